"""The arrays that Python and the compiled code of a joint fit share.

A study is a forest. Its leaves are the series, and the nodes above them are their groups. Each node is a row
of numbers, then of vectors, then of matrices, which have an entry for each of the model's parameters.
All are on the scale of the parameters' links, unless they say otherwise.
"""

from enum import IntEnum


class Number(IntEnum):
    MISFIT = 0
    """Half a series' deviance over its dispersion."""
    PENALTY = 1
    """Half the squares of the node's random effects over their variances."""
    LOG_DET = 2
    """The node's part in Laplace's determinant, by Fisher's information."""
    OBSERVED_LOG_DET = 3
    """The same by the observed information."""
    SHAPE_SLOPE = 4
    """Of the objective, by the reciprocal of the loss's shape."""
    UNSETTLED = 5
    """1 at a root whose mode was not reached."""
    PARENT = 6
    """Its place among the nodes in hand, or -1."""
    ROW = 7
    """A series' row of data, or -1."""
    PRECISION = 8
    INPUTS = 9
    """Where a series' inputs lie after the start of the settings."""


class Vector(IntEnum):
    POSITION = 0
    """Where a series was last linearised."""
    GRADIENT = 1
    """Of its log-likelihood there."""
    PARAMETERS = 2
    """The same point, as the model takes it."""
    SCORE = 3
    """The gradient of the log-likelihood by a shift of the whole node."""
    OFFSET_SLOPE = 4
    """Of the objective, by a series' fixed part."""
    VARIANCE_SLOPE = 5
    """Of the objective, by the node's variances."""
    VARIANCE = 6
    OFFSET = 7
    EFFECT = 8
    """The node's own random effects."""
    STEP = 9
    SHIFT = 10
    """Its effects and those of all the groups that it is in."""
    SOLVED = 11
    """The right side of a solve, and then its score."""
    SHAPE_PUSH = 12
    """The change in `GRADIENT` with the reciprocal of the shape."""
    DET_SLOPE = 13
    NUDGED = 14
    NUDGED_GRADIENT = 15


class Matrix(IntEnum):
    INFORMATION = 0
    """Fisher's, with a series' own parameters profiled out. A group's is the sum of its members' REDUCED."""
    TRANSFER = 1
    """(I + information × variances)⁻¹."""
    REDUCED = 2
    """The information once the node's own effects are integrated out."""
    COVARIANCE = 3
    """Of `SHIFT`, given the data."""
    MARGINAL = 4
    """The information once all effects are integrated out."""
    WHOLE = 5
    """A series' information before its own parameters are profiled out."""
    HESSIAN = 6
    HESSIAN_TRANSFER = 7
    HESSIAN_REDUCED = 8
    NUDGED = 9


class Link(IntEnum):
    """How the model's parameter comes from the sum of its effects."""

    HELD = 0
    OWN = 1
    """It does not: each series has the value that suits it best."""
    IDENTITY = 2
    LOG = 3


class Setting(IntEnum):
    """What is told of each parameter."""

    LINK = 0
    LOWER = 1
    UPPER = 2
    KNEE = 3
    """The width over which it bends away from its bounds; 0 if it need not."""
    NUDGE = 4
    """The step of a finite difference, before that which goes with its own size."""
    RELATIVE_NUDGE = 5


class Start(IntEnum):
    """Where the search for the random effects begins."""

    LAST = 0
    """From the last linearisation."""
    POSITIONS = 1
    """From a linearisation at each series' `POSITION`."""


NUMBERS, VECTORS, MATRICES, SETTINGS = len(Number), len(Vector), len(Matrix), len(Setting)
# The rest are work space.
KEPT_NUMBERS, KEPT_VECTORS, KEPT_MATRICES = int(Number.PARENT), int(Vector.VARIANCE), int(Matrix.HESSIAN)
