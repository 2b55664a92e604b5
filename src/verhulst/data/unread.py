"""The last check of reading: whatever in a sheet looks like data, and is in no table or channel, is named.

It knows no layout, so that it also catches those that the finders do not know.
"""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from verhulst.data.parsing import header_words
from verhulst.data.parsing.cell_types import Row, Rows, counts_up, filled, is_word, kind_of
from verhulst.data.parsing.wells import well_name
from verhulst.data.plates.grids import find_grids
from verhulst.data.plates.margins import is_condition
from verhulst.data.plates.tracks import Channel
from verhulst.errors import listing

_MOST_IN_MARGINS = 4
"""Numbers beside a row of readings that are none themselves: the cycle, the temperature, two gases."""
_FEWEST_NUMBERS = 8
"""Fewer numbers together are settings."""
_MOST_LINES_APART = 4
"""A grid of results has lines of times between its lines of numbers."""
_MOST_LINES_TO_TITLE = 6
"""A title further up is another block's."""


def unread_remarks(rows: Rows, channels: list[Channel], table_rows: Iterable[Row]) -> list[str]:
    """`table_rows` are the very rows that ordinary tables were made of."""
    blocks = list(_unread_blocks(rows, _unread_counts(rows, channels, set(map(id, table_rows)))))
    places = listing(dict.fromkeys(place for place, _ in blocks), 3)
    return [f"not read: {sum(count for _, count in blocks):,} numbers {places}"] if blocks else []


def holds_a_map(rows: Rows) -> bool:
    """Whether there is a plate's grid that is mostly words."""
    grids = (list(grid.wells.values()) for grid in find_grids(rows) if grid.is_lettered)
    return any(2 * sum(map(is_word, cells)) > len(filled(cells)) for cells in grids)


def _unread_counts(rows: Rows, channels: list[Channel], in_tables: set[int]) -> list[int]:
    """For each row, how many of its numbers look like data and were not taken. Each that was counts once."""
    taken: Counter[str] = Counter()
    for channel in channels:
        for track in channel.tracks.values():
            taken.update(track.values)
    counts = []
    for row in rows:
        if id(row) in in_tables or _is_no_data(row):
            counts.append(0)
            continue
        read = unread = 0
        for text in filter(None, row):
            if taken[text] > 0:
                taken[text] -= 1
                read += 1
            elif text.strip("0.,") and kind_of(text) == "number":  # Zeros fill a run that stopped early.
                unread += 1
        counts.append(unread if unread > _MOST_IN_MARGINS or unread > read else 0)
    return counts


def _is_no_data(row: Row) -> bool:
    """A row of times, temperatures or column numbers."""
    cells = filled(row)
    names = [text for text in cells[:3] if kind_of(text) is None]
    if any(
        header_words.time_rank(name) or header_words.counts_reads(name) or is_condition(name)
        for name in names
    ):
        return True
    return counts_up(cells[len(names) :][:12]) or counts_up(cells[1:13])


def _unread_blocks(rows: Rows, counts: list[int]) -> Iterator[tuple[str, int]]:
    """Where each stretch of such rows is, and how many numbers it holds."""
    lines = np.flatnonzero(counts)
    for stretch in np.split(lines, np.flatnonzero(np.diff(lines) > _MOST_LINES_APART) + 1):
        count = sum(counts[index] for index in stretch)
        settings = sum(counts[index] <= 2 and _is_a_name(filled(rows[index])[0]) for index in stretch)
        is_a_line_of_settings = len(stretch) == 1 and 2 * count < len(filled(rows[stretch[0]]))
        if count >= _FEWEST_NUMBERS and 2 * settings <= len(stretch) and not is_a_line_of_settings:
            yield _place(rows, int(stretch[0])), count


def _is_a_name(text: str) -> bool:
    return is_word(text) and not well_name(text)


def _place(rows: Rows, start: int) -> str:
    above = [filled(row) for row in reversed(rows[max(start - _MOST_LINES_TO_TITLE, 0) : start]) if row]
    title = next((cells for cells in above if any(map(is_word, cells))), None)
    cells = title or filled(rows[start])
    return f"{'under' if title else 'from'} {' '.join(cells[:4])[:40]!r}"
