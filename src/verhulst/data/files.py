"""From a file to the tables that are to be read: its container, sheet, channel and plates."""

from dataclasses import replace

from verhulst.data import limits
from verhulst.data.bulk import read_in_bulk
from verhulst.data.candidates import (
    Candidate,
    candidates_in,
    channel_remarks,
    chosen_channel,
    joins_plates,
    other_plates,
)
from verhulst.data.formats.cells import Sheet, sheets_of
from verhulst.data.formats.decoding import as_utf8
from verhulst.data.formats.frames import table_of
from verhulst.data.formats.parquet import read_parquet
from verhulst.data.formats.sources import describe, is_parquet, is_workbook, plain_text_file, read_bytes
from verhulst.data.options import Options, refuse_encoding, refuse_file_options
from verhulst.data.parsing.cell_types import filled
from verhulst.data.plates.grids import is_single_read
from verhulst.data.table import Table
from verhulst.data.unread import holds_a_map, unread_remarks
from verhulst.errors import DataError, listing

_A_MAP = "this looks like a plate map, which goes beside the readings as --layout"
_MOST_ROWS_OF_A_MAP = 200
"""Several grids of the largest plate. A longer table is not searched for one."""


class _Sheets:
    """A file's sheets, each read when it is first needed."""

    def __init__(self, data: bytes, options: Options) -> None:
        self._readers, self._options = sheets_of(data, options.sheet), options
        self.names = list(self._readers)
        self.read: dict[str, Sheet] = {}
        self.too_large: dict[str, limits.TooManyCellsError] = {}
        self._found: dict[str, list[Candidate]] = {}

    def candidates(self, name: str) -> list[Candidate]:
        if name not in self._found:
            try:
                self.read[name] = self._readers[name]()
                self._found[name] = candidates_in(self.read[name], self._options)
            except limits.TooManyCellsError as error:
                self._found[name], self.too_large[name] = [], error
        return self._found[name]

    def likeliest(self) -> str | None:
        """The first with times. One that only mentions time yields to a later plate export."""
        timed: list[str] = []
        for name in self.names:
            first = next(iter(self.candidates(name)), None)
            if first is None or not first.has_times:
                continue
            if first.block is None or not (timed or first.block.only_mentions_time):
                return name
            timed.append(name)
        if not timed and self.too_large:
            raise next(iter(self.too_large.values()))
        return next(iter(timed or filter(self.candidates, self.names)), None)


def read_tables(source: str, options: Options) -> list[Table]:
    """One table, or one for each plate."""
    path = plain_text_file(source) if options.sheet is None and options.encoding is None else None
    if path and (table := read_in_bulk(path, options)):
        return [table]
    data = read_bytes(source)
    if is_workbook(data):
        refuse_encoding(options, "A workbook")
    elif not is_parquet(data) and options.encoding is not None:
        data = as_utf8(data, options.encoding)
    sheets = _Sheets(data, options)
    if is_parquet(data):
        refuse_file_options(options, "A Parquet file")
        return [table_of(read_parquet(data))]
    if not path and not is_workbook(data) and (table := read_in_bulk(data, options)):
        return [table]
    name = sheets.likeliest()
    if name is None:
        raise _no_table(describe(source), list(sheets.read.values()))
    return _tables(sheets, name, options)


def _tables(sheets: _Sheets, first_sheet: str, options: Options) -> list[Table]:
    chosen = {first_sheet: chosen_channel(sheets.candidates(first_sheet), options)}
    first = chosen[first_sheet][0]
    joins = first.plate and joins_plates(first, sheets.candidates(first_sheet), options)
    for name in [name for name in sheets.names if joins and name != first_sheet]:
        taken = [candidate for own in chosen.values() for candidate in own]
        if further := other_plates(taken, sheets.candidates(name)):
            chosen[name] = further
    others = [
        repr(name) + (" (too large to read)" if name in sheets.too_large else "")
        for name in sheets.names
        if name not in chosen
    ]
    is_one = sum(map(len, chosen.values())) == 1
    tables = []
    for name, candidates in chosen.items():
        sheet = sheets.read[name]
        remarks = [f"sheet {name!r} (--sheet for {listing(others, 8)})"] if others else []
        remarks += channel_remarks(sheets.candidates(name), candidates)
        closing = [*sheet.remarks, *_unread(sheet, sheets.candidates(name))]
        has_map = (first.channel or len(sheet.rows) <= _MOST_ROWS_OF_A_MAP) and holds_a_map(sheet.rows)
        if has_map:
            closing.append("the file holds a plate map (give it as --layout too, to use it)")
        caveat = sheet.caveat or (_A_MAP if has_map and not first.channel else "")
        for candidate in candidates:
            table = candidate.table()
            said = (*remarks, *table.remarks, *closing)
            tables.append(
                replace(table, remarks=said, plate="" if is_one else candidate.plate, caveat=caveat)
            )
    return tables


def _unread(sheet: Sheet, candidates: list[Candidate]) -> list[str]:
    channels = [candidate.channel for candidate in candidates if candidate.channel]
    blocks = [candidate.block for candidate in candidates if candidate.block]
    return unread_remarks(
        sheet.rows, channels, (row for block in blocks for row in (*block.head, *block.body))
    )


def _no_table(name: str, sheets: list[Sheet]) -> DataError:
    rows = [row for sheet in sheets for row in sheet.rows if row]
    if caveat := next((sheet.caveat for sheet in sheets if sheet.caveat), None):
        return DataError(f"{name} has no rows of numbers: {caveat}.")
    if any(holds_a_map(sheet.rows) for sheet in sheets):
        return DataError(f"{name} has no rows of numbers: {_A_MAP}.")
    if not rows:
        return DataError(f"{name} is empty. Give a table with a column of times and a column of values.")
    if any(is_single_read(sheet.rows) for sheet in sheets):
        return DataError(
            f"{name} holds endpoint reads of a plate, with no time course. Export a kinetic run, "
            "or give --every (such as --every 10min) if its grids are successive reads."
        )
    shown = ", ".join(filled(rows[min(1, len(rows) - 1)]))[:60]
    return DataError(f"{name} has no rows of numbers (it has {shown!r}). Give columns of times and values.")
