"""Calls into the compiled libraries. Each call releases the GIL; `parallel` spreads them over the cores."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from verhulst.engine.job import (
    CONTEXT,
    INNER_PANELS,
    OUTER_PANELS,
    PANEL_POINTS,
    QUADRATURE_POINTS,
    Filtering,
    Floats,
    Integers,
    Operation,
    Screening,
    SolverStatistics,
)
from verhulst.engine.libraries import library as library
from verhulst.engine.libraries import longest_of, run_solver_on_all_cores
from verhulst.engine.libraries import prepared as prepared
from verhulst.engine.libraries import run as run
from verhulst.engine.problem import Curve, Rows, Search

# A gain of this share of the objective moves the log-likelihood of 100 points by 0.00005.
_ROUGH = 1e-6


@dataclass(frozen=True)
class Solution:
    parameters: Floats
    """A row for each series: the estimates, then its CONTEXT."""
    covariance: Floats
    """(JᵀJ)⁻¹, still to be multiplied by the dispersion."""
    statistics: SolverStatistics

    def put(self, rows: int | Integers, other: "Solution") -> None:
        """Take over the rows of `other`, at these places."""
        places = np.atleast_1d(rows)
        self.parameters[places], self.covariance[places] = other.parameters, other.covariance
        for column, others in zip(self.statistics, other.statistics, strict=True):
            column[places] = others

    def __getitem__(self, rows: Integers) -> "Solution":
        statistics = SolverStatistics(*(column[rows] for column in self.statistics))
        return Solution(self.parameters[rows], self.covariance[rows], statistics)


class Linearised(NamedTuple):
    objective: Floats
    residuals: Floats
    """The whitened working residuals."""
    jacobian: Floats


class Predictions(NamedTuple):
    """Of each point from the counts before it."""

    values: Floats
    variances: Floats
    """Of their logarithms, per unit of the two noises' variances together."""
    jacobian: Floats


@dataclass(frozen=True)
class Profiles:
    limits: Floats
    """By row, parameter and side; infinite where open."""
    ends: Floats
    """The last parameter vector of each walk, then the least objective far along it."""
    units: Floats
    """The size that the data would suggest for each parameter."""


def _solved(curve: Curve, rows: Rows, start: Floats, **task: object) -> Solution:
    count, size = len(rows), curve.size
    parameters = np.full((count, size + len(CONTEXT)), np.nan)
    parameters[:, size] = curve.first_time
    parameters[:, : start.shape[-1]] = start
    covariance = np.full((count, size, size), np.nan)
    statistics = np.full((count, len(SolverStatistics._fields)), np.nan)
    task |= {"parameters": parameters, "covariance": covariance, "statistics": statistics}
    run_solver_on_all_cores(curve, rows, **task)
    return Solution(parameters, covariance, SolverStatistics(*statistics.T))


def solve(curve: Curve, rows: Rows, start: Floats, search: Search | None = None) -> Solution:
    """Fit every row. `start` is one vector or one a row, with NaN where nothing is known."""
    task = {} if search is None else vars(search) | {"draw_count": len(search.draws)}
    return _solved(curve, rows, start, operation=Operation.SOLVE, **task)


def solve_roughly(curve: Curve, rows: Rows, start: Floats) -> Solution:
    """From a start nearby, for a fit whose likelihood matters and whose last digits do not."""
    return _solved(curve.for_refits(), rows, start, operation=Operation.SOLVE, precision=_ROUGH)


def step(curve: Curve, rows: Rows, start: Floats) -> tuple[Solution, Floats]:
    """The fits of the curve as linearised at `start`, which has its context; and log det(JᵀJ)/2 there."""
    log_volumes = np.empty(len(rows))
    return _solved(curve, rows, start, operation=Operation.STEP, out=log_volumes), log_volumes


