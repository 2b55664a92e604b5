"""Keep some series and points (`--series`, `--where`)."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from verhulst.data.dataset import Dataset, Floats, Mask, Texts
from verhulst.data.options import Names, find_name, split_names
from verhulst.data.parsing.times import as_moment, as_number, to_time
from verhulst.data.transforms.conditions import Condition, matching
from verhulst.errors import NothingLeftError, OptionError, unknown


def label_named(dataset: Dataset, name: str) -> Texts | None:
    """A label's text for each series. `series` and `well` stand for the series' own names."""
    if found := find_name(name, dataset.labels):
        return dataset.labels[found]
    return series_names(dataset) if find_name(name, ("series", "well")) else None


def need_label(dataset: Dataset, name: str) -> Texts:
    label = label_named(dataset, name)
    if label is None:
        hint = "" if dataset.labels else " Further labels come from --layout."
        raise OptionError(unknown("label column", name, [*dataset.labels, "series"]) + hint)
    return label


def series_names(dataset: Dataset) -> Texts:
    return dataset.names.astype(str).to_numpy(dtype=object)


def apply_conditions(dataset: Dataset, conditions: Iterable[Condition], dates: str | None = None) -> Dataset:
    kept_series = np.ones(len(dataset), dtype=bool)
    kept_points: Mask | None = None
    for condition in conditions:
        label = label_named(dataset, condition.name)
        if label is not None:
            kept_series &= condition.on_texts(label)
            dataset = dataset.remark(f"only {condition}")
            continue
        met = _on_points(dataset, condition, dates)
        kept_points = met if kept_points is None else kept_points & met
        dataset = dataset.remark(f"{condition} leaves out nothing" if met.all() else f"only {condition}")
    if kept_points is not None:
        dataset = dataset.keep_points(kept_points)
    dataset = dataset.keep_series(kept_series & (np.diff(dataset.offsets) > 0))
    if not len(dataset):
        raise NothingLeftError("No rows are left after --where. Loosen the condition.")
    return dataset


def named_series(dataset: Dataset, series: Names) -> Mask:
    """The series with one of these names or, failing that, with such a label."""
    candidates = [series_names(dataset), *dataset.labels.values()]
    known = dict.fromkeys(text for texts in candidates for text in texts if text)
    kept = np.zeros(len(dataset), dtype=bool)
    for name in split_names(series, known):
        exact = (texts == name for texts in candidates)
        loose = (matching(name, texts) for texts in candidates)
        hit = next((hit for hits in (exact, loose) for hit in hits if hit.any()), None)
        if hit is None:
            raise OptionError(unknown("series", name, candidates[0]))
        kept |= hit
    return kept


def is_on_elapsed_time(dataset: Dataset, condition: Condition, dates: str | None) -> bool:
    """Whether a condition would mean something else from another origin."""
    is_time = find_name(condition.name, ("time", "t", "degree-days", dataset.axes.time_name)) is not None
    return is_time and label_named(dataset, condition.name) is None and not as_moment(condition.target, dates)


def _on_points(dataset: Dataset, condition: Condition, dates: str | None) -> Mask:
    axes = dataset.axes
    times = ["time", "t", axes.time_name]
    if axes.origin is not None or dataset.origins:
        times.append("date")
    numbers = {"value": dataset.value, axes.value_name: dataset.value, **dataset.columns}
    numbers = {**dataset.spare, **numbers}
    if name := find_name(condition.name, numbers):
        return condition.on_numbers(numbers[name], condition.number())
    if not find_name(condition.name, times):
        known = dict.fromkeys([*dataset.labels, "series", "time", axes.time_name, *numbers])
        raise OptionError(unknown("column", condition.name, known))
    time = dataset.every_time()
    if condition.sign in ("=", "!=") and "," in condition.target and not as_moment(condition.target, dates):
        parts = [replace(condition, sign="=", target=each) for each in condition.target.split(",")]
        equal: Mask = np.any([_on_points(dataset, part, dates) for part in parts], axis=0)
        return equal if condition.sign == "=" else ~equal
    return condition.on_numbers(time, _target_time(dataset, condition.target, dates))


def _target_time(dataset: Dataset, text: str, dates: str | None) -> float | Floats:
    if dataset.origins is not None and as_number(text) is None:
        each = [to_time(text, dataset.axes_of(index), dates) for index in range(len(dataset))]
        return np.array(each)[dataset.owners()]
    target = to_time(text, dataset.axes, dates)
    # A time copied from the screen, such as 0.3333, means the reading that rounds to it.
    decimals = len(text.partition(".")[2]) if as_number(text) is not None else 0
    nearest = float(dataset.time[np.abs(dataset.time - target).argmin()])
    return nearest if decimals >= 3 and abs(nearest - target) <= 0.5 * 10.0**-decimals else target
