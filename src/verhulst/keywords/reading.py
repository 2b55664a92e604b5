"""The options that say which data to read, and how to prepare them."""

from datetime import date, timedelta
from functools import partial
from typing import Annotated, Any, TypedDict

from verhulst.keywords.keyword import Keyword, Names

_which = partial(Keyword, panel="Which data")
_prepare = partial(Keyword, panel="Prepare")


class DataOptions(TypedDict, total=False):
    time: Annotated[Any, _which("The time column.", "COL", in_python="With no `data`, an array of times.")]
    value: Annotated[
        Any,
        _which(
            'The column to fit, or a sum of columns, as "a+b".',
            "COL",
            in_python="With no `data`, an array of values, or a matrix with a series a row.",
        ),
    ]
    by: Annotated[Names | None, _which("The columns that tell series apart.", "COL,COL")]
    sum_by: Annotated[Names | None, _which("Add up the series that agree in these columns.", "COL,COL")]
    series: Annotated[Names | None, _which("Only this series.", "NAME", repeatable=True)]
    where: Annotated[Names | None, _which('Only rows that pass, as "conc<=4".', "TEST", repeatable=True)]
    leave_out: Annotated[
        Names | None,
        _which(
            "Set aside a series, or its point at a time, and draw it in grey.", "C5|C5@6.5", repeatable=True
        ),
    ]
    sheet: Annotated[str | int | None, _which("The workbook's sheet.", "NAME")]
    channel: Annotated[str | int | None, _which("The plate reader's channel.", "NAME")]
    layout: Annotated[
        Any,
        _which(
            "A plate map or site table to join.",
            "FILE",
            repeatable=True,
            in_python="A path or a DataFrame, or a list.",
        ),
    ]
    visits: Annotated[
        Any,
        _which("Every visit; those with no row count as zero.", "FILE", in_python="A path or a DataFrame."),
    ]
    drivers: Annotated[
        Any,
        _which(
            "A table over time, such as the weather, joined by time and shared labels.",
            "FILE",
            repeatable=True,
            in_python="A path or a DataFrame, or a list.",
        ),
    ]
    degree_days: Annotated[
        str | float | tuple[float, float] | None,
        _which("Time in degree-days above a base, up to a cut-off, from the drivers.", "10|10:30"),
    ]
    every: Annotated[
        str | float | timedelta | None,
        _which("The time between reads, as 10min, where the file has no times.", "STEP"),
    ]
    dates: Annotated[str | None, _which("The order of day and month: dmy or mdy.", "dmy|mdy")]
    decimal: Annotated[str | None, _which("The decimal mark, where the file leaves it in doubt.", "MARK")]
    encoding: Annotated[
        str | None, _which("The code page, as gbk or cp1250, where the guess is wrong.", "NAME")
    ]
    origin: Annotated[
        str | float | date | None,
        _which(
            "Where time 0 is: a number, a date, first (each series' own start), or year or 07-01 (a series "
            "for each year).",
            "TIME",
        ),
    ]
    time_unit: Annotated[
        str | None, _which("Give times in seconds, minutes, hours, days, weeks or years.", "UNIT")
    ]
    logged: Annotated[
        str | float | None, _prepare("The values are logarithms to this base: 10, 2 or e.", "10|2|e")
    ]
    censored: Annotated[bool | None, _prepare("Take <100, >2, OVRFLW and TNTC as limits, not as missing.")]
    blank: Annotated[
        str | float | None,
        _prepare(
            "Subtract the background: auto finds or estimates it; or give min, a number, or the blank wells.",
            "auto|min|N|COL=LABEL",
        ),
    ]
    blank_by: Annotated[Names | None, _prepare("Take the blanks within each medium or other group.", "COL")]
    relative: Annotated[bool | None, _prepare("Divide by the first value.")]
    differences: Annotated[bool | None, _prepare("Use the change per unit of time.")]
    cumulate: Annotated[bool | None, _prepare("Use running totals.")]
