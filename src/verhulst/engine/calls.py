"""A call to a compiled function that takes arguments of its own, and not only a job."""

import ctypes
from typing import Any

import numpy as np


def _in_c(argument: Any) -> Any:
    if isinstance(argument, np.ndarray):
        assert argument.flags.c_contiguous
        return ctypes.c_void_p(argument.ctypes.data)
    if isinstance(argument, ctypes.Structure):
        return ctypes.pointer(argument)
    return ctypes.c_double(argument) if isinstance(argument, float) else ctypes.c_int64(argument)


def call_at(address: int, *arguments: Any) -> None:
    """Each argument's own type says how it is passed."""
    converted = [_in_c(each) for each in arguments]
    ctypes.CFUNCTYPE(None, *map(type, converted))(address)(*converted)
