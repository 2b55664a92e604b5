"""The rows of text cells of any supported file."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from verhulst.data import limits
from verhulst.data.formats.code_pages import guess_remark
from verhulst.data.formats.decoding import decode, guessed_page
from verhulst.data.formats.delimited import split_text
from verhulst.data.formats.frames import table_of
from verhulst.data.formats.parquet import read_parquet
from verhulst.data.formats.sources import is_parquet, is_workbook
from verhulst.data.formats.workbooks import Workbook
from verhulst.data.options import pick
from verhulst.data.parsing.cell_types import Rows, filled, is_measure
from verhulst.errors import OptionError


@dataclass(frozen=True)
class Sheet:
    """Trimmed cells, in rows that may differ in length; a blank line is an empty row."""

    rows: Rows
    separator: str | None = None
    remarks: tuple[str, ...] = ()
    """What the user should know of how the cells were got."""
    caveat: str = ""
    """The one among the remarks that tells why cells may be empty."""


def sheets_of(data: bytes, wanted: str | int | None = None) -> dict[str, Callable[[], Sheet]]:
    """A function for each sheet that reads it. Text and Parquet are one sheet with no name."""
    if is_workbook(data):
        book = Workbook(data)
        names = book.names if wanted is None else [book.names[pick(wanted, book.names, "sheet")]]
        return {name: partial(_of_workbook, book, name) for name in names}
    if wanted is not None and str(wanted) != "1":
        raise OptionError("This file is not a workbook, so it has no sheets. Leave out --sheet.")
    if is_parquet(data):
        return {"": lambda: sheet_of_frame(read_parquet(data))}
    return {"": partial(_of_text, data)}


def sheet_of_frame(frame: pd.DataFrame) -> Sheet:
    limits.check_cells(frame.size, limits.CELLS_ONE_BY_ONE)
    table = table_of(frame)
    rows = np.arange(len(table))
    columns = [[column.header, *column.texts_at(rows)] for column in table.columns]
    return Sheet([list(row) for row in zip(*columns, strict=True)])


def _of_workbook(book: Workbook, name: str) -> Sheet:
    rows, caveat = book.read(name)
    return _unwrapped(Sheet(rows, remarks=(caveat,) if caveat else (), caveat=caveat))


def _of_text(data: bytes) -> Sheet:
    page = guessed_page(data)
    return _unwrapped(Sheet(*split_text(decode(data)), remarks=(guess_remark(page),) if page else ()))


def _unwrapped(sheet: Sheet) -> Sheet:
    """A CSV file opened with the wrong separator, and saved again, has each line in one cell."""
    if any(len(filled(row)) > 1 for row in sheet.rows):
        return sheet
    lines = ["".join(row) for row in sheet.rows]
    if sheet.separator not in (None, ",") or 2 * sum(map(is_measure, lines)) > len(filled(lines)):
        return sheet
    return Sheet(*split_text("\n".join(lines)), sheet.remarks, sheet.caveat)
