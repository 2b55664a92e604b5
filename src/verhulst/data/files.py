"""From a file to the one table that is to be read: its container, sheet and channel."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from verhulst.data import limits
from verhulst.data.bulk import read_in_bulk
from verhulst.data.formats.cells import Sheet, sheets_of
from verhulst.data.formats.frames import table_of
from verhulst.data.formats.parquet import read_parquet
from verhulst.data.formats.sources import describe, is_parquet, is_workbook, plain_text_file, read_bytes
from verhulst.data.options import Options, pick, refuse_file_options
from verhulst.data.parsing.cell_types import filled
from verhulst.data.plates.channels import find_channels, table_of_channel
from verhulst.data.plates.grids import is_single_read
from verhulst.data.sheets.blocks import Block, find_blocks
from verhulst.data.sheets.header_rows import table_of_block
from verhulst.data.table import Table, distinct_names
from verhulst.errors import DataError, OptionError, listing


@dataclass(frozen=True)
class _Candidate:
    name: str
    has_times: bool
    table: Callable[[], Table]
    block: Block | None = None
    """None for a channel of a plate export."""


def read_table(source: str, options: Options) -> Table:
    path = plain_text_file(source) if options.sheet is None else None
    if path and (table := read_in_bulk(path, options)):
        return table
    data = read_bytes(source)
    sheets = sheets_of(data, options.sheet)
    if is_parquet(data):
        refuse_file_options(options, "A Parquet file")
        return table_of(read_parquet(data))
    if not path and not is_workbook(data) and (table := read_in_bulk(data, options)):
        return table
    read: dict[str, Sheet] = {}
    found: dict[str, list[_Candidate]] = {}
    for name, reader in sheets.items():
        read[name] = reader()
        found[name] = _candidates(read[name], options)
        if found[name] and _settles_it(found[name][0], found):
            break
    else:
        usable = [name for name, candidates in found.items() if candidates]
        name = max(usable, key=lambda name: found[name][0].has_times, default="")
    if not found.get(name):
        raise _no_table(describe(source), list(read.values()))
    table = _chosen(found[name], options)
    others = [repr(other) for other in sheets if other != name]
    remark = f"sheet {name!r} (--sheet for {listing(others, 8)})"
    return replace(table, remarks=(remark, *table.remarks)) if others else table


def _settles_it(first: _Candidate, found: dict[str, list[_Candidate]]) -> bool:
    """A sheet that only mentions time yields to a later plate export, and to nothing else."""
    if first.block is None:
        return first.has_times
    is_earliest = sum(bool(each and each[0].has_times) for each in found.values()) == 1
    return first.has_times and is_earliest and not first.block.only_mentions_time


def _candidates(sheet: Sheet, options: Options) -> list[_Candidate]:
    channels = find_channels(sheet.rows, options)
    plates = [
        _Candidate(each.name, each.has_times, partial(table_of_channel, each, sheet.separator, options))
        for each in channels
    ]
    if plates and plates[0].has_times:
        return plates
    blocks = find_blocks(sheet.rows)
    if is_single_read(sheet.rows) and not (plates and options.every):
        blocks = [block for block in blocks if block.starts_with_time]
        plates = []
    elif plates:
        return plates
    for block in blocks:
        limits.check_cells(len(block.body) * max(map(len, block.body)), 2 * limits.CELLS_ONE_BY_ONE)
    return [
        _Candidate(block.title, block.names_its_times, partial(table_of_block, block, sheet.separator), block)
        for block in blocks
    ]


def _chosen(candidates: list[_Candidate], options: Options) -> Table:
    names = distinct_names(each.name[:60] or str(number) for number, each in enumerate(candidates, 1))
    if options.channel is not None and names == ["1"] != [str(options.channel)]:
        raise OptionError("This file has one table and no channels. Leave out --channel.")
    index = 0 if options.channel is None else pick(options.channel, names, "channel")
    table = candidates[index].table()
    others = [repr(name) for name in names if name != names[index]]
    remark = f"channel {names[index]!r} (--channel for {listing(others, 8)})"
    return replace(table, remarks=(remark, *table.remarks)) if others else table


def _no_table(name: str, sheets: list[Sheet]) -> DataError:
    rows = [row for sheet in sheets for row in sheet.rows if row]
    if not rows:
        return DataError(f"{name} is empty. Give a table with a column of times and a column of values.")
    if any(is_single_read(sheet.rows) for sheet in sheets):
        return DataError(
            f"{name} holds endpoint reads of a plate, with no time course. Export a kinetic run, "
            "or give --every (such as --every 10min) if its grids are successive reads."
        )
    shown = ", ".join(filled(rows[min(1, len(rows) - 1)]))[:60]
    return DataError(f"{name} has no rows of numbers (it has {shown!r}). Give columns of times and values.")