def profile(
    curve: Curve,
    rows: Rows,
    best: Floats,
    covariance: Floats,
    least: Floats,
    allowed: Floats,
    precision: float,
    known: Floats | None = None,
    until_open: bool = False,
) -> Profiles:
    """Each parameter's range with the objective at most `allowed` above `least`.

    `covariance` is per unit of the objective. Only limits that are NaN in `known` are sought, and with
    `until_open` a row is left at its first open one.
    """
    shape = (len(rows), curve.size, 2)
    profiles = Profiles(
        np.full(shape, np.nan), np.full((*shape, best.shape[1] + 1), np.nan), np.full(shape[:2], np.nan)
    )
    if known is not None:
        profiles.limits[:] = known
    if curve.equations is not None:
        curve = replace(curve, equations=replace(curve.equations, tolerance=max(1e-9, 1e-6 * precision)))
    run_solver_on_all_cores(
        curve,
        rows,
        operation=Operation.PROFILE,
        precision=precision,
        parameters=best,
        covariance=covariance,
        thresholds=np.column_stack([least, allowed]),
        limits=profiles.limits,
        ends=profiles.ends,
        until_open=until_open,
        out=profiles.units,
    )
    return profiles


def linearise_points(curve: Curve, rows: Rows, parameters: Floats) -> Linearised:
    """For any rows without gaps. Residuals run end to end, and the Jacobian is by parameter and point."""
    count = int(rows.length.sum())
    objective, working = np.empty(len(rows)), np.empty((curve.size + 1, count))
    task = {"parameters": parameters, "out": objective, "out_gradients": working, "point_count": count}
    run("solver", curve, rows, longest_of(rows), operation=Operation.EVALUATE, **task)
    return Linearised(objective, working[-1], working[:-1])


def linearise(curve: Curve, rows: Rows, parameters: Floats) -> Linearised:
    """For rows of one length without gaps: by row, then (in the Jacobian) parameter, then point."""
    objective, residuals, jacobian = linearise_points(curve, rows, parameters)
    shape = (len(rows), longest_of(rows))
    return Linearised(
        objective, residuals.reshape(shape), jacobian.reshape(curve.size, *shape).swapaxes(0, 1)
    )


def screen(curve: Curve, rows: Rows, parameters: Floats) -> Screening:
    """For rows of the one state that the curve shows. All is NaN for a row whose parameters are."""
    found, rows = np.full((len(rows), len(Screening._fields)), np.nan), replace(rows, state=None)
    run("screen", curve, rows, longest_of(rows), parameters=np.ascontiguousarray(parameters), out=found)
    return Screening(*found.T)


def durbin_watson(residuals: Floats) -> float:
    statistic = np.full(1, np.nan)
    if np.isfinite(residuals).all():
        rows = Rows.of(residuals, residuals)
        run("solver", None, rows, len(residuals), operation=Operation.PATTERN, out=statistic)
    return float(statistic[0])


def kalman_filter(noise: Floats, residuals: Floats) -> tuple[Floats, Floats]:
    """For each row of `residuals`, the lasting part of each so far; and its variance, the same for all."""
    rows = Rows.of(residuals[0], residuals)
    rows = replace(rows, noise=np.ascontiguousarray(noise), noise_at=rows.time_at)
    states, variances = np.empty((2, *residuals.shape))
    run("solver", None, rows, len(noise), operation=Operation.FILTER, out=states, out_errors=variances)
    return states, variances[0]


def fitted(curve: Curve, rows: Rows, parameters: Floats) -> Floats:
    """Each row's own curve at its own times and states, end to end."""
    values = np.empty(rows.length.sum())
    task = {"parameters": np.ascontiguousarray(parameters), "out": values}
    run("curves", curve, rows, longest_of(rows), operation=Operation.EVALUATE, **task)
    return values


def _filtering(rows: Rows, filtering: Filtering) -> Rows:
    assert rows.one_step is not None
    return replace(rows, one_step=replace(rows.one_step, filtering=filtering))


