"""Typed text to expression trees, by a whitelist. The text is never evaluated."""

import math
import re
from dataclasses import dataclass, replace
from functools import cache

from verhulst.errors import ModelError
from verhulst.models.expression import Node
from verhulst.models.functions import ALIASES, FUNCTIONS

MOST_CHARACTERS, MOST_TOKENS, MOST_NESTING, MOST_STACKED_POWERS = 2000, 400, 16, 2

# One character for one, so that places in the text stay true.
_LOOK_ALIKES = str.maketrans("′’‘´″−–—×·⋅÷\u00a0", "''''\"---***/ ")
_NAME = r"[^\W\d²³][^\W²³]{0,39}"
_TOKEN = re.compile(
    rf"""(?P<space>[ \t\r]+)
    |(?P<leibniz>d\^?(?P<order>[1-9²³])?(?P<state>{_NAME})\s*/\s*dt(?:\^?(?P=order))?(?!\w))
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    |(?P<name>{_NAME}['"]*)
    |(?P<symbol>\*\*|[-+*/^=,;\n()\[\]{{}}²³])""",
    re.VERBOSE,
)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_SUPERSCRIPTS = {"²": 2, "³": 3}


@dataclass(frozen=True)
class Statement:
    left: Node | None
    right: Node


@dataclass(frozen=True)
class _Token:
    kind: str
    text: str
    place: int


def mistake(text: str, place: int, message: str) -> ModelError:
    """An error that shows the typed text with a pointer under `place`."""
    start = max(0, place - 50)
    shown = "".join(each if each.isprintable() else " " for each in text[start : place + 26])
    return ModelError(f"{message}\n  {shown}\n  {' ' * (place - start)}^")


def parse(text: str) -> list[Statement]:
    """The statements in `text`, which are separated by semicolons or line breaks."""
    if len(text) > MOST_CHARACTERS:
        raise ModelError(f"The equation is over {MOST_CHARACTERS:,} characters long. Shorten it.")
    return _Parser(text).statements()


@cache
def formula(text: str) -> Node:
    """One expression of our own, as in the catalogue."""
    return _Parser(text).statements()[0].right


def _tokens(text: str) -> list[_Token]:
    plain, tokens, place = text.translate(_LOOK_ALIKES), [], 0
    while place < len(plain):
        found = _TOKEN.match(plain, place)
        if found is None:
            raise mistake(
                text, place, f"{text[place]!r} cannot be used here. Use names, numbers and + - * / ^ ( )."
            )
        if found["leibniz"]:
            order = _SUPERSCRIPTS.get(found["order"]) or int(found["order"] or 1)
            tokens.append(_Token("name", found["state"] + "'" * order, place))
        elif not found["space"]:
            word = found[0].replace('"', "''").replace("**", "^").replace("\n", ";")
            tokens.append(_Token(found.lastgroup or "", word, place))
        place = found.end()
    if len(tokens) > MOST_TOKENS:
        raise ModelError(f"The equation has over {MOST_TOKENS} names, numbers and signs. Shorten it.")
    return [*tokens, _Token("end", "", len(text))]


def _stacked_powers(node: Node) -> int:
    """How many powers stand on one another, with nothing but signs between them."""
    if node.op not in ("pow", "neg"):
        return 0
    return (node.op == "pow") + max(_stacked_powers(each) for each in node.args)


