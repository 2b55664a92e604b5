"""Times as a caller gives them: numbers, dates or durations, one or many."""

from typing import Any

import numpy as np

from verhulst.data.dataset import Axes
from verhulst.data.parsing.times import to_time
from verhulst.errors import OptionError


def listed_times(given: Any) -> np.ndarray:
    """One time or many, or text with commas between them, each as it was given."""
    return np.ravel(given.split(",") if isinstance(given, str) else given)


def times_of(given: Any, axes: Axes) -> np.ndarray:
    """Numbers, dates or durations, one or many, on the series' own time scale."""
    many = listed_times(given)
    if many.dtype.kind not in "fiu":
        many = np.array(
            [to_time(each, axes) for each in (many if many.dtype.kind in "mM" else many.tolist())]
        )
    if not np.isfinite(many).all():
        raise OptionError("A time is missing or infinite. Give numbers or dates.")
    return many.astype(float)
