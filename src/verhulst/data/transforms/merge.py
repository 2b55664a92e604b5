"""Several series into one: pooled as replicates (`--by`), or added up (`--sum-by`)."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from verhulst.data.columns.groups import first_rows, group_by, is_constant, joined_names
from verhulst.data.dataset import Dataset, Floats, Integers, Mask
from verhulst.data.options import Names, as_tuple, find_name, split_names
from verhulst.data.thermal_time import pooled_seasons
from verhulst.data.transforms.replicates import dependence_notes
from verhulst.data.transforms.select import named_series, need_label
from verhulst.errors import DataError
from verhulst.notes import Note


@dataclass(frozen=True, eq=False)
class _Pools:
    dataset: Dataset
    """A series for each pool, with the points of all its members."""
    of_series: Integers
    """The pool of each of the original series."""
    words: str


def merge_series(dataset: Dataset, by: Names, series: Names = ()) -> Dataset:
    """Pool the series that agree in the `by` labels, and keep the pools that `series` names, if any."""
    pools = _pooled(dataset, by)
    kept = named_series(pools.dataset, series) if series else np.ones(len(pools.dataset), dtype=bool)
    members = int(kept[pools.of_series].sum())
    dependence = dependence_notes(dataset, np.where(kept[pools.of_series], pools.of_series, -1))
    merged = replace(pools.dataset.keep_series(kept), notes=dataset.notes + dependence)
    return merged.remark(
        f"{pools.words}, pooling {members:,} as replicates" if members > len(merged) else pools.words
    )


def sum_series(dataset: Dataset, by: Names, series: Names = ()) -> Dataset:
    """Add up the series that agree in the `by` labels, time by time, with their further columns."""
    pools = _pooled(dataset, by)
    if series:
        return sum_series(dataset.keep_series(named_series(pools.dataset, series)[pools.of_series]), by)
    sizes = np.bincount(pools.of_series)
    # Where there are no series to add, it is the rows of one time that the user means.
    shares = _shares_of_a_mean(dataset) if sizes.max() > 1 else np.ones(len(dataset.value))
    pooled = replace(
        pools.dataset,
        value=dataset.value,
        censoring=dataset.censoring,
        columns=dataset.columns,
        spare={**dataset.spare, "": shares},
    ).arranged(pools.of_series[dataset.owners()], dataset.every_time())
    summed, counted = _added(pooled.keep_points(np.isfinite(pooled.value)))
    is_whole = np.isfinite(summed.value) & (counted > sizes[summed.owners()] - 0.5)
    done = (
        f"{pools.words}, adding up {len(dataset):,} series"
        if sizes.max() > 1
        else f"{pools.words}, adding up its rows"
    )
    averaged = ", with replicates averaged" if (shares < 1).any() else ""
    return _only_whole_sums(summed.remark(done + averaged), is_whole)


def _starts_a_time(dataset: Dataset) -> Mask:
    starts: Mask = (np.diff(dataset.every_time(), prepend=np.nan) != 0) | (
        np.diff(dataset.owners(), prepend=-1) != 0
    )
    return starts


def _shares_of_a_mean(dataset: Dataset) -> Floats:
    """For each point, one over the number of its series' values at that time."""
    moments = np.cumsum(_starts_a_time(dataset))
    return 1 / np.maximum(np.bincount(moments, np.isfinite(dataset.value)), 1.0)[moments]


def _added(pooled: Dataset) -> tuple[Dataset, Floats]:
    """One point a time, and how many series went into it."""
    is_first = _starts_a_time(pooled)
    moments, shares = np.cumsum(is_first) - 1, pooled.spare[""]

    def total(values: Floats) -> Floats:
        return np.bincount(moments, shares * values).astype(float)

    value, censoring = total(pooled.value), None
    if pooled.censoring is not None:
        at_most, at_least = (np.bincount(moments, pooled.censoring == side) > 0 for side in (-1, 1))
        value[at_most & at_least] = np.nan
        censoring = at_least.astype(np.int8) - at_most.astype(np.int8)
    further = replace(
        pooled, spare={name: column for name, column in pooled.spare.items() if name}
    ).with_further(total)
    summed = replace(further, value=value, censoring=censoring)
    return summed.arranged(pooled.owners()[is_first], pooled.time[is_first]), total(np.ones(len(moments)))


def _only_whole_sums(summed: Dataset, is_whole: Mask) -> Dataset:
    """A missing count is not a zero, and a sum without it would look like a fall."""
    if is_whole.all():
        return summed
    if not is_whole.any():
        raise DataError(
            "--sum-by finds no time at which every series of a group has a value. "
            "Write the zeros into the file, or pool the series with --by."
        )
    lost = np.bincount(summed.owners()[~is_whole], minlength=len(summed))
    notes = dict(summed.series_notes)
    for index in np.flatnonzero(lost).tolist():
        message = (
            f"Left out {lost[index]:,} of the times, at which some of the series to be added have no value. "
            "If those are zeros, write them into the file."
        )
        notes[index] = (*notes.get(index, ()), Note("incomplete-sums", message))
    whole = replace(summed, series_notes=notes).keep_points(is_whole)
    whole = whole.remark(f"left out {lost.sum():,} of the sums, for want of a value in some series")
    has_points = np.diff(whole.offsets) > 0
    emptied = int((~has_points).sum())
    return whole.keep_series(has_points).remark(f"{emptied:,} series had no whole sum") if emptied else whole


def _pooled(dataset: Dataset, by: Names) -> _Pools:
    """`none` makes one pool of all."""
    known = [*dataset.labels, "series"]
    names = split_names(by, known)
    if as_tuple(by) == ("none",) and not find_name("none", known):
        names = []
    keys = [need_label(dataset, name) for name in names]
    keys += [dataset.labels[name] for name in _kept_apart(dataset) if not find_name(name, names)]
    groups = group_by(keys, len(dataset))
    firsts = first_rows(groups)
    notes: defaultdict[int, tuple[Note, ...]] = defaultdict(tuple)
    for index, own in dataset.series_notes.items():
        notes[int(groups[index])] += tuple(
            Note(note.code, f"{dataset.names[index]}: {note.message}") if len(firsts) < len(dataset) else note
            for note in own
        )
    origins = np.array(dataset.origins or ())
    has_origins = len(origins) and is_constant(origins, groups, firsts)
    merged = replace(
        dataset,
        names=joined_names(
            [key[firsts] for key in keys] or [np.array([dataset.axes.value_name], dtype=object)]
        ),
        labels={
            name: label[firsts]
            for name, label in dataset.labels.items()
            if is_constant(label, groups, firsts)
        },
        origins=tuple(origins[firsts]) if has_origins else None,
        thermal=dataset.thermal and pooled_seasons(dataset.thermal, groups.tolist()),
        series_notes=dict(notes),
    ).arranged(groups[dataset.owners()], dataset.every_time())
    return _Pools(merged, groups, f"a series for each {', '.join(names)}" if names else "all in one series")


def _kept_apart(dataset: Dataset) -> list[str]:
    """Different quantities, and the seasons of `--origin year`, are never replicates of each other."""
    apart = ["variable"] if "variable" in dataset.labels else []
    if (
        "year" in dataset.labels
        and len({(origin.month, origin.day) for origin in dataset.origins or ()}) == 1
    ):
        apart.append("year")
    return apart
