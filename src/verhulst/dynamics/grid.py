"""The times of a simulation's rows."""

import math

import numpy as np

from verhulst.engine.job import Floats
from verhulst.errors import OptionError

MOST_ROWS = 200_000


def round_spacing(span: float, most: int = 100) -> float:
    """1, 2 or 5 times a power of ten, that cuts `span` into `most` parts or fewer."""
    least = abs(span) / most
    if least < 1e-300:
        return 1.0
    power = math.floor(math.log10(least))
    return next(each for digit in (1, 2, 5, 10) if (each := float(f"{digit}e{power}")) >= least * (1 - 1e-9))


def row_times(since: float, to: float, every: float) -> Floats:
    """From `since` to `to`, forwards or backwards, with both ends."""
    count = abs(to - since) / every
    if count > MOST_ROWS:
        raise OptionError(f"That is {count:.3g} rows, and {MOST_ROWS:,} is the most. Give a larger --every.")
    times = since + math.copysign(every, to - since) * np.arange(max(since != to, math.ceil(count - 1e-9)))
    # So that three steps of 0.1 read 0.3.
    digits = 14 - math.ceil(math.log10(max(abs(since), abs(to), 1e-280)))
    return np.array([*(round(each, digits) + 0.0 for each in times.tolist()), to])
