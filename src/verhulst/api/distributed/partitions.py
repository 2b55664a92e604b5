"""A long Dask DataFrame: each series is brought into one partition, and read there as in the whole."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from verhulst.api.request import Request, is_auto
from verhulst.data.columns.groups import naming_labels
from verhulst.data.dataset import Dataset
from verhulst.data.options import as_tuple, find_name, split_names
from verhulst.data.table import Column
from verhulst.data.transforms.conditions import Condition, matching
from verhulst.errors import DataError, NothingLeftError, OptionError, unknown
from verhulst.fitting.choice.choose import MOST_SERIES
from verhulst.fitting.fit import fit_all
from verhulst.inference.advice.sigmoid_notes import with_sigmoid_notes
from verhulst.inference.results.fit_results import FitResults
from verhulst.thinning import evenly_spread

_PLACE = "place in the whole table"
_MOST_ROWS_A_PARTITION = 2**40
"""More than any memory holds, and few enough to leave an int64 room for the partition's number."""
_NAMES_COLUMNS = ("time", "value", "by", "weights", "observe", "effort", "total", "decimal")
_LONG_DATA = " On Dask, give long data with --by, --time and --value."


def table_of_fits(data: Any, options: Mapping[str, Any]) -> pd.DataFrame:
    """Unlike `fit_many`, this gives a table even where no series suits the error model."""
    request = Request("fit_many", data, options)
    spec = request.with_rivals(request.spec(options["model"], options["errors"]))
    return FitResults(with_sigmoid_notes(fit_all(spec, request.observations)), request.confidence).table()


def choice_of(voters: Request) -> dict[str, Any]:
    """What `auto` takes, as options."""
    spec = voters.chosen(voters.options["model"], voters.options["errors"])[0]
    return {"model": spec.model.name, "rivals": list(spec.rivals)}


@dataclass(frozen=True)
class _Reading:
    """How each partition is to be read."""

    options: dict[str, Any]
    is_by_guessed: bool

    def prepared(self, part: pd.DataFrame, clock: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, Any]]:
        """The rows in their old order, and the options. `clock` has each partition's earliest times."""
        part = part.sort_values(_PLACE).drop(columns=_PLACE).reset_index(drop=True)
        options, time = dict(self.options), self.options["time"]
        if clock.empty:
            return part, options
        earliest = clock["least"].min()
        if earliest.tzinfo is not None:
            # As in one table, every time is put on the first one's clock.
            offset = clock["first"].iloc[0].utcoffset()
            part[time] = part[time].dt.tz_convert(None) + offset
            earliest = earliest.tz_convert(None) + offset
        return part, {"origin": earliest} | options


def _laid_out(frame: Any, options: dict[str, Any]) -> tuple[Any, Any, _Reading, pd.DataFrame]:
    """The selected rows, their clock, how to read them, and a few as an example."""
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    is_by_guessed = "by" not in options
    if {"time", "value", "by"} <= options.keys():
        example = _made_up_row(frame, options)
    else:
        example = frame.partitions[sorted({0, frame.npartitions - 1})].compute().reset_index(drop=True)
        options = _columns_found(example, options) | options
    by = [_column(frame, name) for name in split_names(options["by"], list(map(str, frame.columns)))]
    time = _column(frame, options["time"])
    if frame[time].dtype.kind not in "iufmM":
        raise DataError(
            f"On Dask the column {time!r} must hold numbers, dates or durations, not text. Convert it first."
        )
    clock = _clock(frame[time])
    frame = frame.map_partitions(_numbered, meta=frame._meta.assign(**{_PLACE: np.int64(0)}))
    conditions = [Condition.parse(text) for text in as_tuple(options.get("where"))]
    on_labels = [condition for condition in conditions if _is_on_a_label(condition, frame, by)]
    frame = frame.map_partitions(_selected, on_labels, meta=frame._meta)
    rest = [str(condition) for condition in conditions if condition not in on_labels]
    reading = _Reading(options | {"time": time, "by": by, "where": rest}, is_by_guessed)
    return frame, clock, reading, example


def sample_of_frame(frame: Any, options: dict[str, Any]) -> Request:
    """The series that choose for all."""
    frame, clock, reading, _ = _laid_out(frame, options)
    return _voters(frame, clock, reading)


def fit_frame(frame: Any, options: dict[str, Any]) -> tuple[Any, str]:
    """The lazy table of fits, and the model. Only what is not named makes anything be computed now."""
    frame, clock, reading, example = _laid_out(frame, options)
    if is_auto(options["model"]):
        reading = _Reading(reading.options | choice_of(_voters(frame, clock, reading)), reading.is_by_guessed)
    by = reading.options["by"]
    meta = _table_of_rows(example, reading.options | {"where": None}).iloc[:0]
    table = frame.shuffle(on=by).map_partitions(_fit_partition, clock, reading, meta, meta=meta)
    return table, reading.options["model"]


def _column(frame: Any, name: object) -> str:
    known = list(map(str, frame.columns))
    found = find_name(str(name), known)
    if found is None:
        raise DataError(unknown("column", name, known) + _LONG_DATA)
    return found


def _made_up_row(frame: Any, options: Mapping[str, Any]) -> Any:
    """Enough to learn the columns of the table of fits."""
    known = list(map(str, frame.columns))
    names = split_names(options["value"], known)
    found = (find_name(part.strip(), known) for name in names for part in (name, *name.split("+")))
    return frame._meta_nonempty.iloc[:1].assign(**dict.fromkeys(filter(None, found), 1.0))


