"""A table over time that stands beside the data: the weather, the catches, the visits."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray


class Clock(Enum):
    """What a table's times count."""

    DATES = auto()
    """Days since 1 January 1970."""
    DAYS_OF_YEAR = auto()
    """1 is 1 January, of no year in particular."""
    NUMBERS = auto()
    """Whatever the data's own times count."""


@dataclass(frozen=True, eq=False)
class TimedTable:
    """Its rows are in order of time."""

    flag: str
    """The option that gave it."""
    time: NDArray[np.float64]
    clock: Clock
    unit: str | None
    shift: float
    """What `--origin` took off the data's times, where those are plain numbers."""
    keys: Mapping[str, NDArray[np.object_]]
    """For each label that it shares with the data, a cell a row, in the form that both agree on."""
    numbers: Mapping[str, NDArray[np.float64]]
    labels: Mapping[str, NDArray[np.object_]]
    """The keys as written, and the words and identifiers that the data lack."""

    @cached_property
    def rows_by_key(self) -> dict[tuple[str, ...], NDArray[np.int64]]:
        if not self.keys:
            return {(): np.arange(len(self.time))}
        groups, keys = pd.MultiIndex.from_arrays(list(self.keys.values())).factorize()
        rows = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
        return dict(zip(keys, rows, strict=True))
