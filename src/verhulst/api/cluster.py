"""`fit_many` on Dask: the same function, called on each partition."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from verhulst.api.fits import Fits
from verhulst.api.request import Request, is_auto
from verhulst.api.result import SUFFIXES, Call
from verhulst.data.options import as_tuple
from verhulst.data.transforms.conditions import Condition, matching
from verhulst.data.write import write_table
from verhulst.errors import DataError, NothingLeftError, OptionError, require, unknown
from verhulst.fitting.choose import MOST_SERIES
from verhulst.fitting.fit import fit_all
from verhulst.inference.results.fit_results import FitResults
from verhulst.present.document import Block, Text
from verhulst.present.texts.fits import table_document
from verhulst.thinning import evenly_spread

_CONNECT_SECONDS = 10


class TableOfFits(Fits):
    """Fits made on Dask. Only their table comes back, lazy unless a scheduler has already worked it out."""

    _table: Any
    _model: str

    def __init__(self, table: Any, model: str) -> None:
        vars(self).update(_table=table, _model=model, _notes=())

    @property
    def model(self) -> str:
        return self._model

    @property
    def _fits(self) -> NoReturn:  # type: ignore[override]
        raise OptionError(
            "Fits made on Dask give their table only. "
            "Write it as Parquet or CSV, or fit one series on its own."
        )

    def table(self) -> Any:
        return self._table.copy()

    def save(self, path: str | Path) -> None:
        self._call.check_target(path, tuple(each for each in SUFFIXES["output"] if each != ".json"))
        write_table(self._table if isinstance(self._table, pd.DataFrame) else self._table.compute(), path)

    def _document(self) -> list[Block]:
        if isinstance(self._table, pd.DataFrame):
            return table_document(self._table, self._model)
        return [Text(f"{self._model} fits, not yet computed. Call .table().compute().")]

    def _succeeded(self) -> bool:
        return bool(self._table["status"].isin(["ok", "unidentified", "no-growth"]).any())


def fit_on_dask(request: Request, scheduler: str | None) -> Fits:
    require("dask.dataframe", "cluster")
    options = {
        name: each for name, each in request.options.items() if name not in SUFFIXES and each is not None
    }
    call = Call("fit_many", request.data, request.options)
    if "=" in str(options.get("blank", "")) or "series" in options:
        raise OptionError(
            "On Dask each series is fitted apart from the rest. "
            "Select series and subtract blank wells beforehand."
        )
    if "visits" in options:
        raise OptionError("On Dask no part knows which series the others have. Add the zeros beforehand.")
    if scheduler is None:
        return TableOfFits(*_lazy_table(request.data, options))._delivered(call)
    if any(Path(each).suffix.lower() not in (".parquet", ".csv", ".tsv", ".xlsx") for each in call.targets()):
        raise OptionError("A cluster gives a table only. Use --output with a .parquet or .csv name.")
    try:
        client = require("distributed", "cluster").Client(scheduler, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise OptionError(
            f"No Dask scheduler answers at {scheduler}. Check the address, as tcp://HOST:8786."
        ) from error
    with client:
        table, model = _lazy_table(_opened(request.data), options)
        return TableOfFits(table.compute().reset_index(drop=True), model)._delivered(call)


def _opened(data: Any) -> Any:
    import dask.dataframe as dd

    if isinstance(data, pd.DataFrame):
        return dd.from_pandas(data, chunksize=1_000_000)
    if not isinstance(data, str | os.PathLike):
        return data
    try:
        return dd.read_parquet(data)
    except (OSError, ValueError) as error:
        raise DataError(
            f"{data} cannot be read as Parquet, which a cluster needs. "
            "Make it with `verhulst read FILE --output X.parquet`."
        ) from error


def _table_of(data: Any, options: Mapping[str, Any]) -> pd.DataFrame:
    """Unlike `fit_many`, this gives a table even where no series suits the error model."""
    request = Request("fit_many", data, options)
    spec = request.spec(options["model"], options["errors"])
    return FitResults(fit_all(spec, request.observations), request.confidence).table()


def _lazy_table(data: Any, options: dict[str, Any]) -> tuple[Any, str]:
    return _of_array(options) if data is None else _of_frame(data, options)


def _of_array(options: dict[str, Any]) -> tuple[Any, str]:
    import dask.array as da
    import dask.dataframe as dd
    from dask.delayed import delayed

    matrix = da.atleast_2d(da.asarray(options.pop("value"))).rechunk({1: -1})
    options["time"] = np.asarray(options.get("time"))
    if is_auto(options["model"]):
        sample = evenly_spread(len(matrix), MOST_SERIES)
        request = Request("fit_many", None, options | {"value": matrix[sample].compute()})
        options["model"] = request.chosen(options["model"], options["errors"])[0].model.name
    meta = _table_of(None, options | {"value": np.arange(1.0, matrix.shape[1] + 1)[None]}).iloc[:0]
    firsts = np.cumsum([0, *matrix.chunks[0]])
    parts = [
        delayed(_fit_block)(block, first, options, meta)
        for block, first in zip(matrix.to_delayed().ravel(), firsts, strict=False)
    ]
    return dd.from_delayed(parts, meta=meta, verify_meta=False), options["model"]


def _fit_block(block: np.ndarray, first: int, options: Mapping[str, Any], meta: pd.DataFrame) -> pd.DataFrame:
    if not np.isfinite(block).any():
        return meta
    table = _table_of(None, {**options, "value": block})
    table["series"] += first
    return table.set_axis(pd.Index(table["series"].to_numpy()))


def _of_frame(frame: Any, options: dict[str, Any]) -> tuple[Any, str]:
    if is_auto(options["model"]) or not {"time", "value", "by"} <= options.keys():
        # What is not named is read from the first partition, the one part that is computed early.
        request = Request("fit_many", frame.partitions[0].compute(), options)
        dataset = request.observations.dataset
        # The labels that tell series apart are those that their names are made of.
        keys = [
            label
            for label, column in dataset.labels.items()
            if all(f"/{each}/" in f"/{name}/" for each, name in zip(column, dataset.names, strict=True))
        ]
        found = {"time": dataset.axes.time_name, "by": keys or list(dataset.labels) or ["series"]}
        options = (
            found | options | {"model": request.chosen(options["model"], options["errors"])[0].model.name}
        )
        example = request.data
    else:
        example = frame._meta_nonempty.assign(
            **{name: 1.0 for name in [options["value"]] if name in frame.columns}
        )
    by = options["by"].split(",") if isinstance(options["by"], str) else list(options["by"])
    for name in [*by, options["time"]]:
        if name not in frame.columns:
            raise DataError(
                unknown("column", name, frame.columns)
                + " On Dask, give long data with by=, time= and value=."
            )
    origin = options.pop("origin", None)
    if origin is None and frame[options["time"]].dtype.kind == "M":
        origin = frame[options["time"]].min()
    if (
        not pd.api.types.is_numeric_dtype(frame[options["time"]].dtype)
        and frame[options["time"]].dtype.kind not in "mM"
    ):
        raise DataError(
            f"On Dask the column {options['time']!r} must hold numbers, dates or durations, not "
            "text. Convert it first."
        )
    meta = _table_of(example, {name: each for name, each in options.items() if name != "where"}).iloc[:0]
    return frame.shuffle(on=by).map_partitions(_fit_partition, origin, options, meta, meta=meta), options[
        "model"
    ]


def _fit_partition(
    part: pd.DataFrame, origin: Any, options: Mapping[str, Any], meta: pd.DataFrame
) -> pd.DataFrame:
    # A label that this partition lacks is no mistake, as it would be in a whole file.
    rest = []
    for text in as_tuple(options.get("where")):
        condition = Condition.parse(text)
        if condition.sign in ("=", "!=") and condition.name in meta and condition.name in part:
            labels = part[condition.name].astype(str).to_numpy(dtype=object)
            named = np.any(
                [matching(each, labels) for each in {condition.target, *condition.target.split(",")}], axis=0
            )
            part = part[named == (condition.sign == "=")]
        else:
            rest.append(text)
    if part.empty:
        return meta
    try:
        table = _table_of(part.reset_index(drop=True), {**options, "origin": origin, "where": rest})
    except NothingLeftError:
        return meta
    return table.reindex(columns=meta.columns)
