"""`read`: a file as it was understood."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from verhulst.api.options.keywords import with_keywords
from verhulst.api.result import Call, Result
from verhulst.data.dataset import Dataset, Floats, offsets_of
from verhulst.data.read import read_prepared
from verhulst.data.shapes.readings import CENSORED_CELLS
from verhulst.inference.results.background_record import background_from, background_record
from verhulst.inference.results.records import Record, axes_from, notes_from, strict
from verhulst.keywords.fitting import ReadOptions
from verhulst.keywords.reading import DataOptions
from verhulst.keywords.spelling import for_python
from verhulst.notes import Note
from verhulst.present.document import Block, Table, Text, note_blocks
from verhulst.wording import plain


class Data(Result):
    """Tidy series, as `read` understood them. Any function that takes a file takes this too.

    It keeps the file's other columns of numbers, so a later call can name them as weights or as observed
    states. An option that needs the file itself, such as `sheet`, is refused there.

    It is made by `read` or `load`. `len` counts the series, `table` gives the points, `plot` draws them,
    and `save` writes them as CSV, TSV, xlsx, Parquet or JSON, or as a plot or a report.

    Attributes
    ----------
    summary : str
        What was understood, in one line: the columns taken, those set aside and why, and what was not read.
    notes : tuple of Note
        What was left out or changed, each with a `code` and a `message`.

    Examples
    --------
    >>> import verhulst as vh
    >>> data = vh.read("example:yeast")
    >>> len(data), data.table().shape
    (1, (19, 3))
    """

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
        of_series = (note for notes in self._dataset.series_notes.values() for note in notes)
        lost_limits = any(note.code == CENSORED_CELLS.code for note in of_series)
        return (*self._dataset.notes, CENSORED_CELLS) if lost_limits else self._dataset.notes

    def table(self) -> pd.DataFrame:
        """A row a point.

        Returns
        -------
        DataFrame
            `series`, `time` and `value`; `censoring` where some values are limits (-1 at most, +1 at least,
            0 exact); then the labels.
        """
        return self._dataset.tidy()

    def _subject(self) -> Dataset:
        return self._dataset

    def _content(self) -> Record:
        data = self._dataset
        times = data.every_time()
        record = {
            "summary": data.summary,
            "notes": data.notes,
            **_said(
                {
                    "preparations": sorted(data.preparations),
                    "suggestions": data.suggestions,
                    "is_plate": data.is_plate,
                    "background": data.background and background_record(data.background),
                    "piece_labels": data.piece_labels,
                }
            ),
            "series": [_series_record(data, times, index) for index in range(len(data))],
        }
        return dict(strict(record))

    @classmethod
    def _from(cls, record: Record) -> "Data":
        series = record["series"]
        axes = [axes_from(entry["axes"]) for entry in series]
        points = pd.concat([pd.DataFrame(entry["data"], dtype=float) for entry in series])
        return cls(
            Dataset(
                pd.Index([entry["series"] for entry in series]),
                offsets_of(np.array([len(entry["data"]["time"]) for entry in series])),
                points["time"].to_numpy(copy=True),
                points["value"].to_numpy(copy=True),
                labels={
                    name: np.array([entry["labels"][name] for entry in series], dtype=object)
                    for name in series[0]["labels"]
                },
                axes=replace(axes[0], thermal=None),
                origins=tuple(own.origin for own in axes if own.origin)
                if len({own.origin for own in axes}) > 1
                else None,
                thermal=tuple(own.thermal for own in axes if own.thermal) or None,
                summary=record["summary"],
                notes=notes_from(record["notes"]),
                series_notes={
                    k: notes_from(entry["notes"]) for k, entry in enumerate(series) if entry["notes"]
                },
                censoring=points["censoring"].to_numpy(dtype=np.int8) if "censoring" in points else None,
                spare={
                    name: np.concatenate([np.array(entry["columns"][name], dtype=float) for entry in series])
                    for name in series[0].get("columns", {})
                },
                preparations=frozenset(record.get("preparations", ())),
                suggestions=record.get("suggestions", {}),
                is_plate=record.get("is_plate", False),
                background=background_from(record["background"]) if "background" in record else None,
                piece_labels=tuple(record.get("piece_labels", ())),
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


def _series_record(data: Dataset, times: Floats, index: int) -> Record:
    own = slice(data.offsets[index], data.offsets[index + 1])
    points: Record = {"time": times[own], "value": data.value[own]}
    if data.censoring is not None:
        points["censoring"] = data.censoring[own]
    return {
        "series": str(data.names[index]),
        "labels": data.labels_of(index),
        "axes": data.axes_of(index),
        "notes": data.series_notes.get(index, ()),
        "data": points,
        **_said({"columns": {name: column[own] for name, column in {**data.spare, **data.columns}.items()}}),
    }


def _said(optional: Record) -> Record:
    """Keys with nothing to say are left out, so that a stored record without them is saved as it was."""
    return {key: content for key, content in optional.items() if content}


def read_dataset(
    data: object, options: Mapping[str, Any], columns: Any = (), keeps_spare: bool = False, inputs: Any = None
) -> Dataset:
    """`columns` are names, or map keys to names and arrays. They come back in the order given."""
    given = {
        name: option
        for name, option in options.items()
        if name in DataOptions.__annotations__ and option is not None
    }
    source = list(map(_unwrapped, data)) if isinstance(data, list | tuple) else _unwrapped(data)
    return read_prepared(
        source,
        columns=columns,
        keeps_spare=keeps_spare,
        observed=options.get("observe"),
        inputs=inputs,
        **given,
    )


def _unwrapped(data: object) -> object:
    return data._dataset if isinstance(data, Data) else data


@with_keywords
def read(data: Any = None, **options: Unpack[ReadOptions]) -> Data:
    """Read data, and show what was understood.

    Parameters
    ----------
    data
        A path, `-` for standard input, `example:NAME`, a DataFrame, a pandas Series, a dict of columns or a
        `Data`; or a list of such, which are joined under the labels `file` and `plate`.
        Leave it out to give arrays as `time` and `value`.

    Returns
    -------
    Data
        The tidy series, with a one-line `summary` of how they were read.

    Raises
    ------
    DataError
        If the file cannot be opened, or holds no times and values.
    OptionError
        If an option names what is not there or does not suit this source, or if a choice is needed.

    Examples
    --------
    >>> import verhulst as vh
    >>> len(vh.read("example:plate", blank="strain=blank", by="strain"))
    3
    """
    dataset = read_dataset(data, options, keeps_spare=True)
    return Data(dataset)._delivered(Call("read", data, options, dataset.summary, dataset.left_out))
