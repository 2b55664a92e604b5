"""Grids in the shape of the plate: one for each read, or one for each label of a plate map."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from verhulst.tables import vocabulary
from verhulst.tables.kinds import Row, Rows, cell, filled, is_measure, kind_of
from verhulst.tables.plates.tracks import Channel, Track, title_above
from verhulst.tables.wells import ROW_NAMES

_PLATE_SIZES = (24, 48, 96, 384, 1536)
_MOST_CAPTION_LINES = 5
_COUNTER = re.compile(r"(?:kinetic read|cycle(?: nr\.?)?|read ?#|time point):? ?\d+", re.IGNORECASE)
_NAMED_TIME = re.compile(r"(time ?[(\[]\w+[)\]]):? ?([\d.,]+)", re.IGNORECASE)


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


def find_grids(rows: Rows) -> Iterator[Grid]:
    headers = [(index, runs) for index, row in enumerate(rows) if (runs := _column_runs(row))]
    floor = 0
    for (index, runs), (end, _) in zip(headers, [*headers[1:], (len(rows), [])], strict=False):
        above = [row for row in rows[max(floor, index - 3 * _MOST_CAPTION_LINES) : index] if row]
        header, below = rows[index], rows[index + 1 : end]
        for place, columns in enumerate(runs):
            if any(vocabulary.is_temperature(text) for text in header[:3]):
                grids = _unlettered(columns, below, title_above(rows, index))
            else:
                grids, length = _lettered(header, columns, below)
                floor = index + 1 + length
            for grid in grids:
                grid.above, grid.place = above[-_MOST_CAPTION_LINES:], place
                yield grid


def grid_per_read(rows: Rows) -> Iterator[Channel]:
    """Gen5's matrices, SoftMax's plate format, and the plate views of Tecan and BMG."""
    reads: dict[tuple[str, int, int], list[tuple[str, Grid]]] = {}
    time_name, title = "time", ""
    runs: dict[tuple[str, int], int] = {}
    for grid in find_grids(rows):
        if not any(map(is_measure, grid.wells.values())):
            continue
        name, time = ("time", grid.time) if not grid.is_lettered else _time_above(grid.above)
        time_name = name if time else time_name
        title = _caption(grid) or title
        # The first time over again starts another plate or channel of the same name.
        earlier = reads.get((title, grid.place, runs.setdefault((title, grid.place), 0)))
        runs[title, grid.place] += bool(earlier and time and time == earlier[0][0])
        reads.setdefault((title, grid.place, runs[title, grid.place]), []).append((time, grid))
    for (title, _, _), grids in reads.items():
        timed = [pair for pair in grids if pair[0]]
        times = [time for time, _ in timed] or None
        grids = timed or grids
        wells = dict.fromkeys(well for _, grid in grids for well in grid.wells)
        tracks = {well: Track(times, [grid.wells.get(well, "") for _, grid in grids]) for well in wells}
        if len(grids) > 1:
            yield Channel(title, tracks, time_name, minutes_first=not grids[0][1].is_lettered)


def is_single_read(rows: Rows) -> bool:
    """Whether the sheet shows a whole plate of numbers as a grid, and not a table that resembles one."""
    return any(
        (not grid.is_lettered or (len(grid.wells) in _PLATE_SIZES and not _is_a_table(grid)))
        and any(map(is_measure, grid.wells.values()))
        for grid in find_grids(rows)
    )


def _is_a_table(grid: Grid) -> bool:
    return vocabulary.is_identifier(grid.name) or vocabulary.time_rank(grid.name) > 0


def _column_runs(row: Row) -> list[dict[int, int]]:
    """The runs of column numbers that a row consists of, but for words in its margins."""
    runs: list[dict[int, int]] = []
    if len(row) < 3 or cell(row, 0).isdecimal():
        return runs
    for position, text in enumerate(row):
        if len(text) <= 2 and text.isdecimal() and 0 < int(text) <= 48:
            if not runs or runs[-1].get(position - 1) != int(text) - 1:
                runs.append({})
            runs[-1][position] = int(text)
        elif is_measure(text):
            return []
    is_data = bool(runs) and cell(row, min(runs[0]) - 1) in ROW_NAMES
    return runs if runs and not is_data and all(len(run) > 1 for run in runs) and min(runs[0]) > 0 else []


def _lettered(header: Row, columns: dict[int, int], below: Rows) -> tuple[list[Grid], int]:
    """The grids under a header, and how many rows they take. Gen5 gives each letter a row a channel."""
    margin, tail = min(columns) - 1, max(columns) + 1
    grids: dict[str, Grid] = {}
    letter, length = "", 0
    for index, row in enumerate(below):
        caption = _COUNTER.sub("", cell(row, tail)).strip() if cell(row, tail) not in ROW_NAMES else ""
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


def _time_above(above: Rows) -> tuple[str, str]:
    """The name and text of the time in `Kinetic read 2 (0:04:20)`, `Time [s] 837` or a bare `600s`."""
    for row in reversed(above):
        line = " ".join(filled(row))[:200]
        if named := _NAMED_TIME.search(line):
            return named[1], named[2]
        bare = re.sub(r"(?i)^time:? ", "", line)
        for text in (*re.findall(r"\(([^()]*)\)", line), bare, *filled(row)[:1]):
            if kind_of(text.strip()) == "duration" and not text.casefold().endswith("m"):
                return "time", text.strip()
    return "time", ""


def _caption(grid: Grid) -> str:
    if grid.name:
        return grid.name
    lines = [cells[0] for row in grid.above if len(cells := filled(row)) == 1 and not _time_above([row])[1]]
    names = [line for line in lines if not _COUNTER.match(line) and not vocabulary.is_temperature(line)]
    return next((name for name in reversed(names) if "°" not in name), "")
