"""Calls into the compiled libraries. Each call releases the GIL; `parallel` spreads them over the cores."""

import ctypes
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from verhulst.engine import job as layout
from verhulst.engine.job import CONTEXT, STATISTICS, Floats, JobStructure
from verhulst.engine.native import address_of
from verhulst.engine.problem import Curve, Rows, Search

_STATISTICS = np.dtype([(name, float) for name in STATISTICS])
_Entry = ctypes.CFUNCTYPE(None, ctypes.POINTER(JobStructure))


@dataclass(frozen=True)
class Solution:
    parameters: Floats
    """A row for each series: the estimates, then its CONTEXT."""
    covariance: Floats
    """(JᵀJ)⁻¹, still to be multiplied by the dispersion."""
    statistics: np.ndarray[Any, np.dtype[np.void]]
    """A record of STATISTICS for each series."""

    def put(self, row: int, other: "Solution") -> None:
        """Take over the one row of `other`."""
        for name, column in vars(self).items():
            column[row] = getattr(other, name)[0]


@dataclass(frozen=True)
class Profiles:
    limits: Floats
    """By row, parameter and side; infinite where open."""
    ends: Floats
    """The last parameter vector of each walk, then the least objective far along it."""
    units: Floats
    """The size that the data would suggest for each parameter."""


def library(name: str) -> int:
    """The address of `entry` in the module of that name under `compiled`."""

    def build() -> Any:
        from verhulst.engine.compiled.tools import exported

        return exported(import_module(f"verhulst.engine.compiled.{name}").entry)

    return address_of(name, build)


@cache
def _entry(name: str) -> Any:
    return _Entry(library(name))


def run(name: str, curve: Curve | None, rows: Rows | None, longest: int, /, **fields: Any) -> None:
    """Call a library with the curve, the rows and `fields` in its job. Arrays must be contiguous."""
    size = states = 0
    if curve is not None:
        size = curve.size
        fields |= {name: value for name, value in vars(curve).items() if name != "equations"}
        if curve.equations is not None:
            states = len(curve.equations.initial)
            fields |= vars(curve.equations) | {
                "kernel": library("ode_integrator"),
                "right_side": curve.kernel,
            }
            fields["budget"] *= 1 + (0 if rows is None else _longest(rows)) // 1000
    if rows is not None:
        fields |= {
            "rows": len(rows),
            "times": rows.time,
            "values": rows.value,
            "length": rows.length,
            "time_at": rows.time_at,
            "value_at": rows.value_at,
            "loss": rows.loss,
            "shapes": np.zeros(len(rows)) if rows.shape is None else rows.shape,
        }
        if rows.noise is not None:
            fields |= {"has_noise": 1, "noise": rows.noise, "noise_at": rows.noise_at}
        if rows.channel is not None:
            fields |= {"has_channels": 1, "channels": rows.channel}
    job = JobStructure(size=size, states=states)
    for field, value in fields.items():
        if isinstance(value, np.ndarray):
            assert value.flags.c_contiguous, field
            value = value.ctypes.data
        setattr(job, field, value)
    # Each array starts on a cache line of its own.
    lengths = {key: count + 8 - count % 8 for key, count in layout.work_space(longest, size, states).items()}
    space = np.empty(sum(lengths.values()) + 8)
    address = (space.ctypes.data + 63) & -64
    for field, count in lengths.items():
        setattr(job, field, address)
        address += 8 * count
    _entry(name)(job)


def _longest(rows: Rows) -> int:
    return int(rows.length.max(initial=1))


def solve(curve: Curve, rows: Rows, start: Floats, search: Search | None = None) -> Solution:
    """Fit every row. `start` is one vector or one a row, with NaN where nothing is known."""
    count, size = len(rows), curve.size
    parameters = np.full((count, size + len(CONTEXT)), np.nan)
    parameters[:, : start.shape[-1]] = start
    covariance = np.full((count, size, size), np.nan)
    statistics = np.full(count * len(STATISTICS), np.nan).view(_STATISTICS)
    fields: dict[str, Any] = {"parameters": parameters, "covariance": covariance, "statistics": statistics}
    if search is not None:
        fields |= vars(search) | {"draw_count": len(search.draws)}
    run("solver", curve, rows, _longest(rows), task=layout.SOLVE, **fields)
    return Solution(parameters, covariance, statistics)


def profile(
    curve: Curve,
    rows: Rows,
    best: Floats,
    covariance: Floats,
    least: Floats,
    allowed: Floats,
    precision: float,
    known: Floats | None = None,
) -> Profiles:
    """Each parameter's range with the objective at most `allowed` above `least`.

    `covariance` is per unit of the objective. Only limits that are NaN in `known` are sought.
    """
    shape = (len(rows), curve.size, 2)
    found = Profiles(
        np.full(shape, np.nan), np.full((*shape, best.shape[1] + 1), np.nan), np.empty(shape[:2])
    )
    if known is not None:
        found.limits[:] = known
    if curve.equations is not None:
        curve = replace(curve, equations=replace(curve.equations, tolerance=max(1e-9, 1e-6 * precision)))
    run(
        "solver",
        curve,
        rows,
        _longest(rows),
        task=layout.PROFILE,
        precision=precision,
        parameters=best,
        covariance=covariance,
        thresholds=np.column_stack([least, allowed]),
        limits=found.limits,
        ends=found.ends,
        out=found.units,
    )
    return found


def residuals(curve: Curve, rows: Rows, parameters: Floats) -> tuple[Floats, Floats, Floats]:
    """The objective, working residuals and their Jacobian, for rows of one length without gaps."""
    n = _longest(rows)
    objective, working = np.empty(len(rows)), np.empty((len(rows), curve.size + 1, n))
    fields = {"parameters": parameters, "out": objective, "out_gradients": working}
    run("solver", curve, rows, n, task=layout.EVALUATE, **fields)
    return objective, working[:, -1], working[:, :-1]


def evaluate(curve: Curve, parameters: Floats, times: Floats) -> tuple[Floats, Floats]:
    """Values (row, time) and Jacobians (row, parameter, time) at any times, for each parameter vector."""
    parameters = np.ascontiguousarray(np.atleast_2d(parameters), dtype=float)
    count, n = len(parameters), len(times)
    # The stepper moves away from the first time, forwards or backwards, and starts again at each turn.
    distance = times - parameters[0, curve.size]
    order = np.lexsort((np.abs(distance), distance < 0)) if curve.equations else np.arange(n)
    rows = Rows.of(times[order], times)[np.zeros(count, dtype=np.int64)]
    values, jacobian = np.empty((count, n)), np.empty((count, curve.size, n))
    fields = {"parameters": parameters, "out": values, "out_gradients": jacobian}
    run("curves", curve, rows, 1, task=layout.EVALUATE, wants_gradients=1, **fields)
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
        None,
        max(layout.QUADRATURE_POINTS, count),
        rows=len(parameters),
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


def describe(rows: Rows) -> Floats:
    """The area, largest value and greatest specific growth rate of each row's data."""
    figures = np.full((len(rows), 3), np.nan)
    run("model_free", None, replace(rows, channel=None), _longest(rows), out=figures)
    return figures
