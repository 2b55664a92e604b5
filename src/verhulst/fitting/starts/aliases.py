"""Of periodic curves that pass through the same points, the slowest, with its phase within half a turn.

At evenly spaced times, frequencies a whole number of turns a step apart cannot be told from each other.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Floats
from verhulst.engine.problem import Curve, Rows, Search
from verhulst.engine.run import Solution
from verhulst.fitting.specification import Specification
from verhulst.models.model import Model

# Aliases fit alike but for rounding and the solver's tolerance.
_SAME_FIT = 1e-6


def may_oscillate(model: Model) -> bool:
    """Whether it has a sine or a cosine, or is of second order."""
    equation = model.equation
    is_periodic = any(part.op in ("sin", "cos") for node in equation.right_sides for part in node.walk())
    return is_periodic or any(state.is_slope for state in equation.states)


def slowest(spec: Specification, curve: Curve, rows: Rows, found: Solution, search: Search) -> Solution:
    """For one row. A parameter that the user started is left where that led."""
    steps, solved = np.diff(np.unique(rows.time)), found.statistics
    if not len(steps) or not solved.objective[0] < np.inf:
        return found
    allowed = solved.objective[0] * (1 + _SAME_FIT) + solved.floor[0]
    units = [about.unit for about in spec.model.parameters.values()]
    unstarted = np.flatnonzero(np.isnan(spec.start_vector) & (curve.linear == 0))
    # Frequencies first, since a new one brings a new phase.
    for j in sorted(unstarted, key=lambda j: units[j] == (0, 0)):
        for value in _equivalents(found.parameters[0, j], units[j], steps.min()):
            if not curve.lower[j] <= value <= curve.upper[j]:
                continue
            start, held = found.parameters.copy(), curve.held.copy()
            start[0, j], held[j] = value, 1
            near = run.solve(replace(curve, held=held), rows, start, None if units[j] == (0, 0) else search)
            if near.statistics.objective[0] <= allowed:
                found = run.solve(curve, rows, near.parameters)
                break
    return found


def _equivalents(value: Floats, unit: tuple[float, float], step: float) -> Iterator[float]:
    """What may serve for a phase, a frequency or a period, in radians or in turns."""
    if unit == (0, 0) and abs(value) > math.pi:
        yield math.remainder(value, 2 * math.pi)
    elif unit in ((-1, 0), (1, 0)) and value:
        frequency = abs(value) ** -unit[0]
        for turn in (2 * math.pi, 1):
            if frequency > turn / step / 2 and (slower := abs(math.remainder(frequency, turn / step))):
                yield slower ** -unit[0]
