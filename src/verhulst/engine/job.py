"""The one structure that Python and the compiled code share, and the constants they agree on.

Compiled code never allocates: every array, work space included, is a pointer in a `Job`.
"""

import ctypes
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]


class Doubles(Protocol):
    """A bare pointer to float64."""

    def __getitem__(self, index: int, /) -> float: ...
    def __setitem__(self, index: int, value: float, /) -> None: ...


class Longs(Protocol):
    """A bare pointer to int64."""

    def __getitem__(self, index: int, /) -> int: ...
    def __setitem__(self, index: int, value: int, /) -> None: ...


# A parameter vector is followed by facts of its series, which kernels may read.
CONTEXT = ("t_first", "t_last", "y_last")
# What a start rule may read.
LANDMARKS = ("t_first", "span", "first", "bottom", "top", "t_half", "steepness", "t_top", "width", "growth")
# What `solve` reports of each series.
STATISTICS = (
    "points",
    "used",
    "objective",
    "null",
    "floor",
    "log_det",
    "converged",
    "doubt",
    "support",
    "watson",
    "runs",
)

# How a residual counts.
SQUARES, LOG_SQUARES, POISSON, NEGATIVE_BINOMIAL, STUDENT = range(5)
STUDENT_DOF = 3.0
# What a parameter's uncertainty is measured against: itself, at least its unit, or the time span.
FACTOR, LEVEL, MOMENT = range(3)
# When the start search runs: if the first optimum is poor, if it is at all in doubt, or always.
TRUSTING, CAREFUL, STUBBORN = range(3)
# What the solver library is asked to do.
SOLVE, PROFILE, EVALUATE = range(3)
# What the stepper does with a right-hand side.
INTEGRATE, ITERATE, SLOPE = range(3)

QUADRATURE_POINTS = 96
EXTRAPOLATION_ORDER = 6


class Job:
    """The fields of the structure; the annotations are its layout."""

    task: int

    # The model. A kernel is `kernel(job, n, times, parameters, values, jacobian)`, a parameter a row.
    kernel: int
    size: int
    start_rule: int
    formulas: int
    formula_count: int
    traced: int
    linear: Longs
    kind: Longs
    dimensions: Doubles
    scales: Doubles
    lower: Doubles
    upper: Doubles
    held: Longs

    # Equations that are stepped.
    right_side: int
    stepping: int
    states: int
    initial: Longs
    observed: int
    tolerance: float
    budget: int

    # The rows: each is a stretch of the flat arrays.
    rows: int
    length: Longs
    time_at: Longs
    value_at: Longs
    noise_at: Longs
    times: Doubles
    values: Doubles
    has_channels: int
    channels: Longs
    loss: int
    shapes: Doubles
    has_noise: int
    noise: Doubles

    # The start search.
    draws: Doubles
    draw_count: int
    descents: int
    caution: int

    # In and out, a row at a time.
    parameters: Doubles
    covariance: Doubles
    statistics: Doubles
    thresholds: Doubles
    precision: float
    limits: Doubles
    ends: Doubles
    out: Doubles
    out_errors: Doubles
    out_gradients: Doubles
    wants_gradients: int

    # The row in hand.
    n: int
    t: Doubles
    y: Doubles
    channel: Longs
    shape: float
    magnitude: float
    floor: float
    log_det: float
    used: int
    free_count: int
    converged: int

    # Work space; see `work_space`.
    kept: Doubles
    filter: Doubles
    curve: Doubles
    jacobian: Doubles
    triangle: Doubles
    small: Doubles
    small_triangle: Doubles
    step: Doubles
    damping: Doubles
    unit: Doubles
    landmarks: Doubles
    vectors: Doubles
    stages: Doubles
    free: Longs
    chosen: Longs
    every: Longs


def work_space(n: int, size: int, states: int) -> dict[str, int]:
    """How many numbers each work array holds, for rows of up to `n` points."""
    width = size + len(CONTEXT)
    system = states * (size + 1)
    return {
        "kept": 2 * n,
        "filter": 3 * n,
        "curve": n,
        "jacobian": n * (size + 1),
        "triangle": width**2,
        "small": 2 * width**2,
        "small_triangle": width**2,
        "step": width,
        "damping": width,
        "unit": width,
        "landmarks": 64,
        "vectors": 10 * width,
        "stages": system * (12 + EXTRAPOLATION_ORDER + states) + 2 * states**2,
        "free": width,
        "chosen": width,
        "every": width,
    }


_C_TYPES: dict[Any, Any] = {int: ctypes.c_int64, float: ctypes.c_double}


class JobStructure(ctypes.Structure):
    _fields_ = tuple(
        (name, _C_TYPES.get(kind, ctypes.c_void_p)) for name, kind in Job.__annotations__.items()
    )
