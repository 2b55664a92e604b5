"""The numbers in the columns of values, and which of them are only limits."""

from dataclasses import dataclass, replace

import numpy as np

from verhulst.data.dataset import Dataset, Floats, Integers, Sides
from verhulst.data.parsing.censored_cells import limit_in
from verhulst.data.table import Column, Table
from verhulst.notes import Note

CENSORED_CELLS = Note(
    "censored-cells",
    "Cells that give only a limit, such as <100 or OVRFLW, were left out. They are the lowest or the highest "
    "readings, so dropping them biases the fit. Give --censored to use them as limits.",
)


@dataclass(frozen=True, eq=False)
class Readings:
    values: Floats
    censoring: Sides | None = None
    """None unless limits were asked for, and there are some."""
    dropped_limits: Integers | None = None
    """The cells that hold limits, where these were not asked for."""


def readings_of(table: Table, sources: list[Column], censored: bool) -> Readings:
    """The cells of one column after another."""
    numbers = [table.numbers(column) for column in sources]
    values = numbers[0] if len(numbers) == 1 else np.concatenate(numbers)
    limits = [_limits(column, own) for column, own in zip(sources, numbers, strict=True)]
    if not any(limits):
        return Readings(values)
    sides = np.concatenate([own[0] if own else np.zeros(len(table), dtype=np.int8) for own in limits])
    if not censored:
        return Readings(values, dropped_limits=np.flatnonzero(sides))
    stated = np.concatenate(
        [table.numbers(own[1]) if own else exact for own, exact in zip(limits, numbers, strict=True)]
    )
    known = values[np.isfinite(values)] if np.isfinite(values).any() else stated[np.isfinite(stated)]
    if len(known):
        # A count of 0 is no limit of detection.
        least = known[known > 0].min() if known.min() == 0 < known.max() else known.min()
        unstated = np.isnan(stated) & (sides != 0)
        stated[unstated] = np.where(sides[unstated] > 0, known.max(), least)
    sides[np.isnan(stated)] = 0
    return Readings(stated, sides)


def _limits(column: Column, numbers: Floats) -> tuple[Sides, Column] | None:
    """Each cell's side, and the column with the signs taken off its limits. None if it has no limits."""
    if column.codes is None:
        return None
    sides, levels = np.zeros(len(column.levels), dtype=np.int8), column.levels.copy()
    for code in np.unique(column.codes[np.isnan(numbers)]):
        sides[code], levels[code] = limit_in(levels[code])
    return (column.spread(sides), replace(column, levels=levels)) if sides.any() else None


def with_limits_noted(dataset: Dataset, owners: Integers) -> Dataset:
    """Warn the series that lost a limit: `owners` has one entry for each such cell."""
    if not len(owners):
        return dataset
    warned = {k: (*dataset.series_notes.get(k, ()), CENSORED_CELLS) for k in np.unique(owners).tolist()}
    return replace(
        dataset,
        series_notes={**dataset.series_notes, **warned},
        suggestions={**dataset.suggestions, "censored": True},
    )


def with_limits_counted(dataset: Dataset) -> Dataset:
    if dataset.censoring is None:
        return dataset
    count = np.count_nonzero(dataset.censoring)
    return dataset.remark("1 value is a limit" if count == 1 else f"{count:,} values are limits")
