"""Several files, or the plates of one, as one dataset."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verhulst.data.columns.groups import count_of, group_by, joined_names
from verhulst.data.dataset import Axes, Dataset, Texts, offsets_of, without_headline
from verhulst.data.options import find_name
from verhulst.data.parsing.units import SECONDS, convert
from verhulst.data.transforms.select import series_names
from verhulst.errors import DataError, listing


@dataclass(frozen=True, eq=False)
class Piece:
    dataset: Dataset
    file: str = ""
    plate: str = ""
    """Each is empty where there is only one."""

    @property
    def name(self) -> str:
        return "/".join(filter(None, (self.file, self.plate)))


def joined(pieces: list[Piece]) -> Dataset:
    """Series are named `file/plate/well`, and dates count from the earliest."""
    datasets = [piece.dataset for piece in pieces]
    axes = _shared_axes(pieces)
    sizes = [len(dataset.value) for dataset in datasets]
    before = np.cumsum([0, *map(len, datasets)]).tolist()
    censoring = _stacked(
        [{} if own.censoring is None else {"": own.censoring} for own in datasets], sizes, np.int8(0)
    )
    is_alone = all(len(dataset) == 1 for dataset in datasets) and not any(own.is_plate for own in datasets)
    places = _for_each_series(pieces, [piece.name for piece in pieces])
    labels = _stacked(list(map(_with_own_names, datasets)), list(map(len, datasets)), "")
    piece_labels = _piece_labels(pieces, labels)
    return Dataset(
        names=joined_names(
            [places] if is_alone else [places, np.concatenate(list(map(series_names, datasets)))]
        ),
        offsets=offsets_of(np.concatenate([np.diff(dataset.offsets) for dataset in datasets])),
        time=np.concatenate([_times_on(axes, dataset) for dataset in datasets]),
        value=np.concatenate([dataset.value for dataset in datasets]),
        labels={**piece_labels, **labels},
        piece_labels=tuple(piece_labels),
        columns=_stacked([dataset.columns for dataset in datasets], sizes, np.nan),
        axes=axes,
        summary=_summary(pieces),
        notes=tuple(dict.fromkeys(note for dataset in datasets for note in dataset.notes)),
        series_notes={
            start + index: notes
            for start, dataset in zip(before, datasets, strict=False)
            for index, notes in dataset.series_notes.items()
        },
        censoring=censoring.get(""),
        spare=_stacked([dataset.spare for dataset in datasets], sizes, np.nan),
        preparations=datasets[0].preparations,
        suggestions={
            key: hint
            for dataset in datasets
            for key, hint in dataset.suggestions.items()
            if key == "censored" or all(other.suggestions.get(key) == hint for other in datasets)
        },
        is_plate=all(dataset.is_plate for dataset in datasets),
    )


def own_name_label(dataset: Dataset) -> str:
    """The label that keeps what a series was called in its own piece."""
    return "well" if dataset.is_plate else "name"


def _stacked(
    parts: list[Mapping[str, NDArray[Any]]], sizes: list[int], gap: object
) -> dict[str, NDArray[Any]]:
    """Arrays of one name end to end, whatever its case."""
    names: list[str] = []
    for name in (name for part in parts for name in part):
        if find_name(name, names) is None:
            names.append(name)

    def own(part: Mapping[str, NDArray[Any]], name: str, size: int) -> NDArray[Any]:
        key = find_name(name, part)
        return np.full(size, gap, dtype=object if gap == "" else None) if key is None else part[key]

    return {
        name: np.concatenate([own(part, name, size) for part, size in zip(parts, sizes, strict=True)])
        for name in names
    }


def _for_each_series(pieces: list[Piece], texts: list[str]) -> Texts:
    return np.repeat(np.array(texts, dtype=object), [len(piece.dataset) for piece in pieces])


def _piece_labels(pieces: list[Piece], own: Mapping[str, Texts]) -> dict[str, Texts]:
    datasets = [piece.dataset for piece in pieces]
    added = {"file": [piece.file for piece in pieces]} if pieces[0].file else {}
    are_plates = all(dataset.is_plate for dataset in datasets) and not find_name("plate", own)
    if are_plates or any(piece.plate for piece in pieces):
        added["plate"] = [piece.plate or piece.file for piece in pieces]
    return {
        f"{name}_" if find_name(name, own) else name: _for_each_series(pieces, texts)
        for name, texts in added.items()
    }


def _with_own_names(dataset: Dataset) -> Mapping[str, Texts]:
    """Series that only their names tell apart get those as a label."""
    label = own_name_label(dataset)
    told_apart = count_of(group_by(list(dataset.labels.values()), len(dataset))) == len(dataset)
    if find_name(label, dataset.labels) or (told_apart and not dataset.is_plate):
        return dataset.labels
    return {label: series_names(dataset), **dataset.labels}


def _shared_axes(pieces: list[Piece]) -> Axes:
    first = pieces[0].dataset
    for piece in pieces:
        dataset, both = piece.dataset, f"{pieces[0].name} and {piece.name}"
        if dataset.origins is not None or dataset.preparations != first.preparations:
            raise DataError(f"{both} were prepared apart, and cannot be joined. Read their files together.")
        if (dataset.axes.origin is None) != (first.axes.origin is None):
            raise DataError(f"Of {both}, only one has dates. Give the date of time 0 with --origin.")
        if (dataset.axes.time_unit is None) != (first.axes.time_unit is None):
            raise DataError(f"Of {both}, only one says its unit of time. Name the other's with --time-unit.")
    every = [piece.dataset.axes for piece in pieces]
    is_one_quantity = len({axes.value_name.casefold() for axes in every}) == 1
    return replace(
        first.axes,
        value_name=first.axes.value_name if is_one_quantity else "value",
        origin=min((axes.origin for axes in every if axes.origin), default=None),
    )


def _times_on(axes: Axes, dataset: Dataset) -> NDArray[np.float64]:
    own, times = dataset.axes, dataset.every_time()
    if own.time_unit and axes.time_unit:
        times = times * convert(own.time_unit, axes.time_unit)
    if own.origin and axes.origin:
        times = times + (own.origin - axes.origin).total_seconds() / SECONDS[axes.time_unit or "days"]
    return times


def _summary(pieces: list[Piece]) -> str:
    """What holds for every piece is said once, and the rest under the names of those that it holds for."""
    holders: dict[str, list[str]] = {}
    for piece in pieces:
        for clause in filter(None, without_headline(piece.dataset.summary).split("; ")):
            holders.setdefault(clause, []).append(piece.name)
    shared: dict[tuple[str, ...], list[str]] = {}
    for clause, names in holders.items():
        shared.setdefault(tuple(names), []).append(clause)
    clauses = [
        "; ".join(own) if len(names) == len(pieces) else f"in {listing(names, 3)}: {', '.join(own)}"
        for names, own in shared.items()
    ]
    kind = "plates" if any(piece.plate for piece in pieces) else "files"
    return "; ".join(
        [f"joined from {len(pieces):,} {kind} ({listing((piece.name for piece in pieces), 4)})", *clauses]
    )
