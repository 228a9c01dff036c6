"""The grammar. It knows the shape of a definition, and nothing of what its names mean.

definition = name ["(t)"] "=" sum ["," | "."]
sum        = product {("+" | "-") product}
product    = signed {("*" | "/") signed}
signed     = {"+" | "-"} atom [superscript | "^" signed]
atom       = number | name | name "(" sum {"," sum} ")" | "(" sum ")"
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ._limits import DEEPEST_NESTING
from ._messages import Place
from ._tokens import Token, read_statements

_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_EXAMPLE = "dx = x*(r - x)*dt + s*x*dW"


class Syntax(NamedTuple):
    """An expression as it was typed.

    `kind` is number, name or call (which have a `word`), or sum, product, power, bracket, negative
    (a term taken away) or inverse (a factor divided by).
    """

    kind: str
    place: Place
    parts: tuple[Syntax, ...] = ()
    word: str = ""

    def names(self) -> Iterator[Syntax]:
        """Every name and call within, from left to right."""
        waiting = [self]
        while waiting:
            syntax = waiting.pop()
            if syntax.kind in ("name", "call"):
                yield syntax
            waiting += reversed(syntax.parts)


class Definition(NamedTuple):
    """`name = body`. `place` is that of the name."""

    name: str
    place: Place
    body: Syntax


def parse(text: str) -> list[Definition]:
    """The definitions in `text`, in order."""
    definitions = [_Parser(tokens).definition() for tokens in read_statements(text)]
    if not definitions:
        raise ValueError(f"text holds no equation; write one such as {_EXAMPLE}")
    return definitions


class _Parser:
    def __init__(self, tokens: list[Token]) -> None:
        if len(tokens) > 1 and tokens[-1].kind in (",", "."):  # the punctuation of a paper
            tokens = tokens[:-1]
        text, _, end = tokens[-1].place
        self._tokens = [*tokens, Token("end", "", Place(text, end, end))]
        self._position = 0
        self._depth = 0

    def _ahead(self, *kinds: str) -> bool:
        return self._tokens[self._position].kind in kinds

    def _take(self) -> Token:
        self._position += 1
        return self._tokens[self._position - 1]

    def _since(self, position: int) -> Place:
        return self._tokens[position].place.through(self._tokens[self._position - 1].place)

    def definition(self) -> Definition:
        name = self._left_side()
        body = self._sum()
        if not self._ahead("end"):
            raise self._stray()
        return Definition(name.word, name.place, body)

    def _left_side(self) -> Token:
        words = [token.word for token in self._tokens]
        name = self._tokens[0]
        if "=" not in words:
            raise name.place.error(
                f"this line has no '='; give the equations themselves, such as {_EXAMPLE}, "
                "and start a comment with #"
            )
        self._position = words.index("=") + 1
        between = "".join(words[1 : self._position - 1])
        if name.kind == "name" and between in ("", "(t)"):
            return name
        if between in ("/dt", "(t)/dt"):
            advice = f"multiply by dt and write {name.word} = (...)*dt"
        elif between == "(0)":
            advice = "give the start to pop.simulate, as x0"
        elif name.word == "d" and between.isidentifier():
            advice = f"write d{between} without a space"
        else:
            advice = "write dx = ... for a variable, or name = ... for a helper, without arguments"
        raise self._since(0).error(f"the left side must be one name; {advice}")

    def _sum(self) -> Syntax:
        return self._chain("sum", self._product, "+", "-", "negative")

    def _product(self) -> Syntax:
        return self._chain("product", self._signed, "*", "/", "inverse")

    def _chain(
        self, kind: str, operand: Callable[[], Syntax], sign: str, undo: str, undone: str
    ) -> Syntax:
        start = self._position
        parts = [operand()]
        while self._ahead(sign, undo):
            is_undone = self._take().kind == undo
            part = operand()
            parts.append(Syntax(undone, part.place, (part,)) if is_undone else part)
        return Syntax(kind, self._since(start), tuple(parts)) if len(parts) > 1 else parts[0]

    def _signed(self) -> Syntax:
        start = self._position
        if self._depth > DEEPEST_NESTING:
            raise self._tokens[start].place.error(
                f"brackets and powers pass the limit of {DEEPEST_NESTING} levels; "
                "move the inner part to a helper"
            )
        self._depth += 1
        negative = False
        while self._ahead("+", "-"):
            negative ^= self._take().kind == "-"
        value = self._power()
        self._depth -= 1
        return Syntax("negative", self._since(start), (value,)) if negative else value

    def _power(self) -> Syntax:
        start = self._position
        base = self._atom()
        if self._ahead("raised"):
            raised = self._take()
            exponent = Syntax("number", raised.place, word=raised.word)
        elif self._ahead("^"):
            self._take()
            exponent = self._signed()
        else:
            return base
        return Syntax("power", self._since(start), (base, exponent))

    def _atom(self) -> Syntax:
        start = self._position
        if self._ahead(*_CLOSERS):
            inside = self._bracket(commas=False)
            return Syntax("bracket", self._since(start), inside)
        token = self._take()
        if token.kind not in ("name", "number"):
            before = self._tokens[start - 1]
            place = before.place if token.kind == "end" else token.place
            raise place.error(f"something is missing after {before.word!r}; add a name or number")
        if token.kind == "name" and self._ahead(*_CLOSERS):
            arguments = self._bracket(commas=True)
            return Syntax("call", self._since(start), arguments, token.word)
        return Syntax(token.kind, token.place, word=token.word)

    def _bracket(self, *, commas: bool) -> tuple[Syntax, ...]:
        opener = self._take()
        closer = _CLOSERS[opener.kind]
        left_limit = [token.word for token in self._tokens[self._position : self._position + 3]]
        if commas and left_limit == ["t", "-", closer]:  # x(t-), which all of the text means
            del self._tokens[self._position + 1]
        parts = [self._sum()]
        while commas and self._ahead(","):
            self._take()
            parts.append(self._sum())
        if self._ahead(closer):
            self._take()
            return tuple(parts)
        if self._ahead("end", *_CLOSERS.values()):
            raise opener.place.error(f"this {opener.word!r} is not closed; add {closer!r}")
        raise self._stray()

    def _stray(self) -> ValueError:
        """The error for a token that cannot follow a whole expression."""
        before, token, *after = self._tokens[self._position - 1 : self._position + 2]
        if token.kind in _CLOSERS.values():
            message = f"this {token.word!r} closes nothing; remove it, or open it"
        elif token.kind == "," and before.kind == after[0].kind == "number":
            message = "unexpected ','; write decimals with a point, as in 0.5"
        elif token.kind in (",", "="):
            message = f"unexpected {token.word!r}; put each definition on a line of its own"
        elif token.kind == ".":
            message = "unexpected '.'; write * for a product, and a function without a prefix"
        elif "raised" in (token.kind, before.kind) and token.kind in ("raised", "^"):
            message = "this power of a power is ambiguous; add brackets"
        elif token.place.line > before.place.line:
            message = "this line has no '=' and so continues the last; start it with +, - or *"
        else:
            product = f"{before.place.quote}*{token.place.quote}"
            message = f"an operator is missing; for a product write {product}"
        return token.place.error(message)
