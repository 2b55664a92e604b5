"""What each of several files is for, when they come with no option to say: as when dropped on the page."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np

from verhulst.data.dataset import Dataset
from verhulst.data.examples import PREFIX, example
from verhulst.data.formats.cells import sheets_of
from verhulst.data.formats.sources import read_bytes
from verhulst.data.layout import join_layouts
from verhulst.data.options import Options, fold
from verhulst.data.parsing.cell_types import Rows, filled
from verhulst.data.parsing.header_words import is_temperature
from verhulst.data.parsing.times import as_moment, as_number
from verhulst.data.parsing.units import words_of
from verhulst.data.plates.channels import find_channels
from verhulst.data.plates.grids import find_grids
from verhulst.data.read import read_prepared
from verhulst.errors import VerhulstError

_WEATHER = frozenset(
    [
        "tmin",
        "tmax",
        "tmean",
        "tavg",
        "tn",
        "tx",
        "mint",
        "maxt",
        "mintemp",
        "maxtemp",
        "min",
        "max",
        "minimum",
        "maximum",
        "rain",
        "rainfall",
        "precip",
        "precipitation",
        "prcp",
        "humidity",
        "rh",
        "wind",
        "radiation",
    ]
)
# A table with fewer values a series than this is about the series, and not a record over time.
_FEWEST_POINTS = 3
# A map of a plate has a grid for each label, and an export has one for each reading.
_MOST_GRIDS = 6
_LAST_COLUMNS = frozenset({"12", "24", "48"})


class Use(StrEnum):
    """But for the data themselves, each is the keyword that takes the file."""

    DATA = "data"
    LAYOUT = "layout"
    DRIVERS = "drivers"
    VISITS = "visits"


@dataclass(frozen=True)
class _File:
    source: str

    @cached_property
    def rows(self) -> Rows:
        if self.source.startswith(PREFIX):
            return [[str(name) for name in example(self.source.removeprefix(PREFIX)).frame()]]
        try:
            return [row for read in sheets_of(read_bytes(self.source)).values() for row in read().rows]
        except VerhulstError:
            return []

    @cached_property
    def header(self) -> list[str]:
        return next((cells for row in self.rows[:20] if len(cells := filled(row)) > 1), [])

    @cached_property
    def dataset(self) -> Dataset | None:
        """None unless it holds series over time."""
        try:
            read = read_prepared(self.source)
        except VerhulstError:
            return None
        return read if np.diff(read.offsets).max() >= _FEWEST_POINTS else None

    @property
    def size(self) -> int:
        return 0 if self.dataset is None else len(self.dataset.value)

    @cached_property
    def evident_use(self) -> Use | None:
        """What it is whatever else is there."""
        if self.dataset is not None and self.dataset.is_plate and len(self.dataset) > 1 and not self._is_map:
            return Use.DATA
        if self._is_map:
            return Use.LAYOUT
        measures = [name for name in self.header if _is_weather(name)]
        values = [] if self.dataset is None else [self.dataset.axes.value_name, *map(str, self.dataset.names)]
        is_of_weather = len(measures) > 1 if self.dataset is None else any(map(_is_weather, values))
        others = [name for name in values if name in self.header and name not in measures]
        return Use.DRIVERS if is_of_weather and not others else None

    @cached_property
    def _is_map(self) -> bool:
        grids = [grid for grid in find_grids(self.rows) if grid.is_lettered]
        is_export = any(channel.has_times for channel in find_channels(self.rows, Options()))
        # Sites A, B and C on days 1 to 5 are a grid too, but not one as wide as a plate.
        is_as_wide = self.dataset is None or not _LAST_COLUMNS.isdisjoint(self.header[-1:])
        return 0 < len(grids) <= _MOST_GRIDS and is_as_wide and not is_export

    def use_beside(self, other: "_File") -> Use | None:
        if other.dataset is None:
            return None
        try:
            added = join_layouts(other.dataset, [self.source]).labels.keys() - other.dataset.labels.keys()
        except VerhulstError:
            added = set()
        # More of the same table would join too, with its times as labels.
        if added and all(as_number(name) is None and as_moment(name) is None for name in added):
            return Use.LAYOUT
        own, theirs = set(map(fold, self.header)), set(map(fold, other.header))
        lacks_values = fold(other.dataset.axes.value_name) in theirs - own
        is_same_design = len(own & theirs) > 1 and (own < theirs or self.dataset is None)
        return Use.VISITS if lacks_values and is_same_design and other.size != self.size else None


def _is_weather(header: str) -> bool:
    return is_temperature(header) or not _WEATHER.isdisjoint(words_of(header))


def uses_of(sources: Sequence[str]) -> list[Use | None]:
    """Of paths and examples. None is a file that holds no series, and suits none of the others."""
    files = [_File(source) for source in sources]
    series = [each for each in files if each.dataset is not None and each.evident_use in (None, Use.DATA)]

    def use(file: _File) -> Use | None:
        if file.evident_use is not None:
            return file.evident_use
        for other in series:
            found = None if other is file else file.use_beside(other)
            # A list of visits may well be longer than the counts, but a layout is not.
            if found is Use.VISITS or (found is not None and other.size > file.size):
                return found
        return None if file.dataset is None else Use.DATA

    return [use(file) for file in files]
