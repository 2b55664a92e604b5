"""A job in memory: its C structure, the checks at its door, and its work space."""

import ctypes
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from verhulst.engine.job import (
    CONTEXT,
    EXTRAPOLATION_ORDER,
    HISTORY_STEPS,
    LANES,
    Doubles,
    Floats,
    Integers,
    Job,
    Longs,
    WorkPart,
)

_C_TYPES: dict[type, Any] = {int: ctypes.c_int64, float: ctypes.c_double}
_ARRAY_TYPES: dict[type, np.dtype] = {Doubles: np.dtype(np.float64), Longs: np.dtype(np.int64)}
_DTYPES = {
    name: {field: _ARRAY_TYPES.get(kind) for field, kind in part.__annotations__.items()}
    for name, part in Job.__annotations__.items()
}
"""By part and field; None for a number."""


def _structure(name: str, fields: Mapping[str, Any]) -> Any:
    return type(name, (ctypes.Structure,), {"_fields_": list(fields.items()), "__slots__": ()})


def _part_structure(part: type) -> Any:
    fields = {name: _C_TYPES.get(kind, ctypes.c_void_p) for name, kind in part.__annotations__.items()}
    return _structure(part.__name__, fields)


JobStructure = _structure("Job", {name: _part_structure(part) for name, part in Job.__annotations__.items()})


def _address(array: np.ndarray) -> int:
    """By the buffer where it is one that ctypes accepts, which is four times as fast as by NumPy."""
    if array.flags.writeable and array.size:
        return ctypes.addressof(ctypes.c_char.from_buffer(array))  # type: ignore[arg-type]
    return array.ctypes.data


def fill(job: Any, part_name: str, fields: Mapping[str, object]) -> None:
    """Set fields of one part. Compiled code would read a wrong type as garbage, so each is checked here.

    The job holds only the addresses of arrays, so the caller must keep them alive.
    """
    part, dtypes = getattr(job, part_name), _DTYPES[part_name]
    for name, value in fields.items():
        if name not in dtypes:
            raise TypeError(f"A job's {part_name} has no field {name!r}.")
        dtype = dtypes[name]
        if dtype is None:
            # ctypes refuses a number of the wrong type by itself.
            setattr(part, name, value)
        elif isinstance(value, np.ndarray) and value.dtype == dtype and value.flags.c_contiguous:
            setattr(part, name, _address(value))
        else:
            raise TypeError(f"A job's {part_name}.{name} takes a contiguous array of {dtype.name}.")


def work_space(
    n: int, size: int, states: int, inputs: int, lags: int, stops: int, outputs: int
) -> dict[str, int]:
    """How many numbers each work array holds, for rows of up to `n` points and `size` parameters."""
    width, system, lagged = size + len(CONTEXT), states * (size + 1), lags * (size + 1)
    return {
        "kept": 2 * n,
        "gains": 3 * n,
        "curve": n,
        "carried": n,
        "terms": n,
        "left": n,
        "jacobian": n * (size + 1),
        "r_factor": width**2,
        "small": 2 * width**2,
        "small_r_factor": width**2,
        "step": width,
        "damping": width,
        "secant": 2 * width,
        "unit": width,
        "landmarks": 64,
        "vectors": 10 * width,
        "stages": system * (11 + EXTRAPOLATION_ORDER + states) + 2 * states**2,
        "clock": 1 + inputs + lagged,
        "schedule": (2 * stops + lags) * (size + 1),
        "outputs": outputs * (size + 1),
        "history": lags + lagged + HISTORY_STEPS * (2 + 5 * lagged) if lagged else 0,
        "filter": 6 * system + 2 * states,
        "free": width,
        "chosen": width,
    }


@lru_cache(maxsize=256)
def _plan(*sizes: int) -> tuple[Integers, Integers, int]:
    """Each work array's place among the fields, its offset in bytes, and the numbers in all."""
    counts, fields = work_space(*sizes), list(WorkPart.__annotations__)
    # Each array starts on a cache line of its own, and a loop may run on past its end to fill a vector.
    lengths = np.array([count + 2 * LANES - count % LANES for count in counts.values()], dtype=np.int64)
    places = np.array([fields.index(name) for name in counts])
    return places, 8 * (lengths.cumsum() - lengths), int(lengths.sum())


def allocate_work_space(job: Any, longest: int) -> Floats:
    """For a job whose model is filled in. The caller must keep the result alive."""
    model = job.model
    places, offsets, total = _plan(
        longest,
        model.size,
        model.state_count,
        model.input_count,
        model.lag_count,
        model.stop_count,
        model.output_count,
    )
    space = np.empty(total + 8)
    np.frombuffer(job.work, np.int64)[places] = offsets + ((_address(space) + 63) & -64)
    return space
