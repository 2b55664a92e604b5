"""Grids in the shape of the plate: one for each read, or one for each label of a plate map."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, takewhile

from verhulst.data.parsing import header_words
from verhulst.data.parsing.cell_types import Row, Rows, cell, filled, is_measure, is_reading, kind_of
from verhulst.data.parsing.numerals import is_missing
from verhulst.data.parsing.wells import PLATE_SHAPES, ROW_NAMES, well_name
from verhulst.data.plates.captions import COUNTER, channel_in, time_in
from verhulst.data.plates.clocks import mended
from verhulst.data.plates.tracks import Channel, Track, title_above

_PLATE_SIZES = (24, 48, 96, 384, 1536)
_MOST_CAPTION_LINES = 5
"""The most that an export puts above a grid: its channel, cycle, time and temperature, and a title."""


@dataclass
class Grid:
    wells: dict[str, str]
    name: str = ""
    """From the corner cell, or from the cell that ends each row."""
    above: Rows = field(default_factory=list)
    time: str = ""
    """From the margin, as SoftMax writes it."""
    is_lettered: bool = True
    place: int = 0
    """Its number among grids that stand side by side."""
    line: int = 0


def find_grids(rows: Rows) -> Iterator[Grid]:
    headers = [(index, runs) for index, row in enumerate(rows) if (runs := _column_runs(row))]
    floor = 0
    for (index, runs), (end, _) in zip(headers, [*headers[1:], (len(rows), [])], strict=False):
        above = [row for row in rows[max(floor, index - 3 * _MOST_CAPTION_LINES) : index] if row]
        header, below = rows[index], rows[index + 1 : end]
        for place, columns in enumerate(runs):
            if any(header_words.is_temperature(text) for text in header[:3]):
                grids = _unlettered(columns, below, title_above(rows, index))
            else:
                grids, length = _lettered(header, columns, below)
                floor = index + 1 + length
            for grid in grids:
                grid.above, grid.place, grid.line = above[-_MOST_CAPTION_LINES:], place, index
                yield grid


def grid_per_read(rows: Rows) -> Iterator[Channel]:
    """Gen5's matrices, SoftMax's plate format, and the plate views of Tecan and BMG."""
    reads: dict[tuple[str, int, int], list[tuple[str, Grid]]] = {}
    time_name, title, cycle_time = "time", "", ""
    runs: dict[tuple[str, int], int] = {}
    for grid in chain(find_grids(rows), _bare_reads(rows)):
        name, time = ("time", grid.time) if not grid.is_lettered else time_in([*grid.above, [grid.name]])
        time_name = name if time else time_name
        caption = (
            grid.name if grid.name and not time_in([[grid.name]])[1] else channel_in(grid.above, grid.place)
        )
        # BMG gives the time once, above the numbered grids of a cycle.
        time = cycle_time = time or (cycle_time if caption.partition(". ")[0].isdecimal() else "")
        if not any(map(is_reading, grid.wells.values())):
            continue
        title = caption or title
        # The first time over again starts another plate or channel of the same name.
        earlier = reads.get((title, grid.place, runs.setdefault((title, grid.place), 0)))
        runs[title, grid.place] += bool(earlier and time and time == earlier[0][0])
        reads.setdefault((title, grid.place, runs[title, grid.place]), []).append((time, grid))
    for (title, _, _), grids in reads.items():
        timed = [pair for pair in grids if pair[0]]
        times = mended([time for time, _ in timed]) or None
        grids = timed or grids
        wells = dict.fromkeys(well for _, grid in grids for well in grid.wells)
        tracks = {well: Track(times, [grid.wells.get(well, "") for _, grid in grids]) for well in wells}
        if len(grids) > 1:
            yield Channel(
                title, tracks, time_name, minutes_first=not grids[0][1].is_lettered, line=grids[0][1].line
            )


def _bare_reads(rows: Rows) -> Iterator[Grid]:
    """Reads under a count of cycles, with no frame: a well a line, or numbers in the shape of a plate."""
    starts = [index for index, row in enumerate(rows) if _counts_a_read(row)]
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=False):
        lines = [filled(row) for row in rows[start:end]]
        top = next(
            (index for index, line in enumerate(lines[:_MOST_CAPTION_LINES]) if _holds_readings(line)), 0
        )
        body = list(takewhile(_holds_readings, lines[top:]))
        if all(len(line) == 2 and well_name(line[0].rstrip(":")) for line in body):
            wells = {well_name(name.rstrip(":")) or "": reading for name, reading in body}
        elif all((len(body), len(line)) in PLATE_SHAPES for line in body):
            wells = {
                f"{letter}{number}": reading
                for letter, line in zip(ROW_NAMES, body, strict=False)
                for number, reading in enumerate(line, 1)
            }
        else:
            continue
        above = [
            row for row in rows[max(start - 1, 0) : start + top] if row and not _holds_readings(filled(row))
        ]
        yield Grid(wells, above=above, line=start)


def _counts_a_read(row: Row) -> bool:
    cells = filled(row[:4])
    return 0 < len(cells) < 4 and COUNTER.fullmatch(" ".join(cells)) is not None


def _holds_readings(cells: Row) -> bool:
    readings = cells[1:] if cells and well_name(cells[0].rstrip(":")) else cells
    return len(cells) > 1 and all(is_measure(text) or is_missing(text) for text in readings)


def is_single_read(rows: Rows) -> bool:
    """Whether the sheet shows a whole plate of numbers as a grid, and not a table that resembles one."""
    return any(
        (not grid.is_lettered or (len(grid.wells) in _PLATE_SIZES and not _is_a_table(grid)))
        and any(map(is_measure, grid.wells.values()))
        for grid in find_grids(rows)
    )


def _is_a_table(grid: Grid) -> bool:
    return header_words.is_identifier(grid.name) or header_words.time_rank(grid.name) > 0


def _column_runs(row: Row) -> list[dict[int, int]]:
    """The runs of column numbers that a row consists of, but for words in its margins."""
    runs: list[dict[int, int]] = []
    shortest = 1 if "<>" in row[:2] else 2  # Tecan marks its corner, so one column is enough.
    if len(row) <= shortest or cell(row, 0).isdecimal():
        return runs
    for position, text in enumerate(row):
        if len(text) <= 2 and text.isdecimal() and 0 < int(text) <= 48:
            if not runs or runs[-1].get(position - 1) != int(text) - 1:
                runs.append({})
            runs[-1][position] = int(text)
        elif is_measure(text) and (position or kind_of(text) != "duration"):
            return []
    is_data = bool(runs) and cell(row, min(runs[0]) - 1) in ROW_NAMES
    return (
        runs
        if runs and not is_data and all(len(run) >= shortest for run in runs) and min(runs[0]) > 0
        else []
    )


def _lettered(header: Row, columns: dict[int, int], below: Rows) -> tuple[list[Grid], int]:
    """The grids under a header, and how many rows they take. Gen5 gives each letter a row a channel."""
    margin, tail = min(columns) - 1, max(columns) + 1
    grids: dict[str, Grid] = {}
    letter, length = "", 0
    for index, row in enumerate(below):
        caption = COUNTER.sub("", cell(row, tail)).strip() if cell(row, tail) not in ROW_NAMES else ""
        if cell(row, margin).upper() in ROW_NAMES:
            letter = row[margin].upper()
        elif not row:
            continue
        elif not (letter and caption and not cell(row, margin)):
            break
        grid = grids.setdefault(caption, Grid({}, caption or header[margin].strip("<>")))
        for position, number in columns.items():
            grid.wells.setdefault(f"{letter}{number}", cell(row, position))
        length = index + 1
    return list(grids.values()), length


def _unlettered(columns: dict[int, int], below: Rows, title: str) -> list[Grid]:
    """SoftMax's rows have no letters: each read starts on the line that gives its time."""
    grids: list[Grid] = []
    start = 0
    for index, row in enumerate(below):
        margin = filled(row[: min(2, min(columns))])
        if margin and kind_of(margin[0]) is None and grids:
            break
        if margin or not grids:
            time = margin[0] if margin and kind_of(margin[0]) == "duration" else ""
            grids.append(Grid({}, title, time=time, is_lettered=False))
            start = index
        if row and index - start < len(ROW_NAMES):
            letter = ROW_NAMES[index - start]
            grids[-1].wells |= {f"{letter}{number}": cell(row, each) for each, number in columns.items()}
    return grids
