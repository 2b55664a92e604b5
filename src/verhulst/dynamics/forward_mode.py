"""An expression's value together with its derivatives and a bound on its rounding error.

The bound is what lets a search tell a root that only touches zero from a near miss.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from verhulst.engine.job import Floats
from verhulst.models.expression import OPERATORS, Node
from verhulst.models.functions import FUNCTIONS
from verhulst.models.parser import formula

_ROUNDING = float(np.finfo(float).eps)
_PARTIALS = {name: each.derivatives for name, each in FUNCTIONS.items()} | {
    "+": ("1", "1"),
    "-": ("1", "-1"),
    "*": ("b", "a"),
    "/": ("1/b", "-a/b/b"),
    "neg": ("-1",),
}


class Measured(NamedTuple):
    value: Any
    slope: Any = None
    """By each variable, on a first axis; None for a constant."""
    noise: Any = 0.0

    @property
    def sign(self) -> Floats:
        """0 where the value may be rounding alone, and NaN where it is not finite."""
        sign = np.where(np.abs(self.value) <= 4 * self.noise, 0.0, np.sign(self.value))
        return np.where(np.isfinite(self.value), sign, np.nan)


def variables(points: Sequence[Floats] | Floats) -> list[Measured]:
    """Each of `points` as an independent variable."""
    unit = np.eye(len(points)).reshape(len(points), len(points), *[1] * np.ndim(points[0]))
    return [Measured(each, unit[k], _ROUNDING * np.abs(each)) for k, each in enumerate(points)]


def measure(node: Node, known: Mapping[str, Measured]) -> Measured:
    """Call it with NumPy's warnings off: what is undefined is NaN."""
    if node.op in ("number", "name"):
        return Measured(node.value) if node.op == "number" else known[node.name]
    return combine(node.op, *(measure(each, known) for each in node.args))


def combine(op: str, *parts: Measured) -> Measured:
    values = dict(zip("ab", (np.asarray(each.value, dtype=float) for each in parts), strict=False))
    value = (OPERATORS.get(op) or FUNCTIONS[op].on_arrays)(*values.values())
    slope, noise = None, _ROUNDING * np.abs(value)
    for part, text in zip(parts, _PARTIALS[op], strict=True):
        partial = formula(text).evaluate(values)
        if part.slope is not None:
            term = np.where(part.slope == 0, 0.0, partial * part.slope)
            slope = term if slope is None else slope + term
        carried = np.abs(partial) * part.noise
        noise = noise + np.where(carried < np.inf, carried, 0.0)
    return Measured(value, slope, noise)
