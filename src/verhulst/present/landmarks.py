"""The few quantities of a fit that people quote, and whether the data have earned them."""

import math

from verhulst.inference.finding import Finding


def quantity(finding: Finding, name: str) -> tuple[float, float]:
    """A reported value and its error; NaN where the fit has no such thing."""
    reported = finding.reported
    if name not in reported.names:
        return math.nan, math.nan
    place = reported.names.index(name)
    return float(reported.values[place]), float(reported.errors[place])


def has_note(finding: Finding, code: str) -> bool:
    return any(note.code == code for note in finding.notes)


def capacity_name(finding: Finding) -> str | None:
    """The quantity that is the level at which the series settles, if it was seen to settle."""
    model = finding.estimate.recipe.model
    # In a sum or a typed curve, K may be anything.
    is_k = model.family == "s-shaped" and not model.typed and "+" not in model.name
    name = "K" if is_k and "capacity" not in finding.reported.names else "capacity"
    is_seen = finding.estimate.status == "ok" and not has_note(finding, "plateau-not-seen")
    return name if is_seen and math.isfinite(quantity(finding, name)[0]) else None
