"""Elapsed times as people and instruments write them: `25:30:00`, `600s`, `1 h 24 min`, `Day 3`."""

import math
import re

from verhulst.data.parsing.units import SECONDS, UNIT_OF_WORD

_NUMBER = r"\d{1,12}(?:[.,]\d{1,17})?"
_CLOCK = re.compile(
    r"(?P<sign>-)?(?:(?P<days>\d{1,6})(?:\s?(?:days?|d),?\s*|[.:\s-](?=\d+:\d+:\d)))?"
    r"(?P<first>\d{1,6}):(?P<second>[0-5]?\d)(?::(?P<third>[0-5]?\d))?(?P<fraction>[.,]\d{1,9})?"
    r"\s?(?:(?P<half>[ap])\.?m\.?|h)?",
    re.IGNORECASE,
)
_AMOUNT = re.compile(rf"({_NUMBER})\s*([^\W\d_]+)\.?[\s,]*")
_AMOUNTS = re.compile(rf"(?:{_AMOUNT.pattern}){{1,5}}")
_COUNTED = re.compile(rf"([^\W\d_]+)[\s_.]*(-?{_NUMBER})")
_DAY_ZERO = re.compile(
    r"(?:1899-12-(?P<eve>3[01])|1900-01-(?P<day>\d\d)|(?P<pair>\d\d?[/.]\d\d?)[/.]1900)"
    r"(?:[ T](?P<clock>\d\d?:[\d:.]+(?: [AP]M)?)Z?)?"
)
_MONTH = SECONDS["years"] / 12
_SECONDS_OF_WORD = {word: SECONDS[unit] for word, unit in UNIT_OF_WORD.items()}
_SECONDS_OF_WORD |= {"m": 60.0, "ms": 1e-3, "mo": _MONTH, "month": _MONTH, "months": _MONTH}
_LONGEST = 60
"""Characters. Longer text is prose, on which the patterns would be slow."""


def seconds_in(text: str, *, minutes_first: bool = False) -> float:
    """The seconds in a duration, or NaN. `minutes_first` reads `58:00` as minutes and seconds."""
    if len(text) > _LONGEST:
        return math.nan
    if clock := _CLOCK.fullmatch(text):
        return _clock_seconds(clock, minutes_first)
    amounts = re.sub(r"^(?:pt?(?=\d)|-)|(?<=\dd)t", "", text.casefold())
    if not _AMOUNTS.fullmatch(amounts):
        return math.nan
    total = sum(
        float(amount.replace(",", ".")) * _SECONDS_OF_WORD.get(word, math.nan)
        for amount, word in _AMOUNT.findall(amounts)
    )
    return -total if text.startswith("-") else total


def counts_long_periods(text: str) -> bool:
    """Whether a duration is given in months or years."""
    return any(
        _SECONDS_OF_WORD.get(word, 0) >= _MONTH for _, word in _AMOUNT.findall(text[:_LONGEST].casefold())
    )


def clock_fields(text: str) -> int:
    """2 for `58:00`, 3 for `1:00:00`, and 0 for what is no clock reading."""
    clock = _CLOCK.fullmatch(text) if len(text) <= _LONGEST else None
    return 0 if clock is None else 2 if clock["third"] is None else 3


def without_day_zero(texts: list[str]) -> list[str]:
    """Durations that a spreadsheet wrote as dates around 1 January 1900, as the durations they are."""
    if not texts or not (
        clock_fields(texts[0]) or texts[0].startswith(("1899-12-3", "1/0/1900", "00/01/1900"))
    ):
        return texts
    dates = [_DAY_ZERO.fullmatch(text) for text in texts]
    if any(text.startswith("1900-") and not date for date, text in zip(dates, texts, strict=True)):
        return texts
    shift = any(date and date["eve"] == "30" for date in dates)  # LibreOffice counts from a day earlier.

    def duration(date: re.Match[str]) -> str:
        first, second = sorted(map(int, re.split("[/.]", date["pair"] or "0/0")))
        day = int(date["eve"]) - 31 if date["eve"] else int(date["day"] or first * second)
        return f"{86400 * (day + shift) + seconds_in(date['clock'] or '0:00'):.3f}s"

    return [duration(date) if date else text for date, text in zip(dates, texts, strict=True)]


def counted(text: str) -> tuple[str, float] | None:
    """The word and the number of `Day 3`, `week_2` or `t10`."""
    found = _COUNTED.fullmatch(text) if len(text) <= _LONGEST else None
    return (found[1].casefold(), float(found[2].replace(",", "."))) if found else None


def _clock_seconds(clock: re.Match[str], minutes_first: bool) -> float:
    first, second = int(clock["first"]), int(clock["second"])
    fraction = float("0." + clock["fraction"][1:]) if clock["fraction"] else 0.0
    if clock["half"]:
        first = first % 12 + (12 if clock["half"] in "pP" else 0)
    if clock["third"] is None and not clock["half"] and (minutes_first or clock["fraction"]):
        total = 60 * first + second + fraction
    else:
        total = 3600 * first + 60 * second + int(clock["third"] or 0) + fraction
    total += 86400 * int(clock["days"] or 0)
    return -total if clock["sign"] else total
