"""What one cell holds, judged from its text alone."""

import math
import re
from functools import lru_cache

from verhulst.data.parsing.censored_cells import is_limit
from verhulst.data.parsing.dates import is_date
from verhulst.data.parsing.durations import counted, seconds_in
from verhulst.data.parsing.numerals import is_missing, is_number
from verhulst.data.parsing.units import UNIT_OF_WORD

Row = list[str]
Rows = list[Row]

_STEP_WORDS = ("t", "x", "w", "time", "tp", "month", "round", "gen", "generation", "cycle", "step")
_PLAIN = re.compile(r"-?\d{1,20}(?:[.,]\d{1,20})?", re.ASCII)


def kind_of(text: str) -> str | None:
    """number, date, duration, step (`Day 3`), or None for anything else."""
    if _PLAIN.fullmatch(text):
        return "number"
    return _rarer_kind(text) if 0 < len(text) <= 60 else None


@lru_cache(maxsize=4096)
def _rarer_kind(text: str) -> str | None:
    if is_number(text):
        return "number"
    if is_date(text):
        return "date"
    if not math.isnan(seconds_in(text)):
        return "duration"
    step = counted(text)
    return "step" if step and (step[0] in _STEP_WORDS or step[0] in UNIT_OF_WORD) else None


def is_measure(text: str) -> bool:
    """A number, date or duration."""
    return kind_of(text) not in (None, "step")


def is_reading(text: str) -> bool:
    """A measure, or a limit in its place."""
    return is_measure(text) or is_limit(text)


def is_word(text: str) -> bool:
    """Neither a measure nor a sign that one is missing."""
    return not is_measure(text) and not is_missing(text)


def counts_up(cells: Row) -> bool:
    """Whether the cells that are filled are 1, 2, 3 and so on."""
    texts = filled(cells)
    return len(texts) > 1 and all(text == str(number) for number, text in enumerate(texts, 1))


def cell(row: Row, position: int) -> str:
    return row[position] if 0 <= position < len(row) else ""


def filled(row: Row) -> Row:
    return list(filter(None, row))
