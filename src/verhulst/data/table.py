"""Named columns of equal length, from text cells or from typed arrays."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from verhulst.data.dataset import Floats, Integers, Mask, Texts
from verhulst.data.parsing.dates import without_zone
from verhulst.data.parsing.numerals import is_missing, is_number, likely_mark, marks_shown, parse_numbers
from verhulst.errors import DataError

_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x00\x1a]")
_GUARDED = re.compile(r"""'([=+\-@].*)|="(.*)\"""")
_SAMPLE = 400
"""Cells enough to tell what a column holds."""


def clean(text: str) -> str:
    """A cell without padding, line breaks, invisible marks, or the guards that keep it text in a sheet."""
    if text.isalnum():
        return text
    if not text.isprintable():
        text = _INVISIBLE.sub("", text)
    text = " ".join(text.split())
    if text[:1] in ("'", "=") and (guarded := _GUARDED.fullmatch(text)):
        return guarded[1] or guarded[2]
    return text


def cell_text(cell: object) -> str:
    """Any value as the text that reads back to it."""
    if isinstance(cell, str):
        return clean(cell)
    if isinstance(cell, float | np.floating):
        return "" if cell != cell else str(cell).removesuffix(".0")
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, timedelta):
        return f"{cell.total_seconds():.6f}".rstrip("0").rstrip(".") + "s"
    if isinstance(cell, datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(cell, date | time):
        return cell.isoformat()
    return clean(str(cell))


@dataclass(frozen=True, eq=False)
class Column:
    """Text is kept as its distinct `levels` and a code a row, so each spelling is looked at once.

    Numbers, dates and durations that arrive typed are kept in `levels` as they are, with no codes.
    """

    name: str
    levels: NDArray[Any]
    codes: Integers | None = None
    named: bool = True

    @classmethod
    def of_texts(cls, name: str, cells: Sequence[str]) -> "Column":
        codes, levels = pd.factorize(np.array(cells, dtype=object))
        return cls(name, levels, codes)

    @classmethod
    def of_series(cls, name: str, series: "pd.Series[Any]") -> "Column":
        if isinstance(series.dtype, pd.PeriodDtype):
            series = series.dt.year if str(series.dtype).startswith("period[Y") else series.dt.to_timestamp()
        kind = series.dtype.kind
        if kind in "iu" and not series.hasnans:
            return cls(name, series.to_numpy(dtype=np.int64 if kind == "i" else np.uint64))
        if kind in "iuf":
            return cls(name, series.to_numpy(dtype=float, na_value=np.nan))
        if kind == "M":
            return cls(name, without_zone(pd.DatetimeIndex(series)))
        if kind == "m":
            return cls(name, pd.TimedeltaIndex(series).to_numpy())
        return cls._of_objects(name, series)

    @classmethod
    def _of_objects(cls, name: str, cells: "pd.Series[Any]") -> "Column":
        try:
            codes, distinct = _factorized(cells)
        except (TypeError, NotImplementedError):  # Lists and the like cannot be hashed.
            codes, distinct = pd.factorize(cells.map(str))
        texts = [cell_text(cell) for cell in distinct.tolist()]
        merged, levels = pd.factorize(np.array(texts, dtype=object))
        return cls(name, levels, codes if len(levels) == len(texts) else merged[codes])

    def __len__(self) -> int:
        return len(self.levels if self.codes is None else self.codes)

    @property
    def header(self) -> str:
        """The name, unless we made it up."""
        return self.name if self.named else ""

    @property
    def is_text(self) -> bool:
        return self.codes is not None

    @cached_property
    def factors(self) -> tuple[Integers, NDArray[Any]]:
        """A code a row, numbered in order of appearance, and the cell of each code."""
        if self.codes is not None:
            return self.codes, self.levels
        return pd.factorize(self.levels, use_na_sentinel=False)

    @cached_property
    def sample(self) -> list[str]:
        """Cells from all along the column that say something, as text."""
        texts = self.texts_at(np.arange(0, len(self), 1 + len(self) // _SAMPLE))
        if (texts == "").any():
            rows = np.flatnonzero(self.filled())
            texts = self.texts_at(rows[:: 1 + len(rows) // _SAMPLE])
        return [text for text in texts if not is_missing(text)]

    @cached_property
    def is_numeric(self) -> bool:
        """Whether at least half of what the column says is numbers."""
        if not self.is_text:
            return self.levels.dtype.kind in "iuf"
        return 2 * sum(map(is_number, self.sample)) >= len(self.sample) > 0

    def filled(self) -> Mask:
        empty: Mask = self.levels == "" if self.is_text else pd.isna(self.levels)
        return ~self.spread(empty) if empty.any() else np.ones(len(self), dtype=bool)

    def spread(self, per_level: NDArray[Any]) -> NDArray[Any]:
        return per_level if self.codes is None else per_level[self.codes]

    def texts_at(self, rows: Integers) -> Texts:
        if self.codes is not None:
            return self.levels[self.codes[rows]]
        return self._of_objects(self.name, pd.Series(self.levels[rows])).texts_at(np.arange(len(rows)))

    def take(self, rows: Integers | Mask) -> "Column":
        if self.codes is None:
            return replace(self, levels=self.levels[rows])
        codes, used = pd.factorize(self.codes[rows])
        return replace(self, levels=self.levels[used], codes=codes)


@dataclass(frozen=True, eq=False)
class Table:
    columns: list[Column]
    separator: str | None = None
    decimal: str | None = None
    """The decimal mark, where the user named it."""
    from_instrument: bool = False
    """A plate reader's export, whose times are given in hours."""
    has_own_times: bool = True
    """False where the times were made from `--every`."""
    headers_are_series: bool = False
    """Made long from a wide table, so that the user's `--value` names series."""
    minutes_first: bool = False
    """Whether `58:00` is known to be minutes and seconds."""
    value_name: str | None = None
    """What was measured, where the headers name the series."""
    remarks: tuple[str, ...] = ()
    plate: str = ""
    """Its name, where it is one of several plates in a file."""
    caveat: str = ""
    """What may be the cause if the table turns out to hold no values."""

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @cached_property
    def by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    def take(self, rows: Integers | Mask) -> "Table":
        return replace(self, columns=[column.take(rows) for column in self.columns])

    def numbers(self, column: Column) -> Floats:
        """The column's numbers, with NaN for every other cell."""
        if column.is_text:
            return column.spread(parse_numbers(column.levels.tolist(), self._decimal_mark(column)))
        if not column.is_numeric:
            return np.full(len(column), np.nan)
        return column.levels.astype(float, copy=False)

    def _decimal_mark(self, column: Column) -> str:
        if self.decimal:
            return "," if self.decimal == "comma" else "."
        texts = column.levels.tolist()
        shown = marks_shown(texts)
        if len(shown) > 1:
            point, comma = (next(text for text in texts if marks_shown([text]) == {mark}) for mark in ".,")
            raise DataError(
                f"Column {column.name!r} mixes decimal points ({point}) and decimal commas ({comma}). "
                "Write its numbers one way."
            )
        shown = shown or self._marks_shown
        return next(iter(shown)) if len(shown) == 1 else likely_mark(texts, self.separator, column.name)

    @cached_property
    def _marks_shown(self) -> set[str]:
        numeric = (column for column in self.columns if column.is_text and column.is_numeric)
        return marks_shown(text for column in numeric for text in column.sample)


def _factorized(cells: "pd.Series[Any]") -> tuple[Integers, Any]:
    """Labels come in long runs, so only the first cell of each run is looked up."""
    head = cells.array[:1000]
    if (
        not isinstance(cells.dtype, pd.StringDtype)
        or cells.hasnans
        or 4 * np.sum(head[1:] != head[:-1]) >= len(head)
    ):
        return pd.factorize(cells, use_na_sentinel=False)
    starts = np.flatnonzero(
        np.concatenate(([True], np.asarray(cells.array[1:] != cells.array[:-1], dtype=bool)))
    )
    codes, distinct = pd.factorize(cells.iloc[starts])
    return np.repeat(codes, np.diff(starts, append=len(cells))), distinct


def distinct_names(names: Iterable[str]) -> list[str]:
    """The names with a number after each repeat: WT, WT (2)."""
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        free = name
        while seen[free]:
            seen[name] += 1
            free = f"{name} ({seen[name]})"
        seen[free] += 1
        distinct.append(free)
    return distinct


def with_headers(headers: Sequence[str], columns: Sequence[Column]) -> list[Column]:
    """The columns under distinct names. One with neither header nor cells is padding, and is left out."""
    kept = [pair for pair in zip(headers, columns, strict=True) if pair[0] or pair[1].filled().any()]
    names = distinct_names(header or f"column {number}" for number, (header, _) in enumerate(kept, 1))
    return [
        replace(column, name=name, named=bool(header))
        for name, (header, column) in zip(names, kept, strict=True)
    ]
