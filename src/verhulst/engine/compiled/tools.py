"""Numba, set up for code that works on bare pointers and needs no run time."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.datamodel import models
from numba.extending import intrinsic, register_model

from verhulst.engine.job import Doubles, Job, Longs

Function = TypeVar("Function", bound=Callable[..., Any])
Pointer = TypeVar("Pointer", Doubles, Longs)

_TYPES: dict[Any, Any] = {
    None: types.void,
    bool: types.boolean,
    int: types.int64,
    float: types.float64,
    Doubles: types.CPointer(types.float64),
    Longs: types.CPointer(types.int64),
}


def _record_type(layout: type) -> Any:
    """A record with pointers among its fields, for which NumPy has no dtype of its own."""
    fields, size = [], 0
    for name, kind in layout.__annotations__.items():
        fields.append((name, {"type": _TYPES[kind], "offset": size}))
        size += _TYPES[kind].size if isinstance(_TYPES[kind], types.Record) else 8
    record = type(layout.__name__, (types.Record,), {"dtype": np.dtype([(layout.__name__, np.void, size)])})
    register_model(record)(models.RecordModel)
    return record(fields, size, aligned=True)


def declare_structure(whole: type) -> None:
    """Let compiled functions take a structure of parts, laid out by annotations as `Job` is."""
    for layout in (*whole.__annotations__.values(), whole):
        _TYPES[layout] = _record_type(layout)


declare_structure(Job)


def _accepted(**options: bool) -> dict[str, Any]:
    """Those of Numba's undocumented options that this release has. Without them, compiling is only slower."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: setting for name, setting in options.items() if hasattr(CPUTargetOptions, name)}


# NaN and infinity must keep their meaning: they are how a bad trial step is seen.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
# Numba would optimise each function again inside every caller. `native` optimises the whole, once.
_OPTIONS |= _accepted(_nrt=False, _dbg_optnone=True)
_INNER = _OPTIONS | _accepted(no_cpython_wrapper=True, no_cfunc_wrapper=True)


def _compile(decorator: Any, function: Function, options: dict[str, Any]) -> Function:
    """Code on bare pointers cannot run as Python, so NUMBA_DISABLE_JIT is left to the user's own code."""
    *arguments, result = (_TYPES[kind] for kind in function.__annotations__.values())
    disabled, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, False
    try:
        return cast(Function, decorator(result(*arguments), **options)(function))
    finally:
        numba.config.DISABLE_JIT = disabled


def compiled(function: Function) -> Function:
    """Compile now, for the annotated types."""
    return _compile(numba.njit, function, _INNER)


def summing(function: Function) -> Function:
    """As `compiled`, and sums may be reordered, which lets them vectorise."""
    return _compile(numba.njit, function, _INNER | {"fastmath": {"contract", "reassoc", "nsz"}})


def on_finite_values(function: Function) -> Function:
    """As `summing`, and no value may be NaN, which lets a search for the greatest vectorise."""
    return _compile(numba.njit, function, _INNER | {"fastmath": {"nnan", "nsz", "reassoc"}})


def inlined(function: Function) -> Function:
    """As `compiled`, and always inlined, so that a loop around it can vectorise."""
    return _compile(numba.njit, function, _INNER | _accepted(forceinline=True))


def exported(function: Callable[..., None]) -> Any:
    """A C function, for `native.address_of`."""
    return _compile(numba.cfunc, function, _OPTIONS)


def _at(_: Any, pointer: Any, offset: Any) -> Any:
    return pointer(pointer, types.int64), lambda _, builder, __, given: builder.gep(given[0], [given[1]])


def _call(_: Any, address: Any, job: Any, n: Any, t: Any, p: Any, values: Any, jacobian: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, given: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [each.type for each in given[1:]])
        builder.call(builder.inttoptr(given[0], kind.as_pointer()), given[1:])

    return types.void(types.int64, job, types.int64, t, p, values, jacobian), generate


def _count_up(_: Any, counter: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, given: Any) -> Any:
        return builder.atomic_rmw("add", given[0], ir.IntType(64)(1), "monotonic")

    return types.int64(counter), generate


def _prefetch(_: Any, pointer: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, given: Any) -> None:
        address, whole = builder.bitcast(given[0], ir.IntType(8).as_pointer()), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, whole, whole, whole])
        # To be read, kept near, and data.
        options = [whole(0), whole(3), whole(1)]
        builder.call(builder.module.declare_intrinsic("llvm.prefetch", fnty=kind), [address, *options])

    return types.void(pointer), generate


def _reinterpreting(source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, given: Any) -> Any:
        return builder.bitcast(given[0], context.get_value_type(target))

    return intrinsic(lambda _, value: (target(source), generate))


at: Callable[[Pointer, int], Pointer] = intrinsic(_at)
call: Callable[[int, Job, int, Doubles, Doubles, Doubles, Doubles], None] = intrinsic(_call)
count_up: Callable[[Longs], int] = intrinsic(_count_up)
"""Adds 1 to a counter that threads share, and returns what it was."""
prefetch: Callable[[Doubles], None] = intrinsic(_prefetch)
"""Asks for memory that will soon be read. Any address will do."""
bits_of: Callable[[float], int] = _reinterpreting(types.float64, types.int64)
from_bits: Callable[[int], float] = _reinterpreting(types.int64, types.float64)
