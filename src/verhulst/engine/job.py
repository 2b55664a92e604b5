"""The one structure that Python and the compiled code share, and the constants they agree on.

Compiled code never allocates: every array, work space included, is a pointer in a `Job`.
"""

from enum import IntEnum
from typing import NamedTuple, Protocol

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


class SolverStatistics(NamedTuple):
    """What `solve` reports. Each has an entry a row."""

    points: Floats
    used: Floats
    """The points that count in the objective."""
    objective: Floats
    null: Floats
    """The objective of the best constant."""
    floor: Floats
    """The objective that rounding alone would give."""
    log_det: Floats
    """Of the errors' covariance."""
    converged: Floats
    relative_error: Floats
    """The largest standard error, as a share of its parameter's scale."""
    support: Floats
    """The fewest points on which, in effect, a parameter rests."""


class Screening(NamedTuple):
    """What `screen` reports. Each has an entry a row; a miss is the values less the curve."""

    points: Floats
    mean_size: Floats
    """Of the values, without their signs."""
    total_miss: Floats
    """A mean over all points."""
    total_z: Floats
    range: Floats
    """Of the values' means over stretches of time."""
    stretch_miss: Floats
    """The worst mean over a stretch that noise would not explain; 0 if there is none."""
    stretch_from: Floats
    stretch_to: Floats
    first: Floats
    """This and the next three are of the curve, at the observed times."""
    last: Floats
    least: Floats
    most: Floats
    durbin_watson: Floats
    whole: Floats
    """The share of the values that are whole numbers."""
    least_value: Floats
    most_value: Floats


class Loss(IntEnum):
    """How a residual counts."""

    SQUARES = 0
    LOG_SQUARES = 1
    POISSON = 2
    NEGATIVE_BINOMIAL = 3
    STUDENT = 4
    BINOMIAL = 5


class Kind(IntEnum):
    """What a parameter's uncertainty is measured against."""

    FACTOR = 0
    """Itself."""
    LEVEL = 1
    """Itself, or its unit if that is larger."""
    MOMENT = 2
    """The time span."""


class Caution(IntEnum):
    """When the start search runs."""

    IF_POOR = 0
    IF_IN_DOUBT = 1
    ALWAYS = 2


class Operation(IntEnum):
    """What a library is asked to do."""

    SOLVE = 0
    PROFILE = 1
    EVALUATE = 2
    DERIVE = 3
    FILTER = 4
    PATTERN = 5
    STEP = 6


class Stepping(IntEnum):
    """What is done with a right-hand side."""

    INTEGRATE = 0
    ITERATE = 1
    SLOPE = 2


class Part(IntEnum):
    """What a system's kernel is asked for, in place of a number of times."""

    RATES = 1
    FIRSTS = 2
    SCHEDULE = 3
    """The stops' times, then their periods, then the delays."""
    OUTPUTS = 4
    EVENTS = 5
    """The states after the first event; later numbers give the other events."""


class Filtering(IntEnum):
    """What is made of each count's prediction from those before it; see `compiled.one_step`."""

    FIT = 0
    PREDICT = 1
    GENERATE = 2


# The values in the widest vector of any processor. A value on its own costs as much as so many together.
LANES = 8
# The steps that a delay may reach back over. A power of two.
HISTORY_STEPS = 8192
STUDENT_DOF = 3.0
QUADRATURE_POINTS = 96
EXTRAPOLATION_ORDER = 6
# For percentiles: panels over the observed times, the most on either side of those, and each one's points.
INNER_PANELS, OUTER_PANELS, PANEL_POINTS = 32, 40, 9


class ModelPart:
    """A kernel is `kernel(job, n, times, parameters, values, jacobian)`, with a parameter a row."""

    kernel: int
    size: int
    start_rule: int
    linear: Longs
    kind: Longs
    dimensions: Doubles
    scales: Doubles
    lower: Doubles
    upper: Doubles
    held: Longs

    # One series' inputs; see `problem.input_table`.
    input_count: int
    inputs: Doubles

    # Equations that are stepped.
    right_side: int
    stepping: int
    state_count: int
    initial: Longs
    observed: int
    tolerance: float
    budget: int
    further_steps: int
    sets_firsts: int
    output_count: int
    lag_count: int
    lagged: Longs
    stop_count: int
    stop_events: Longs

    # Steps from count to count; see `problem.OneStep`.
    filtering: int
    noise_step: float
    lead: int


class DataPart:
    """Rows of data, each a stretch of the flat arrays; see `problem.Rows`."""

    rows: int
    length: Longs
    time_at: Longs
    value_at: Longs
    noise_at: Longs
    times: Doubles
    values: Doubles
    has_states: int
    states: Longs
    loss: int
    shapes: Doubles
    has_noise: int
    noise: Doubles
    has_exposures: int
    exposures: Doubles
    has_sides: int
    sides: Doubles
    cumulated: int


class TaskPart:
    """What is asked, and where the answers go, a row after a row."""

    operation: int
    taken: Longs
    """How many rows have been taken up, by all the threads that share them."""

    # The start search.
    draws: Doubles
    draw_count: int
    descents: int
    caution: int

    # Derived quantities.
    formulas: int
    formula_count: int
    traced: int
    stations: Doubles

    precision: float
    """Of a profile's limits. In a fit, the share of the objective that is not worth gaining."""

    # Profiles.
    thresholds: Doubles
    limits: Doubles
    ends: Doubles
    until_open: int

    parameters: Doubles
    covariance: Doubles
    statistics: Doubles
    out: Doubles
    out_errors: Doubles
    out_gradients: Doubles
    wants_gradients: int
    point_count: int


class WorkPart:
    # The row in hand.
    n: int
    t: Doubles
    y: Doubles
    state: Longs
    exposure: Doubles
    side: Doubles
    shape: float
    magnitude: float
    floor: float
    log_det: float
    used: int
    free_count: int
    converged: int
    ending: int
    wants_area: int

    # Arrays; see `layout.work_space`.
    kept: Doubles
    gains: Doubles
    curve: Doubles
    carried: Doubles
    terms: Doubles
    left: Doubles
    jacobian: Doubles
    r_factor: Doubles
    small: Doubles
    small_r_factor: Doubles
    step: Doubles
    damping: Doubles
    secant: Doubles
    unit: Doubles
    landmarks: Doubles
    vectors: Doubles
    stages: Doubles
    clock: Doubles
    schedule: Doubles
    outputs: Doubles
    history: Doubles
    filter: Doubles
    free: Longs
    chosen: Longs


class CoursePart:
    """Where the integrator stands. Times count from the origin, so that calendar times lose no digits."""

    origin: float
    now: float
    direction: float
    step: float
    stop: float
    """The next time at which the rates jump or bend."""
    margin: float
    """Times this close are one."""
    earliest: float
    latest: float
    """The rates are read between these two times, which lie just inside the stops on either side."""
    stiff_steps: int
    steps_left: int
    lost: int
    remembered: int
    """How many steps have gone into the history."""


class Job:
    """The annotations here and in the parts are the structure's layout."""

    model: ModelPart
    data: DataPart
    task: TaskPart
    work: WorkPart
    course: CoursePart
