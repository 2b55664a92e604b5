"""The last step of reading: keep the points that hold numbers, and account for the others."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pandas as pd

from verhulst.data.dataset import Axes, Dataset, Floats, Integers, Mask, Texts, holds_a_number
from verhulst.data.shapes.readings import readings_of, with_limits_counted, with_limits_noted
from verhulst.data.table import Column, Table
from verhulst.errors import DataError, NothingLeftError, listing
from verhulst.notes import Note


@dataclass(frozen=True, eq=False)
class Points:
    """The cells of the `sources` columns, one column after another, each with its series and time."""

    sources: list[Column]
    owners: Integers
    times: Floats
    wanted: Mask
    """False for filler, and for rows that a condition excludes."""
    columns: dict[str, Floats]
    spare: dict[str, Floats] = field(default_factory=dict)


def gather(
    table: Table, points: Points, names: pd.Index, labels: dict[str, Texts], axes: Axes, censored: bool
) -> Dataset:
    readings = readings_of(table, points.sources, censored)
    usable = holds_a_number(readings.values, points.columns)
    kept = usable & points.wanted
    if not kept.any():
        raise _nothing_usable(points, usable)
    unsorted = Dataset(
        names,
        np.zeros(1, dtype=np.int64),
        points.times,
        readings.values,
        labels=labels,
        columns=points.columns,
        axes=axes,
        censoring=readings.censoring,
        spare=points.spare,
        is_plate=table.from_instrument,
    )
    dataset = unsorted.arranged(points.owners, points.times, slice(None) if kept.all() else kept)
    dataset = with_limits_counted(dataset)
    has_points = np.diff(dataset.offsets) > 0
    dropped = np.flatnonzero(points.wanted & ~usable)
    dropped = dropped[has_points[points.owners[dropped]]]
    if len(dropped):
        texts = _texts(points.sources, dropped)
        dataset = replace(dataset, series_notes=_notes(points.owners[dropped], texts))
        dataset = dataset.remark(f"left out {_describe(tuple(Counter(texts).most_common()))}")
    if (limits := readings.dropped_limits) is not None:
        dataset = with_limits_noted(dataset, points.owners[limits[points.wanted[limits]]])
    if has_points.all():
        return dataset
    excluded = np.bincount(points.owners[usable], minlength=len(names)) > 0
    if len(valueless := names[~has_points & ~excluded]):
        dataset = dataset.remark(
            f"left out {len(valueless):,} series with no values ({listing(valueless, 3)})"
        )
    return dataset.keep_series(has_points)


def _texts(sources: list[Column], cells: Integers) -> Texts:
    source, row = np.divmod(cells, len(sources[0]))
    starts = np.flatnonzero(np.diff(source, prepend=-1))
    parts = zip(source[starts], np.split(row, starts[1:]), strict=True)
    return np.concatenate([sources[index].texts_at(rows) for index, rows in parts])


def _notes(owners: Integers, texts: Texts) -> dict[int, tuple[Note, ...]]:
    tallies: defaultdict[int, list[tuple[str, int]]] = defaultdict(list)
    for (owner, text), count in Counter(zip(owners.tolist(), texts, strict=True)).most_common():
        tallies[owner].append((text, count))

    @cache
    def note(tally: tuple[tuple[str, int], ...]) -> tuple[Note, ...]:
        return (Note("rows-dropped", f"Left out {_describe(tally)}."),)

    return {owner: note(tuple(tally)) for owner, tally in tallies.items()}


def _describe(tally: tuple[tuple[str, int], ...]) -> str:
    total = sum(count for _, count in tally)
    kinds = listing((f"{count:,} {repr(text[:20]) if text else 'empty'}" for text, count in tally), 3)
    return f"{total:,} {'cell' if total == 1 else 'cells'} with no number ({kinds})"


def _nothing_usable(points: Points, usable: Mask) -> DataError:
    if usable.any():
        return NothingLeftError("No rows are left after --where. Loosen the condition.")
    first = points.sources[0]
    shown = f": it holds {first.sample[0][:40]!r}" if first.sample else ""
    return DataError(f"Column {first.name!r} has no numbers{shown}. Name a column of numbers with --value.")
