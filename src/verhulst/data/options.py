"""The options that say which data to read, and how a typed name finds its column."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date, timedelta

from verhulst.errors import OptionError, unknown

Names = str | int | Iterable[str | int] | None


@dataclass(frozen=True)
class Options:
    """What the steps from a file to its series need to know of the user's wishes."""

    time: str | None = None
    value: Names = None
    by: tuple[str, ...] = ()
    sum_by: tuple[str, ...] = ()
    blank_by: Names = None
    series: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    sheet: str | int | None = None
    channel: str | int | None = None
    every: str | float | timedelta | None = None
    dates: str | None = None
    decimal: str | None = None
    origin: str | float | date | None = None
    is_from_first: bool = False
    time_unit: str | None = None
    season_start: tuple[int, int] | None = None
    """The month and day from which each year's series is timed."""
    encoding: str | None = None
    logged: str | None = None
    censored: bool = False
    mentioned: tuple[str, ...] = ()
    """What other options say, such as --blank and --observe, in which a column may be named."""
    inputs: tuple[str, ...] = ()
    """Those of `columns` that may be labels as well, as a temperature is."""
    keeps_spare: bool = False
    """Whether numeric columns that were not asked for are kept, for a later call to ask for."""
    has_layout: bool = False

    def __post_init__(self) -> None:
        if self.dates not in (None, "dmy", "mdy"):
            raise OptionError(f"--dates takes dmy (day first) or mdy (month first), not {self.dates!r}.")
        if self.decimal not in (None, "point", "comma"):
            raise OptionError(f"--decimal takes point or comma, not {self.decimal!r}.")

    def mentions(self, header: str) -> bool:
        """Whether the user picks series by this name, which must then be among them."""
        picks = [*self.series, *self.mentioned]
        picks += [text for text in self.where if fold(text).startswith(("series", "variable"))]
        return any(fold(header) == fold(part) for text in picks for part in (text, *re.split("[,/=]", text)))


def refuse_file_options(options: Options, source: str) -> None:
    """For a source that is one plain table."""
    for flag, given in (("sheet", options.sheet), ("channel", options.channel)):
        if given is not None and str(given) != "1":
            raise OptionError(f"{source} has no {flag}s. Leave out --{flag}.")
    refuse_encoding(options, source)


def refuse_encoding(options: Options, source: str) -> None:
    """For a source that is no text file. A layout beside it may be one."""
    if options.encoding is not None and not options.has_layout:
        raise OptionError(f"{source} has no code page. Leave out --encoding.")


def as_tuple(given: Names) -> tuple[str, ...]:
    if given is None:
        return ()
    if isinstance(given, str) or not isinstance(given, Iterable):
        return (str(given),)
    return tuple(str(each) for each in given)


def fold(name: str) -> str:
    """A name without the differences of case and spacing that people overlook."""
    return " ".join(name.split()).casefold()


def find_name(name: str, known: Collection[str]) -> str | None:
    if name in known:
        return name
    folded = fold(name)
    return next((each for each in known if fold(each) == folded), None)


def need_name(name: str, known: Collection[str], kind: str) -> str:
    found = find_name(name, known)
    if found is None:
        raise OptionError(unknown(kind, name, known))
    return found


def split_names(given: Names, known: Collection[str]) -> list[str]:
    """Names given one by one or joined by commas. A known name that holds a comma stays whole."""
    most_parts = 1 + max((name.count(",") for name in known), default=0)
    names = []
    for text in as_tuple(given):
        parts = text.split(",")
        while parts:
            spans = range(min(most_parts, len(parts)), 1, -1)
            span = next((n for n in spans if find_name(",".join(parts[:n]), known)), 1)
            names.append(",".join(parts[:span]).strip())
            parts = parts[span:]
    return list(dict.fromkeys(filter(None, names)))


def pick(wanted: str | int, names: list[str], kind: str) -> int:
    """The position of a sheet or channel given by its name, a telling part of it, or its number from 1."""
    text = str(wanted)
    if found := find_name(text, names):
        return names.index(found)
    if text.isdecimal() and len(text) < 6 and 1 <= int(text) <= len(names):
        return int(text) - 1
    holders = [index for index, name in enumerate(names) if fold(text) in fold(name)]
    if len(holders) != 1:
        raise OptionError(unknown(kind, text, names))
    return holders[0]
