"""`--leave-out`: series and single points that are set aside, and kept so that a figure can show them."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from verhulst.data.dataset import Dataset, LeftOut, Mask
from verhulst.data.parsing.times import as_number, to_time
from verhulst.data.transforms.conditions import matching
from verhulst.data.transforms.select import series_names
from verhulst.errors import NothingLeftError, OptionError, listing, unknown
from verhulst.notes import Note

_POINT = re.compile(r"(.*)@([^@#]+)(?:#([1-9]\d{0,8}))?", re.DOTALL)
# A time copied from the screen with this many decimals means the reading that rounds to it.
_ROUNDED_FROM = 3
_MOST_NAMED = 200


@dataclass(frozen=True)
class _Mark:
    series: str
    """Empty for every series."""
    time: str | None = None
    replicate: int | None = None
    """Which of several values at that time, from 1."""

    @classmethod
    def parse(cls, text: str, names: Collection[str]) -> "_Mark":
        found = None if text in names else _POINT.fullmatch(text)
        if found is None:
            return cls(text)
        return cls(found[1], found[2].strip(), int(found[3]) if found[3] else None)


def _series_of(mark: _Mark, dataset: Dataset) -> Mask:
    if mark.time is not None and not mark.series:
        return np.ones(len(dataset), dtype=bool)
    return matching(mark.series, series_names(dataset))


def _points_of(mark: _Mark, dataset: Dataset, index: int, dates: str | None) -> np.ndarray:
    """Places in the flat arrays."""
    places = np.arange(dataset.offsets[index], dataset.offsets[index + 1])
    places = places[np.isfinite(dataset.value[places])]
    if mark.time is None or not len(places):
        return places
    times = dataset.time[places - dataset.offsets[index]] if dataset.shared_time else dataset.time[places]
    wanted = to_time(mark.time, dataset.axes_of(index), dates)
    decimals = len(mark.time.partition(".")[2]) if as_number(mark.time) is not None else 0
    nearest = times[np.abs(times - wanted).argmin()]
    slack = 0.5 * 10.0**-decimals if decimals >= _ROUNDED_FROM else 0.0
    if abs(nearest - wanted) > max(slack, 1e-12 * abs(wanted)):
        return places[:0]
    there = places[times == nearest]
    return np.asarray(there if mark.replicate is None else there[mark.replicate - 1 : mark.replicate])


def merged_without(
    dataset: Dataset, texts: list[str], dates: str | None, merge: Callable[[Dataset], Dataset]
) -> tuple[Dataset, list[str]]:
    """The merged series, less what names a series that merging hides; and the texts yet to be used."""
    merged = merge(dataset)

    def is_hidden(text: str) -> bool:
        before, after = series_names(dataset), series_names(merged)
        name = _Mark.parse(text, {*before, *after}).series
        return bool(matching(name, before).any() and not matching(name, after).any())

    hidden = list(filter(is_hidden, texts))
    if hidden:
        merged = merge(replace(without(dataset, hidden, dates), left_out=()))
    return merged, [text for text in texts if text not in hidden]


def without(dataset: Dataset, texts: Collection[str], dates: str | None) -> Dataset:
    if not texts:
        return dataset
    names = series_names(dataset)
    known, dropped = set(names), np.zeros(len(dataset.value), dtype=bool)
    for text in texts:
        mark = _Mark.parse(text, known)
        chosen = np.flatnonzero(_series_of(mark, dataset))
        if not len(chosen):
            raise OptionError(f"In --leave-out: {unknown('series', mark.series, names)}")
        places = np.concatenate([_points_of(mark, dataset, index, dates) for index in chosen.tolist()])
        if not len(places) and mark.time is not None:
            raise OptionError(
                f"In --leave-out: there is no point {text[:80]!r}. Name the series and its time as they are "
                "drawn, as in C5@6.5."
            )
        dropped[places] = True
    owners, times = dataset.owners(), dataset.every_time()
    remaining = np.bincount(owners, np.isfinite(dataset.value) & ~dropped, len(dataset))
    touched = np.unique(owners[dropped])
    kept = np.ones(len(dataset), dtype=bool)
    kept[touched] = remaining[touched] > 0
    if not kept.any():
        raise NothingLeftError("Nothing is left after --leave-out. Put something back.")
    ranks = pd.Series(dataset.value).notna().groupby([owners, times]).cumsum().to_numpy(dtype=np.int64)
    aside = tuple(
        LeftOut(
            names[index],
            int(index),
            times[own],
            dataset.value[own],
            ranks[own],
            dataset.axes_of(index),
            not kept[index],
        )
        for index in touched
        if (own := dropped & (owners == index)).any()
    )
    note = Note("set-aside", f"Left out on request: {listing(texts, _MOST_NAMED)}.")
    rest = dataset.keep_points(~dropped).keep_series(kept)
    return replace(rest, left_out=(*dataset.left_out, *aside), notes=(*dataset.notes, note)).remark(
        f"without {listing(texts, 4)}"
    )
