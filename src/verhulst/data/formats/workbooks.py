"""The sheets of an xlsx, xls or ods workbook as rows of text."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from io import BytesIO
from zipfile import ZipFile

from verhulst.data import limits
from verhulst.data.formats.workbook_parts import Address, sheet_parts
from verhulst.data.parsing.cell_types import Rows, cell, filled
from verhulst.data.table import cell_text
from verhulst.errors import DataError, VerhulstError, listing

Cells = Sequence[Sequence[object]]

_DAY_ZERO, _MAC_DAY_ZERO, _MARCH = datetime(1899, 12, 31), datetime(1904, 1, 1), datetime(1900, 3, 1)
_LAST_YEAR = 1906
"""Allows a run of three years from either day zero."""


class Workbook:
    def __init__(self, data: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        with _as_data_errors():
            archive = ZipFile(BytesIO(data)) if data.startswith(b"PK") else None
            self._parts = sheet_parts(archive) if archive else {}
            self._is_excel = archive is None or "content.xml" not in archive.namelist()
            self._book = CalamineWorkbook.from_filelike(BytesIO(data))
        sheets = sorted(
            self._book.sheets_metadata, key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible
        )
        self.names = [sheet.name for sheet in sheets]

    def read(self, name: str) -> tuple[Rows, str]:
        """A sheet's rows, and a remark if some of its formulas have no values."""
        part = self._parts.get(name)
        with _as_data_errors():
            if part:
                limits.check_cells(part.extent(), limits.CELLS_ONE_BY_ONE, f"Sheet {name!r}")
            sheet = self._book.get_sheet_by_name(name)
            cells = sheet.to_python()
            unsaved = part.unsaved_formulas() if part else []
        top, left = sheet.start or (0, 0)

        def day_sixty() -> set[Address]:
            return {(i - top, j - left) for i, j in part.on_day_sixty()} if part else set()

        for (i, j), duration in _durations(cells, day_sixty, self._is_excel).items():
            cells[i][j] = duration
        texts = (list(map(_text, row)) for row in cells)
        rows = [row if any(row) else [] for row in texts]
        return rows, _caveat([(i - top, j - left) for i, j in unsaved], rows)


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


def _durations(
    cells: Cells, day_sixty: Callable[[], set[Address]], is_excel: bool
) -> dict[Address, timedelta]:
    """A day or more, formatted as a clock, comes as a date soon after the workbook's day zero."""
    clocks = {(i, j) for i, row in enumerate(cells) for j, cell in enumerate(row) if isinstance(cell, time)}
    if not clocks:
        return {}
    columns, in_row = {j for _, j in clocks}, Counter(i for i, _ in clocks)
    moments = {
        (i, j): cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        for i, row in enumerate(cells)
        for j, cell in enumerate(row)
        if isinstance(cell, date)
        and (cell.year == 1900 or (1900 < cell.year <= _LAST_YEAR and (j in columns or in_row[i] > 1)))
    }
    if moments and min(moments.values()) >= _MAC_DAY_ZERO:
        return {address: moment - _MAC_DAY_ZERO for address, moment in moments.items()}
    # Excel counts a 29 February 1900.
    leap_day = (
        day_sixty() if any(moment.date() == date(1900, 2, 28) for moment in moments.values()) else set()
    )
    return {
        address: moment
        - _DAY_ZERO
        + timedelta(days=int(is_excel and (moment >= _MARCH or address in leap_day)))
        for address, moment in moments.items()
    }


def _text(cell: object) -> str:
    if isinstance(cell, timedelta):
        return cell_text(timedelta(seconds=round(cell.total_seconds(), 3)))
    return cell_text(cell)


def _caveat(unsaved: list[Address], rows: Rows) -> str:
    if not unsaved:
        return ""
    tops: dict[int, int] = {}
    for i, j in unsaved:
        tops.setdefault(j, i)
    headers = filled([cell(rows[i - 1], j) for j, i in tops.items() if 0 < i <= len(rows)])
    under = f" under {listing(map(repr, headers), 4)}" if headers else ""
    return f"the formulas{under} have no saved values (open the workbook and save it again to mend that)"