def predict_steps(curve: Curve, rows: Rows, parameters: Floats) -> Predictions:
    """For one row with `one_step`. A NaN value asks for a prediction, and is no count."""
    n = longest_of(rows)
    found = Predictions(np.empty(n), np.empty(n), np.empty((curve.size, n)))
    task = {"out": found.values, "out_errors": found.variances, "out_gradients": found.jacobian}
    task["parameters"] = np.ascontiguousarray(parameters)
    run(
        "curves",
        curve,
        _filtering(rows, Filtering.PREDICT),
        1,
        operation=Operation.EVALUATE,
        wants_gradients=1,
        **task,
    )
    return found


def generate_steps(curve: Curve, innovations: Rows, parameters: Floats) -> Floats:
    """A series for each row of standardised innovations, which have `one_step` and one length."""
    vectors = np.tile(parameters, (len(innovations), 1))
    return fitted(curve, _filtering(innovations, Filtering.GENERATE), vectors).reshape(len(innovations), -1)


def evaluate(curve: Curve, parameters: Floats, times: Floats) -> tuple[Floats, Floats]:
    """Values (row, time) and Jacobians (row, parameter, time) at any times, for each parameter vector."""
    parameters = np.ascontiguousarray(np.atleast_2d(parameters), dtype=float)
    count, n = len(parameters), len(times)
    # The integrator moves away from the first time, forwards or backwards, and starts again at each turn.
    distance = times - parameters[0, curve.size]
    order = np.lexsort((np.abs(distance), distance < 0)) if curve.equations else np.arange(n)
    rows = Rows.of(times[order], times).repeated(count)
    values, jacobian = np.empty((count, n)), np.empty((count, curve.size, n))
    task = {"parameters": parameters, "out": values, "out_gradients": jacobian}
    run("curves", curve, rows, 1, operation=Operation.EVALUATE, wants_gradients=1, **task)
    back = np.argsort(order)
    return (values[:, back], jacobian[:, :, back]) if curve.equations else (values, jacobian)


def derive(
    curve: Curve, formulas: int, count: int, traced: int, parameters: Floats, covariance: Floats | None
) -> tuple[Floats, Floats]:
    """`count` formulas, then `traced` of (area, first value, steepest slope), for each row.

    Returns the values, and their standard errors or, with no covariance, their gradients.
    """
    shape = (len(parameters), count + traced)
    values, errors = np.empty(shape), np.empty(shape)
    gradients = np.empty((*shape, curve.size if covariance is None else 0))
    run(
        "curves",
        curve,
        len(parameters),
        max(QUADRATURE_POINTS, count),
        operation=Operation.DERIVE,
        formulas=formulas,
        formula_count=count,
        traced=traced,
        parameters=np.ascontiguousarray(parameters),
        covariance=np.zeros((shape[0], curve.size, curve.size)) if covariance is None else covariance,
        out=values,
        out_errors=errors,
        out_gradients=gradients,
        wants_gradients=covariance is None,
    )
    return values, gradients if covariance is None else errors


def percentiles(curve: Curve, parameters: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """When each row's curve has made these shares of its change, or a peak of its area; and the gradients.

    They are NaN for a curve that never settles.
    """
    shape = (len(parameters), len(shares))
    times, gradients = np.full(shape, np.nan), np.full((*shape, curve.size), np.nan)
    run(
        "percentiles",
        curve,
        len(parameters),
        INNER_PANELS * PANEL_POINTS,
        parameters=np.ascontiguousarray(parameters),
        thresholds=shares,
        formula_count=len(shares),
        stations=np.empty((INNER_PANELS + 2 * OUTER_PANELS + 3) * (3 + 2 * curve.size)),
        out=times,
        out_gradients=gradients,
    )
    return times, gradients


def describe(rows: Rows) -> Floats:
    """The area, largest value and greatest specific growth rate of each row's data."""
    statistics = np.full((len(rows), 3), np.nan)
    run("model_free", None, replace(rows, state=None), longest_of(rows), out=statistics)
    return statistics
