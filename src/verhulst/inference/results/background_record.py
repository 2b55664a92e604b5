"""What is known of a subtracted blank, in the result format."""

from verhulst.cultures.growth import Background
from verhulst.inference.results.records import Record

# The field that each key holds.
_KEYS = {
    "level": "level",
    "scatter": "scatter",
    "doubt": "doubt",
    "drift": "drift",
    "best_rise": "best_rise",
    "resolution": "resolution",
}


def background_record(background: Background) -> Record:
    return {key: getattr(background, field) for key, field in _KEYS.items()}


def background_from(record: Record) -> Background:
    return Background(**{field: record[key] or 0.0 for key, field in _KEYS.items()})
