"""`--visits`: the zeros that nobody wrote down."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd

from verhulst.data import limits
from verhulst.data.columns.groups import first_rows, group_by, is_constant, joined_names, naming_labels
from verhulst.data.dataset import Dataset, Floats, Integers, Texts, offsets_of
from verhulst.data.options import Options, find_name, fold
from verhulst.data.parsing.units import convert, words_of
from verhulst.data.table import Table
from verhulst.data.timed_table import Clock, TimedTable
from verhulst.data.transforms.conditions import Condition
from verhulst.data.transforms.missing_zeros import NO_ZEROS
from verhulst.data.transforms.select import series_names
from verhulst.data.transforms.weather.timed_tables import (
    EPOCH,
    days_of,
    forms_of,
    is_year,
    on_series_clock,
    read_timed,
)
from verhulst.errors import DataError, OptionError
from verhulst.notes import Note

_KINDS = {"species", "taxon", "variable", "sex", "stage"}
# Times agree if they do to this many decimals.
_DECIMALS = 6


def names_a_kind(header: str) -> bool:
    """Whether a label says what was counted, and not where or when."""
    return not _KINDS.isdisjoint(words_of(header))


def with_visits(dataset: Dataset, table: Table, options: Options, later: Sequence[Condition]) -> Dataset:
    """A zero for each visit with no row. `later` are the conditions that are not yet applied."""
    if dataset.preparations or options.logged or dataset.origins is not None or dataset.thermal is not None:
        raise OptionError(
            "--visits adds zeros to plain counts. Give it when they are read, without --logged."
        )
    visits, dataset = read_timed(_selected(table, options, later), dataset, options, "--visits")
    visits = _with_calendar_labels(visits, dataset)
    old = len(dataset)
    dataset = replace(dataset, notes=tuple(note for note in dataset.notes if note.code != NO_ZEROS))
    dataset, keys = _with_unseen_series(dataset, visits)
    rows = [visits.rows_by_key.get(key, np.zeros(0, dtype=np.int64)) for key in keys]
    limits.check_cells(sum(map(len, rows)), limits.CELLS_ONE_BY_ONE, "With its zeros, the table")
    times = [on_series_clock(visits, visits.time[own], dataset, index) for index, own in enumerate(rows)]
    owners = np.repeat(np.arange(len(dataset)), [len(own) for own in rows])
    made = pd.DataFrame({"series": owners, "time": np.concatenate(times), "row": np.concatenate(rows)})
    empty, unlisted = _unrecorded(made, dataset, visits)
    dataset = _with_zeros(dataset, empty, visits)
    unseen = f", and {len(dataset) - old:,} series with nothing else" if len(dataset) > old else ""
    dataset = dataset.remark(f"{len(empty):,} zeros added for visits with no row{unseen}")
    if unlisted:
        message = (
            f"{unlisted:,} of the counts are from visits that --visits does not list. They were kept. "
            "If the list should be whole, check its times and labels."
        )
        dataset = replace(dataset, notes=(*dataset.notes, Note("visits-unlisted", message)))
    return _from_first_visit(dataset) if options.origin is None else dataset


def _selected(table: Table, options: Options, later: Sequence[Condition]) -> Table:
    """A visit that `--where` took out of the data must not come back as a zero."""
    for condition in map(Condition.parse, options.where):
        if condition in later or names_a_kind(condition.name):
            continue
        column = table.by_name.get(find_name(condition.name, table.by_name) or "")
        if column is None:
            raise OptionError(
                f"--where {condition} leaves out rows, whose visits --visits would then count as zeros. "
                f"Give the visits a column {condition.name!r} too, or select by date."
            )
        if column.is_numeric:
            table = table.take(condition.on_numbers(table.numbers(column), condition.number()))
        else:
            table = table.take(condition.on_texts(column.texts_at(np.arange(len(table)))))
    return table


def _with_calendar_labels(visits: TimedTable, dataset: Dataset) -> TimedTable:
    """A series for one year takes only that year's visits, which their dates tell."""
    label = next((name for name in dataset.labels if is_year(name) and name not in visits.keys), None)
    if label is None or visits.clock is not Clock.DATES:
        return visits
    days = np.floor(visits.time).astype(np.int64).astype("datetime64[D]")
    years = (days.astype("datetime64[Y]").astype(np.int64) + EPOCH.year).astype(str).astype(object)
    return replace(visits, keys={**visits.keys, label: years}, labels={**visits.labels, label: years})


