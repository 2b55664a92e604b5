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
# The libraries that Python's and JavaScript's functions are called through. The prefix is skipped.
_LIBRARIES = r"(?:np|numpy|jnp|math|Math|torch|sp|sympy|scipy\.special|special)\.(?=[^\W\d])"
_TOKEN = re.compile(
    rf"""(?P<space>[ \t\r]+)
    |(?P<euler>{_LIBRARIES}[eE](?!\w))
    |(?P<library>{_LIBRARIES})
    |(?P<leibniz>d\^?(?P<order>[1-9²³])?(?P<state>{_NAME})\s*/\s*dt(?:\^?(?P=order))?(?!\w))
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    |(?P<name>{_NAME}['"]*)
    |(?P<symbol>\*\*|\.[*/^]|<-|[-+*/^=~:,;\n()\[\]{{}}²³])""",
    re.VERBOSE,
)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_SUPERSCRIPTS = {"²": 2, "³": 3}
_SAME_SIGNS = {"**": "^", ".*": "*", "./": "/", ".^": "^", "<-": "=", "\n": ";"}
_PI = ("pi", "π")
_NOT_ALLOWED = "cannot be used here. Use names, numbers and + - * / ^ ( )."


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
    return Parser(text).statements()


@cache
def formula(text: str) -> Node:
    """One expression of our own, as in the catalogue."""
    return Parser(text).statements()[0].right


def _tokens(text: str) -> list[_Token]:
    if len(text) > MOST_CHARACTERS:
        raise ModelError(f"The equation is over {MOST_CHARACTERS:,} characters long. Shorten it.")
    plain, tokens, place = text.translate(_LOOK_ALIKES), [], 0
    while place < len(plain):
        found = _TOKEN.match(plain, place)
        if found is None:
            raise mistake(text, place, f"{text[place]!r} {_NOT_ALLOWED}")
        if found["leibniz"]:
            order = _SUPERSCRIPTS.get(found["order"]) or int(found["order"] or 1)
            tokens.append(_Token("name", found["state"] + "'" * order, place))
        elif found["euler"]:
            tokens.append(_Token("number", repr(math.e), place))
        elif not (found["space"] or found["library"]):
            word = _SAME_SIGNS.get(found[0], found[0]).replace('"', "''")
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


class Parser:
    def __init__(self, text: str) -> None:
        self.text, self.tokens, self.next, self.depth = text, _tokens(text), 0, 0
        self.is_spreadsheet = False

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
        elif token.text in ("~", ":"):
            message = f"{token.text!r} {_NOT_ALLOWED}"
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
            if (statement := self.statement()) is not None:
                found.append(statement)
            if self.ahead.kind != "end" and not self.take(";"):
                raise self.unexpected("an operator or the end")
        if not found:
            raise ModelError("The model is empty. Give a name from `verhulst models`, or an equation.")
        return found

    def statement(self) -> Statement | None:
        first = self.sum()
        return Statement(first, self.sum()) if self.take("=") else Statement(None, first)

    def listed(self) -> list[Node]:
        found = [self.sum()]
        while self.take(","):
            found.append(self.sum())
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
        if opener := self.take(*_CLOSERS):
            return self.call(token, opener)
        if token.text in FUNCTIONS:
            raise mistake(self.text, token.place, f"{token.text} is a function. Write {token.text}(...).")
        if token.text in _PI:
            return self.constant(math.pi, token.place)
        return Node("name", name=token.text, place=token.place)

    def call(self, token: _Token, opener: _Token) -> Node:
        function = ALIASES.get(token.text.lower(), token.text.lower())
        if function in _PI and self.take(")"):
            return self.constant(math.pi, token.place)
        arguments = self.listed()
        self.close(opener)
        if function not in FUNCTIONS:
            return Node("call", tuple(arguments), token.text, place=token.place)
        if token.text.lower() == "log":
            return self.logarithm(token.place, arguments)
        return self.function(function, token.place, arguments)

    def function(self, name: str, place: int, arguments: list[Node]) -> Node:
        wanted = len(FUNCTIONS[name].derivatives)
        if len(arguments) != wanted:
            noun = "argument" if wanted == 1 else "arguments"
            raise mistake(self.text, place, f"{name} takes {wanted} {noun}, and has {len(arguments)}.")
        return self.apply(name, place, *arguments)

    def logarithm(self, place: int, arguments: list[Node]) -> Node:
        """R, Python and spreadsheets all take the base second."""
        if len(arguments) == 2:
            return self.apply("/", place, *(self.apply("log", place, each) for each in arguments))
        return self.function("log10" if self.is_spreadsheet else "log", place, arguments)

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
