"""Cut text into numbers, names and signs, however they were typed or pasted."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from ._limits import LONGEST_WORD, MOST_CHARACTERS, MOST_TOKENS
from ._messages import JUMPS, Place

# One character for one, so that places in the plain text are places in the user's text.
_PLAIN = {
    ord(fancy): plain
    for plain, spellings in {
        "-": "−–—‐‑‒－",
        "*": "·×⋅∙∗•＊",
        "/": "÷∕⁄／",
        "+": "＋",
        "=": "＝",
        "^": "ˆ＾",
        "(": "（",
        ")": "）",
        ",": "，",
        " ": "\ufeff\u200b\u200e\u200f\u2060\x1a",
    }.items()
    for fancy in spellings
}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_ACCENTS = "\u0300-\u036f"
_TOKEN = re.compile(
    rf"""(?P<line>[\n;])
    | (?P<blank>[^\S\n]+ | \#[^\n]* | \\(?=[^\S\n]*\n))
    | (?P<number>(?:[0-9]+\.?[0-9]* | \.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    | (?P<raised>⁻?[{_RAISED}]+)
    | (?P<name>[^\W\d{_RAISED}](?:[^\W{_RAISED}]|[{_ACCENTS}])*)
    | (?P<sign>\*\* | [-+*/^=,.()\[\]{{}}])
    | (?P<other>.)""",
    re.VERBOSE,
)
_ADVICE = {
    "|": "write abs(...)",
    "√": "write sqrt(...)",
    "∫": "write kernel(...) for an average of the past, and give the kernel in kernels; " + JUMPS,
    "∘": "the text is read as Itô; for Stratonovich noise s*x∘dW write s^2/2*x*dt + s*x*dW",
    "\\": "write plain text, not LaTeX: alpha for \\alpha, and (a)/(b) for \\frac{a}{b}",
    "<": "use min and max in place of a comparison",
    ">": "use min and max in place of a comparison",
    "%": "start a comment with #",
    "\x1b": "remove the terminal's colour codes",
    **dict.fromkeys("'′’", "write dx = (...)*dt for a derivative"),
    **dict.fromkeys("\x00\ufffd»", "if this came from a file, read it as 'utf-8' or 'utf-16'"),
}


class Token(NamedTuple):
    """`kind` is "number", "name", "raised" (a superscript), "end", or the sign itself."""

    kind: str
    word: str
    place: Place


def canonical(name: str) -> str:
    """The spelling by which names are compared, as in Python: µ is μ, and x₁ is x1."""
    return unicodedata.normalize("NFKC", name)


def read_statements(text: str) -> list[list[Token]]:
    """The tokens of each definition. A line without `=` continues the line before it."""
    if len(text) > MOST_CHARACTERS:
        raise ValueError(
            f"text has {len(text):,} characters and the limit is {MOST_CHARACTERS:,}; shorten it, "
            "or use pop.LotkaVolterra for a large community"
        )
    statements: list[list[Token]] = []
    for line in _lines("\n".join(text.splitlines()) + "\n"):
        kinds = [token.kind for token in line]
        if statements and ("=" not in kinds or kinds[0] == "="):
            statements[-1] += line
        else:
            statements.append(line)
    return statements


def _lines(text: str) -> Iterator[list[Token]]:
    line: list[Token] = []
    count = 0
    for match in _TOKEN.finditer(text.translate(_PLAIN)):
        if match.lastgroup == "line":
            if line:
                yield line
            line = []
        elif match.lastgroup != "blank":
            line.append(_token(str(match.lastgroup), match[0], Place(text, *match.span())))
            count += 1
            if count > MOST_TOKENS:
                raise line[-1].place.error(
                    f"the text passes the limit of {MOST_TOKENS:,} names, numbers and signs; "
                    "shorten it, or use pop.LotkaVolterra for a large community"
                )


def _is_raised(letter: str) -> bool:
    """`canonical` would lower it into the name, and so turn x to the n into xn."""
    return unicodedata.decomposition(letter).startswith("<super>")


def _token(kind: str, word: str, place: Place) -> Token:
    if len(word) > LONGEST_WORD:
        raise place.error(
            f"the limit for a name or number is {LONGEST_WORD} characters; shorten it"
        )
    if kind == "sign":
        return Token("^" if word == "**" else word, word, place)
    if kind == "other" or (kind == "name" and not canonical(word).isidentifier()):
        advice = _ADVICE.get(word, "write with names, numbers, brackets and + - * / ^")
        raise place.error(f"cannot read {word!r}; {advice}")
    if kind == "name" and (raised := "".join(filter(_is_raised, word))):
        raise place.error(f"cannot read {raised!r}; write a power as ^({canonical(raised)})")
    return Token(kind, canonical(word).replace("−", "-"), place)
