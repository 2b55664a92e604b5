"""The pieces that every kind of result's record is made of."""

import math
from collections.abc import Mapping
from datetime import datetime
from enum import Enum
from typing import Any

import numpy as np

from verhulst.data.dataset import Axes
from verhulst.inference.results.thermal_record import thermal_from, thermal_record
from verhulst.notes import Note

Record = dict[str, Any]


def strict(value: Any) -> Any:
    """As strict JSON holds it: plain types, and None for what is missing or infinite."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        # Readings are most of a plate's record, so they are not gone through one by one.
        is_finite = np.isfinite(value)
        return (
            value if is_finite.all() else np.where(is_finite, value.astype(object), np.array(None))
        ).tolist()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [strict(each) for each in value]
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, Note):
        return {"code": value.code, "message": value.message}
    if isinstance(value, Axes):
        return {
            "time_name": value.time_name,
            "value_name": value.value_name,
            "time_unit": value.time_unit,
            "origin": strict(value.origin),
        } | ({"degree_days": thermal_record(value.thermal)} if value.thermal else {})
    return value.isoformat() if isinstance(value, datetime) else value


def axes_from(record: Record) -> Axes:
    origin = record["origin"] and datetime.fromisoformat(record["origin"])
    thermal = thermal_from(record["degree_days"]) if "degree_days" in record else None
    return Axes(record["time_name"], record["value_name"], record["time_unit"], origin, thermal)


def notes_from(records: list[Record]) -> tuple[Note, ...]:
    return tuple(Note(note["code"], note["message"]) for note in records)
