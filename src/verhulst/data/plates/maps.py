"""Plate maps as people and programs save them, brought to a grid under its column numbers."""

import re
from itertools import zip_longest

from verhulst.data.parsing.cell_types import Row, Rows, cell, counts_up, filled
from verhulst.data.parsing.wells import PLATE_SHAPES, ROW_NAMES

_NUMBER = re.compile(r"[XV]?(\d\d?)(?:\.0)?")
"""R and pandas write column 1 as X1, V1 or 1.0."""
_WELLS_A_COLUMN = 10
"""On Bioscreen's honeycomb plates."""


def framed(rows: Rows) -> Rows:
    """A frame whose numbers are dressed or lack a corner is mended, and a bare plate is given one."""
    lines = [row for row in rows if row]
    if not lines:
        return rows
    numbers = [_NUMBER.fullmatch(text) for text in lines[0]]
    if len(lines) > 1 and lines[1][0].upper() in ROW_NAMES and all(numbers[1:]):
        header = [number[1] if number else text for number, text in zip(numbers, lines[0], strict=True)]
        return [["", *header] if numbers[0] else header, *lines[1:]]
    width = max(map(len, lines))
    # A smaller plate could as well be the wrong table.
    if (len(lines), width) in PLATE_SHAPES and width >= 12 and cell(lines[1], 0) not in ROW_NAMES:
        header = ["", *map(str, range(1, width + 1))]
        return [header, *([letter, *row] for letter, row in zip(ROW_NAMES, lines, strict=False))]
    return rows


def turned(rows: Rows) -> Rows:
    return [list(column) for column in zip_longest(*filter(None, rows), fillvalue="")]


def named_in_corners(rows: Rows) -> Rows:
    """Grids whose names stand between the column numbers and row A, with those names in their corners."""
    mended: Rows = []
    numbers: Row = []
    for row in rows:
        if counts_up(row[1:]) and row[0].upper() not in ROW_NAMES:
            numbers = row[1:]
        elif numbers and row and row[0].upper() not in ROW_NAMES:
            mended += [[], [" ".join(filled(row)).lstrip(">#: "), *numbers]]
        else:
            mended.append(row)
    return mended


def numbered_wells(rows: Rows, unnamed: str) -> Rows:
    """Bioscreen's grids as a long table: columns headed 100, 110, … (or 101, 111, …) over rows 1 to 10."""
    labels: dict[str, dict[str, str]] = {}
    for index, row in enumerate(rows):
        heads, body = filled(row[1:]), rows[index + 1 : index + 1 + _WELLS_A_COLUMN]
        if not _head_columns_of_ten(heads) or [cell(line, 0) for line in body] != [
            str(1 + k) for k in range(_WELLS_A_COLUMN)
        ]:
            continue
        title = filled(rows[index - 1]) if index else []
        wells = labels.setdefault(row[0] or (title[0] if len(title) == 1 else unnamed), {})
        for position, head in enumerate(heads, 1):
            before = int(head) - int(head) % _WELLS_A_COLUMN
            wells |= {str(before + int(line[0])): cell(line, position) for line in body}
    names = dict.fromkeys(well for wells in labels.values() for well in wells)
    table = [[well, *(wells.get(well, "") for wells in labels.values())] for well in names]
    return [["well", *labels], *table] if table else []


def _head_columns_of_ten(heads: Row) -> bool:
    if len(heads) < 2 or not all(head.isdecimal() and len(head) <= 3 for head in heads):
        return False
    first = int(heads[0])
    steps = range(first, first + _WELLS_A_COLUMN * len(heads), _WELLS_A_COLUMN)
    return first % _WELLS_A_COLUMN <= 1 and list(map(int, heads)) == list(steps)
