"""The zeros of a function of one variable, from 1e-30 to 1e30 on either side of 0.

The turning points are added to a fine grid, so that the function is monotone between neighbours. Then a
zero is a change of sign or a value within rounding of 0, which finds double roots and close pairs too.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from verhulst.dynamics.forward_mode import Measured
from verhulst.engine.job import Floats

Drift = Callable[[Floats], Measured]

MOST_ROOTS = 25
_OUTWARD = np.geomspace(1e-30, 1e30, 6001)
_GRID = np.concatenate([-_OUTWARD[::-1], [0], _OUTWARD])
_SECTIONS = np.linspace(0, 1, 257)
_NEARBY = np.geomspace(1e-10, 0.1, 60)


@dataclass(frozen=True)
class Roots:
    points: list[float]
    stretches: list[tuple[float, float]]
    """Ranges over which the function is 0 throughout."""
    has_more: bool


def _narrow(kind: Callable[[Floats], Floats], inside: Floats, outside: Floats) -> Floats:
    """The last point from each `inside` towards its `outside` that is of the same kind."""
    nearest = np.argsort(np.abs(inside))[: 4 * MOST_ROOTS]
    inside, outside, rows = inside[nearest], outside[nearest], np.arange(len(nearest))
    for _ in range(7 if len(rows) else 0):
        grid = inside[:, None] + (outside - inside)[:, None] * _SECTIONS
        grid[:, -1] = outside
        kinds = kind(grid)
        differs = kinds != kinds[:, :1]
        differs[:, 0], differs[:, -1] = False, True
        change = np.argmax(differs, axis=1)
        inside, outside = grid[rows, change - 1], grid[rows, change]
    return inside


def _flips(signs: Floats) -> np.ndarray:
    return np.flatnonzero(signs[:-1] * signs[1:] < 0)


def _vanishing(
    drift: Drift, grid: Floats, inside: np.ndarray, way: int, kind: Callable[[Floats], Floats]
) -> list[float]:
    """Where `kind` changes next to the places `inside` and the function tends to 0: no pole and no jump."""
    points = _narrow(kind, grid[inside], grid[inside + way])
    there, before = drift(points), drift(points - way * np.maximum(1e-8 * np.abs(points), 1e-35))
    # Close to a flat root the values are all rounding, so the comparison is with a point further off.
    outer = np.abs(drift(points - way * 1e-3 * np.abs(points)).value)
    return list(points[np.abs(there.value) < np.where(there.sign == 0, outer, np.abs(before.value) / 2)])


def _refined(drift: Drift) -> Floats:
    """The grid, made finer around each change of sign or of slope, where more of them may hide."""
    found = drift(_GRID)
    cells = np.flatnonzero(np.any(np.abs(np.diff([found.sign, np.sign(found.slope[0])])) > 0, axis=0))
    cells = cells[np.argsort(np.abs(_GRID[cells]))[: 4 * MOST_ROOTS]]
    cells = np.unique(np.clip(cells[:, None] + [-1, 0, 1], 0, len(_GRID) - 2))
    cells = cells[_GRID[cells] * _GRID[cells + 1] > 0]
    return np.union1d(_GRID, _GRID[cells, None] + np.diff(_GRID)[cells, None] * _SECTIONS[1:-1])


def find_roots(drift: Drift) -> Roots:
    grid = _refined(drift)
    turns = _flips(np.sign(drift(grid).slope[0]))
    grid = np.union1d(grid, _narrow(lambda x: np.sign(drift(x).slope[0]), grid[turns], grid[turns + 1]))
    found = drift(grid)
    signs, defined = found.sign, np.isfinite(found.value)
    points = _vanishing(drift, grid, _flips(signs), 1, lambda x: np.sign(drift(x).value))
    for way in (1, -1):
        edges = np.flatnonzero((np.abs(signs) == 1) & ~np.roll(defined, -way))
        edges = edges[(edges + way >= 0) & (edges + way < len(grid))]
        points += _vanishing(drift, grid, edges, way, lambda x: np.isfinite(drift(x).value))

    stretches = []
    sizes = np.abs(found.value)
    is_clear = sizes > 1e3 * found.noise + 1e-200
    # Runs are drawn wider than their zeros, which rounding would otherwise break into several.
    is_faint = defined & (sizes <= 32 * found.noise)
    bounds = np.flatnonzero(np.diff(np.concatenate([[0], is_faint, [0]]))).reshape(-1, 2)
    for first, after in sorted(bounds, key=lambda run: np.abs(grid[run[0] : run[1]]).min())[: 2 * MOST_ROOTS]:
        run = grid[first:after]
        beside = [k for k in (first - 1, after) if 0 <= k < len(grid) and defined[k]]
        # Beside a pole the rounding outgrows the value, too.
        if signs[first:after].all() or np.any(sizes[beside] < sizes[first:after].min()):
            continue
        if len(run) > 3 and is_clear[beside].all():
            stretches.append((_end(drift, grid, first, -1), _end(drift, grid, after - 1, 1)))
        elif 0 in run and first > 0 and after < len(grid):
            points.append(0.0)
        # A longer run that is open at one end is the function fading away, as exp(-x) does.
        elif len(run) <= 3 or len(beside) == 2:
            points.append(run[np.argmin(sizes[first:after])])
    distinct = sorted({tidy(each) for each in points}, key=abs)
    return Roots(sorted(distinct[:MOST_ROOTS]), stretches, len(distinct) > MOST_ROOTS)


def _end(drift: Drift, grid: Floats, place: int, way: int) -> float:
    if not 0 <= place + way < len(grid):
        return way * np.inf
    return tidy(_narrow(lambda x: drift(x).sign, grid[[place]], grid[[place + way]])[0])


def tidy(value: float) -> float:
    """Without the last digits, which are rounding."""
    return float(f"{value:.14g}") if abs(value) > 1e-35 else 0.0


def pull(drift: Drift, root: float, way: int) -> float:
    """On one side of a root: 1 if the drift leads back to it, -1 if away, 0 if nowhere, NaN if undefined."""
    signs = drift(root + way * (abs(root) * _NEARBY if root else _OUTWARD[:3000:20])).sign
    moving = signs[signs != 0]
    return float(-way * moving[0]) if len(moving) else 0.0
