"""The sheets of an xlsx, xls or ods workbook as rows of text."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from io import BytesIO
from xml.parsers import expat
from zipfile import ZipFile

from verhulst.data import limits
from verhulst.data.parsing.cell_types import Row, Rows
from verhulst.data.table import cell_text
from verhulst.errors import DataError, VerhulstError, listing

_ADDRESS = re.compile(rb"""<(?:\w+:)?c [^<>]*?\br=["']([A-Z]+)(\d{1,12})["'][^<>]*(?<!/)>""")
_DAY_ZERO = datetime(1899, 12, 31)


class Workbook:
    def __init__(self, data: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        with _as_data_errors():
            if data.startswith(b"PK"):
                _check_size(ZipFile(BytesIO(data)))
            self._book = CalamineWorkbook.from_filelike(BytesIO(data))
        sheets = sorted(self._book.sheets_metadata, key=lambda each: each.visible != SheetVisibleEnum.Visible)
        self.names = [sheet.name for sheet in sheets]

    def rows(self, name: str) -> Rows:
        with _as_data_errors():
            cells = self._book.get_sheet_by_name(name).to_python()
        # A day or more, formatted as a clock, comes as a date early in 1900.
        clocks = any(isinstance(cell, time) for row in cells for cell in row)
        rows: Iterator[Row] = ([_text(cell, clocks) for cell in row] for row in cells)
        return [row if any(row) else [] for row in rows]


@contextmanager
def _as_data_errors() -> Iterator[None]:
    try:
        yield
    except (VerhulstError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the compiled reader is no Exception.
        raise DataError(
            "The workbook is damaged, or locked by a password. Open it and save it again as xlsx or CSV."
        ) from error


def _text(cell: object, clocks: bool) -> str:
    if clocks and isinstance(cell, date) and cell.year == 1900:
        cell = (cell if isinstance(cell, datetime) else datetime.combine(cell, time())) - _DAY_ZERO
    if isinstance(cell, timedelta):
        return cell_text(timedelta(seconds=round(cell.total_seconds(), 3)))
    return cell_text(cell)


def _check_size(archive: ZipFile) -> None:
    """The reader fills the whole rectangle around a sheet's cells, so that is measured beforehand."""
    names = archive.namelist()
    if "content.xml" not in names and not any(name.casefold().startswith("xl") for name in names):
        raise DataError(
            f"This is an archive, not a workbook. Unpack it and name one file: {listing(names, 5)}."
        )
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.check_bytes(unpacked, limits.UNPACKED_WORKBOOK_BYTES, "The unpacked workbook")
    for name in names:
        if name == "content.xml":
            _OdsExtent().measure(archive, name)
        elif name.endswith(".xml") and "sheet" in name.casefold():
            limits.check_cells(_xlsx_extent(archive, name), limits.CELLS_ONE_BY_ONE)


def _xlsx_extent(archive: ZipFile, name: str) -> int:
    height = width = 0
    rest = b""
    with archive.open(name) as sheet:
        while chunk := sheet.read(2**22):
            addresses = _ADDRESS.findall(rest + chunk)
            rest = chunk[-200:]
            height = max([height, *map(int, {row for _, row in addresses})])
            width = max([width, *map(_column_number, {column for column, _ in addresses})])
    return height * width


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[:8])))


class _OdsExtent:
    """Follows the repeat counts by which a few bytes can stand for millions of cells."""

    def __init__(self) -> None:
        self.row = self.column = self.width = 0

    def measure(self, archive: ZipFile, name: str) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._enter
        with archive.open(name) as content:
            parser.ParseFile(content)

    def _enter(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.row = self.width = 0
        elif tag == "table:table-row":
            self.row += int(attributes.get("table:number-rows-repeated", 1))
            self.column = 0
        elif tag.endswith("table-cell"):
            self.column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes:
                self.width = max(self.width, self.column)
                limits.check_cells(self.row * self.width, limits.CELLS_ONE_BY_ONE)
