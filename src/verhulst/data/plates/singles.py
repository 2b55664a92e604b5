"""Wells that each have times of their own, as Tecan writes them."""

import re
from collections.abc import Iterator

from verhulst.data.parsing import header_words
from verhulst.data.parsing.cell_types import Row, Rows, cell, counts_up, filled, is_measure
from verhulst.data.parsing.wells import well_name
from verhulst.data.plates.tracks import Channel, Track, title_above

_ALTERNATING = re.compile(r"t?(?P<after>(?:wt){2,})w?|(?:tw){2,}")


def well_by_well(rows: Rows) -> Iterator[Channel]:
    """A channel for each well; its `line` is the row that names the well."""
    parts = "".join(map(_part, rows))
    for found in re.finditer("wt", parts):
        row = rows[found.start()]
        if not any(row[1:]) or counts_up(row[1:]):
            yield from _mean_of_reads(rows, found.start())
    for run in _ALTERNATING.finditer(parts):
        side = 1 if run[0].endswith("t") else -1
        for index in range(*run.span()):
            if parts[index] == "w" and parts[index + side] == "t":
                title = title_above(rows, run.start())
                yield _channel(title, rows, index, rows[index + side], rows[index])


def _part(row: Row) -> str:
    """w for a row that starts with a well, and t for a row of times."""
    if len(row) > 1 and row[0][:1].isalpha() and is_measure(row[1]) and header_words.time_rank(row[0]) == 3:
        return "t"
    return "w" if row and well_name(row[0]) else " "


def _mean_of_reads(rows: Rows, index: int) -> Iterator[Channel]:
    """With several reads a well: the well, its times, the temperature, and then the mean."""
    lines = [
        line for line in rows[index + 2 : index + 5] if line and not header_words.is_temperature(line[0])
    ]
    if lines and not well_name(lines[0][0]):
        readings = next((line for line in lines if line[0].casefold() == "mean"), lines[0])
        top = index - (index > 0 and "well" in cell(rows[index - 1], 0).casefold())
        yield _channel(title_above(rows, top), rows, index, rows[index + 1], readings)


def _channel(title: str, rows: Rows, index: int, times: Row, readings: Row) -> Channel:
    end = len(filled(times))
    track = Track(times[1:end], [cell(readings, place) for place in range(1, end)])
    return Channel(title, {well_name(rows[index][0]) or "": track}, times[0], line=index)
