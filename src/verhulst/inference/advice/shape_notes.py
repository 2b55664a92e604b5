"""What the fitted curve shows: a plateau or peak that was not seen, a fall, a parameter at its limit."""

from collections.abc import Iterator

import numpy as np

from verhulst.data.dataset import Axes
from verhulst.engine import run
from verhulst.engine.job import Floats, Integers, Mask, Screening
from verhulst.errors import listing
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.reported import Reported
from verhulst.fitting.specification import Specification
from verhulst.fitting.status import Status
from verhulst.models.definition import Family, Role
from verhulst.models.quantities import quantities_of
from verhulst.notes import Note
from verhulst.wording import plain, when

# A plateau counts as seen once the curve has gone this share of the way to it.
_NEARLY_THERE = 0.85
# A change under this share of the level is within what instruments drift by.
_SMALL_CHANGE = 0.05
# A fall of this share of the rise is a death phase.
_DECLINE, _FEWEST_FOR_DECLINE = 0.15, 10
_UNSEEN = "The plateau has not been seen: "


def shape_signs(
    spec: Specification, screening: Screening, parameters: Floats, status: Integers
) -> dict[str, Mask]:
    """For many series at once, those that are sure to get each of these notes."""
    model, curve = spec.model, spec.curve
    largest = np.maximum(np.abs(screening.least), np.abs(screening.most))
    change, begin, end = (screening.most - screening.least) / largest, screening.first, screening.last
    own = parameters[:, spec.free]
    found = {
        "small-change": (change > 0) & (change < _SMALL_CHANGE),
        "at-bound": np.any((own == curve.lower[spec.free]) | (own == curve.upper[spec.free]), axis=1),
    }
    if not model.has_own_course:
        return {"at-bound": found["at-bound"]}
    if model.family is Family.PEAKED:
        (first, last), peak_time = model.span_of(parameters), model.value_of(Role.PEAK_TIME, parameters)
        found["peak-not-seen"] = ~((first < peak_time) & (peak_time < last))
    elif model.family is Family.S_SHAPED:
        found["falling"] = (end <= begin) & (np.abs(begin) == largest)
        if (
            curve.equations is None
            and not model.parts
            and not set(model.names_of(Role.CAPACITY)) & set(spec.fixed)
        ):
            way = (end - begin) / (model.value_of(Role.CAPACITY, parameters) - begin)
            found["plateau-not-seen"] = (
                (end > begin) & (way > 0) & (way < _NEARLY_THERE) & (status == Status.OK.code)
            )
    return found


def shape_notes(estimate: Estimate, reported: Reported, axes: Axes) -> Iterator[Note]:
    model, points = estimate.spec.model, estimate.points
    fitted = estimate.fitted[points.state == points.state[0]]
    begin, end, largest = fitted[0], fitted[-1], np.abs(fitted).max()
    if estimate.offset:
        yield Note(
            "level-not-fitted",
            f"The data lie as much as {plain(abs(estimate.offset), 3)} "
            f"{'above' if estimate.offset > 0 else 'below'} this curve, since errors that last make the fit "
            "follow their steps and not their level. Do not trust its sizes. Try another model, such as "
            "logistic4, which has a baseline.",
        )
    if model.family is Family.PEAKED:
        (first, last), peak_time = estimate.span, estimate.value_of(Role.PEAK_TIME)
        if not first < peak_time < last:
            is_ahead = peak_time >= last
            yield Note(
                "peak-not-seen",
                "The peak lies outside the observed times, so its size, its time and the whole area rest "
                f"on the model alone. {'Keep observing' if is_ahead else 'Start observing earlier'}.",
            )
    elif end > begin or abs(end) > abs(begin):
        yield from _plateau_notes(estimate, reported, fitted)
        yield from _decline_notes(estimate, axes)
    elif model.family is Family.S_SHAPED and abs(begin) == largest:
        message = "The series is falling: the curve describes a decline from its upper level, not growth."
        if estimate.status == Status.OK and begin < _NEARLY_THERE * estimate.value_of(Role.CAPACITY):
            message += " That level lies before the first observation, so it rests on the model alone."
        yield Note("falling", message)
    if model.family is not Family.OTHER and largest == -fitted.min() and points.value.min() < 0:
        message = "The values are negative, and so is the fitted level. Check the sign, or the blank."
        yield Note("negative-values", message)
    if 0 < (share := np.ptp(fitted) / largest) < _SMALL_CHANGE:
        message = f"The curve changes by only {share:.1%} of its level. This may be drift and not growth."
        yield Note("small-change", message)


