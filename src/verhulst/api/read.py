"""`read`: a file as it was understood."""

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
import pandas as pd

from verhulst.api.keywords import with_keywords
from verhulst.api.result import Call, Result
from verhulst.data.dataset import Dataset, offsets_of
from verhulst.data.read import read_prepared
from verhulst.inference.results.records import Record, axes_from, notes_from, strict
from verhulst.inference.wording import plain
from verhulst.keywords.fitting import ReadOptions
from verhulst.keywords.reading import DataOptions
from verhulst.keywords.spelling import for_python
from verhulst.notes import Note
from verhulst.present.document import Block, Table, Text, note_blocks


class Data(Result):
    """Tidy series. Any function that takes a file takes this too."""

    _kind = "data"
    _dataset: Dataset

    def __init__(self, dataset: Dataset) -> None:
        vars(self)["_dataset"] = dataset

    def __len__(self) -> int:
        return len(self._dataset)

    @property
    def summary(self) -> str:
        """What was understood, in one line."""
        return for_python(self._dataset.summary)

    @property
    def _notes(self) -> tuple[Note, ...]:
        """What was left out or changed."""
        return self._dataset.notes

    def table(self) -> pd.DataFrame:
        """A row a point: series, time, value, then the labels."""
        return self._dataset.tidy()

    def _subject(self) -> Dataset:
        return self._dataset

    def _content(self) -> Record:
        data = self._dataset
        times, series = data.every_time(), []
        for k, name in enumerate(data.names):
            own = slice(data.offsets[k], data.offsets[k + 1])
            points = {"time": times[own], "value": data.value[own]}
            notes = data.series_notes.get(k, ())
            series.append(
                {
                    "series": str(name),
                    "labels": data.labels_of(k),
                    "axes": data.axes_of(k),
                    "notes": notes,
                    "data": points,
                }
            )
        return dict(strict({"summary": data.summary, "notes": data.notes, "series": series}))

    @classmethod
    def _from(cls, record: Record) -> "Data":
        series = record["series"]
        axes = [axes_from(each["axes"]) for each in series]
        points = pd.concat([pd.DataFrame(each["data"], dtype=float) for each in series])
        return cls(
            Dataset(
                pd.Index([each["series"] for each in series]),
                offsets_of(np.array([len(each["data"]["time"]) for each in series])),
                points["time"].to_numpy(copy=True),
                points["value"].to_numpy(copy=True),
                labels={
                    name: np.array([each["labels"][name] for each in series], dtype=object)
                    for name in series[0]["labels"]
                },
                axes=axes[0],
                origins=tuple(each.origin for each in axes if each.origin) if len(set(axes)) > 1 else None,
                summary=record["summary"],
                notes=notes_from(record["notes"]),
                series_notes={k: notes_from(each["notes"]) for k, each in enumerate(series) if each["notes"]},
            )
        )

    def _document(self) -> list[Block]:
        head = self.table().head(8)
        rows = [
            [plain(cell, 8) if isinstance(cell, float) else str(cell) for cell in row]
            for row in head.itertuples(index=False)
        ]
        return [
            Text(self.summary, "heading"),
            Table(list(head.columns), rows, "<"),
            *note_blocks(self._notes),
        ]


def read_dataset(data: object, options: Mapping[str, Any], columns: Any = ()) -> Dataset:
    given = {
        name: each
        for name, each in options.items()
        if name in DataOptions.__annotations__ and each is not None
    }
    return read_prepared(data._dataset if isinstance(data, Data) else data, columns=columns, **given)


@with_keywords
def read(data: Any = None, **options: Unpack[ReadOptions]) -> Data:
    """Read a path, `example:NAME` or a DataFrame, and show what was understood."""
    dataset = read_dataset(data, options)
    return Data(dataset)._delivered(Call("read", data, options, dataset.summary))
