"""What is said of a well under the model with no formula. It costs no refit."""

import math
from collections.abc import Iterator

from verhulst.cultures.growth import VAGUE, Verdict, may_hold_medium
from verhulst.cultures.structure import FEWEST_READINGS
from verhulst.data.dataset import Axes
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.reported import Reported
from verhulst.fitting.smooth import evidence_of, remeasured
from verhulst.fitting.status import Status
from verhulst.inference.advice.diagnostics import Diagnostics
from verhulst.models.named.smooth import Evidence
from verhulst.notes import Note
from verhulst.wording import counted, plain, when

# A first density so many standard errors under zero shows that too much was subtracted.
_BELOW_ZERO = 4.0
# A smaller decline is not worth a word.
_DECLINE = 0.2
# A culture that makes this share of its rise in the last tenth of the run has not finished.
_STILL_GROWING = 0.05

CULTURE_GISTS = {
    "no-blank": "No blank was subtracted, so the rate may be far too low (use --blank auto)",
    "blank-too-high": "The values start below zero, so the blank is too high and the rate may be too",
    "no-rate": "The values rise, but give no rate per head",
    "vague-rate": "The readings leave the rate uncertain by half or more",
    "no-lag": "The first density cannot be told from zero, so there is no lag",
    "still-growing": "The culture was still growing at the end, so y_max is not its yield",
    "several-phases": "Growth paused and resumed (see phases and mu_max_2)",
    "lysis": "The density fell by a fifth or more after its peak (see decline)",
    "bubbles": "Bubbles were left out",
}
_NO_GROWTH = {
    Verdict.WITHIN_NOISE: "The values do not rise beyond their own noise.",
    Verdict.DRIFT: (
        "The rise of {rise} is no more than a sterile well may drift. If it is growth, use --min-growth."
    ),
    Verdict.JUMP: "The rise of {rise} is one jump, as of a bubble that stayed.",
    Verdict.UNSTEADY: "The values rise by {rise}, but nowhere steadily.",
    Verdict.UNDER_MINIMUM: "The rise of {rise} is less than --min-growth.",
}


def bubbles_of(estimate: Estimate) -> Diagnostics:
    """A smoothed curve has no wrong shape to find, so its diagnostics are only what was left out."""
    if not evidence_of(estimate).bubbles > 0:
        return Diagnostics()
    return Diagnostics(outliers=estimate.points.time[remeasured(estimate).left_out].tolist())


def culture_notes(estimate: Estimate, reported: Reported, axes: Axes) -> Iterator[Note]:
    evidence = evidence_of(estimate)
    if estimate.status == Status.TOO_FEW_POINTS:
        yield Note("too-few-points", f"A rate needs readings at {FEWEST_READINGS} times or more.")
    elif estimate.failure is not None:
        yield estimate.failure
    elif estimate.status == Status.NO_GROWTH:
        yield Note(
            "no-growth", _NO_GROWTH[Verdict(int(evidence.verdict))].format(rise=plain(evidence.rise, 2))
        )
    else:
        yield from _background_notes(reported, evidence)
        yield from _shape_notes(reported, evidence, axes)
    if evidence.bubbles > 0:
        yield Note("bubbles", f"Left out as bubbles: {counted(int(evidence.bubbles), 'reading')}.")


def _background_notes(reported: Reported, evidence: Evidence[float]) -> Iterator[Note]:
    first, first_error = reported.of("y0")
    if not evidence.is_blanked and may_hold_medium(first, reported.of("y_max")[0]):
        yield Note(
            "no-blank",
            f"No blank was subtracted, and the values start at {plain(first, 2)}. If part of that is the "
            "medium, the rate is too low. Use --blank auto, or --blank 0 if they are blanked already.",
        )
    if first < -_BELOW_ZERO * first_error:
        yield Note(
            "blank-too-high",
            f"The values start at {plain(first, 2)}, so too much was subtracted, which makes the rate too "
            "high. Check the blanks.",
        )
    elif math.isnan(reported.of("lag")[0]):
        yield Note("no-lag", "The first density cannot be told from zero, so there is no lag to give.")


def _shape_notes(reported: Reported, evidence: Evidence[float], axes: Axes) -> Iterator[Note]:
    rate, error = reported.of("mu_max")
    if error > VAGUE * rate:
        yield Note("vague-rate", "The readings leave the rate uncertain by half or more: see its interval.")
    if evidence.late_gain > _STILL_GROWING * evidence.rise:
        yield Note("still-growing", "The culture was still growing at the end, so y_max is not its yield.")
    if math.isfinite(second := reported.of("mu_max_2")[0]):
        yield Note(
            "several-phases",
            f"Growth came in {reported.of('phases')[0]:.0f} phases. The second, from "
            f"{when(evidence.second_from, axes)}, has a doubling time of {plain(math.log(2) / second, 3)}.",
        )
    if (decline := reported.of("decline")[0]) > _DECLINE:
        peak = when(reported.of("t_max")[0], axes)
        yield Note("lysis", f"The density fell by {decline:.0%} after its peak at {peak}.")