def _with_unseen_series(dataset: Dataset, visits: TimedTable) -> tuple[Dataset, list[tuple[str, ...]]]:
    """Empty series where a place was visited and a kind never seen; and each series' key among the visits."""
    if not visits.keys:
        return dataset, [()] * len(dataset)
    forms = [forms_of(dataset.labels[label]) for label in visits.keys]
    keys: list[tuple[str, ...]] = list(zip(*forms, strict=True))
    places = group_by(forms, len(dataset))
    sought = [
        name
        for name, label in dataset.labels.items()
        if name not in visits.keys and _is_sought(name, label, places)
    ]
    kinds = group_by([dataset.labels[name] for name in sought], len(dataset))
    seen = set(zip(keys, kinds.tolist(), strict=True))
    unseen = [
        (key, int(example))
        for key in visits.rows_by_key
        for kind, example in enumerate(first_rows(kinds))
        if (key, kind) not in seen and all(key)
    ]
    if not unseen:
        return dataset, keys
    labels = {
        name: np.append(label, _new_labels(name, dataset, visits, unseen, name in sought))
        for name, label in dataset.labels.items()
    }
    count = len(dataset) + len(unseen)
    naming = naming_labels({name: labels[name] for name in labels if name in (*visits.keys, *sought)}, count)
    names = joined_names([labels[name] for name in naming]).to_numpy(dtype=object, copy=True)
    if len(dataset) > 1 and not set(series_names(dataset)) & set(names[len(dataset) :]):
        names[: len(dataset)] = series_names(dataset)
    sizes = np.append(np.diff(dataset.offsets), np.zeros(len(unseen), dtype=np.int64))
    grown = replace(
        dataset,
        names=pd.Index(names),
        labels=labels,
        offsets=offsets_of(sizes),
        time=dataset.every_time(),
        shared_time=False,
    )
    return grown, keys + [key for key, _ in unseen]


def _is_sought(name: str, label: Texts, places: Integers) -> bool:
    """Whether each of its values was looked for at every visit."""
    return names_a_kind(name) or not is_constant(label, places, first_rows(places))


def _new_labels(
    name: str,
    dataset: Dataset,
    visits: TimedTable,
    unseen: list[tuple[tuple[str, ...], int]],
    is_sought: bool,
) -> Texts:
    """From the kind that was not seen, from the visits, or from another series of the same place."""
    label = dataset.labels[name]
    if is_sought:
        return label[[example for _, example in unseen]]
    rows = [visits.rows_by_key[key][0] for key, _ in unseen]
    if column := find_name(name, visits.labels):
        return visits.labels[column][rows]
    if column := find_name(name, visits.numbers):
        return np.array([f"{number:.10g}" for number in visits.numbers[column][rows]], dtype=object)
    for place, key_label in enumerate(visits.keys):
        forms = forms_of(dataset.labels[key_label])
        groups = group_by([forms], len(dataset))
        if is_constant(label, groups, first_rows(groups)):
            known = dict(zip(forms, label, strict=True))
            return np.array([known.get(key[place], "") for key, _ in unseen], dtype=object)
    return np.full(len(unseen), "", dtype=object)


def _unrecorded(made: pd.DataFrame, dataset: Dataset, visits: TimedTable) -> tuple[pd.DataFrame, int]:
    """The visits with no row, and how many rows have no visit."""
    rows = pd.DataFrame({"series": dataset.owners(), "time": dataset.every_time()})
    step = convert("days", dataset.axes.time_unit or "days")
    origin = dataset.axes.origin
    start = 0.0 if origin is None else days_of(origin) % 1
    # Where one table has only dates, the other's times of day do not make different visits.
    by_day = origin is not None and any(
        np.allclose((each["time"] / step + start + 0.5) % 1, 0.5) for each in (made, rows)
    )
    for each in (made, rows):
        each["when"] = (
            np.floor((each["time"] / step + start).round(_DECIMALS))
            if by_day
            else each["time"].round(_DECIMALS)
        )
    # Data that do not say where they were counted have a row for each site that had any.
    sites = [] if visits.keys or dataset.labels else [label[made["row"]] for label in visits.labels.values()]
    made = made[~made[["series", "when"]].assign(site=group_by(sites, len(made))).duplicated()]
    made = made.assign(turn=made.groupby(["series", "when"]).cumcount())
    listed = pd.MultiIndex.from_frame(rows[["series", "when"]]).isin(
        pd.MultiIndex.from_frame(made[["series", "when"]])
    )
    rows["turn"] = rows.groupby(["series", "when"]).cumcount()
    place = ["series", "when", "turn"]
    recorded = pd.MultiIndex.from_frame(made[place]).isin(pd.MultiIndex.from_frame(rows[place]))
    return made[~recorded], int((~listed).sum())


def _with_zeros(dataset: Dataset, empty: pd.DataFrame, visits: TimedTable) -> Dataset:
    def extended(name: str, column: Floats, is_needed: bool) -> Floats:
        found = find_name(name, visits.numbers)
        if found is None and is_needed and len(empty) and fold(name) != fold(dataset.axes.value_name):
            raise DataError(f"The visits with no row need their {name!r} too. Add that column to --visits.")
        return np.append(
            column, visits.numbers[found][empty["row"]] if found else np.full(len(empty), np.nan)
        )

    zeros = np.zeros(len(empty), dtype=np.int8)
    return replace(
        dataset,
        value=np.append(dataset.value, zeros),
        censoring=None if dataset.censoring is None else np.append(dataset.censoring, zeros),
        columns={name: extended(name, column, True) for name, column in dataset.columns.items()},
        spare={name: extended(name, column, False) for name, column in dataset.spare.items()},
    ).arranged(np.append(dataset.owners(), empty["series"]), np.append(dataset.every_time(), empty["time"]))


def _from_first_visit(dataset: Dataset) -> Dataset:
    """Dates count from the first one, as they would had the zeros been in the file."""
    axes, first = dataset.axes, float(dataset.time.min())
    if axes.origin is None or first >= 0:
        return dataset
    origin = axes.origin + timedelta(days=first * convert(axes.time_unit or "days", "days"))
    return replace(dataset, time=dataset.time - first, axes=replace(axes, origin=origin))