def _decline_notes(estimate: Estimate, axes: Axes) -> Iterator[Note]:
    """A death phase, under a curve that can only level off."""
    points = estimate.points.without_replicates()
    if (
        estimate.spec.model.family is not Family.S_SHAPED
        or points.stacked
        or len(points.time) < _FEWEST_FOR_DECLINE
    ):
        return
    window = max(2, len(points.time) // 12)
    totals = np.cumsum(np.append(0, points.value))
    means = (totals[window:] - totals[:-window]) / window
    peak = int(np.argmax(means))
    # Second differences hardly feel the curve itself; for unit noise their median size is 1.65.
    bends = np.abs(np.diff(points.value[max(0, min(peak, len(means) - 8)) :], 2))
    drop, noise = means[peak] - means[-1], np.median(bends) / 1.65 * np.sqrt(2 / window)
    if (
        drop > max(_DECLINE * (means[peak] - means[0]), 5 * noise)
        and means[peak] > means[0]
        and means[peak] > 0
    ):
        time = points.time[peak + window - 1]
        yield Note(
            "decline",
            f"The values peak near {when(time, axes)} and then fall by {plain(drop, 2)}, which this curve "
            "cannot follow, so its level and rate are biased. "
            f"Cut the decline off with --where 'time<={time:.6g}', or use --model richards-pdf.",
        )


def _equilibrium(estimate: Estimate, reported: Reported) -> float | None:
    """Of a stepped equation: NaN if none is given, and None if it is of a kind that has none."""
    names = quantities_of(estimate.spec.model, Role.CAPACITY)
    return reported.of(names[0])[0] if names and estimate.curve.equations is not None else None


def _plateau(estimate: Estimate, reported: Reported) -> float:
    """Where the curve ends up: NaN if it has no such level, infinite if it is too far off to say."""
    if estimate.curve.equations is not None:
        capacity = _equilibrium(estimate, reported)
        if capacity is None:
            return np.nan
        return np.inf if estimate.identifiability and np.isnan(capacity) else capacity
    first, last = estimate.span
    times = last + (last - first) * np.array([1e5, 1e7])
    far, farther = run.evaluate(estimate.curve, estimate.equally_good, times)[0].T
    if not abs(farther[0] - far[0]) <= 1e-3 * abs(far[0]) < np.inf:
        return np.nan
    is_open = np.fmax.reduce(np.abs(farther)) > 100 * np.abs(estimate.fitted).max()
    return np.inf if is_open else float(farther[0])


def _plateau_notes(estimate: Estimate, reported: Reported, fitted: Floats) -> Iterator[Note]:
    plateau, begin, end = _plateau(estimate, reported), fitted[0], fitted[-1]
    is_given = any(np.isclose(plateau, value, rtol=1e-6, atol=0) for value in estimate.spec.fixed.values())
    if np.isinf(plateau):
        # On a handful of points anything is open; say this only if the curve is in fact still climbing.
        if estimate.statistics.dof > 2 or (end - fitted[-2]) / (end - begin) > 0.1:
            yield Note(
                "plateau-not-seen",
                f"{_UNSEEN}the data set no upper limit on where growth ends. Keep observing, give the "
                "capacity with --fix if you know it, or describe the growth so far with --model exponential.",
            )
    elif plateau == 0 < end:
        # A sum of peaks that ends high is on its way down, and to no plateau.
        return
    elif 0 < np.max((fitted - begin) / (plateau - begin)) < _NEARLY_THERE and not is_given:
        is_early = estimate.value_of(Role.INFLECTION) > estimate.span[1]
        early = "The steepest growth is past the last point too. " if is_early else ""
        yield Note(
            "plateau-not-seen",
            f"{_UNSEEN}{plain(plateau)} is {plain(plateau / end, 2 + (plateau / end < 1.1))} times the last "
            "fitted value, so it is extrapolated and rests on the model alone. "
            f"{early}Its interval holds only if the model stays true.",
        )
    elif (
        np.isnan(plateau)
        and _equilibrium(estimate, reported) is not None
        and estimate.spec.model.family is Family.S_SHAPED
    ):
        message = "The fitted equation has no equilibrium ahead, so there is no capacity to give."
        yield Note("plateau-not-seen", message)


def _shortest_gap(estimate: Estimate) -> float:
    return float(np.diff(np.unique(estimate.points.time)).min(initial=np.inf))


def parameter_notes(estimate: Estimate) -> Iterator[Note]:
    spec, curve, names = estimate.spec, estimate.curve, estimate.spec.model.names
    for j in spec.free:
        if (value := estimate.parameters[j]) in (curve.lower[j], curve.upper[j]):
            message = (
                f"{names[j]} stopped at its bound, {plain(value)}, so its standard error is only a guide."
            )
            own = spec.model.parameters[names[j]]
            yield Note(
                "at-bound", f"{message} {own.at_lower_bound}".strip() if value == own.lower else message
            )
    settled = [j for j in spec.free if not (estimate.identifiability and estimate.identifiability.runaway[j])]
    slopes = {state.initial for state in spec.model.equation.states if state.is_slope}
    negative = [names[j] for j in settled if estimate.parameters[j] < 0 and names[j] not in slopes]
    if negative and curve.equations is not None and not spec.model.traits.law:
        remedy = f"If that has no meaning in your equation, add --bound {negative[0]}=0:inf."
        yield Note("negative-parameter", f"The best fit has negative {listing(negative)}. {remedy}")
    capacities = spec.model.names_of(Role.CAPACITY) if spec.model.family is Family.S_SHAPED else []
    if capacities and (ceiling := spec.fixed.get(capacities[0], 0)) > 0:
        above = estimate.points.value > (1 + _DECLINE) * ceiling
        if above.mean() > 0.25:
            message = (
                f"{above.sum()} of the values lie well above the fixed {capacities[0]} = {plain(ceiling)}. "
                "Check it, or leave it free."
            )
            yield Note("lack-of-fit", message)
    if (spec.fixed or spec.bounds) and estimate.statistics.objective > 1.001 * estimate.statistics.null:
        yield Note(
            "lack-of-fit",
            "With these fixed values or bounds, the curve fits worse than a constant. Check them.",
        )
    if spec.model.equation.form == "map" and 1.5 < (gap := _shortest_gap(estimate)) < np.inf:
        yield Note(
            "map-step",
            f"The map takes a step for each unit of time, so {plain(gap)} or more between "
            "observations. If each observation is one generation, number them 0, 1, 2 instead.",
        )
    if spec.idle:
        yield Note("not-fitted", f"Nothing measured depends on {listing(spec.idle)}, so it is taken as 0.")
