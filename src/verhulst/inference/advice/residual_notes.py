"""What the residuals and the error model say, as advice to act on."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from verhulst.data.dataset import Axes
from verhulst.engine import run
from verhulst.errors import listing
from verhulst.fitting.designs import Design, designs
from verhulst.fitting.error_models.base import ErrorModel
from verhulst.fitting.error_models.increments import Increments
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.fit import fit_points
from verhulst.fitting.reported import report
from verhulst.fitting.specification import Specification
from verhulst.fitting.status import Status
from verhulst.inference.advice.diagnostics import Diagnostics
from verhulst.inference.advice.rivals import rival_advice
from verhulst.models.definition import Family, Role
from verhulst.models.quantities import quantities_of
from verhulst.notes import Note
from verhulst.wording import p_equals, plus_minus, when

# Strict, so that clean data get no notes: together these tests flag about one clean series in thirty.
SERIAL_P = 0.02
_OTHER_P = 0.002
# A Durbin–Watson statistic under this makes it worth trying other curves on a series that seems flat.
_PATTERN = 1.5


def noise_notes(estimate: Estimate) -> Iterator[Note]:
    if estimate.has_curve:
        asked = estimate.spec.errors
        yield from (asked if asked.selects else estimate.noise.errors).notes(estimate)
        if _counts_span_their_gaps(estimate):
            yield Note(
                "half-step-shift",
                "Each count was caught over the time since the last visit but is dated at its end, so "
                "the times "
                "come out late by half a gap. --cumulate in place of --effort has no such shift.",
            )


def _counts_span_their_gaps(estimate: Estimate) -> bool:
    """As when the effort is the nights since the trap was last emptied."""
    points = estimate.points
    if (
        points.exposure is None
        or points.cumulated
        or estimate.spec.errors.is_share
        or np.ptp(points.exposure) == 0
    ):
        return False
    return bool(np.mean(points.exposure == points.steps) > 0.8)


def has_outliers(found: Diagnostics) -> bool:
    """Where the scatter changes with the level, a far point is that fault and no outlier."""
    return bool(found.outliers) and not found.variance_p < _OTHER_P


def residual_notes(estimate: Estimate, found: Diagnostics, axes: Axes) -> Iterator[Note]:
    if not estimate.has_curve:
        # A hump is no better than a constant to a curve that can only rise.
        has_pattern = (
            estimate.status == Status.NO_GROWTH and run.durbin_watson(estimate.working.residuals) < _PATTERN
        )
        if has_pattern and (advice := rival_advice(estimate, axes)):
            yield Note("lack-of-fit", advice)
        return
    errors, correlated = estimate.spec.errors, found.durbin_watson_p < SERIAL_P
    falls = estimate.spec.model.family is Family.S_SHAPED and abs(estimate.fitted[-1]) < abs(
        estimate.fitted[0]
    )
    rival = rival_advice(estimate, axes) if correlated or falls or found.lack_of_fit_p < _OTHER_P else None
    if rival is not None:
        yield Note("lack-of-fit", rival)
    elif found.lack_of_fit_p < _OTHER_P:
        message = (
            "The curve misses the means of the replicates by more than they scatter "
            f"({p_equals(found.lack_of_fit_p)})."
        )
        yield Note("lack-of-fit", message + " Try other shapes with `verhulst compare`.")
    if correlated:
        yield from _pattern_notes(estimate, found, rival is not None)
    if has_outliers(found):
        yield Note("outlier", _outlier_advice(estimate, found.outliers, axes))
    if found.variance_p < _OTHER_P and not correlated and errors.if_variance_changes:
        yield Note(
            "changing-variance",
            f"The scatter changes with the level ({p_equals(found.variance_p)}), so the intervals are off. "
            f"Try {errors.if_variance_changes}.",
        )
    elif found.normality_p < _OTHER_P and not (correlated or found.outliers) and not errors.selects:
        message = (
            f"The residuals are not normal ({p_equals(found.normality_p)}). "
            "Check the intervals with --ci bootstrap or --errors auto."
        )
        yield Note("non-normal", message)


def _headline(estimate: Estimate) -> str:
    """The estimated quantity that people quote."""
    model, reported = estimate.spec.model, report(estimate)
    free = [model.names[j] for j in estimate.spec.free]
    levels = [name for name in free if model.parameters[name].unit == (0, 1)]
    later_levels = [name for name in levels if model.parameters[name].role is not Role.FIRST_VALUE]
    names = [*quantities_of(model, Role.CAPACITY, Role.PEAK_SIZE, Role.RATE), *later_levels, *free]
    return next((name for name in names if reported.of(name)[1] != 0), "")


def _quoted(estimate: Estimate, name: str) -> str:
    value, error = report(estimate).of(name)
    return f"no finite range for {name}" if math.isnan(error) else f"{name} = {plus_minus(value, error)}"


def _refit(estimate: Estimate, errors: ErrorModel) -> Specification:
    """The same specification under another error model, started where this fit ended."""
    spec = estimate.spec
    start = {spec.model.names[j]: float(estimate.parameters[j]) for j in spec.free}
    return replace(spec, errors=errors, start=start)


def errors_may_last(estimate: Estimate) -> bool:
    """Runs of residuals mean errors that last, unless none can or the intervals allow for them already."""
    is_allowed_for = estimate.spec.errors.widens and not estimate.noise.covariance.is_correlated
    return not (is_allowed_for or designs(estimate.points)[Design.INDIVIDUALS][0])


def _pattern_notes(estimate: Estimate, found: Diagnostics, has_rival: bool) -> Iterator[Note]:
    errors, test = (
        estimate.spec.errors,
        f"(Durbin–Watson {found.durbin_watson:.2f}, {p_equals(found.durbin_watson_p)})",
    )
    if not errors_may_last(estimate):
        if found.durbin_watson_p < _OTHER_P and not has_rival:
            yield Note(
                "lack-of-fit",
                f"The values run above and below the curve for whole stretches {test}. Look at the plot: "
                "its shape may be off, or there may be a second wave.",
            )
    elif errors.is_discrete:
        remedy = (
            "Try other shapes with `verhulst compare`"
            if errors.is_share
            else "Use --errors counts, which allows for that"
        )
        yield Note(
            "serial-correlation",
            f"Neighbouring counts miss the curve alike {test}, so the intervals are too narrow. {remedy}.",
        )
    else:
        yield Note("serial-correlation", _serial_advice(estimate, test))


def _serial_advice(estimate: Estimate, test: str) -> str:
    name = _headline(estimate)
    if estimate.noise.covariance.is_correlated or estimate.spec.errors.follows_counts or not name:
        return (
            f"The residuals are still serially correlated {test}, so the intervals are too narrow. "
            "The curve's shape is probably off: try other models. "
            "To look ahead, use `verhulst forecast`, which checks itself on the past."
        )
    steps = fit_points(_refit(estimate, Increments()), estimate.points)
    advice = f"The residuals are serially correlated {test}, so "
    advice += (
        "the intervals are too narrow."
        if "no finite" in _quoted(estimate, name)
        else f"{_quoted(estimate, name)} is too sure."
    )
    advice += f" The increments give {_quoted(steps, name)}"
    if steps.has_curve and steps.value_of(Role.INFLECTION) > steps.span[1]:
        advice += ", and by them the peak of growth has not been seen"
    return advice + ". Use --errors increments if errors add up over time, or --errors auto."


def _outlier_advice(estimate: Estimate, times: list[float], axes: Axes) -> str:
    moments, name = listing((when(time, axes) for time in times), 6), _headline(estimate)
    if estimate.noise.covariance.is_correlated or estimate.spec.errors.follows_counts:
        return f"The series jumps far more than usual at {moments}. Check what happened then."
    advice = f"Far from the curve: the value at {moments}."
    if estimate.noise.errors.set_aside(estimate) is not None:
        return advice + " The robust fit gives little weight to such points."
    if name:
        rest = estimate.points.only(~np.isin(estimate.points.time, times))
        without = fit_points(_refit(estimate, estimate.spec.errors), rest)
        advice += f" Without that the fit gives {_quoted(without, name)}."
    where = f"--where 'time!={times[0]:.10g}'"
    return advice + f" Check the record; then leave it out with {where}, or use --errors robust."
