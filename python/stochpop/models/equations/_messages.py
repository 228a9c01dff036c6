"""Errors that show the line, mark the place and say what to write instead."""

from __future__ import annotations

import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from ..._checks import nearest

_CONTEXT = 50  # characters shown on each side of the mark
_LONGEST_QUOTE = 40
_LONGEST_COMPARED = 32  # the time to compare two names grows with the cube of their length

JUMPS = "leave a jump term out of the text, and give jumps=[pop.Jumps(rate, size)]"

_OTHER_SPELLINGS = {
    **dict.fromkeys(("dN", "dÑ", "Ñ", "dJ", "dL", "du"), JUMPS),
    "ln": "write log for the natural logarithm",
    "e": "give it in params, or write exp(...) for a power of Euler's number",
    "pow": "write a power as a**b",
    "tan": "write sin(...)/cos(...)",
    "log10": "write log(...)/log(10)",
}


class Place(NamedTuple):
    """The characters from `start` up to `end` of `text`, whose lines end in a line feed."""

    text: str
    start: int
    end: int

    def through(self, last: Place) -> Place:
        """From here to the end of `last`."""
        return Place(self.text, self.start, last.end)

    @property
    def line(self) -> int:
        """Counted from 1."""
        return self.text.count("\n", 0, self.start) + 1

    @property
    def quote(self) -> str:
        """What stands here, on one short line."""
        words = printable(" ".join(self.text[self.start : self.end].split()))
        return words if len(words) <= _LONGEST_QUOTE else words[: _LONGEST_QUOTE - 3] + "..."

    def error(self, message: str) -> ValueError:
        """`message`, above the line with this place marked."""
        before = self.text[: self.start].rpartition("\n")[2].lstrip()
        after = self.text[self.start :].partition("\n")[0].rstrip()
        if len(before) > _CONTEXT:
            before = "..." + before[-_CONTEXT:]
        marked = after[: min(self.end - self.start, _CONTEXT)]
        if len(after) > len(marked) + _CONTEXT:
            after = after[: len(marked) + _CONTEXT] + "..."
        mark = " " * _width(before) + "^" * max(_width(marked), 1)
        return ValueError(
            f"text, line {self.line}: {message}\n    {printable(before + after)}\n    {mark}"
        )


def printable(text: str) -> str:
    """Tabs and control characters would move the mark or command the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def _width(text: str) -> int:
    """In columns of a terminal."""
    spacing = [character for character in text if not unicodedata.combining(character)]
    return len(spacing) + sum(unicodedata.east_asian_width(one) in "WF" for one in spacing)


def unknown_name(name: str, known: Collection[str]) -> str:
    """What to say of a name that nothing defines."""
    return f"unknown name {name!r}{_guess(name, known)}"


def _guess(name: str, known: Collection[str]) -> str:
    if name in _OTHER_SPELLINGS:
        return f"; {_OTHER_SPELLINGS[name]}"
    if name.startswith(("dB", "dw", "dZ")):
        return f"; noises start with dW, so write dW{name[2:]}"
    if name.endswith("_"):
        return "; write a subscript without braces, as in a_11"
    same_letters = [other for other in known if other.casefold() == name.casefold()]
    glued = [
        f"{name[:cut]}*{name[cut:]}"
        for cut in range(1, len(name))
        if name[:cut] in known and name[cut:] in known
    ]
    likely = same_letters + glued
    short = [other for other in known if len(other) <= _LONGEST_COMPARED]
    clause = f" (did you mean {likely[0]!r}?)" if likely else nearest(name, short)
    return f"{clause}; give it in params or kernels, or define it on a line of its own"
