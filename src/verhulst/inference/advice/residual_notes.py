"""What the residuals and the error model say, as advice to act on."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from verhulst.data.dataset import Axes
from verhulst.engine.job import POISSON, STUDENT
from verhulst.errors import listing
from verhulst.fitting.error_models.noise import Noise
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.fit import fit_points
from verhulst.fitting.reported import report
from verhulst.fitting.specification import Specification
from verhulst.inference.advice.diagnostics import Diagnostics
from verhulst.inference.advice.rivals import rival_advice
from verhulst.inference.wording import p_equals, plain, plus_minus, when
from verhulst.models.quantities import derived_names
from verhulst.notes import Note

# Strict, so that clean data get no notes: together these tests flag about one clean series in fifty.
SERIAL_P = 0.01
_OTHER_P = 0.002
_PATTERN = 1.5


def describe_noise(noise: Noise, mean_step: float) -> str:
    if noise.accumulates:
        kind = "like running totals of counts" if noise.power else "from step to step"
        return f"errors that accumulate {kind}" + (", plus independent ones" if noise.lasting < 1 else "")
    if noise.lasting:
        return (
            f"errors with a correlation of {noise.lasting * math.exp(-noise.fading * mean_step):.2f} "
            "between neighbours"
        )
    if noise.power:
        return f"independent errors whose {'variance' if noise.power == 1 else 'size'} goes with the level"
    return {
        "lognormal": "errors in proportion to the value",
        "poisson": "Poisson counts",
        "negbin": f"negative binomial counts of size {plain(noise.shape)}",
        "robust": "errors with a few wild points",
    }.get(noise.name, "independent errors of one size")


def noise_notes(estimate: Estimate) -> Iterator[Note]:
    spec, noise, figures = estimate.spec, estimate.noise, estimate.figures
    if not estimate.has_curve:
        return
    widened = bool(np.any(estimate.widening != 1))
    if spec.errors == "auto" or (spec.cumulated and noise.power):
        doubt = " The intervals also allow for other kinds that the residuals do not rule out." * widened
        yield Note(
            "errors-chosen",
            f"The fit took {describe_noise(noise, estimate.points.mean_step[0])} ({noise.name}).{doubt}",
        )
    elif spec.errors == "increments" and widened:
        yield Note(
            "changing-variance",
            "Large steps scatter more than small ones, as counts do. The intervals allow for it.",
        )
    if noise.name in ("poisson", "negbin") and np.any(estimate.points.value % 1):
        how = (
            f"quasi-likelihood, with variance {plain(figures['dispersion'], 3)} × mean"
            if noise.loss == POISSON
            else "the same likelihood"
        )
        yield Note("not-counts", f"The values are not whole numbers, so they were fitted by {how}.")
    elif noise.loss == POISSON:
        residuals = estimate.working[0]
        dof, pearson = len(residuals) - len(spec.free), residuals @ residuals
        if chdtrc(dof, pearson) < SERIAL_P:
            message = (
                f"The counts scatter {pearson / dof:.2g} times as much as Poisson counts would, so "
                "these intervals are too narrow."
            )
            yield Note("overdispersion", message + " Use --errors negbin.")


def has_outliers(found: Diagnostics) -> bool:
    """Where the scatter changes with the level, a far point is that fault and no outlier."""
    return bool(found.outliers) and not found.variance_p < _OTHER_P


def residual_notes(estimate: Estimate, found: Diagnostics, axes: Axes) -> Iterator[Note]:
    if not estimate.has_curve:
        # A hump is no better than a constant to a curve that can only rise.
        has_pattern = estimate.status == "no-growth" and estimate.figures["watson"] < _PATTERN
        if has_pattern and (advice := rival_advice(estimate, axes)):
            yield Note("lack-of-fit", advice)
        return
    errors, correlated = estimate.spec.errors, found.durbin_watson_p < SERIAL_P
    falls = estimate.spec.model.family == "s-shaped" and abs(estimate.fitted[-1]) < abs(estimate.fitted[0])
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
        yield Note("serial-correlation", _serial_advice(estimate, found))
    if has_outliers(found):
        yield Note("outlier", _outlier_advice(estimate, found.outliers, axes))
    if found.variance_p < _OTHER_P and not correlated and errors in ("normal", "lognormal"):
        other = "normal" if errors == "lognormal" else "lognormal"
        yield Note(
            "changing-variance",
            f"The scatter changes with the level ({p_equals(found.variance_p)}), so the intervals are off. "
            f"Try --errors {other}, --errors negbin for counts, or --errors auto.",
        )
    elif found.normality_p < _OTHER_P and not (correlated or found.outliers) and errors != "auto":
        message = (
            f"The residuals are not normal ({p_equals(found.normality_p)}). "
            "Check the intervals with --ci bootstrap or --errors auto."
        )
        yield Note("non-normal", message)


def _headline(estimate: Estimate) -> str:
    """The quantity that people quote."""
    model = estimate.spec.model
    names = [model.names[j] for j in estimate.spec.free]
    if "capacity" in derived_names(model) and "K" not in estimate.spec.fixed:
        return "capacity"
    return next((name for name in ("K", "N_max", "r") if name in names), names[0] if names else "")


def _quoted(estimate: Estimate, name: str) -> str:
    reported = report(estimate)
    value, error = (each[reported.names.index(name)] for each in (reported.values, reported.errors))
    return f"no finite range for {name}" if math.isnan(error) else f"{name} = {plus_minus(value, error)}"


def _refit(estimate: Estimate, errors: str) -> Specification:
    """The same spec under another error model, started where this fit ended."""
    spec = estimate.spec
    start = {spec.model.names[j]: float(estimate.parameters[j]) for j in spec.free}
    return replace(spec, errors=errors, start=start)


def _serial_advice(estimate: Estimate, found: Diagnostics) -> str:
    test = f"(Durbin–Watson {found.durbin_watson:.2f}, {p_equals(found.durbin_watson_p)})"
    name = _headline(estimate)
    if estimate.noise.lasting or not name:
        return (
            f"The residuals are still serially correlated {test}, so the intervals are too narrow. "
            "The curve's shape is probably off: try other models. "
            "To look ahead, use `verhulst forecast`, which checks itself on the past."
        )
    steps = fit_points(_refit(estimate, "increments"), estimate.points)
    advice = f"The residuals are serially correlated {test}, so "
    advice += (
        "the intervals are too narrow."
        if "no finite" in _quoted(estimate, name)
        else f"{_quoted(estimate, name)} is too sure."
    )
    advice += f" The increments give {_quoted(steps, name)}"
    known = steps.spec.model.values_by_name(steps.parameters)
    if steps.has_curve and known.get("t_mid", -math.inf) > known["@t_last"]:
        advice += ", and by them the peak of growth has not been seen"
    return advice + ". Use --errors increments if errors add up over time, or --errors auto."


def _outlier_advice(estimate: Estimate, times: list[float], axes: Axes) -> str:
    moments, name = listing((when(time, axes) for time in times), 6), _headline(estimate)
    if estimate.noise.lasting:
        return f"The series jumps far more than usual at {moments}. Check what happened then."
    advice = f"Far from the curve: the value at {moments}."
    if estimate.noise.loss == STUDENT:
        return advice + " The robust fit gives little weight to such points."
    if name:
        rest = estimate.points.only(~np.isin(estimate.points.time, times))
        without = fit_points(_refit(estimate, estimate.spec.errors), rest)
        advice += f" Without that the fit gives {_quoted(without, name)}."
    where = f"--where 'time!={times[0]:.10g}'"
    return advice + f" Check the record; then leave it out with {where}, or use --errors robust."
