"""The warnings that need only one look at a curve among its values, and so can be given for a million."""

from collections.abc import Iterator

import numpy as np

from verhulst.data.dataset import Axes
from verhulst.engine import run
from verhulst.engine.job import Floats, Mask, Screening
from verhulst.fitting.error_models.increments import Increments
from verhulst.fitting.error_models.normal import Normal
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.resemblance import misses_data, misses_total
from verhulst.fitting.specification import Specification
from verhulst.notes import Note
from verhulst.wording import plain, when

# Counts show as whole numbers that come down to a few, and rise to several times that.
_MOSTLY_WHOLE, _FEW, _SEVERAL_TIMES = 0.8, 10.0, 5.0
# Over this range, least squares gives the small values no say at all.
_DECADES = 1e3


def screening_of(estimate: Estimate) -> Screening:
    return run.screen(estimate.curve, estimate.points.of_first_state().rows(), estimate.parameters[None])


def _are_counts(screening: Screening) -> Mask:
    least, most = screening.least_value, screening.most_value
    return np.asarray(
        (screening.whole >= _MOSTLY_WHOLE)
        & (least >= 0)
        & (least <= _FEW)
        & (most > _SEVERAL_TIMES * np.maximum(least, 1))
    )


@np.errstate(all="ignore")
def signs(spec: Specification, screening: Screening, has_limits: Mask | bool) -> dict[str, Mask]:
    """By note code, the series that show it. Only those with a curve have been screened."""
    if spec.model.is_stepwise:
        return {}
    is_noisy = np.isfinite(screening.durbin_watson)
    found = {"misfit": misses_data(screening) & is_noisy & np.logical_not(has_limits)}
    if spec.errors == Normal() or (spec.cumulated and spec.errors == Increments()):
        spans_decades = (screening.least_value > 0) & (
            screening.most_value > _DECADES * screening.least_value
        )
        are_counts = _are_counts(screening) & is_noisy
        found["looks-like-counts"] = are_counts
        found["wide-range"] = spans_decades & is_noisy & ~are_counts & (spec.errors == Normal())
    return found


def screening_notes(estimate: Estimate, axes: Axes) -> Iterator[Note]:
    if not estimate.has_curve:
        return
    spec, screening = estimate.spec, screening_of(estimate)
    has_limits = estimate.points.side is not None and bool(estimate.points.side.any())
    found = {code for code, shown in signs(spec, screening, has_limits).items() if shown[0]}
    if "misfit" in found:
        yield Note(
            "misfit", f"{_miss(screening, axes)} Do not trust its quantities. {_remedy(spec, screening)}"
        )
    if "looks-like-counts" in found:
        yield Note(
            "looks-like-counts",
            "The values look like counts, which scatter more where there are many. Taken as they were, one "
            "large count can bend the curve, and the intervals are too narrow. " + _for_counts(spec),
        )
    if "wide-range" in found:
        yield Note(
            "wide-range",
            f"The values run from {plain(_one(screening.least_value), 2)} to "
            f"{plain(_one(screening.most_value), 2)}, "
            "and least squares heeds only the largest, so the first size, the lag and the rate may be far "
            "off. Use --errors lognormal; for plate counts, with --model baranyi.",
        )


def _one(values: Floats) -> float:
    return float(values[0])


def _miss(screening: Screening, axes: Axes) -> str:
    if misses_total(screening)[0]:
        miss = _one(screening.total_miss)
        where = f"on average, where the values average {plain(_one(screening.mean_size), 3)}"
    else:
        miss = _one(screening.stretch_miss)
        where = f"from {when(_one(screening.stretch_from), axes)} to {when(_one(screening.stretch_to), axes)}"
    return (
        f"The curve does not resemble the data: it lies {plain(abs(miss), 3)} "
        f"{'below' if miss > 0 else 'above'} them {where}."
    )


def _remedy(spec: Specification, screening: Screening) -> str:
    if _are_counts(screening)[0] and not spec.errors.is_discrete and not spec.errors.selects:
        return _for_counts(spec)
    if spec.errors.refits and not spec.errors.widens:
        return (
            f"Under --errors {spec.errors.name} small values can outweigh large ones: try --errors auto, "
            "or another model."
        )
    return "Look at the plot, and try another model."


def _for_counts(spec: Specification) -> str:
    if spec.cumulated:
        return "Use --errors counts or, if they are out of a known number, --errors binomial --total N."
    return "Use --errors counts."
