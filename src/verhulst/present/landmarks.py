"""The few quantities of a fit that people quote, and whether the data have earned them."""

import math

from verhulst.inference.results.fit_result import FitResult


def quantity(result: FitResult, name: str) -> tuple[float, float]:
    """A reported value and its error; NaN where the fit has no such thing."""
    reported = result.reported
    if name not in reported.names:
        return math.nan, math.nan
    place = reported.names.index(name)
    return float(reported.values[place]), float(reported.errors[place])


def has_note(result: FitResult, code: str) -> bool:
    return any(note.code == code for note in result.notes)


def capacity_name(result: FitResult) -> str | None:
    """The quantity that is the level at which the series settles, if it was seen to settle."""
    model = result.estimate.spec.model
    # In a sum or a typed curve, K may be anything.
    is_k = model.family == "s-shaped" and not model.typed and "+" not in model.name
    name = "K" if is_k and "capacity" not in result.reported.names else "capacity"
    is_seen = result.estimate.status == "ok" and not has_note(result, "plateau-not-seen")
    return name if is_seen and math.isfinite(quantity(result, name)[0]) else None
