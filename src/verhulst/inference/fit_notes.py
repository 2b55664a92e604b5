"""What a fit's status and shape mean, in plain words: what is determined, what is not, and what to do."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from verhulst.engine import run
from verhulst.errors import listing
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.reported import Reported
from verhulst.fitting.verdict import growth_p
from verhulst.inference.wording import number, p_equals, plain, plus_minus, when
from verhulst.notes import Note
from verhulst.tables.dataset import Axes

# A plateau counts as seen once the curve has gone this share of the way to it.
_NEARLY_THERE = 0.85
_SMALL_CHANGE = 0.05
_COMBINATIONS = {"-": np.subtract, "+": np.add, "/": np.divide, "*": np.multiply}


def status_notes(estimate: Estimate, reported: Reported, axes: Axes) -> Iterator[Note]:
    figures, free, values = estimate.figures, len(estimate.recipe.free), estimate.points.value
    if estimate.failure is not None:
        yield estimate.failure
    elif estimate.status == "too-few-points":
        yield Note(
            "too-few-points",
            f"{len(values)} point{'s' * (len(values) != 1)} cannot determine {free} parameters. "
            "Give at least "
            f"{free + 1 + (not estimate.noise.anchored)} points, or fix a parameter with --fix.",
        )
    elif estimate.status == "no-growth":
        gain, dispersion, dof = np.array(
            [[figures["null"] - figures["objective"]], [figures["dispersion"]], [figures["dof"]]]
        )
        test = f" ({p_equals(growth_p(gain, dispersion, dof, free)[0])})" if np.ptp(values) else ""
        yield Note(
            "no-growth",
            f"The curve is not clearly better than a constant at {plain(values.mean())}{test}, so no rate or "
            "capacity is given. If you expected a change, check the series, observe for longer, "
            "or try another model.",
        )
    elif estimate.doubts is not None:
        yield from _unidentified_notes(estimate, reported, axes)
    if estimate.has_curve:
        yield from _shape_notes(estimate, reported, axes)
        yield from _parameter_notes(estimate)


def _unidentified_notes(estimate: Estimate, reported: Reported, axes: Axes) -> Iterator[Note]:
    doubts, model = estimate.doubts, estimate.recipe.model
    assert doubts is not None
    open_ones = [name for name, flag in zip(model.names, doubts.unidentified, strict=True) if flag]
    known = [
        f"{name} = {plus_minus(value, error)}"
        for name, value, error in zip(reported.names, reported.values, reported.errors, strict=True)
        if error > 0 and (name in model.parameters or name in ("capacity", "doubling_time"))
    ] + list(_steady_combinations(estimate, open_ones))
    sentence = f"The data do not determine {listing(open_ones)}: quite different values fit about as well."
    if known:
        sentence += f" They do give {listing(known)}."
    if estimate.figures["dof"] <= 2:
        sentence += (
            f" There are too few points: {len(estimate.fitted)} for {len(estimate.recipe.free)} parameters."
        )
    yield Note("unidentified", sentence + " Add data, fix a parameter with --fix, or use a simpler model.")
    if model.equation.form == "map" or estimate.points.stacked:
        return
    times = np.unique(estimate.points.time)
    for curve in run.evaluate(estimate.curve, estimate.equally_good, times)[0]:
        jumps = np.abs(np.diff(curve, append=curve[-1]))
        k = int(np.argmax(jumps + np.roll(jumps, -1) * 1.0001))
        if (
            0 < k < len(times) - 3 + (len(times) < 8)
            and jumps[k : k + 2].sum() > 0.98 * jumps.sum()
            and jumps.sum() > 0
        ):
            first, last = k + (jumps[k] < 0.02 * jumps.sum()), k + 2 - (jumps[k + 1] < 0.02 * jumps.sum())
            yield Note(
                "step",
                f"A sudden step from {plain(curve[0])} to {plain(curve[-1])}, between "
                f"{when(times[first], axes)} and "
                f"{when(times[last], axes)}, fits about as well as any gradual change. "
                "The levels are known, but the "
                "rate has no upper bound. Sample more often around that time.",
            )
            return


def _steady_combinations(estimate: Estimate, names: list[str]) -> Iterator[str]:
    """Such as beta - gamma, where each of the two can go far but their difference hardly moves."""
    model = estimate.recipe.model
    if not model.typed and model.equation.curve is not None:
        return
    known = model.values_by_name(estimate.equally_good)
    for a, b in combinations(names, 2):
        for sign, combine in _COMBINATIONS.items():
            with np.errstate(all="ignore"):
                values = combine(known[a], known[b])
                steady = (
                    np.ptp(values) < 0.5 * abs(values[0])
                    and min(np.ptp(known[x] / known[x][0]) for x in (a, b)) > 2
                )
            if steady:
                yield f"{a} {sign} {b} ≈ {number(values[0], digits=3)}"
                break


def _plateau(estimate: Estimate, reported: Reported) -> float:
    """Where the curve ends up: NaN if it has no such level, infinite if it is too far off to say."""
    model, size = estimate.recipe.model, estimate.curve.size
    first, last = estimate.parameters[size : size + 2]
    if model.equation.curve is None:
        known = dict(zip(reported.names, reported.values, strict=True))
        is_open = "capacity" in known and estimate.doubts is not None and np.isnan(known["capacity"])
        return np.inf if is_open else float(known.get("capacity", np.nan))
    far, farther = run.evaluate(
        estimate.curve, estimate.parameters, last + (last - first) * np.array([1e5, 1e7])
    )[0][0]
    if not np.isfinite(farther) or abs(farther - far) > 1e-3 * abs(far):
        return np.nan
    others = run.evaluate(estimate.curve, estimate.equally_good, last + (last - first) * np.array([1e7]))[0]
    return (
        np.inf
        if np.fmax.reduce(np.abs(others[:, 0])) > 100 * np.abs(estimate.fitted).max()
        else float(farther)
    )


def _shape_notes(estimate: Estimate, reported: Reported, axes: Axes) -> Iterator[Note]:
    model, points = estimate.recipe.model, estimate.points
    fitted = estimate.fitted[points.channel == points.channel[0]]
    known = dict(zip(reported.names, reported.values, strict=True)) | model.values_by_name(
        estimate.parameters
    )
    first, last, begin, end = known["@t_first"], known["@t_last"], fitted[0], fitted[-1]
    if model.family == "peaked":
        if not first < known["t_max"] < last:
            advice = (
                "Keep observing" if known["t_max"] >= last else "The rise came before the first observation"
            )
            yield Note(
                "peak-not-seen",
                "The peak lies outside the observed times, so its size, its time and the whole "
                f"area rest on the model alone. {advice}.",
            )
    elif abs(end) > abs(begin):
        plateau = _plateau(estimate, reported)
        if np.isinf(plateau) and (estimate.figures["dof"] > 2 or (end - fitted[-2]) / (end - begin) > 0.1):
            yield Note(
                "plateau-not-seen",
                "The plateau has not been seen: "
                "the data set no upper limit on where growth ends. Keep observing, "
                "give the capacity with --fix if you know it, or describe the growth so far with "
                "--model exponential.",
            )
        elif (
            np.isfinite(plateau)
            and 0 < (end - begin) / (plateau - begin) < _NEARLY_THERE
            and "K" not in estimate.recipe.fixed
        ):
            early = (
                " The steepest growth is past the last point too." if known.get("t_mid", first) > last else ""
            )
            yield Note(
                "plateau-not-seen",
                "The plateau has not been seen: "
                f"{plain(plateau)} is {plateau / end:.2g} times the last fitted value, so "
                f"it is extrapolated and rests on the model alone.{early} Its interval holds only "
                "if the model stays true.",
            )
        elif np.isnan(plateau) and "capacity" in known and model.family == "s-shaped":
            yield Note(
                "plateau-not-seen",
                "The fitted equation has no equilibrium ahead, so there is no capacity to give.",
            )
    elif model.family == "s-shaped":
        yield Note(
            "falling",
            "The series is falling: the curve describes a decline from its upper level, not growth.",
        )
    if model.family != "other" and np.abs(fitted).max() == -fitted.min():
        yield Note(
            "negative-values",
            "The values are negative, and so is the fitted level. Check the sign, or the blank.",
        )
    if 0 < np.ptp(fitted) < _SMALL_CHANGE * np.abs(fitted).max():
        share = np.ptp(fitted) / np.abs(fitted).max()
        yield Note(
            "small-change",
            f"The curve changes by only {share:.1%} of its level. This may be drift and not growth.",
        )


def _parameter_notes(estimate: Estimate) -> Iterator[Note]:
    recipe, curve, names = estimate.recipe, estimate.curve, estimate.recipe.model.names
    for j in recipe.free:
        if estimate.parameters[j] in (curve.lower[j], curve.upper[j]):
            limit = (
                " That is the Gompertz shape." if names[j] == "nu" and names[j] not in recipe.bounds else ""
            )
            message = (
                f"{names[j]} stopped at its bound, {plain(estimate.parameters[j])}, so its standard "
                "error is only a guide."
            )
            yield Note("at-bound", message + limit)
    negative = [
        names[j]
        for j in recipe.free
        if estimate.parameters[j] < 0 and not (estimate.doubts and estimate.doubts.runaway[j])
    ]
    if negative and curve.equations is not None:
        remedy = f"If that has no meaning in your equation, add --bound {negative[0]}=0:inf."
        yield Note("negative-parameter", f"The best fit has negative {listing(negative)}. {remedy}")
    if recipe.idle:
        yield Note("not-fitted", f"Nothing measured depends on {listing(recipe.idle)}, so it is taken as 0.")
