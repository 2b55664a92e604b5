"""Numbers in text cells: decimal commas, thousands marks, and what is no number at all."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from verhulst.data.dataset import Floats
from verhulst.data.parsing.censored_cells import is_limit
from verhulst.errors import DataError

_EXPONENT = r"(?:[eE][+-]?\d{1,3})?"


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+|[1-9]\d?(?:{thousands}\d\d)+{thousands}\d{{3}}"
    fraction = rf"{decimal}\d+" if decimal == "," else rf"{decimal}\d*"
    return re.compile(rf"[+-]?(?:(?:{grouped}|\d+)(?:{fraction})?|{decimal}\d+){_EXPONENT}", re.ASCII)


_SPELLINGS = {".": _spelling(r"\.", ","), ",": _spelling(",", r"\.")}
_TO_PLAIN = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}
_FLAGS = r" (?=[bep]|d[ep])b?d?e?p?"
"""Eurostat's: a break, another definition, estimated, provisional. Alone, d is days."""
_REMARK = r"\[\w{1,2}\]|\((?:[epr]|est\.?|prov\.?|proj\.?)\)|± ?[\d.,]+"
_DRESSING = re.compile(rf"^[$€£¥] ?|(?<=\d)(?: ?(?:[%$€£]|[*†‡]+|{_REMARK})|{_FLAGS})$|^'")
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－−–", "0123456789.,---")
_TIMES_TEN = re.compile(r" ?[x×*] ?10\^")
_MISSING = re.compile(
    r"|n\.?/?[ad]\.?|[+-]?(?:nan|inf|infinity)|nat|<na>|null|none|nil|missing|[-–—.?*#_:x…]+|#.{1,12}"
    r"|: [a-z]{1,3}"
    r"|ov(?:e?r(?:fl(?:o?w)?)?)|invalid|error|range\?|masked|tntc|bdl|[<>≤≥]=? ?[\w.,+-]+",
    re.IGNORECASE,
)
_LONGEST = 60
"""Characters. Longer text is prose, on which the patterns would be slow."""


def is_number(text: str) -> bool:
    """Whether the text is a number with either decimal mark."""
    bare = _undressed(text)
    return bool(_SPELLINGS["."].fullmatch(bare) or _SPELLINGS[","].fullmatch(bare))


def is_missing(text: str) -> bool:
    """Whether the text is one of the usual ways to say that there is no reading."""
    return len(text) <= _LONGEST and (_MISSING.fullmatch(text) is not None or is_limit(text))


def parse_numbers(texts: Sequence[str], decimal: str) -> Floats:
    """The number in each text, or NaN."""
    numbers = _plain_numbers(texts) if decimal == "." else None
    if numbers is None:
        numbers = np.array([_number(text, decimal) for text in texts], dtype=float)
    numbers[np.isinf(numbers)] = np.nan
    return numbers


def marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks for which some number cannot be read with the other."""
    shown = set()
    for text in texts:
        # Once the point is shown, only a comma can tell anything new; this skips most cells of most files.
        if "," in text or ("." in text and "." not in shown):
            bare = _undressed(text)
            fitting = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(bare)]
            if len(fitting) == 1:
                shown.add(fitting[0])
    return shown


def likely_mark(texts: Sequence[str], separator: str | None, name: str) -> str:
    """The decimal mark of numbers such as 1,234 or 1.234 that can be read both ways."""
    numbers = [_undressed(text) for text in texts if is_number(text)]
    marked = [text for text in numbers if "," in text or "." in text]
    if not marked:
        return "."
    mark = "," if "," in marked[0] else "."
    whole = [abs(float(text)) for text in numbers if text.lstrip("+-").isdecimal() and text.strip("+-0")]
    # Decimals would not keep their final zeros beside bare integers, nor be so much smaller than those.
    grouped = bool(whole) and (
        any(text.endswith("0") for text in marked)
        or max(whole) > 10 * np.nanmax(np.abs(parse_numbers(marked, mark)), initial=0)
    )
    if separator is None and mark == ".":  # Not from text: the point is that of a typed number.
        return mark
    usual = "," if separator == ";" else "."
    if mark == usual and not grouped:
        return mark
    if mark != usual and (grouped or separator == ","):
        return usual
    raise DataError(
        f"In column {name!r}, the mark in {marked[0]} may set off decimals or thousands. "
        "Say which mark is the decimal one: --decimal point or --decimal comma."
    )


def _plain_numbers(texts: Sequence[str]) -> Floats | None:
    if "_" in "".join(texts):  # Python would read 1_2 as twelve.
        return None
    try:
        return np.array([float(text or "nan") for text in texts], dtype=float)
    except ValueError:
        return None


def _number(text: str, decimal: str) -> float:
    if not _SPELLINGS[decimal].fullmatch(text) or len(text) > _LONGEST:
        text = _undressed(text)
        if not _SPELLINGS[decimal].fullmatch(text):
            return math.nan
    return float(text.translate(_TO_PLAIN[decimal]))


def _undressed(text: str) -> str:
    """Without a currency, percent, footnote or flag, and with plain digits, minus and exponent."""
    if len(text) > _LONGEST:
        return ""
    if not text.isascii():
        text = text.translate(_FULL_WIDTH)
    return _TIMES_TEN.sub("e", _DRESSING.sub("", text))
