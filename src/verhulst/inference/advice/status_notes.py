"""What a fit's status means, in plain words: what is determined, what is not, and what to do."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from verhulst.data.dataset import Axes
from verhulst.engine import run
from verhulst.errors import listing
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.identifiability import growth_p
from verhulst.fitting.reported import Reported
from verhulst.inference.advice.shape_notes import parameter_notes, shape_notes
from verhulst.inference.wording import number, p_equals, plain, plus_minus, when
from verhulst.notes import Note

_COMBINATIONS = {"-": np.subtract, "+": np.add, "/": np.divide, "*": np.multiply}
# A curve is a step where all but this share of its change lies between two neighbours of one point.
_SMOOTH_PART = 0.02


def status_notes(estimate: Estimate, reported: Reported, axes: Axes) -> Iterator[Note]:
    figures, free, values = estimate.figures, len(estimate.spec.free), estimate.points.value
    if estimate.failure is not None:
        yield estimate.failure
    elif estimate.status == "too-few-points":
        needed = free + 1 + (not estimate.noise.anchored)
        yield Note(
            "too-few-points",
            f"{len(values)} point{'s' * (len(values) != 1)} cannot determine {free} parameters. "
            f"Give at least {needed} points, or fix a parameter with --fix.",
        )
    elif estimate.status == "no-growth":
        p = growth_p(
            np.array(figures["null"] - figures["objective"]),
            np.array(figures["dispersion"]),
            np.array(figures["dof"]),
            free,
        )
        test = f" ({p_equals(float(p))})" if np.ptp(values) else ""
        yield Note(
            "no-growth",
            f"The curve is not clearly better than a constant at {plain(values.mean())}{test}, "
            "so no rate or capacity is given. "
            "If you expected a change, check the series, observe for longer, or try another model."
            + " Counts that scatter more at their peak need --errors negbin."
            * _are_wild_counts(estimate),
        )
    else:
        if estimate.unidentified:
            yield _unidentified_note(estimate, reported)
            yield from _step_notes(estimate, axes)
        yield from shape_notes(estimate, reported, axes)
        yield from parameter_notes(estimate)


def _are_wild_counts(estimate: Estimate) -> bool:
    values = estimate.points.value
    are_counts = estimate.noise.name == "normal" and values.min() >= 0 and not np.any(values % 1)
    return bool(are_counts and values.std() > 0.5 * values.mean() > 1)


def _unidentified_note(estimate: Estimate, reported: Reported) -> Note:
    names, free = estimate.unidentified, len(estimate.spec.free)
    known = [
        f"{name} = {plus_minus(value, error)}"
        for name, value, error in zip(reported.names, reported.values, reported.errors, strict=True)
        if error > 0 and name in (*estimate.spec.model.names, "capacity", "doubling_time")
    ] + list(_steady_combinations(estimate))
    sentence = f"The data do not determine {listing(names)}: quite different values fit about as well."
    if known:
        sentence += f" They do give {listing(known)}."
    if estimate.figures["dof"] <= 2:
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
    times = np.unique(estimate.points.time)
    for curve in run.evaluate(estimate.curve, estimate.equally_good, times)[0]:
        jumps = np.abs(np.diff(curve))
        sharp = np.flatnonzero(jumps > _SMOOTH_PART * jumps.sum())
        if not len(sharp) or np.ptp(sharp) > 1 or jumps[sharp].sum() < (1 - _SMOOTH_PART) * jumps.sum():
            continue
        # Both levels must have been seen twice; a last point that shoots up is no step.
        first, last = sharp[0], sharp[-1] + 1
        if first > 0 and last < len(times) - 1:
            yield Note(
                "step",
                f"A sudden step from {plain(curve[0])} to {plain(curve[-1])}, "
                f"between {when(times[first], axes)} and {when(times[last], axes)}, "
                "fits about as well as any gradual change. The levels are known, "
                "but the rate has no upper bound. Sample more often around that time.",
            )
            return