def _as_written(rows: pd.DataFrame, options: Mapping[str, Any]) -> Dataset:
    """The series of these rows, with nothing selected or prepared."""
    plain = {name: options[name] for name in _NAMES_COLUMNS if name in options}
    return Request("fit_many", rows, plain).observations.dataset


def _columns_found(rows: pd.DataFrame, options: Mapping[str, Any]) -> dict[str, Any]:
    dataset = _as_written(rows, options)
    labels = {name: label for name, label in dataset.labels.items() if name in rows}
    by = ["series"] if "series" in rows and "series" not in labels else naming_labels(labels, len(dataset))
    is_one_column = dataset.axes.value_name in rows
    values = dataset.labels.get("variable", dataset.names.to_numpy())
    return {
        "time": dataset.axes.time_name,
        "value": dataset.axes.value_name if is_one_column else list(dict.fromkeys(values)),
        "by": by or list(labels) or ["series"],
    }


def _clock(times: Any) -> Any:
    """A lazy table in one partition, which Dask hands to every other. It is empty unless these are dates."""
    import dask.dataframe as dd

    meta = _first_and_least(times._meta)
    if times.dtype.kind != "M":
        return dd.from_pandas(meta, npartitions=1)
    return times.map_partitions(_first_and_least, meta=meta).repartition(npartitions=1)


def _first_and_least(times: "pd.Series[Any]") -> pd.DataFrame:
    known = times.dropna()
    return pd.DataFrame({"first": known.array[:1], "least": known.nsmallest(1).array})


def _numbered(part: pd.DataFrame, partition_info: Mapping[str, Any] | None = None) -> pd.DataFrame:
    """A shuffle loses the order of the rows, by which weeks that run past the new year are told."""
    before = _MOST_ROWS_A_PARTITION * (partition_info["number"] if partition_info else 0)
    return part.assign(**{_PLACE: before + np.arange(len(part), dtype=np.int64)})


def _is_on_a_label(condition: Condition, frame: Any, by: list[str]) -> bool:
    name = find_name(condition.name, list(map(str, frame.columns)))
    return (
        bool(name) and condition.sign in ("=", "!=") and (name in by or frame[name].dtype.kind not in "iufmM")
    )


def _selected(part: pd.DataFrame, conditions: list[Condition]) -> pd.DataFrame:
    """A label that this partition lacks is no mistake, as it would be in a whole file."""
    for condition in conditions:
        column = Column.of_series("", part[_column(part, condition.name)])
        labels = column.texts_at(np.arange(len(part)))
        targets = {condition.target, *map(str.strip, condition.target.split(","))}
        is_named = np.any([matching(target, labels) for target in targets], axis=0)
        part = part[is_named == (condition.sign == "=")]
    return part


def _voters(frame: Any, clock: Any, reading: _Reading) -> Request:
    """The same series as would vote in one table."""
    by = reading.options["by"]
    firsts = frame[[*by, _PLACE]].map_partitions(pd.DataFrame.drop_duplicates, by).compute()
    series = firsts.sort_values(_PLACE).drop_duplicates(by)[by]
    if series.empty:
        raise NothingLeftError("No rows are left after --where. Loosen the condition.")
    voters = series.iloc[evenly_spread(len(series), MOST_SERIES)]
    rows = frame.map_partitions(pd.DataFrame.merge, voters, on=by, meta=frame._meta).compute()
    rows, options = reading.prepared(rows, clock.compute())
    return Request("fit_many", rows, options)


def _fit_partition(
    part: pd.DataFrame, clock: pd.DataFrame, reading: _Reading, meta: pd.DataFrame
) -> pd.DataFrame:
    if part.empty:
        return meta
    part, options = reading.prepared(part, clock)
    if reading.is_by_guessed:
        _refuse_to_pool(part, options)
    try:
        return _table_of_rows(part, options).reindex(columns=meta.columns)
    except NothingLeftError:
        return meta


def _table_of_rows(rows: pd.DataFrame, options: Mapping[str, Any]) -> pd.DataFrame:
    """Where one series has a partition to itself, its columns would be taken for its replicates."""
    values = split_names(options["value"], list(map(str, rows.columns)))
    if len(values) == 1 or len(rows.drop_duplicates(options["by"])) > 1:
        return table_of_fits(rows, options)
    tables = []
    for value in values:
        table, header = (
            table_of_fits(rows, {**options, "value": value}),
            find_name(value, list(rows.columns)) or value,
        )
        table.insert(list(table).index("model"), "variable", header)
        tables.append(
            table.drop(columns=values, errors="ignore").assign(series=table["series"] + f"/{header}")
        )
    return pd.concat(tables, ignore_index=True)


def _refuse_to_pool(part: pd.DataFrame, options: Mapping[str, Any]) -> None:
    """The labels that tell a few partitions' series apart may not do so for all."""
    found = _as_written(part, {name: option for name, option in options.items() if name != "by"})
    if len(found) > len(_as_written(part, options)):
        labels = {name: label for name, label in found.labels.items() if name in part}
        needed = ",".join(dict.fromkeys([*naming_labels(labels, len(found)), *options["by"]]))
        raise OptionError(
            f"Different series share their {', '.join(options['by'])}. "
            f"On Dask, name the columns that tell series apart, as --by '{needed}'."
        )
