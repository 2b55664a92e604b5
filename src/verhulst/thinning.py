"""A few to stand for many, where all of them would cost too much."""

import numpy as np
from numpy.typing import NDArray


def evenly_spread(count: int, most: int) -> NDArray[np.int64]:
    """At most `most` distinct places among `count`, in order, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).astype(np.int64)
