"""Plate maps as people and programs save them, brought to a grid under its column numbers."""

import re
from itertools import zip_longest

from verhulst.data.parsing.cell_types import Rows, cell
from verhulst.data.parsing.wells import PLATE_SHAPES, ROW_NAMES

_NUMBER = re.compile(r"[XV]?(\d\d?)(?:\.0)?")
"""R and pandas write column 1 as X1, V1 or 1.0."""


def framed(rows: Rows) -> Rows:
    """A frame whose numbers are dressed or lack a corner is mended, and a bare plate is given one."""
    lines = [row for row in rows if row]
    if not lines:
        return rows
    numbers = [_NUMBER.fullmatch(text) for text in lines[0]]
    if len(lines) > 1 and lines[1][0].upper() in ROW_NAMES and all(numbers[1:]):
        header = [number[1] if number else text for number, text in zip(numbers, lines[0], strict=True)]
        return [[""] * bool(numbers[0]) + header, *lines[1:]]
    width = max(map(len, lines))
    # A smaller plate could as well be the wrong table.
    if (len(lines), width) in PLATE_SHAPES and width >= 12 and cell(lines[1], 0) not in ROW_NAMES:
        header = ["", *map(str, range(1, width + 1))]
        return [header, *([letter, *row] for letter, row in zip(ROW_NAMES, lines, strict=False))]
    return rows


def turned(rows: Rows) -> Rows:
    return [list(column) for column in zip_longest(*filter(None, rows), fillvalue="")]
