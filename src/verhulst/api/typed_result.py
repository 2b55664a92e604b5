"""A result that holds a typed record, which is written out only when JSON is asked for."""

from collections.abc import Iterable
from functools import cached_property
from typing import Generic, Self, TypeVar

import pandas as pd

from verhulst.api.result import Result
from verhulst.inference.results.records import Record, strict

Held = TypeVar("Held")


class TypedResult(Result, Generic[Held]):
    _result: Held

    def __init__(self, result: Held) -> None:
        vars(self)["_result"] = result

    @staticmethod
    def _read(record: Record) -> Held:
        raise NotImplementedError

    def _write(self) -> Record:
        raise NotImplementedError

    @classmethod
    def _from(cls, record: Record) -> Self:
        """What was loaded is saved again as it was, whatever a later release would add."""
        result = cls(cls._read(record))
        vars(result)["_written"] = record
        return result

    @cached_property
    def _written(self) -> Record:
        return self._write()

    def _content(self) -> Record:
        return self._written

    def _subject(self) -> Held:
        return self._result


def frame_of(rows: Iterable[Record], columns: tuple[str, ...] = ()) -> pd.DataFrame:
    """A table under the result format's own names; `columns` are those that it has even when empty."""
    frame = pd.DataFrame(strict(list(rows)) or {name: [] for name in columns})
    return frame.astype({name: float for name in frame if frame[name].isna().all()})
