"""Find runs of wells: across a row, or down a column."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise, takewhile, zip_longest

from verhulst.data.parsing import header_words
from verhulst.data.parsing.cell_types import Row, Rows, cell, filled, is_measure, kind_of
from verhulst.data.parsing.wells import well_name
from verhulst.data.plates.strips import read_strip
from verhulst.data.plates.tracks import Channel, title_above

_MOST_HEAD_ROWS, _MOST_LABEL_COLUMNS = 5, 6
"""The most that any export we know of puts above its wells, and before them."""
_NUMBERED = re.compile(r"(?:Well ?)?(\d{1,3})")


def wells_across(rows: Rows) -> Iterator[Channel]:
    """Gen5, SoftMax's columns, Bioscreen, and the turned tables of Tecan and BMG."""
    headers = [(index, wells) for index, row in enumerate(rows) if (wells := _wells_of(row))]
    if not any(_starts_a_plate(wells.values()) for _, wells in headers):
        return
    for (index, wells), (end, _) in pairwise([*headers, (len(rows), {})]):
        # Bioscreen names its wells above the header, and its Blank column is no well.
        named = [row for row in rows[max(index - 2, 0) : index] if cell(row, 0) in ("Label", "Info")]
        is_numbered = _NUMBERED.fullmatch(wells[min(wells)])
        header = ["" if text == "Blank" and is_numbered else text for text in rows[index]]
        below = [row for row in named if any(row[1:])] + rows[index + 1 : end]
        channels = read_strip(header, wells, below, "" if named else title_above(rows, index))
        if not channels and len(headers) == 1:  # Magellan can name the wells under their readings.
            above = takewhile(lambda row: kind_of(cell(row, 0)) == "duration", reversed(rows[:index]))
            channels = read_strip(header, wells, [*above][::-1], "")
        for channel, name in zip(channels, _names(channels, rows, index), strict=True):
            yield replace(channel, name=name, line=index)


def _starts_a_plate(names: Iterable[str]) -> bool:
    """With no well in rows A to H anywhere, V1 and S1 are variables and samples."""
    return not all(name[0] > "H" and well_name(name) for name in names)


def _names(channels: list[Channel], rows: Rows, index: int) -> list[str]:
    """Magellan lists the channels that share a header on the lines above it."""
    names = [channel.name for channel in channels]
    listed = [filled(row) for row in rows[max(index - len(names), 0) : index]]
    is_list = len(listed) == len(names) > 1 == len(set(names)) and all(len(row) == 1 for row in listed)
    return [row[0] for row in listed] if is_list else names


def wells_down(rows: Rows) -> Iterator[Channel]:
    """Tecan, BMG, and Gen5's turned table: read as the same table with wells across."""
    index = floor = 0
    is_plate = False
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
        is_plate = is_plate or _starts_a_plate(found)
        if is_plate and len(set(found)) == len(found) and 2 * len(found) > sum(map(bool, rows[index:end])):
            turned = [list(column) for column in zip_longest(*lines, fillvalue="")]
            header = [name or text for name, text in zip(names, turned[position], strict=True)]
            wells = {place: name for place, name in enumerate(names) if name}
            rest = turned[:position] + turned[position + 1 :]
            for channel in read_strip(header, wells, rest, title_above(rows, top)):
                yield replace(channel, line=index)
        index = floor = end


def _wells_of(row: Row) -> dict[int, str]:
    if len(row) < 2 or (is_measure(row[-1]) and is_measure(row[0])):
        return {}
    if numbered := _numbered_wells(row):
        return numbered
    wells = {
        position: name
        for position, text in enumerate(row)
        if text[:1].isalpha() and (name := well_name(text))
    }
    if not wells:
        return {}
    others = [text for position, text in enumerate(row) if text and position not in wells]
    beside_time = any(header_words.time_rank(text) > 1 for text in others[:3])
    is_header = not any(map(is_measure, others)) and (beside_time or len(wells) > max(len(others), 2))
    return wells if is_header else {}


def _numbered_wells(row: Row) -> dict[int, str]:
    """Bioscreen's wells follow its Blank column, or are counted from 101."""
    start = 2 if row[1] == "Blank" else 1
    first = _NUMBERED.fullmatch(cell(row, start))
    if not first or not (start == 2 or (first[1] in ("101", "201") and row[0] in ("Time", "TenthSec."))):
        return {}
    wells = {position: text for position, text in enumerate(row) if position >= start and text}
    return wells if all(map(_NUMBERED.fullmatch, wells.values())) else {}


def _well_at(row: Row, position: int) -> str:
    return well_name(cell(row, position)) or ""


def _well_position(row: Row) -> int | None:
    """Among the first cells, or the last."""
    places = [*range(min(len(row), _MOST_LABEL_COLUMNS))]
    if len(row) > _MOST_LABEL_COLUMNS:
        places.append(next((place for place in reversed(range(len(row))) if row[place]), 0))
    found = [position for position in dict.fromkeys(places) if _well_at(row, position)]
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
    return has_readings and bool(name) and not header_words.time_rank(name)


def _top_of_head(rows: Rows, start: int, floor: int) -> int:
    """The first of the rows above the wells that run along their readings."""
    top = start
    above = [
        index for index in range(start - 1, max(floor, start - 3 * _MOST_HEAD_ROWS) - 1, -1) if rows[index]
    ]
    for index in above[:_MOST_HEAD_ROWS]:
        cells = filled(rows[index])
        too_short = len(cells) < max(2, len(filled(rows[start])) // 2)
        is_setting = cells[0].endswith(":") and len(cells) < len(filled(rows[start]))
        if too_short or is_setting or (top < start and top - index > 1 and not cells[0].endswith(":")):
            break
        top = index
    return top
