"""Headers that are themselves times: `1960`, `1960 [YR1960]`, `pop_1960`, `1/22/20`, `Day 3`, `600s`."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from verhulst.data.dataset import Floats
from verhulst.data.parsing.cell_types import kind_of
from verhulst.data.parsing.dates import month_number
from verhulst.data.parsing.numerals import parse_numbers

_YEAR = re.compile(r"(\D*)((?:1[5-9]|2[01])\d\d)(?: ?\[YR\d{4}\]|\.0|[*†]+)?(\D*)")
_SEASON = re.compile(r"(\d{4})[-/–](\d\d|\d{4})")
_MANGLED_DATE = re.compile(r"X(\d{1,4})\.(\d{1,2})\.(\d{1,4})")
"""What R makes of a date in a header."""
_AFTER_A_STEM = re.compile(r"(.+?)[ _.]((?:[^\W\d_]+[ _]?)?\d[\d.,:]* ?[^\W\d_]*)")


@dataclass(frozen=True)
class TimeHeaders:
    """Headers of one pattern: the same kind of time beside the same `stem`."""

    kind: str
    stem: str
    positions: list[int]
    times: list[str]


def time_headers(headers: Sequence[str]) -> list[TimeHeaders]:
    """Every pattern that two or more headers follow, the commonest first."""
    patterns: defaultdict[tuple[str, str], dict[int, str]] = defaultdict(dict)
    for position, header in enumerate(months_as_steps(seasons_as_years(headers))):
        if found := _time_in(header):
            kind, stem, time = found
            patterns[kind, stem][position] = time
    # Among numbers some happen to look like years, and among durations 0 has no unit.
    if ("number", "") in patterns:
        numbers = patterns["number", ""]
        if ("duration", "") in patterns and list(numbers.values()) == ["0"]:
            patterns["duration", ""] |= patterns.pop(("number", ""))
        else:
            numbers |= patterns.pop(("year", ""), {})
    runs = [
        TimeHeaders(kind, stem, sorted(times), [times[position] for position in sorted(times)])
        for (kind, stem), times in patterns.items()
        if len(times) > 1
    ]
    return sorted(runs, key=lambda run: -len(run.positions))


def seasons_as_years(texts: Sequence[str]) -> list[str]:
    """1990/91, 2009-10 and 1950-1955 as their first years, if most of the texts with digits are such."""
    years = [_first_year(text) for text in texts]
    if 2 * sum(map(bool, years)) <= max(2, sum(text[:1].isdigit() for text in texts)):
        return list(texts)
    return [year or text for year, text in zip(years, texts, strict=True)]


def _first_year(text: str) -> str:
    span = _SEASON.fullmatch(text)
    if span is None:
        return ""
    first, last = int(span[1]), int(span[2])
    return span[1] if (first + 1 - last) % 100 == 0 or 0 < last - first <= 25 else ""


def months_as_steps(texts: Sequence[str]) -> list[str]:
    """Three or more names of months as `month 1` and so on. A season that passes December counts on."""
    numbers = [month_number(text) if len(text) < 12 else None for text in texts]
    months = [number for number in dict.fromkeys(numbers) if number]
    if len(months) < 3:
        return list(texts)
    counted_on = [number + 12 * (number < months[0]) for number in months]
    steps = dict(zip(months, counted_on if counted_on == sorted(counted_on) else months, strict=True))
    return [f"month {steps[number]}" if number else text for number, text in zip(numbers, texts, strict=True)]


def loose_numbers(texts: Sequence[str]) -> Floats:
    """Numbers with either decimal mark, where only their order and spacing matter."""
    return parse_numbers([text.replace(",", ".") for text in texts], ".")


def is_monotonic(numbers: Floats) -> bool:
    return bool((numbers[1:] > numbers[:-1]).all() or (numbers[1:] < numbers[:-1]).all())


def is_even(numbers: Floats) -> bool:
    """Whether numbers advance by one step, but for rounding."""
    if len(numbers) < 3 or not is_monotonic(numbers):
        return False
    steps = np.diff(numbers / np.abs(numbers).max())
    return bool(np.allclose(steps, steps.mean(), rtol=0.02, atol=0))


def _time_in(header: str) -> tuple[str, str, str] | None:
    if len(header) > 100:
        return None
    if mangled := _MANGLED_DATE.fullmatch(header):
        header = "/".join(mangled.groups())
    kind = kind_of(header)
    if kind not in ("date", "duration") and (year := _YEAR.fullmatch(header)):
        stem = f"{year[1]} {year[3]}".strip(" _.-()[]")
        if kind is None or not stem:
            return "year", stem, year[2]
    if kind:
        return kind, "", header
    after = _AFTER_A_STEM.fullmatch(header)
    kind = after and kind_of(after[2])
    return (kind, after[1], after[2]) if after and kind in ("duration", "step") else None
