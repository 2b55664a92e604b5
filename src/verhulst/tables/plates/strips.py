"""A run of wells against a run of times, with the times running down."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from verhulst.tables import vocabulary
from verhulst.tables.durations import seconds_in
from verhulst.tables.headers import loose_numbers
from verhulst.tables.kinds import Row, Rows, cell, filled, is_measure, is_word, kind_of
from verhulst.tables.numerals import is_missing
from verhulst.tables.plates.tracks import Channel, Track
from verhulst.tables.units import SECONDS, unit_in

_STAMPED = re.compile(r"(.*?)\s*\d+ - (\d+ (?:h|min|s)\b.*)")
"""BMG's header of a reading: `Raw Data (600) 2 - 0 h 5 min`."""
_CONDITIONS = re.compile(r"(?:c?o2|humidity)\b", re.IGNORECASE)
_MOST_HEAD_ROWS = 8


@dataclass(frozen=True)
class _Margin:
    """A column beside the wells."""

    name: str
    cells: Row

    @cached_property
    def kind(self) -> str | None:
        """Judged past the first cell, which may be a bare 0 among durations."""
        return kind_of(next((text for text in self.cells[1:] + self.cells[:1] if not is_missing(text)), ""))


def read_strip(header: Row, wells: dict[int, str], below: Rows, title: str) -> list[Channel]:
    """The channels under a row of wells; none if this is an ordinary table, or holds no run of reads."""
    if all(name[0] > "H" for name in wells.values()):  # V1 and S1 are variables and samples, not wells.
        return []
    first = min(wells)
    beside = [each for each in range(len(header)) if each not in wells and (each < first or header[each])]
    rows = [row for row in below if row]
    starts = (index for index, row in enumerate(rows[:_MOST_HEAD_ROWS]) if _is_read(row, wells, beside))
    if (start := next(starts, None)) is None:
        return []
    head, body = [header, *rows[:start]], rows[start:]
    margins = _margins(beside, head, body)
    time = _time_margin(margins)
    samples = {
        each: margin.name for each, margin in margins.items() if margin is not time and _is_a_sample(margin)
    }
    others = [margin for each, margin in margins.items() if margin is not time and each not in samples]
    if not _is_an_export(time, others):
        return []
    wells = dict(sorted((wells | samples).items()))
    is_softmax = any(margin.name.startswith("Temperature(") for margin in others)
    channels = []
    for caption, reads in _runs_of_reads(_reads(body, wells, time), time, others):
        times = [time.cells[index] for index in reads] if time else None
        tracks = [
            (name, Track(times, [cell(body[index], each) for index in reads], _labels(each, head, beside)))
            for each, name in wells.items()
        ]
        time_name = time.name if time and time.name else "time"
        channels += [Channel(caption or title, each, time_name, is_softmax) for each in _side_by_side(tracks)]
    return channels


def _margins(beside: list[int], head: Rows, body: Rows) -> dict[int, _Margin]:
    margins = {each: _Margin(_name_of(each, head), [cell(row, each) for row in body]) for each in beside}
    return _unstamped({position: margin for position, margin in margins.items() if any(margin.cells)})


def _runs_of_reads(
    reads: list[int], time: _Margin | None, others: list[_Margin]
) -> Iterator[tuple[str, list[int]]]:
    """The rows of each channel, with its caption. Magellan writes a caption over its first read only."""
    captions = next((list(margin.cells) for margin in others if _is_caption(margin)), [])
    for index in range(1, len(captions)):
        captions[index] = captions[index] or captions[index - 1]
    for caption, run in groupby(reads, key=lambda index: cell(captions, index)):
        for part in _restarts(list(run), time.cells if time else None):
            yield caption, part


def _is_read(row: Row, wells: dict[int, str], beside: list[int]) -> bool:
    margin = filled([cell(row, position) for position in beside])
    readings = filled([cell(row, position) for position in wells])
    if not readings or 2 * sum(map(is_word, readings)) > len(readings):
        return False
    return not margin or any(is_measure(text) or _STAMPED.fullmatch(text) for text in margin)


def _name_of(position: int, head: Rows) -> str:
    names = filled([cell(row, position) for row in head])
    return max(names, key=vocabulary.time_rank, default="")


def _unstamped(margins: dict[int, _Margin]) -> dict[int, _Margin]:
    """Part BMG's headers into a caption and a time. Exact times beside them take their unit from those."""
    for position, margin in margins.items():
        stamps = [_STAMPED.fullmatch(text[:100]) for text in margin.cells]
        if stamps[0]:
            captions = _Margin("", [stamp[1] if stamp else "" for stamp in stamps])
            times = _Margin("time", [stamp[2] if stamp else "" for stamp in stamps])
            return {**margins, position: captions, -1: _exact(times, margins) or times}
    return margins


