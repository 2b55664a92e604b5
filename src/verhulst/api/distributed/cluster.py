"""`fit_many` on Dask: the same function, called on each partition."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from verhulst.api.distributed.partitions import choice_of, fit_frame, sample_of_frame, table_of_fits
from verhulst.api.fits import Fits
from verhulst.api.request import Request, is_auto
from verhulst.api.result import SUFFIXES, Call
from verhulst.data.options import as_tuple, fold
from verhulst.data.parsing.times import as_number
from verhulst.data.transforms.conditions import Condition
from verhulst.data.write import write_table
from verhulst.errors import DataError, OptionError, require
from verhulst.fitting.choice.choose import MOST_SERIES
from verhulst.keywords.reading import DataOptions
from verhulst.present.document import Block, Text
from verhulst.present.texts.fits import table_document
from verhulst.thinning import evenly_spread

_CONNECT_SECONDS = 10
"""A scheduler that is there answers at once."""
_SERIES_BY_SERIES = frozenset(
    {"time", "value", "by", "where", "layout", "origin", "time_unit", "dates", "decimal", "encoding"}
    | {"logged", "blank", "relative", "differences", "cumulate"}
)
"""The reading options that give a series the same points whichever others share its partition."""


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

    def save(self, path: str | Path, **options: Any) -> None:
        self._call.check_target(path, tuple(each for each in SUFFIXES["output"] if each != ".json"))
        write_table(self._table if isinstance(self._table, pd.DataFrame) else self._table.compute(), path)

    def _document(self) -> list[Block]:
        if isinstance(self._table, pd.DataFrame):
            return table_document(self._table, self._model)
        return [Text(f"{self._model} fits, not yet computed. Call .table().compute().")]

    def _succeeded(self) -> bool:
        return bool(self._table["status"].isin(["ok", "unidentified", "no-growth"]).any())


def sample_on_dask(request: Request, scheduler: str | None) -> Request:
    """A few evenly spread series, brought here so that choices can be made on them."""
    require("dask.dataframe", "cluster")
    options = {name: own for name, own in request.options.items() if name not in SUFFIXES and own is not None}
    _refuse_what_needs_all_series(request.data, options)
    if request.data is None:
        return _sample_of_array(_matrix(options["value"]), options)
    return sample_of_frame(request.data if scheduler is None else _opened(request.data), options)


def _matrix(value: Any) -> Any:
    import dask.array as da

    return da.atleast_2d(da.asarray(value)).rechunk({1: -1})


def _sample_of_array(matrix: Any, options: Mapping[str, Any]) -> Request:
    values = matrix[evenly_spread(len(matrix), MOST_SERIES)].compute()
    return Request("fit_many", None, {**options, "time": np.asarray(options.get("time")), "value": values})


def fit_on_dask(request: Request, scheduler: str | None) -> Fits:
    require("dask.dataframe", "cluster")
    options = {
        name: each for name, each in request.options.items() if name not in SUFFIXES and each is not None
    }
    call = Call("fit_many", request.data, request.options)
    _refuse_what_needs_all_series(request.data, options)
    if scheduler is None:
        return TableOfFits(*_lazy_table(request.data, options))._delivered(call)
    if any(
        Path(each).suffix.lower() not in (".parquet", ".csv", ".tsv", ".xlsx")
        for each in call.targets().values()
    ):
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


def _refuse_what_needs_all_series(data: object, options: Mapping[str, Any]) -> None:
    given = [name for name in DataOptions.__annotations__ if options.get(name, False) is not False]
    refused = ["--" + name.replace("_", "-") for name in given if name not in _SERIES_BY_SERIES]
    blank = options.get("blank", "min")
    if as_number(blank) is None and str(blank).casefold() != "min":
        refused.append(f"--blank {blank}")
    if "by" in options and (data is None or as_tuple(options["by"]) == ("none",)):
        refused.append("--by")
    tested = [fold(Condition.parse(text).name) for text in as_tuple(options.get("where"))]
    if any(name in ("series", "well") for name in tested) and data is None:
        refused.append("--where")
    if str(options.get("model")).strip().lower() == "broods":
        raise OptionError("--model broods numbers the broods across all the series. Fit it without Dask.")
    if refused:
        raise OptionError(
            f"On Dask each series is fitted apart from the rest, so {refused[0]} cannot be used. "
            "Apply it beforehand with `verhulst read`, or fit without Dask."
        )


def _opened(data: Any) -> Any:
    import dask.dataframe as dd

    if isinstance(data, pd.DataFrame):
        return dd.from_pandas(data, chunksize=1_000_000)
    if isinstance(data, list | tuple):
        raise OptionError(
            "A cluster takes one Parquet file or folder. "
            "Join the files with `verhulst read FILE FILE --output X.parquet`."
        )
    if not isinstance(data, str | os.PathLike):
        return data
    try:
        return dd.read_parquet(data)
    except (OSError, ValueError) as error:
        raise DataError(
            f"{data} cannot be read as Parquet, which a cluster needs. "
            "Make it with `verhulst read FILE --output X.parquet`."
        ) from error


def _lazy_table(data: Any, options: dict[str, Any]) -> tuple[Any, str]:
    return _of_array(options) if data is None else fit_frame(data, options)


def _of_array(options: dict[str, Any]) -> tuple[Any, str]:
    import dask.dataframe as dd
    from dask.delayed import delayed

    matrix = _matrix(options.pop("value"))
    options["time"] = np.asarray(options.get("time"))
    if is_auto(options["model"]):
        options |= choice_of(_sample_of_array(matrix, options))
    meta = table_of_fits(None, options | {"value": np.arange(1.0, matrix.shape[1] + 1)[None]}).iloc[:0]
    firsts = np.cumsum([0, *matrix.chunks[0]])
    parts = [
        delayed(_fit_block)(block, first, options, meta)
        for block, first in zip(matrix.to_delayed().ravel(), firsts, strict=False)
    ]
    return dd.from_delayed(parts, meta=meta, verify_meta=False), options["model"]


def _fit_block(block: np.ndarray, first: int, options: Mapping[str, Any], meta: pd.DataFrame) -> pd.DataFrame:
    if not np.isfinite(block).any():
        return meta
    table = table_of_fits(None, {**options, "value": block})
    table["series"] += first
    return table.set_axis(pd.Index(table["series"].to_numpy()))
