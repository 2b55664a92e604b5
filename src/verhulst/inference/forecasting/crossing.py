"""When a series reaches a value, or falls below one."""

import math

import numpy as np

from verhulst.engine.job import Floats
from verhulst.inference.forecasting.outlook import Basis, Outlook
from verhulst.inference.forecasting.record import Crossing

# A crossing is sought this many of the series' spans ahead.
_FARTHEST = 3.0
_GRID_POINTS = 600


def reaching(outlook: Outlook, threshold: float, widening: float) -> Crossing:
    """The first crossing, from the side that the series starts on."""
    time, value = outlook.observed.time, outlook.observed.value
    side = 1 if value[0] < threshold else -1
    has_crossed = side * (value - threshold) >= 0
    grid = _grid(outlook)
    if has_crossed.any():
        if outlook.basis is not Basis.MODEL:
            return _observed(outlook, threshold, int(np.argmax(has_crossed)))
        # A model that is taken as true says when, but only of a crossing that the data made too.
        grid = np.concatenate([np.linspace(time[0], time[-1], 400), grid])
    return _forecast(threshold, grid, outlook.at(grid, widening, trend_only=True), side)


def falling_below(outlook: Outlook, threshold: float, widening: float) -> Crossing:
    """The fall that ends a spell at or above the threshold: the present one, the last, or one to come."""
    value, grid = outlook.observed.value, _grid(outlook)
    curves = outlook.at(grid, widening, trend_only=True)
    above = np.flatnonzero(value >= threshold)
    # One low value does not end the spell, if the forecast goes on from above the threshold.
    if value[-1] >= threshold or curves[0, 0] >= threshold:
        return _forecast(threshold, grid, curves, -1, strictly=True)
    if len(above):
        return _observed(outlook, threshold, int(above[-1]) + 1)
    rises = np.flatnonzero(curves[0] >= threshold)
    if not len(rises):
        return Crossing(threshold)
    return _forecast(threshold, grid[rises[0] :], curves[:, rises[0] :], -1, strictly=True)


def horizon(outlook: Outlook) -> float:
    """The last time that is searched, which is sooner where a model's inputs end."""
    grid = _grid(outlook)
    if outlook.basis is Basis.ENSEMBLE:
        return float(grid[-1])
    return float(grid[~np.isnan(outlook.at(grid)[0])].max(initial=outlook.last))


def _grid(outlook: Outlook) -> Floats:
    return outlook.last + np.geomspace(1e-6, _FARTHEST, _GRID_POINTS) * outlook.span


def _observed(outlook: Outlook, threshold: float, first: int) -> Crossing:
    """Between the observation `first` and the one before, which are its limits."""
    time, value = outlook.observed.time, outlook.observed.value
    if first == 0:
        return Crossing(threshold, time[0], time[0], time[0])
    share = (threshold - value[first - 1]) / (value[first] - value[first - 1])
    return Crossing(
        threshold, time[first - 1] + share * (time[first] - time[first - 1]), time[first - 1], time[first]
    )


def _forecast(threshold: float, grid: Floats, curves: Floats, side: int, strictly: bool = False) -> Crossing:
    """The band's near edge crosses first, and its far edge last."""
    beyond = curves[[0, 2, 1]] - threshold if side > 0 else threshold - curves
    return Crossing(threshold, *(_first_root(grid, each, strictly) for each in beyond))


def _first_root(grid: Floats, curve: Floats, strictly: bool) -> float:
    is_past = curve > 0 if strictly else curve >= 0
    if not is_past.any():
        return math.inf
    k = int(np.argmax(is_past))
    if k == 0 or not np.isfinite(curve[k - 1 : k + 1]).all():
        return float(grid[k])
    return float(np.interp(0, curve[k - 1 : k + 1], grid[k - 1 : k + 1]))
