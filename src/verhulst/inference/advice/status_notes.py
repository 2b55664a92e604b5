"""What a fit's status means, in plain words: what is determined, what is not, and what to do."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from verhulst.data.dataset import Axes
from verhulst.engine import run
from verhulst.errors import listing
from verhulst.fitting.error_models.normal import Normal
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.reported import Reported
from verhulst.fitting.sampling_gaps import peaks_in_gaps
from verhulst.fitting.status import Status, growth_p
from verhulst.inference.advice.season_notes import season_notes
from verhulst.inference.advice.shape_notes import parameter_notes, shape_notes
from verhulst.models.definition import Role
from verhulst.models.quantities import quantities_of
from verhulst.notes import Note
from verhulst.wording import counted, number, p_equals, plain, plus_minus, when

_COMBINATIONS = {"-": np.subtract, "+": np.add, "/": np.divide, "*": np.multiply}
# A curve is a step where all but this share of its change lies between two neighbours of one point.
_SMOOTH_PART = 0.02


def status_notes(estimate: Estimate, reported: Reported, axes: Axes) -> Iterator[Note]:
    statistics, free, values = estimate.statistics, len(estimate.spec.free), estimate.points.value
    if estimate.failure is not None:
        yield estimate.failure
    elif estimate.status == Status.TOO_FEW_POINTS:
        needed = free + 1 + (not estimate.noise.covariance.anchored)
        yield Note(
            "too-few-points",
            f"{counted(len(values), 'point')} cannot determine {free} parameters. "
            f"Give at least {needed} points, or fix a parameter with --fix.",
        )
    elif estimate.status == Status.NO_GROWTH:
        p = growth_p(statistics.null - statistics.objective, statistics.dispersion, statistics.dof, free)
        test = f" ({p_equals(float(p))})" if np.ptp(values) and not estimate.noise.errors.widens else ""
        counts = (
            " Counts that scatter more at their peak need --errors counts."
            if _are_wild_counts(estimate)
            else ""
        )
        yield Note(
            "no-growth",
            f"The curve is not clearly better than a constant at {plain(values.mean())}{test}, "
            "so no rate or capacity is given. "
            f"If you expected a change, check the series, observe for longer, or try another model.{counts}",
        )
    else:
        if estimate.unidentified:
            yield from _gap_notes(estimate, axes)
            yield _unidentified_note(estimate, reported)
        if estimate.spec.model.has_own_course:
            yield from _step_notes(estimate, axes) if estimate.unidentified else ()
            yield from shape_notes(estimate, reported, axes)
        yield from parameter_notes(estimate)
        yield from season_notes(estimate, reported, axes)


def _gap_notes(estimate: Estimate, axes: Axes) -> Iterator[Note]:
    gaps = peaks_in_gaps(estimate.spec.model, estimate.curve, estimate.points.time, estimate.parameters)
    for name, (before, after) in gaps.items():
        yield Note(
            "peak-in-gap",
            f"The peak falls between the visits at {when(before, axes)} and {when(after, axes)}, and neither "
            f"saw even half of it, so {name} is not determined. Sample more often around that time.",
        )


def _are_wild_counts(estimate: Estimate) -> bool:
    values = estimate.points.value
    are_counts = estimate.noise.errors == Normal() and values.min() >= 0 and not np.any(values % 1)
    return bool(are_counts and values.std() > 0.5 * values.mean() > 1)


def _unidentified_note(estimate: Estimate, reported: Reported) -> Note:
    names, free = estimate.unidentified, len(estimate.spec.free)
    model = estimate.spec.model
    quoted = model.names + quantities_of(model, Role.CAPACITY, Role.DOUBLING_TIME)
    known = [
        f"{name} = {plus_minus(value, error)}"
        for name, value, error in zip(reported.names, reported.values, reported.errors, strict=True)
        if error > 0 and name in quoted
    ] + list(_steady_combinations(estimate))
    sentence = f"The data do not determine {listing(names)}: quite different values fit about as well."
    if known:
        sentence += f" They do give {listing(known)}."
    if estimate.statistics.dof <= 2:
        sentence += f" There are too few points: {len(estimate.fitted)} for {free} parameters."
    return Note("unidentified", sentence + " Add data, fix a parameter with --fix, or use a simpler model.")


def _steady_combinations(estimate: Estimate) -> Iterator[str]:
    """Such as beta - gamma, where each of the two can go far but their difference hardly moves."""
    model = estimate.spec.model
    if not model.typed and model.equation.curve is not None:
        return
    known = model.values_by_name(estimate.equally_good)
    roaming = [name for name in estimate.unidentified if np.ptp(known[name] / known[name][0]) > 2]
    for a, b in combinations(roaming, 2):
        for sign, combine in _COMBINATIONS.items():
            values = combine(known[a], known[b])
            if np.ptp(values) < 0.5 * abs(values[0]):
                yield f"{a} {sign} {b} ≈ {number(values[0], digits=3)}"
                break


def _step_notes(estimate: Estimate, axes: Axes) -> Iterator[Note]:
    if estimate.spec.model.equation.form == "map" or estimate.points.stacked:
        return
    levels = [name for role in (Role.CAPACITY, Role.BASELINE) for name in estimate.spec.model.names_of(role)]
    rate = (
        "The levels are known, but the rate" if set(levels).isdisjoint(estimate.unidentified) else "The rate"
    )
    times = np.unique(estimate.points.time)
    for curve in run.evaluate(estimate.curve, estimate.equally_good, times)[0]:
        jumps = np.abs(np.diff(curve))
        sharp = np.flatnonzero(jumps > _SMOOTH_PART * jumps.sum())
        if not len(sharp) or np.ptp(sharp) > 1 or jumps[sharp].sum() < (1 - _SMOOTH_PART) * jumps.sum():
            continue
        # Both levels must have been seen twice; a last point that shoots up is no step.
        first, last = sharp[0], sharp[-1] + 1
        if first == 0 or last == len(times) - 1:
            continue
        begin, end = np.where(np.abs(curve) > 1e-6 * jumps.sum(), curve, 0)[[0, -1]]
        between = f"between {when(times[first], axes)} and {when(times[last], axes)}"
        if abs(end - begin) < 0.5 * jumps.sum():
            message = f"One observation holds the whole peak, {between}, so its height and width are unknown."
        else:
            message = (
                f"A sudden step from {plain(begin)} to {plain(end)}, {between}, "
                f"fits about as well as any gradual change. {rate} has no upper bound."
            )
        yield Note("step", f"{message} Sample more often around that time.")
        return
