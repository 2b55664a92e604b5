"""Find runs of wells: across a row, down a column, or one well at the head of each small table."""

import re
from collections.abc import Iterator
from itertools import pairwise, zip_longest

from verhulst.tables import vocabulary
from verhulst.tables.kinds import Row, Rows, cell, filled, is_measure, kind_of
from verhulst.tables.plates.strips import read_strip
from verhulst.tables.plates.tracks import Channel, Track, title_above
from verhulst.tables.wells import ROW_NAMES, well_name

_MOST_HEAD_ROWS, _MOST_LABEL_COLUMNS = 5, 6
_NUMBERED = re.compile(r"(?:Well ?)?\d{1,3}")


def wells_across(rows: Rows) -> Iterator[Channel]:
    """Gen5, SoftMax's columns, Bioscreen, and the turned tables of Tecan and BMG."""
    rows = _with_joined_wells(rows)
    headers = [(index, wells) for index, row in enumerate(rows) if (wells := _wells_of(row))]
    for (index, wells), (end, _) in pairwise([*headers, (len(rows), {})]):
        # Bioscreen names its wells above the header, and its Blank column is no well.
        named = [row for row in rows[max(index - 2, 0) : index] if cell(row, 0) in ("Label", "Info")]
        header = ["" if text == "Blank" and wells.get(2, "").isdecimal() else text for text in rows[index]]
        below = [row for row in named if any(row[1:])] + rows[index + 1 : end]
        yield from read_strip(header, wells, below, "" if named else title_above(rows, index))


def wells_down(rows: Rows) -> Iterator[Channel]:
    """Tecan, BMG, and Gen5's turned table: read as the same table with wells across."""
    index = floor = 0
    while index < len(rows):
        position = _well_position(rows[index])
        if position is None:
            index += 1
            continue
        end = _end_of_run(rows, index, position)
        top = _top_of_head(rows, index, floor)
        lines = [row for row in rows[top:end] if row]
        names = [_well_at(row, position) for row in lines]
        found = filled(names)
        if len(set(found)) == len(found) and 2 * len(found) > sum(map(bool, rows[index:end])):
            turned = [list(column) for column in zip_longest(*lines, fillvalue="")]
            header = [name or text for name, text in zip(names, turned[position], strict=True)]
            span = 1 if well_name(rows[index][position]) else 2
            wells = {place: name for place, name in enumerate(names) if name}
            yield from read_strip(
                header, wells, turned[:position] + turned[position + span :], title_above(rows, top)
            )
        index = floor = end


def well_by_well(rows: Rows) -> Iterator[Channel]:
    """Tecan with several reads a well: the well, its times, and then the mean of its reads."""
    for index, (row, after) in enumerate(pairwise(rows)):
        well = well_name(cell(row, 0))
        if not well or not vocabulary.time_rank(cell(after, 0)) > 1 or not is_measure(cell(after, 1)):
            continue
        lines = [
            line for line in rows[index + 2 : index + 5] if line and not vocabulary.is_temperature(line[0])
        ]
        if lines:
            readings = next((line for line in lines if line[0].casefold() == "mean"), lines[0])
            count = len(filled(after)) - 1
            top = index - (index > 0 and "well" in cell(rows[index - 1], 0).casefold())
            track = Track(after[1 : count + 1], [cell(readings, place) for place in range(1, count + 1)])
            yield Channel(title_above(rows, top), {well: track}, after[0])


def _wells_of(row: Row) -> dict[int, str]:
    if len(row) < 2 or (is_measure(row[-1]) and is_measure(row[0])):
        return {}
    if cell(row, 1) == "Blank" and len(row) > 2 and all(map(_NUMBERED.fullmatch, filled(row[2:]))):
        return {position: text for position, text in enumerate(row) if position > 1 and text}
    wells = {
        position: name
        for position, text in enumerate(row)
        if text[:1].isalpha() and (name := well_name(text))
    }
    if not wells:
        return {}
    others = [text for position, text in enumerate(row) if text and position not in wells]
    beside_time = any(vocabulary.time_rank(text) > 1 for text in others[:3])
    is_header = not any(map(is_measure, others)) and (beside_time or len(wells) > max(len(others), 2))
    return wells if is_header else {}


def _with_joined_wells(rows: Rows) -> Rows:
    """BMG gives the letters of the wells in one row and their numbers in the next."""
    joined = list(rows)
    for index, (letters, numbers) in enumerate(pairwise(rows)):
        if cell(letters, 0).casefold() == "well row" and cell(numbers, 0).casefold().startswith("well col"):
            joined[index] = [
                well_name(letter + number) or "" for letter, number in zip(letters, numbers, strict=False)
            ]
            joined[index + 1] = []
    return joined


def _well_at(row: Row, position: int) -> str:
    """The well in one cell, or in two as BMG's Well Row and Well Col, which its Content follows."""
    text = cell(row, position)
    if text in ROW_NAMES and cell(row, position + 2) and not is_measure(row[position + 2]):
        text += row[position + 1]
    return well_name(text) or ""


def _well_position(row: Row) -> int | None:
    places = [*range(min(len(row), _MOST_LABEL_COLUMNS))]
    found = [position for position in places if _well_at(row, position)]
    is_header = len(found) > 1 and not any(map(is_measure, row))
    return found[0] if found and not is_header else None


def _end_of_run(rows: Rows, start: int, position: int) -> int:
    """Past the last well, and past any other named sample among the wells or right after them."""
    end = start + 1
    for index in range(end, len(rows)):
        name = cell(rows[index], position)
        if _well_at(rows[index], position) or (index == end and _is_a_sample(name, rows[index])):
            end = index + 1
        elif rows[index]:
            break
    return end


def _is_a_sample(name: str, row: Row) -> bool:
    has_readings = sum(kind_of(text) == "number" for text in row[:40]) > 1
    return has_readings and bool(name) and not vocabulary.time_rank(name)


def _top_of_head(rows: Rows, start: int, floor: int) -> int:
    """The first of the rows above the wells that run along their readings."""
    top = start
    above = [
        index for index in range(start - 1, max(floor, start - 3 * _MOST_HEAD_ROWS) - 1, -1) if rows[index]
    ]
    for index in above[:_MOST_HEAD_ROWS]:
        cells = filled(rows[index])
        too_short = len(cells) < max(2, len(filled(rows[start])) // 2)
        if too_short or cells[0].endswith(":") or (top < start and top - index > 1):
            break
        top = index
    return top
