"""Text to rows of cells, with whichever separator leaves the numbers whole."""

import csv
import re
import sys
from collections import Counter
from collections.abc import Iterable
from io import StringIO
from typing import Any

from verhulst.data import limits
from verhulst.data.formats.fixed_width import split_aligned
from verhulst.data.parsing.cell_types import Row, Rows, filled, is_measure, kind_of
from verhulst.data.table import clean
from verhulst.errors import DataError

_SEPARATORS = "\t;,| :~"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_TORN = re.compile(r"\d[\t;,|]|[\t;,|]\d|\d +\d")
_RULE = re.compile(r"[-=_+:|─]{3,}")
_SAMPLE_LINES, _SAMPLE_WIDTH = 120, 300
"""Enough of a file to show its separator, past any preamble."""


def split_text(text: str) -> tuple[Rows, str]:
    """The rows and their separator. A blank line, or one that only draws a rule, gives an empty row."""
    separator = find_separator(text)
    text = _DECLARED.sub("\n", text, count=1) if _DECLARED.match(text) else text
    text = text.rstrip("\n")
    marks = text.count(separator) if separator != " " else len(text) // 8
    limits.check_cells(marks + text.count("\n"), limits.CELLS_ONE_BY_ONE)
    rows = split_aligned(text.split("\n")) if separator == " " else _delimited(text, separator)
    limits.check_columns(max(map(len, rows), default=0))
    rows = [row and _tidied(row) for row in rows]
    if len(rows) > 3 and not any(rows[1::2]):
        rows = rows[::2]
    if _has_row_names(text, rows):
        rows[0] = ["", *rows[0]]
    return (_without_alignment(rows) if separator == "\t" else rows), separator


def find_separator(text: str) -> str:
    if declared := _DECLARED.match(text):
        return declared[1]
    lines = [line for line in text[: 2**20].split("\n") if line.strip()]
    sample = [line[:_SAMPLE_WIDTH] for line in lines[:: 1 + len(lines) // _SAMPLE_LINES]]
    scores = {mark: _score(sample, mark) for mark in _SEPARATORS if any(mark in line for line in sample)}
    best = max(scores, key=lambda mark: scores[mark], default=",")
    # One column of clock readings or of words is not to be cut at its colons and spaces.
    whole = sum(is_measure(line.strip()) for line in sample)
    return "," if best in ": " and 2 * whole > len(sample) else best


def _score(lines: list[str], separator: str) -> tuple[bool, int, int]:
    """Whether it cuts a header and every row alike; digits in whole numbers less those in torn ones; and
    how many lines agree in their length."""
    rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]
    cut = [[cell.strip() for cell in row] for row in rows if len(row) > 1]
    if not cut:
        return False, -sys.maxsize, 0
    weighted = ((cell, 1 if kind_of(cell) else -bool(_TORN.search(cell))) for row in cut for cell in row)
    digits = sum(weight * sum(map(str.isdigit, cell)) for cell, weight in weighted)
    agreeing = max(Counter(map(len, cut)).values()) if separator in "\t;,|" else 0
    has_header = not any(map(is_measure, " ".join(cut[0]).split()))
    return agreeing == len(lines) and has_header and digits > 0, digits, agreeing


def _delimited(text: str, separator: str) -> Rows:
    def read(**dialect: Any) -> Rows:
        return list(csv.reader(StringIO(text), delimiter=separator, skipinitialspace=True, **dialect))

    try:
        rows = read()
        if not _swallows_lines(rows, separator):
            return rows
        return read(strict=True)
    except csv.Error:
        pass
    try:
        return [[cell.strip('" ') for cell in row] for row in read(quoting=csv.QUOTE_NONE)]
    except csv.Error as error:
        raise DataError("A cell is longer than any table has. Check that this is the right file.") from error


def _swallows_lines(rows: Iterable[Row], separator: str) -> bool:
    """Whether a quotation mark may have been left open."""
    return any("\n" in cell and separator in cell for row in rows for cell in row)


def _tidied(row: Row) -> Row:
    cells = list(map(clean, row))
    said = filled(cells)
    return cells if said and not all(map(_RULE.fullmatch, said)) else []


def _has_row_names(text: str, rows: Rows) -> bool:
    """R's write.table starts every line with a quoted name, and gives those names no header."""
    if not text.startswith('"') or len(rows) < 2 or text.count('\n"') != len(rows) - 1:
        return False
    names = {row[0] for row in rows[1:] if len(row) == len(rows[0]) + 1}
    return len(names) == len(rows) - 1 and any(row[-1] for row in rows[1:])


def _without_alignment(rows: Rows) -> Rows:
    """Runs of tabs that only line the columns up hold no empty cells."""
    lines = [row for row in rows if row]
    lined_up = len({len(filled(row)) for row in lines}) == 1 and all(row[0] and row[-1] for row in lines)
    return [filled(row) for row in rows] if lined_up else rows
