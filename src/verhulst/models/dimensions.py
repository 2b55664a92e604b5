"""Each parameter's powers of time and value, read from the equation. They scale the search for a start."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from verhulst.engine.job import Floats
from verhulst.models.equations import TIME, Equation
from verhulst.models.expression import Node, named
from verhulst.models.functions import FUNCTIONS

# A bare number may carry a unit, as in t - 1900, so what it implies counts for less.
_SOFT = 0.05


@dataclass
class _Units:
    """An expression's unit, as a sum of its names' axes. What must hold for it to have one is noted."""

    axes: dict[str, Floats]
    conditions: list[Floats]

    def of(self, node: Node) -> Floats:
        none = 0 * self.axes[TIME]
        if node.op in ("name", "number"):
            return self.axes[node.name] if node.op == "name" else none
        first, *rest = (self.of(argument) for argument in node.args)
        match node.op:
            case "*" | "/":
                return first + rest[0] if node.op == "*" else first - rest[0]
            case "sqrt":
                return first / 2
            case "pow":
                self.conditions.append(_SOFT * rest[0])
                return first * (node.args[1].value if node.args[1].op == "number" else 1)
            case "step":
                return none
        if node.op in FUNCTIONS and not FUNCTIONS[node.op].keeps_unit:
            self.conditions.append(_SOFT * first)
            return none
        return self._of_like_terms(node, first, rest[0]) if rest else first

    def _of_like_terms(self, node: Node, first: Floats, second: Floats) -> Floats:
        bare = [argument.op == "number" for argument in node.args]
        if Node("number") not in node.args:
            self.conditions.append((first - second) * (_SOFT if any(bare) else 1))
        return second if bare[0] else first


def _same_units(equation: Equation) -> Iterator[tuple[str, Node]]:
    """Names and expressions that share a unit, besides the states and their rates."""
    yield from (*equation.firsts.items(), *equation.outputs.items())
    yield from ((TIME, node) for node in equation.timings)
    yield from ((name, named(lag.state)) for name, lag in equation.lags.items())
    for event in equation.events:
        yield from event.changes.items()


def infer_dimensions(
    equation: Equation, observed: Sequence[str], inputs: Sequence[str] = ()
) -> dict[str, Floats]:
    """For each parameter and state, its powers of time and of each observed state (or of the curve).

    Powers of the `inputs`, which are keys of the equation's terms, come last.

    Terms of a sum must agree and a function's argument must have no unit. These are linear conditions
    on the powers; the least-squares solution of least size is taken.
    """
    names = [*equation.parameters(), *equation.firsts, *equation.lags]
    bases = [TIME, *observed, *inputs]
    names += [name for name in (*equation.observables, *equation.terms) if name not in bases]
    axes = dict(zip(names + bases, np.eye(len(names) + len(bases)), strict=True))
    none = 0 * axes[TIME]
    conditions = [none]
    unit = _Units(axes, conditions).of
    if equation.curve is not None:
        conditions.append(unit(equation.curve) - axes[observed[0]])
    for state in equation.states:
        per = axes[TIME] if equation.form == "differential" else none
        conditions.append(unit(state.rate) + per - axes[state.name])
        if state.initial:
            conditions.append(axes[state.initial] - axes[state.name])
        if state.typed:
            conditions.append(_SOFT**2 * (axes[state.name] - axes[observed[0]]))
    for name, node in _same_units(equation):
        if node.op != "number":
            conditions.append(unit(node) - axes[name])
    matrix = np.clip(conditions, -1e3, 1e3)
    powers = np.linalg.lstsq(matrix[:, : len(names)], -matrix[:, len(names) :], rcond=None)[0]
    # Observed states that are added to one another share a unit, and any of their sizes will do.
    return dict(zip(names + bases, [*np.round(powers * 2) / 2 + 0.0, *np.eye(len(bases))], strict=True))
