"""How a compiled library is called: its job is filled from a curve and rows, and given work space."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from verhulst.engine.layout import JobStructure, allocate_work_space, fill
from verhulst.engine.native import address_of
from verhulst.engine.parallel import with_idle_cores
from verhulst.engine.problem import Curve, Rows

_NOT_COPIED = ("equations", "first_time")
# Waking another thread pays once it has about so many points to fit.
_POINTS_A_THREAD = 200
_Entry = ctypes.CFUNCTYPE(None, ctypes.POINTER(JobStructure))


def library(name: str) -> int:
    """The address of `entry` in the module of that name under `compiled`."""

    def build() -> Any:
        from verhulst.engine.compiled.tools import exported

        return exported(import_module(f"verhulst.engine.compiled.{name}").entry)

    return address_of(name, build)


@cache
def _entry(name: str) -> Any:
    return _Entry(library(name))


def _fill_model(job: Any, curve: Curve, rows: Rows | int) -> None:
    fields = {name: value for name, value in vars(curve).items() if name not in _NOT_COPIED}
    fill(job, "model", fields | {"size": curve.size})
    if (equations := curve.equations) is not None:
        longest, one_step = (longest_of(rows), rows.one_step) if isinstance(rows, Rows) else (0, None)
        stepped = {
            "kernel": library("stepping.ode_integrator" if one_step is None else "stepping.one_step"),
            "lag_count": len(equations.lagged),
            "stop_count": len(equations.stop_events),
            "right_side": curve.kernel,
            "state_count": len(equations.initial),
            "budget": equations.budget * (1 + longest // 1000),
        }
        fill(job, "model", vars(equations) | stepped | (vars(one_step) if one_step else {}))
        if equations.is_map:
            job.model.noise_step = 1


def _data_fields(rows: Rows) -> dict[str, object]:
    fields: dict[str, object] = {
        "rows": len(rows),
        "times": rows.time,
        "values": rows.value,
        "length": rows.length,
        "time_at": rows.time_at,
        "value_at": rows.value_at,
        "loss": rows.loss,
        "cumulated": rows.cumulated,
        "shapes": np.zeros(len(rows)) if rows.shape is None else rows.shape,
    }
    if rows.noise is not None:
        fields |= {"has_noise": 1, "noise": rows.noise, "noise_at": rows.noise_at}
    if rows.state is not None:
        fields |= {"has_states": 1, "states": rows.state}
    if rows.exposure is not None:
        fields |= {"has_exposures": 1, "exposures": rows.exposure}
    if rows.side is not None:
        fields |= {"has_sides": 1, "sides": rows.side}
    return fields


def _filled(curve: Curve | None, rows: Rows | int, task: dict[str, object]) -> tuple[Any, object]:
    """A job without its work space, and the arrays made for it, which must outlive it."""
    job = JobStructure()
    if curve is not None:
        _fill_model(job, curve, rows)
    data = _data_fields(rows) if isinstance(rows, Rows) else {"rows": rows}
    data_and_task = data, task | {"taken": np.zeros(1, dtype=np.int64)}
    for part, fields in zip(("data", "task"), data_and_task, strict=True):
        fill(job, part, fields)
    return job, data_and_task


@contextmanager
def prepared(curve: Curve | None, rows: Rows | int, longest: int, /, **task: object) -> Iterator[Any]:
    """A job with its arrays kept alive. `rows` may be only their number; `longest` sizes the work space."""
    job, _arrays = _filled(curve, rows, task)
    _space = allocate_work_space(job, longest)
    yield job


def run(name: str, curve: Curve | None, rows: Rows | int, longest: int, /, **task: object) -> None:
    """Call a library, with the arguments of `prepared`."""
    with prepared(curve, rows, longest, **task) as job:
        _entry(name)(job)


def run_solver_on_all_cores(curve: Curve, rows: Rows, /, **task: object) -> None:
    """For a task whose rows are apart. Each thread takes the next row, since they differ much in cost."""
    shared, entry, longest = _filled(curve, rows, task), _entry("solver"), longest_of(rows)

    def work() -> None:
        job = JobStructure.from_buffer_copy(shared[0])
        _space = allocate_work_space(job, longest)
        entry(job)

    with_idle_cores(work, min(len(rows), len(rows) * longest // _POINTS_A_THREAD) - 1)


def longest_of(rows: Rows) -> int:
    return int(rows.length.max(initial=1))
