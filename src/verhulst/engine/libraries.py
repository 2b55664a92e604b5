"""How a compiled library is called: its job is filled from a curve and rows, and given work space."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from verhulst.engine.job import (
    Floats,
    JobStructure,
    fill,
    work_space,
)
from verhulst.engine.native import address_of
from verhulst.engine.problem import Curve, Rows

_NOT_COPIED = ("equations", "first_time")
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
    longest, one_step = (longest_of(rows), rows.one_step) if isinstance(rows, Rows) else (0, None)
    if (equations := curve.equations) is not None:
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


def _allocate_work_space(job: Any, longest: int) -> Floats:
    """Each array starts on a cache line of its own."""
    counts = work_space(longest, job.model)
    lengths = {name: count + 8 - count % 8 for name, count in counts.items()}
    space, work = np.empty(sum(lengths.values()) + 8), job.work
    address = (space.ctypes.data + 63) & -64
    for name, count in lengths.items():
        setattr(work, name, address)
        address += 8 * count
    return space


@contextmanager
def prepared(curve: Curve | None, rows: Rows | int, longest: int, /, **task: object) -> Iterator[Any]:
    """A job with its arrays kept alive. `rows` may be only their number; `longest` sizes the work space."""
    job = JobStructure()
    if curve is not None:
        _fill_model(job, curve, rows)
    data = _data_fields(rows) if isinstance(rows, Rows) else {"rows": rows}
    fill(job, "data", data)
    fill(job, "task", task)
    _space = _allocate_work_space(job, longest)
    yield job


def run(name: str, curve: Curve | None, rows: Rows | int, longest: int, /, **task: object) -> None:
    """Call a library, with the arguments of `prepared`."""
    with prepared(curve, rows, longest, **task) as job:
        _entry(name)(job)


def longest_of(rows: Rows) -> int:
    return int(rows.length.max(initial=1))
