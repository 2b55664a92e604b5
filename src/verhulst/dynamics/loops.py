"""Calls into the loops under `compiled`, which are cached as the engine's are."""

import ctypes
import hashlib
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from verhulst.engine.native import address_of


@cache
def _address(name: str) -> int:
    def build() -> Any:
        from verhulst.engine.compiled.tools import exported

        return exported(import_module(f"verhulst.dynamics.compiled.{name}").entry)

    source = (Path(__file__).parent / "compiled" / f"{name}.py").read_bytes()
    return address_of(f"dynamics {name} {hashlib.sha256(source).hexdigest()}", build)


def _in_c(argument: Any) -> Any:
    if isinstance(argument, np.ndarray):
        assert argument.flags.c_contiguous
        return ctypes.c_void_p(argument.ctypes.data)
    if isinstance(argument, ctypes.Structure):
        return ctypes.pointer(argument)
    return ctypes.c_double(argument) if isinstance(argument, float) else ctypes.c_int64(argument)


def run_loop(name: str, *arguments: Any) -> None:
    """Call `entry` in the module of that name. Each argument's own type says how it is passed."""
    converted = [_in_c(each) for each in arguments]
    ctypes.CFUNCTYPE(None, *map(type, converted))(_address(name))(*converted)
