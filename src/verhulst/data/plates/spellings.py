"""BMG's ways of splitting a well or a row of times, rewritten as other instruments have them."""

from itertools import pairwise

from verhulst.data.parsing import header_words
from verhulst.data.parsing.cell_types import Rows, cell, filled, is_measure
from verhulst.data.parsing.wells import well_name

_MARGIN = 6
"""The most columns that an export puts before its readings."""
_ROW_HEADERS = frozenset(("Well Row", "Well row", "well row", "Row", "row"))


def in_usual_form(rows: Rows) -> Rows:
    rows = list(rows)
    for index, (row, after) in enumerate(pairwise(rows)):
        if row and row[0].endswith(":") and not any(row[1:]):
            _join_name(rows, index)
        elif not _ROW_HEADERS.isdisjoint(row[:_MARGIN]):
            position = next(place for place, text in enumerate(row) if text in _ROW_HEADERS)
            if _names_columns(cell(row, position + 1)):
                _join_columns(rows, index + 1, position)
            elif _names_columns(cell(after, position)):
                rows[index] = [well_name("".join(pair)) or "" for pair in zip(row, after, strict=False)]
                rows[index + 1] = []
    return rows


def _names_columns(text: str) -> bool:
    return text.casefold().removeprefix("well ") in ("col", "column")


def _join_columns(rows: Rows, start: int, position: int) -> None:
    """The letters of the wells stand in one column and their numbers in the next."""
    for index in range(start, len(rows)):
        row = rows[index]
        if cell(row, position) in _ROW_HEADERS:
            return
        if well := cell(row, position + 1) and well_name(row[position] + row[position + 1]):
            rows[index] = [*row[:position], well, "", *row[position + 2 :]]


def _join_name(rows: Rows, index: int) -> None:
    """`Time [s]:` stands on a line of its own, above its numbers."""
    name, numbers = rows[index][0], filled(rows[index + 1])
    is_known = header_words.time_rank(name) == 3 or header_words.is_temperature(name)
    if is_known and len(numbers) > 1 and all(map(is_measure, numbers)):
        rows[index], rows[index + 1] = [name, *numbers], []
