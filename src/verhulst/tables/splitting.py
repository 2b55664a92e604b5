"""Text to rows of cells, with whichever separator leaves the numbers whole."""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from io import StringIO

from verhulst.errors import DataError
from verhulst.tables import limits
from verhulst.tables.aligned import split_aligned
from verhulst.tables.kinds import Row, Rows, filled, is_measure
from verhulst.tables.table import clean

_SEPARATORS = "\t;,| :~"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_TORN = re.compile(r"\d[\t;,|]|[\t;,|]\d|\d +\d")
_RULE = re.compile(r"[-=_+:|─]{3,}")
_SAMPLE_LINES, _SAMPLE_WIDTH = 120, 300


def split_text(text: str) -> tuple[Rows, str]:
    """The rows and their separator. A blank line, or one that only draws a rule, gives an empty row."""
    separator = find_separator(text)
    text = _DECLARED.sub("\n", text, count=1) if _DECLARED.match(text) else text
    marks = text.count(separator) if separator != " " else len(text) // 8
    limits.check_cells(marks + text.count("\n"), limits.CELLS_ONE_BY_ONE)
    rows = split_aligned(text.split("\n")) if separator == " " else _delimited(text, separator)
    rows = [_tidied(row) for row in rows]
    if len(rows) > 3 and not any(rows[1::2]):
        rows = rows[::2]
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


def _score(lines: list[str], separator: str) -> tuple[int, int]:
    """Digits in whole numbers less digits in torn ones, and then how many lines agree in their length."""
    digits = 0
    widths: Counter[int] = Counter()
    for line in lines:
        cells = [
            cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        ]
        if len(cells) > 1:
            widths[len(cells)] += separator in "\t;,|"
            for cell in cells:
                weight = 1 if is_measure(cell) else -1 if _TORN.search(cell) else 0
                digits += weight * sum(map(str.isdigit, cell))
    return (digits, max(widths.values())) if widths else (-(2**60), 0)


def _delimited(text: str, separator: str) -> Rows:
    def read(quoting: int = csv.QUOTE_MINIMAL, strict: bool = False) -> Rows:
        return list(
            csv.reader(
                StringIO(text), delimiter=separator, skipinitialspace=True, quoting=quoting, strict=strict
            )  # type: ignore[arg-type]
        )

    try:
        rows = read()
        if not _swallows_lines(rows, separator):
            return rows
        return read(strict=True)
    except csv.Error:
        pass
    try:
        return [[cell.strip('" ') for cell in row] for row in read(csv.QUOTE_NONE)]
    except csv.Error as error:
        raise DataError("A cell is longer than any table has. Check that this is the right file.") from error


def _swallows_lines(rows: Iterable[Row], separator: str) -> bool:
    """Whether a quotation mark may have been left open."""
    return any("\n" in cell and separator in cell for row in rows for cell in row)


def _tidied(row: Row) -> Row:
    cells = [cell if cell.isalnum() else clean(cell) for cell in row]
    said = filled(cells)
    return cells if said and not all(map(_RULE.fullmatch, said)) else []


def _without_alignment(rows: Rows) -> Rows:
    """Runs of tabs that only line the columns up hold no empty cells."""
    lines = [row for row in rows if row]
    lined_up = len({len(filled(row)) for row in lines}) == 1 and all(row[0] and row[-1] for row in lines)
    return [filled(row) for row in rows] if lined_up else rows