def _exact(rounded: _Margin, margins: dict[int, _Margin]) -> _Margin | None:
    last = max(index for index, text in enumerate(rounded.cells) if text)
    for margin in margins.values():
        for unit, seconds in SECONDS.items():
            if abs(loose_numbers([margin.cells[last]])[0] * seconds - seconds_in(rounded.cells[last])) <= 60:
                return _Margin(f"time ({unit})", margin.cells)
    return None


def _time_margin(margins: dict[int, _Margin]) -> _Margin | None:
    def merit(position: int) -> tuple[bool, bool, int]:
        margin = margins[position]
        return position < 0, margin.kind == "duration", vocabulary.time_rank(margin.name)

    timely = [
        position
        for position, margin in margins.items()
        if margin.kind in ("duration", "date")
        or (margin.kind == "number" and vocabulary.time_rank(margin.name) > 1)
    ]
    return margins[max(timely, key=merit)] if timely else None


def _is_setting(margin: _Margin) -> bool:
    """The temperature, the gas or the count of cycles, which only an instrument writes beside its wells."""
    name = margin.name
    is_count = vocabulary.time_rank(name) == 1 and len(name) > 1
    return (
        is_count or vocabulary.is_temperature(name) or bool(_CONDITIONS.match(name)) or "°" in margin.cells[0]
    )


def _is_a_sample(margin: _Margin) -> bool:
    name = margin.name
    is_other = vocabulary.time_rank(name) or vocabulary.is_identifier(name) or vocabulary.is_setting(name)
    return bool(name) and margin.kind == "number" and not is_other and not _is_setting(margin)


def _is_caption(margin: _Margin) -> bool:
    return margin.kind is None and not _is_setting(margin) and bool(margin.cells[0])


def _is_an_export(time: _Margin | None, others: list[_Margin]) -> bool:
    captions = [margin for margin in others if _is_caption(margin)]
    is_bmg = any(
        re.search(r"raw data|corrected|\(\d{3}", margin.cells[0], re.IGNORECASE) for margin in captions
    )
    has_labels = any(
        vocabulary.is_identifier(each.name) or vocabulary.is_setting(each.name) for each in others
    )
    if (captions or has_labels) and not is_bmg:
        return False
    if time is None:
        return all(map(_is_setting, [margin for margin in others if margin not in captions]))
    return (
        is_bmg or time.kind == "duration" or unit_in(time.name) == "seconds" or any(map(_is_setting, others))
    )


def _reads(body: Rows, wells: dict[int, str], time: _Margin | None) -> list[int]:
    """The rows up to the last true read, without the filler of a run that stopped early."""

    def is_true_read(index: int) -> bool:
        readings = [text for position in wells if kind_of(text := cell(body[index], position)) == "number"]
        timed = time is None or kind_of(time.cells[index]) == time.kind
        return timed and bool(loose_numbers(readings).any())

    last = next((index for index in reversed(range(len(body))) if is_true_read(index)), -1)
    # Zeros are readings too, as long as the clock still runs.
    while time and last + 1 < len(body) and _goes_on(time.cells[last], time.cells[last + 1]):
        if not any(is_measure(cell(body[last + 1], position)) for position in wells):
            break
        last += 1
    return [index for index in range(last + 1) if any(cell(body[index], position) for position in wells)]


def _goes_on(earlier: str, later: str) -> bool:
    if kind_of(later) == "duration":
        return seconds_in(later, minutes_first=True) > seconds_in(earlier, minutes_first=True)
    return bool(np.diff(loose_numbers([earlier, later]))[0] > 0)


def _restarts(reads: list[int], times: Row | None) -> list[list[int]]:
    """The same run of times over again, under one header, is the next wavelength."""
    texts = [times[index] for index in reads] if times else []
    length = texts.index(texts[0], 1) if texts and texts[0] in texts[1:] else 0
    if length < 2 or texts != texts[:length] * (len(texts) // length):
        return [reads]
    return [reads[start : start + length] for start in range(0, len(reads), length)]


def _labels(position: int, head: Rows, beside: list[int]) -> dict[str, str]:
    """What the rows between the wells and their readings say of one well, such as BMG's Content."""
    labels = {}
    for row in head[1:]:
        names = [name for each in beside if (name := cell(row, each)) and not vocabulary.time_rank(name)]
        if not is_missing(text := cell(row, position)):
            labels[names[0] if names else "label"] = text
    return labels


def _side_by_side(tracks: list[tuple[str, Track]]) -> list[dict[str, Track]]:
    """A well that comes a second time in one row belongs to the next channel."""
    channels: list[dict[str, Track]] = [{}]
    for name, track in tracks:
        if name in channels[-1]:
            channels.append({})
        channels[-1][name] = track
    return channels
