"""How the equilibria, and a map's long run, change with one parameter."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from verhulst.dynamics.equilibria import find_equilibria, has_one_variable
from verhulst.dynamics.system import System
from verhulst.engine.job import Floats
from verhulst.errors import OptionError
from verhulst.progress import working

MOST_TERMS, MOST_STATES = 200, 6
_TRIES = 100
_ORBITS, _TRANSIENT, _KEPT = 601, 1500, 64


@dataclass(frozen=True)
class Bifurcation:
    parameter: str
    low: float
    high: float
    branches: Floats
    """Two rows: the parameter, and the first state's equilibrium there."""
    stabilities: tuple[str, ...]
    orbits: Floats | None
    """Of a map, two rows likewise: the values that it keeps visiting."""


def sweep(system: System, name: str, low: float, high: float) -> Bifurcation:
    """The first state's equilibria over a range of one parameter, and the values a map keeps visiting."""
    if system.terms > MOST_TERMS or len(system.states) > MOST_STATES:
        raise OptionError(
            f"--vary takes up to {MOST_STATES} states and {MOST_TERMS} terms. Shorten the equations."
        )
    grid = np.linspace(low, high, 161 if has_one_variable(system) else 61)
    points, stabilities = [], []
    with working(f"Varying {name}", len(grid)) as advance:
        for at in grid:
            for each in find_equilibria(system.changed({name: at}), _TRIES)[0]:
                if 0 not in each.free:
                    points.append((at, each.point[0]))
                    stabilities.append(each.stability)
            advance(1)
    orbits = None
    if system.is_map:
        sizes = np.abs([value for _, value in points if value] or [1.0])
        # No simple fraction, which might land on an unstable equilibrium and stay.
        start = system.first_state(float(np.median(sizes) * np.exp(-1)))
        orbits = _orbits(system, name, np.linspace(low, high, _ORBITS), start)
    return Bifurcation(name, low, high, np.reshape(points, (-1, 2)).T, tuple(stabilities), orbits)


def _orbits(system: System, name: str, grid: Floats, start: Floats) -> Floats:
    known: dict[str, Any] = {**system.values, name: grid}
    known |= {
        state.name: np.full(len(grid), first) for state, first in zip(system.states, start, strict=True)
    }
    visited = []
    for _ in range(_TRANSIENT + _KEPT):
        known |= {state.name: state.rate.evaluate(known) for state in system.states}
        visited.append(np.broadcast_to(known[system.states[0].name], grid.shape))
    pairs = {
        (float(f"{at:.10g}"), float(f"{value:.5g}"))
        for row in visited[_TRANSIENT:]
        for at, value in zip(grid, row, strict=True)
        if abs(value) < 1e30
    }
    return np.reshape(sorted(pairs), (-1, 2)).T
