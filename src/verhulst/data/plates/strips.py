"""A run of wells against a run of times, with the times running down."""

import re
from collections import defaultdict
from collections.abc import Iterator

from verhulst.data.parsing import header_words
from verhulst.data.parsing.cell_types import Row, Rows, cell, filled, is_measure, is_reading, is_word, kind_of
from verhulst.data.parsing.numerals import is_missing
from verhulst.data.parsing.time_headers import loose_numbers
from verhulst.data.parsing.units import unit_in
from verhulst.data.plates.clocks import goes_on, rounds
from verhulst.data.plates.margins import STAMPED, Margin, margins_of, time_margin
from verhulst.data.plates.tracks import Channel, Track

_MOST_HEAD_ROWS = 8
"""Lines of labels between the wells and their first reading."""


def read_strip(header: Row, wells: dict[int, str], below: Rows, title: str) -> list[Channel]:
    """The channels under a row of wells; none if this is an ordinary table, or holds no run of reads."""
    first = min(wells)
    beside = [each for each in range(len(header)) if each not in wells and (each < first or header[each])]
    rows = [row for row in below if row]
    starts = (index for index, row in enumerate(rows[:_MOST_HEAD_ROWS]) if _is_read(row, wells, beside))
    if (start := next(starts, None)) is None:
        return []
    head, body = [header, *rows[:start]], rows[start:]
    margins = margins_of(beside, first, head, body)
    time = time_margin(margins)
    is_spectrum = any(margin.name.casefold().startswith("wavelength") for margin in margins.values())
    samples = {
        each: margin.name for each, margin in margins.items() if margin is not time and margin.is_sample
    }
    others = [margin for each, margin in margins.items() if margin is not time and each not in samples]
    if not _is_an_export(time, others, [cell(row, each) for row in head for each in beside]):
        return []
    wells = dict(sorted((wells | samples).items()))
    is_softmax = any(margin.name.startswith("Temperature(") for margin in others)
    channels = []
    for caption, reads in _runs_of_reads(_reads(body, wells, time), time, others, is_softmax):
        times = [time.cells[index] for index in reads] if time else None
        tracks = [
            (name, Track(times, [cell(body[index], each) for index in reads], _labels(each, head, beside)))
            for each, name in wells.items()
        ]
        time_name = time.name if time and time.name else "time"
        channels += [
            Channel(caption or title, each, time_name, is_softmax, is_spectrum=is_spectrum and not time)
            for each in _side_by_side(tracks)
        ]
    return channels


def _runs_of_reads(
    reads: list[int], time: Margin | None, others: list[Margin], minutes_first: bool
) -> Iterator[tuple[str, list[int]]]:
    """The rows of each channel, with its caption. Magellan writes a caption over its first read only."""
    captions = next((list(margin.cells) for margin in others if margin.is_caption), [])
    for index in range(1, len(captions)):
        captions[index] = captions[index] or captions[index - 1]
    runs: defaultdict[str, list[int]] = defaultdict(list)
    for index in reads:
        runs[cell(captions, index)].append(index)
    for caption, run in runs.items():
        for part in rounds([time.cells[index] for index in run], minutes_first) if time else [slice(None)]:
            yield caption, run[part]


def _is_read(row: Row, wells: dict[int, str], beside: list[int]) -> bool:
    margin = filled([cell(row, position) for position in beside])
    readings = filled([cell(row, position) for position in wells])
    if not readings or 2 * sum(map(is_word, readings)) > len(readings):
        return False
    return not margin or any(is_measure(text) or STAMPED.fullmatch(text[:100]) for text in margin)


def _is_an_export(time: Margin | None, others: list[Margin], corner: Row) -> bool:
    captions = [margin for margin in others if margin.is_caption]
    is_bmg = (bool(captions) and "Content" in corner) or any(
        re.search(r"raw data|corrected|\(\d{3}", margin.cells[0], re.IGNORECASE) for margin in captions
    )
    if (captions or any(margin.is_label for margin in others)) and not is_bmg:
        return False
    if time is None:
        return all(margin.is_setting or margin.is_caption for margin in others)
    has_settings = any(margin.is_setting for margin in others)
    return is_bmg or has_settings or time.kind == "duration" or unit_in(time.name) == "seconds"


def _reads(body: Rows, wells: dict[int, str], time: Margin | None) -> list[int]:
    """The rows up to the last true read, without the filler of a run that stopped early."""

    def is_true_read(index: int) -> bool:
        readings = [text for position in wells if kind_of(text := cell(body[index], position)) == "number"]
        timed = time is None or kind_of(time.cells[index]) == time.kind
        return timed and bool(loose_numbers(readings).any())

    last = next((index for index in reversed(range(len(body))) if is_true_read(index)), -1)
    # Zeros and overflows are readings too, as long as the clock still runs.
    while time and last + 1 < len(body) and goes_on(time.cells[last], time.cells[last + 1]):
        if not any(is_reading(cell(body[last + 1], position)) for position in wells):
            break
        last += 1
    return [index for index in range(last + 1) if any(cell(body[index], position) for position in wells)]


def _labels(position: int, head: Rows, beside: list[int]) -> dict[str, str]:
    """What the rows between the wells and their readings say of one well, such as BMG's Content."""
    labels = {}
    for row in head[1:]:
        names = [name for each in beside if (name := cell(row, each)) and not header_words.time_rank(name)]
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
