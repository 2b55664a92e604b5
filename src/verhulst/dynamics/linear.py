"""The explicit solution of a linear first-order map, x[n] = a·x[n−1] + b, or equation, x' = a·x + b."""

import math
from dataclasses import dataclass

import numpy as np

from verhulst.dynamics.forward_mode import Measured, measure, variables
from verhulst.dynamics.system import System


@dataclass(frozen=True)
class Solution:
    formula: str
    """In the language of equations, with n or t counted from the first value."""
    a: float
    b: float
    half_life: float | None
    doubling_time: float | None
    """This and the half-life are of the distance from the equilibrium."""


def _sum(*terms: tuple[float, str]) -> str:
    """Multiples of expressions, without a term in 0 or a factor of 1."""
    parts = [
        {1.0: what, -1.0: f"-{what}"}.get(factor, f"{factor:.12g}*{what}") if what else f"{factor:.12g}"
        for factor, what in terms
        if factor
    ]
    return " + ".join(parts).replace("+ -", "- ") or "0"


def explicit_solution(system: System) -> Solution | None:
    state = system.states[0]
    if len(system.states) > 1 or state.rate.degree([state.name]) > 1:
        return None
    known = {name: Measured(value) for name, value in system.values.items()}
    with np.errstate(all="ignore"):
        at_zero = measure(state.rate, known | {state.name: variables([np.zeros(())])[0]})
    a, b = 0.0 if at_zero.slope is None else float(f"{at_zero.slope[0]:.15g}"), float(at_zero.value)
    if not math.isfinite(a + b):
        return None
    symbol, first = str(state.initial), float(system.first_state()[0])
    if system.is_map:
        left, index, pull = f"{state.name}[n]", "n", 1 - a
        factor = f"({a:.12g})^n" if a < 0 else f"{a:.12g}^n"
        growth = math.log(abs(a)) if a else 0.0
    else:
        left, index, pull = f"{state.name}(t)", "t", -a
        factor, growth = f"exp({_sum((a, 't'))})", a
    if pull == 0:
        right = _sum((1, symbol) if math.isnan(first) else (first, ""), (b, index))
    elif math.isnan(first):
        distance = f"({_sum((1, symbol), (-b / pull, ''))})" if b else symbol
        right = _sum((b / pull, ""), (1, f"{distance}*{factor}"))
    else:
        right = _sum((b / pull, ""), (first - b / pull, factor))
    time = math.log(2) / abs(growth) if growth else None
    return Solution(f"{left} = {right}", a, b, time if growth < 0 else None, time if growth > 0 else None)