class _Parser:
    def __init__(self, text: str) -> None:
        self.text, self.tokens, self.next, self.depth = text, _tokens(text), 0, 0

    @property
    def ahead(self) -> _Token:
        return self.tokens[self.next]

    def take(self, *symbols: str) -> _Token | None:
        if self.ahead.kind != "symbol" or self.ahead.text not in symbols:
            return None
        self.next += 1
        return self.tokens[self.next - 1]

    def unexpected(self, wanted: str) -> ModelError:
        token = self.ahead
        if token.kind in ("name", "number") or token.text in _CLOSERS:
            message = "An operator is missing here. Write * to multiply."
        elif token.text == ",":
            message = "A comma cannot stand here. Write decimals with a point, and put ; between equations."
        else:
            message = f"Expected {wanted} here" + (f", not {token.text!r}." if token.text else ".")
        return mistake(self.text, token.place, message)

    def statements(self) -> list[Statement]:
        found = []
        while self.ahead.kind != "end":
            if self.take(";"):
                continue
            first = self.sum()
            found.append(Statement(first, self.sum()) if self.take("=") else Statement(None, first))
            if self.ahead.kind != "end" and not self.take(";"):
                raise self.unexpected("an operator or the end")
        if not found:
            raise ModelError("The model is empty. Give a name from `verhulst models`, or an equation.")
        return found

    def sum(self) -> Node:
        node = self.product()
        while sign := self.take("+", "-"):
            node = self.apply(sign.text, sign.place, node, self.product())
        return node

    def product(self) -> Node:
        node = self.signed()
        while sign := self.take("*", "/"):
            node = self.apply(sign.text, sign.place, node, self.signed())
        return node

    def signed(self) -> Node:
        self.depth += 1
        if self.depth > MOST_NESTING:
            message = f"The equation is nested over {MOST_NESTING} deep. Simplify it."
            raise mistake(self.text, self.ahead.place, message)
        if sign := self.take("+", "-"):
            node = self.signed() if sign.text == "+" else self.apply("neg", sign.place, self.signed())
        else:
            node = self.atom()
            if sign := self.take(*_SUPERSCRIPTS):
                node = self.apply("pow", sign.place, node, Node("number", value=_SUPERSCRIPTS[sign.text]))
            elif sign := self.take("^"):
                node = self.apply("pow", sign.place, node, self.signed())
        self.depth -= 1
        return node

    def atom(self) -> Node:
        token = self.ahead
        if opener := self.take(*_CLOSERS):
            node = self.sum()
            self.close(opener)
            return node
        if token.kind not in ("number", "name"):
            raise self.unexpected("a number, a name or a bracket")
        self.next += 1
        if token.kind == "number":
            return self.constant(float(token.text), token.place)
        opener = self.take(*_CLOSERS)
        function = ALIASES.get(token.text.lower(), token.text.lower())
        if opener is None:
            if token.text in FUNCTIONS:
                raise mistake(self.text, token.place, f"{token.text} is a function. Write {token.text}(...).")
            is_pi = token.text in ("pi", "π")
            return (
                self.constant(math.pi, token.place)
                if is_pi
                else Node("name", name=token.text, place=token.place)
            )
        arguments = [self.sum()]
        while self.take(","):
            arguments.append(self.sum())
        self.close(opener)
        if function not in FUNCTIONS:
            return Node("call", tuple(arguments), token.text, place=token.place)
        wanted = len(FUNCTIONS[function].derivatives)
        if len(arguments) != wanted:
            message = f"{function} takes {wanted} argument{'s' * (wanted > 1)}, and has {len(arguments)}."
            raise mistake(self.text, token.place, message)
        return self.apply(function, token.place, *arguments)

    def close(self, opener: _Token) -> None:
        if self.take(_CLOSERS[opener.text]):
            return
        if self.ahead.kind == "end" or self.ahead.text == ";":
            raise mistake(
                self.text, opener.place, f"This bracket is never closed. Add {_CLOSERS[opener.text]}."
            )
        raise self.unexpected(repr(_CLOSERS[opener.text]))

    def constant(self, value: float, place: int) -> Node:
        if not math.isfinite(value):
            raise mistake(self.text, place, "This number is too large or undefined. Correct it.")
        return Node("number", value=float(value), place=place)

    def apply(self, op: str, place: int, *arguments: Node) -> Node:
        node = Node(op, arguments)
        if _stacked_powers(node) > MOST_STACKED_POWERS:
            raise mistake(
                self.text, place, "A tower of powers cannot be computed. Use exp and log, or fewer powers."
            )
        if all(each.op == "number" for each in arguments):
            return self.constant(node.evaluate({}), place)
        if op == "/" and arguments[1] == Node("number"):
            raise mistake(self.text, place, "This divides by zero. Correct it.")
        return replace(node, place=place)
