"""Columns asked of series that are already read: from spare columns, labels, or series beside them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from verhulst.data.columns.groups import group_by
from verhulst.data.columns.sample import Sample
from verhulst.data.columns.sample_sizes import could_be_sample_size, sample_size_option
from verhulst.data.dataset import Dataset, Floats, Mask, Texts, holds_a_number
from verhulst.data.options import find_name, fold
from verhulst.data.transforms.conditions import label_numbers
from verhulst.data.transforms.select import series_names
from verhulst.errors import OptionError, unknown


def with_columns(dataset: Dataset, wanted: Mapping[str, str]) -> Dataset:
    """`wanted` gives, for each key of the new `columns`, the name that it goes by in the data."""
    for name in wanted.values():
        if _numbers_named(dataset, name) is None:
            dataset = _with_variable_beside(dataset, name)
    columns = {key: _numbers_named(dataset, name) for key, name in wanted.items()}
    taken = [hint for hint in dataset.suggestions.values() if find_name(str(hint), wanted.values())]
    return replace(
        dataset,
        columns={key: column for key, column in columns.items() if column is not None},
        suggestions={key: hint for key, hint in dataset.suggestions.items() if hint not in taken},
    )


def with_sizes_suggested(dataset: Dataset) -> Dataset:
    """Suggest a label as the effort or the total, and keep its numbers, since pooling may lose it."""
    for name in filter(could_be_sample_size, dataset.labels):
        sample = Sample.of(dataset.owners(), dataset.every_time())
        sizes = label_numbers(dataset.labels[name].tolist())
        if np.isnan(sizes).any():
            continue
        counts = {dataset.axes.value_name: dataset.value[sample.rows]}
        option = sample_size_option(name, sizes[sample.groups], counts, sample)
        # The same effort everywhere would only change the unit.
        if option and option not in dataset.suggestions and (option == "total" or np.ptp(sizes) > 0):
            spare = {**dataset.spare, name: sizes[dataset.owners()]}
            dataset = replace(dataset, spare=spare, suggestions={**dataset.suggestions, option: name})
    return dataset


def with_values(dataset: Dataset, names: list[str]) -> Dataset:
    """`--value`, for series that are already read."""
    variables = _variables(dataset)
    known = list(dict.fromkeys(variables))
    chosen = [find_name(name, known) for name in names]
    if all(chosen):
        return dataset.keep_series(np.isin(variables, list(filter(None, chosen))))
    own = fold(dataset.axes.value_name)
    if len(names) == 1 and (
        fold(names[0]) in (own, "value") or (dataset.preparations and fold(names[0]) in own)
    ):
        return dataset
    spare = find_name(names[0], dataset.spare) if len(names) == 1 else None
    if spare is None or dataset.preparations or "variable" in dataset.labels:
        raise OptionError(
            f"These data were read with other values than {names[chosen.index(None)]!r}. "
            "Give --value when the file is read."
        )
    swapped = replace(
        dataset,
        names=dataset.names.where(dataset.names != dataset.axes.value_name, spare),
        value=dataset.spare[spare],
        spare={**dataset.spare, dataset.axes.value_name: dataset.value},
        axes=replace(dataset.axes, value_name=spare),
        censoring=None,
    )
    return swapped.keep_points(holds_a_number(swapped.value, swapped.columns)).remark(
        f"now with values from {spare!r}"
    )


def _variables(dataset: Dataset) -> Texts:
    """The column that each series came from, if it came from a column of its own."""
    return dataset.labels["variable"] if "variable" in dataset.labels else series_names(dataset)


def _numbers_named(dataset: Dataset, name: str) -> Floats | None:
    points = {dataset.axes.value_name: dataset.value, **dataset.spare, **dataset.columns}
    if column := find_name(name, points):
        return points[column]
    label = find_name(name, dataset.labels)
    if label is None:
        return dataset.every_time() if find_name(name, [dataset.axes.time_name]) else None
    numbers = label_numbers(dataset.labels[label].tolist())
    if np.isnan(numbers).all():
        raise OptionError(f"Column {label!r} holds no numbers. Name a column of numbers.")
    return numbers[dataset.owners()]


def _with_variable_beside(dataset: Dataset, name: str) -> Dataset:
    """The series of that name become a spare column of the others."""
    variables = _variables(dataset)
    variable = find_name(name, list(dict.fromkeys(variables)))
    if variable is None or (is_it := variables == variable).all():
        known = dict.fromkeys(
            [*dataset.spare, *dataset.columns, *dataset.labels, *variables[variables != variable]]
        )
        raise OptionError(unknown("column", name, known) + " Or give its numbers as an array.")
    if dataset.preparations:
        raise OptionError(
            f"{variable!r} was read as a population and prepared as one. "
            "Name the population with --value when the file is read."
        )
    return _joined(dataset, is_it, variable)


def _joined(dataset: Dataset, is_column: Mask, name: str) -> Dataset:
    """Points are matched by labels and time. A time that only the column has becomes a gap in the values."""
    keys = [label for key, label in dataset.labels.items() if key != "variable"]
    units = group_by(keys if "variable" in dataset.labels else [], len(dataset))
    rest, owners = dataset.keep_series(~is_column), dataset.owners()
    points = pd.DataFrame({"unit": units[owners], "time": dataset.every_time(), "value": dataset.value})
    replicates = points.groupby([owners, points["time"]])
    points["replicate"], points["replicates"] = replicates.cumcount(), replicates["time"].transform("size")
    own = points[~is_column[owners]].assign(series=rest.owners(), point=np.arange(len(rest.value)))
    series = pd.DataFrame({"unit": units[~is_column], "series": np.arange(len(rest))})
    offered = series.merge(points[is_column[owners]], on="unit")
    both = own.merge(offered, on=["series", "time", "replicate"], how="outer", suffixes=("", "_beside"))
    if ((both["replicates"] - both["replicates_beside"]).abs() > 0).any():
        raise OptionError(
            f"The replicates of {name!r} have gaps, so they cannot be paired with the values. "
            "Name the population with --value when the file is read."
        )
    point = both["point"].fillna(-1).to_numpy(dtype=np.int64)
    gapped = rest.with_further(lambda column: np.append(column, np.nan)[point])
    return replace(
        gapped,
        value=both["value"].to_numpy(),
        spare={**gapped.spare, name: both["value_beside"].to_numpy()},
        censoring=None if rest.censoring is None else np.append(rest.censoring, np.int8(0))[point],
    ).arranged(both["series"].to_numpy(), both["time"].to_numpy())
