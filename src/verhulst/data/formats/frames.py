"""A table from a pandas object or a mapping of columns."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from verhulst.data.table import Column, Table, cell_text, with_headers
from verhulst.errors import DataError


def table_of(source: "pd.DataFrame | pd.Series[Any] | Mapping[Any, Any]") -> Table:
    frame = as_frame(source)
    numbered = isinstance(frame.columns, pd.RangeIndex) and frame.columns.start == 0
    headers = ["" if numbered else _header(name) for name in frame.columns]
    columns = [Column.of_series("", cells) for _, cells in frame.items()]
    if _index_says_something(frame):
        for level in reversed(range(frame.index.nlevels)):
            header = _header(frame.index.names[level])
            if not header or header not in headers:
                headers.insert(0, header)
                columns.insert(0, Column.of_series("", pd.Series(frame.index.get_level_values(level))))
    return Table(with_headers(headers, columns))


def as_frame(source: "pd.DataFrame | pd.Series[Any] | Mapping[Any, Any]") -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        return source
    if isinstance(source, pd.Series):
        frame = source.to_frame("value" if source.name is None else source.name)
        return (
            frame.rename_axis("time")
            if frame.index.names == [None] and frame.index.dtype.kind in "iuf"
            else frame
        )
    try:
        return pd.DataFrame(dict(source))
    except (ValueError, TypeError) as error:
        raise DataError("Each entry of the dict must be a column, and all of one length.") from error


def _header(name: object) -> str:
    parts = name if isinstance(name, tuple) else (name,)
    return " ".join(filter(None, (re.sub(r"^Unnamed: \d+.*", "", cell_text(part)) for part in parts)))


def _index_says_something(frame: pd.DataFrame) -> bool:
    """Unnamed integers are row numbers, left by a filter or a sort, unless they alone can be the time."""
    index = frame.index
    if any(name is not None for name in index.names) or index.dtype.kind not in "iu":
        return True
    if index.equals(pd.RangeIndex(len(index))):
        return False
    return frame.shape[1] == 1 or (index.is_unique and 1500 <= index.min() <= index.max() <= 2200)
