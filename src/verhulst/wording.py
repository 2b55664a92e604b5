"""Numbers as people read them: rounded to their uncertainty, with dates where the data had them."""

import math

from verhulst.data.dataset import Axes
from verhulst.data.parsing.times import to_date

MISSING = "–"


def number(value: float | None, error: float | None = None, digits: int = 4) -> str:
    """`value` to the place of its error's second digit, or to `digits` significant digits."""
    if value is None or math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if value == 0:
        return "0"
    size = math.floor(math.log10(abs(value)))
    if error is not None and 0 < error < math.inf:
        digits = max(2, min(size - math.floor(math.log10(error)) + 2, 10))
    if -4 <= size < 7 or (error is not None and 0 <= size < digits):
        return f"{value:.{max(0, digits - 1 - size)}f}"
    return f"{value:.{digits - 1}e}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def plain(value: float | None, digits: int = 4) -> str:
    """As `number`, without trailing zeros."""
    text = number(value, digits=digits)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def plus_minus(value: float | None, error: float | None, extra_digits: int = 0) -> str:
    if error is None or not error > 0:
        return plain(value)
    return f"{number(value, error / 10**extra_digits)} ± {number(error, digits=2 + extra_digits)}"


def probability(p: float | None) -> str:
    if p is None or math.isnan(p):
        return MISSING
    return "< 1e-9" if p < 1e-9 else number(p, digits=2)


def p_equals(p: float | None) -> str:
    text = probability(p)
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def date_text(time: float | None, axes: Axes) -> str | None:
    """The date of a time, to the minute where it is not midnight and the unit is finer than days."""
    date = to_date(time, axes) if time is not None and math.isfinite(time) else None
    if date is None:
        return None
    finer = axes.time_unit in ("hours", "minutes", "seconds")
    return date.isoformat(" ", "minutes") if finer else date.date().isoformat()


def when(time: float, axes: Axes) -> str:
    """A time, as in "day 24.8" or "2020-03-14"."""
    return date_text(time, axes) or f"t = {plain(time, 10 if time == round(time) else 5)}"
