"""An expression as a tree, and what can be done with one short of differentiating it."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from verhulst.models.functions import FUNCTIONS

OPERATORS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "neg": np.negative,
}


@dataclass(frozen=True)
class Node:
    """`op` is "number", "name", an operator, a function's name, or "call" for an unresolved `name(...)`."""

    op: str
    args: tuple["Node", ...] = ()
    name: str = ""
    value: float = 0.0
    place: int = field(default=0, compare=False, repr=False)
    """Where it stands in the typed text."""

    def walk(self) -> Iterator["Node"]:
        yield self
        for each in self.args:
            yield from each.walk()

    def names(self) -> list[str]:
        """The names used, in order of appearance."""
        return list(dict.fromkeys(node.name for node in self.walk() if node.op == "name"))

    def substitute(self, replacements: Mapping[str, "Node"]) -> "Node":
        if self.op == "name":
            return replacements.get(self.name, self)
        return replace(self, args=tuple(each.substitute(replacements) for each in self.args))

    def evaluate(self, values: Mapping[str, Any]) -> Any:
        """The value, for numbers or arrays. What is undefined is NaN."""
        with np.errstate(all="ignore"):
            return self._evaluate(values)

    def _evaluate(self, values: Mapping[str, Any]) -> Any:
        if self.op in ("number", "name"):
            return self.value if self.op == "number" else values[self.name]
        function = OPERATORS.get(self.op) or FUNCTIONS[self.op].on_arrays
        return function(*(each._evaluate(values) for each in self.args))

    def degree(self, names: Collection[str]) -> int:
        """0 if none of `names` is used, 1 if they enter linearly together, more otherwise."""
        degrees = [each.degree(names) for each in self.args]
        match self.op:
            case "name":
                return int(self.name in names)
            case "+" | "-" | "neg":
                return max(degrees)
            case "*":
                return sum(degrees)
            case "/":
                return degrees[0] + 2 * degrees[1]
        return 2 * any(degrees)


def named(name: str) -> Node:
    return Node("name", name=name)


def number(value: float) -> Node:
    return Node("number", value=float(value))
