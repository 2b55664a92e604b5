"""The few quantities of a fit that people quote, and whether the data have earned them."""

import math

from verhulst.fitting.status import Status
from verhulst.inference.results.fit_result import FitResult
from verhulst.models.definition import Role
from verhulst.models.quantities import quantities_of

POOR_FIT = "poor fit"


def has_note(result: FitResult, code: str) -> bool:
    return any(note.code == code for note in result.notes)


def misfits(result: FitResult) -> bool:
    return "misfit" in result.warnings.split()


def is_poor(result: FitResult) -> bool:
    """Whether the curve must not be drawn as one to trust."""
    return result.estimate.status != Status.OK or misfits(result)


def verdict(result: FitResult) -> str:
    """In a word or two: the status, unless the curve misses the data."""
    return POOR_FIT if misfits(result) else result.estimate.status.value


def capacity_name(result: FitResult) -> str | None:
    """The quantity that is the level at which the series settles, if it was seen to settle."""
    model = result.estimate.spec.model
    # A part of a sum settles at a level that the whole does not.
    names = [] if model.parts else quantities_of(model, Role.CAPACITY)
    is_seen = result.estimate.status == Status.OK and not has_note(result, "plateau-not-seen")
    return names[0] if names and is_seen and math.isfinite(result.reported.of(names[0])[0]) else None


def effects_of(result: FitResult, right: str) -> list[str]:
    """For `pool`, one right side for every free parameter. A capacity or a peak changes in proportion."""
    spec = result.estimate.spec
    sizes = spec.model.names_of(Role.CAPACITY) + spec.model.names_of(Role.PEAK_SIZE)
    free = [name for name in spec.model.names if name not in spec.fixed]
    return [f"log({name}) ~ {right}" if name in sizes else f"{name} ~ {right}" for name in free]
