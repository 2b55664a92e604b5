"""The columns beside a run of wells: the time, the instrument's settings, captions and further samples."""

import re
from dataclasses import dataclass
from functools import cached_property

from verhulst.data.parsing import header_words
from verhulst.data.parsing.cell_types import Row, Rows, cell, counts_up, filled, kind_of
from verhulst.data.parsing.durations import seconds_in
from verhulst.data.parsing.numerals import is_missing
from verhulst.data.parsing.time_headers import loose_numbers
from verhulst.data.parsing.units import SECONDS
from verhulst.data.plates.clocks import mended

STAMPED = re.compile(r"(.*?)\s*\d+ - (\d+ (?:h|min|s)\b.*)")
"""BMG's header of a reading: `Raw Data (600) 2 - 0 h 5 min`."""
_CONDITIONS = re.compile(r"(?:c?o2|humidity)\b", re.IGNORECASE)


def is_condition(name: str) -> bool:
    """The temperature, a gas or the humidity."""
    return header_words.is_temperature(name) or _CONDITIONS.match(name) is not None


@dataclass(frozen=True)
class Margin:
    name: str
    cells: Row
    leads: bool = False
    """Whether it is the first column of its table."""

    @cached_property
    def kind(self) -> str | None:
        """Judged past the first cell, which may be a bare 0 among durations."""
        return kind_of(next((text for text in self.cells[1:] + self.cells[:1] if not is_missing(text)), ""))

    @cached_property
    def is_setting(self) -> bool:
        """The temperature, the gas or the count of cycles, which only an instrument writes beside wells."""
        name = self.name
        is_count = header_words.time_rank(name) == 1 and len(name) > 1
        is_count = is_count or (self.leads and bool(name) and not self.is_label and counts_up(self.cells[:9]))
        is_air = is_condition(name) or "°" in self.cells[0]
        return is_count or is_air

    @property
    def is_label(self) -> bool:
        return header_words.is_identifier(self.name) or header_words.is_setting(self.name)

    @property
    def is_sample(self) -> bool:
        is_other = header_words.time_rank(self.name) or self.is_label or self.is_setting
        return bool(self.name) and self.kind == "number" and not is_other

    @property
    def is_caption(self) -> bool:
        return self.kind is None and not self.is_setting and bool(self.cells[0])


def margins_of(beside: list[int], first_well: int, head: Rows, body: Rows) -> dict[int, Margin]:
    columns = {position: [cell(row, position) for row in body] for position in beside}
    start = next((position for position, cells in columns.items() if any(cells)), None) or 0
    margins = {
        position: Margin(_name_of(position, head), mended(cells), position == start < first_well)
        for position, cells in columns.items()
        if any(cells)
    }
    return _unstamped(margins)


def time_margin(margins: dict[int, Margin]) -> Margin | None:
    def merit(position: int) -> tuple[bool, bool, int]:
        margin = margins[position]
        return position < 0, margin.kind == "duration", header_words.time_rank(margin.name)

    timely = [
        position
        for position, margin in margins.items()
        if margin.kind in ("duration", "date")
        or (margin.kind == "number" and header_words.time_rank(margin.name) > 1)
    ]
    return margins[max(timely, key=merit)] if timely else None


def _name_of(position: int, head: Rows) -> str:
    names = filled([cell(row, position) for row in head])
    return max(names, key=header_words.time_rank, default="").rstrip(":")


def _unstamped(margins: dict[int, Margin]) -> dict[int, Margin]:
    """Part BMG's headers into a caption and a time. Exact times beside them take their unit from those."""
    for position, margin in margins.items():
        stamps = [STAMPED.fullmatch(text[:100]) for text in margin.cells]
        if stamps[0]:
            captions = Margin("", [stamp[1] if stamp else "" for stamp in stamps])
            times = Margin("time", [stamp[2] if stamp else "" for stamp in stamps])
            return {**margins, position: captions, -1: _exact(times, margins) or times}
    return margins


def _exact(rounded: Margin, margins: dict[int, Margin]) -> Margin | None:
    last = max(index for index, text in enumerate(rounded.cells) if text)
    for margin in margins.values():
        for unit, seconds in SECONDS.items():
            if abs(loose_numbers([margin.cells[last]])[0] * seconds - seconds_in(rounded.cells[last])) <= 60:
                return Margin(f"time ({unit})", margin.cells)
    return None
