"""Fits each series with the broods that it has, under the error model that was asked for."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy.special import expit

from verhulst.data.columns.groups import count_of, group_by
from verhulst.data.dataset import Axes, Dataset
from verhulst.data.transforms.visits import names_a_kind
from verhulst.engine.job import Floats
from verhulst.engine.parallel import each_of
from verhulst.errors import OptionError, listing
from verhulst.fitting.broods.evidence import Evidence, evidence_of
from verhulst.fitting.broods.numbering import Numbered, numbered, typical_broods
from verhulst.fitting.estimates import Estimates, Outcomes
from verhulst.fitting.observations import Observations
from verhulst.fitting.points import Points
from verhulst.fitting.specification import Specification
from verhulst.models.named.broods import MOST_BROODS, RATE, SIZE, SPREAD, TIME, parameter_names, peaks_of
from verhulst.notes import Note

FitOne = Callable[[Specification, Points], Outcomes]
"""Fits one series from the specification's start."""

# A brood that is not seen is absent only if there were this many visits within a spread of its usual peak,
# and the series holds this many of the other broods.
_VISITS_TO_MISS, _FEWEST_TO_MISS = 1, 5
# Under its error model a peak may move by this share of the way to the next, and its rate by this factor.
_LEEWAY_IN_TIME, _LEEWAY_IN_RATE = 1 / 3, 2.5
# Where a third of the study has a season, a series has one if a level series would fit as well this seldom:
# dropping the sparse sites would hide just those that lack a brood.
_IN_SEASON_P = 0.2
# Daily catches rise and fall with spells of weather of about so many days, which are no broods. In
# degree-days, a day of the flight is as warm as this quantile of the season's.
_SPELL_DAYS, _WARM_DAY = 3.5, 0.75
# Odds of less than this to one, either way, leave the number of broods in doubt.
_CLEAR_ODDS = 4.0


def fit_broods(spec: Specification, data: Observations, fit_one: FitOne) -> Estimates:
    _check(spec)
    series = [data.points(slice(k, k + 1), spec) for k in range(len(data))]
    estimates, notes = Estimates.empty(spec, data), dict(data.dataset.series_notes)
    spell = spell_of(data.dataset.axes_of(0))
    for members in members_by_kind(data.dataset):
        for k, (outcomes, said) in zip(
            members, fit_study(spec, [series[k] for k in members], fit_one, spell), strict=True
        ):
            estimates.put(slice(k, k + 1), outcomes)
            if said:
                notes[k] = (*notes.get(k, ()), *said)
    return replace(estimates, data=replace(data, dataset=replace(data.dataset, series_notes=notes)))


def fit_study(
    spec: Specification, series: list[Points], fit_one: FitOne, spell: float = 0.0
) -> list[tuple[Outcomes, list[Note]]]:
    if spec.start:
        # A refit, as without an outlier, keeps the broods that it starts from.
        return [(fit_one(spec, points), []) for points in series]
    study = each_of(len(series), lambda k: evidence_of(series[k], spell), "Looking for broods")
    known = [evidence for evidence in study if evidence is not None]
    typical = typical_broods(known) if known else np.zeros((0, 3))
    is_seasonal = sum(each.is_seasonal for each in known) >= max(len(known) / 3, 2)

    def fit(k: int) -> tuple[Outcomes, list[Note]]:
        points, evidence = series[k], study[k]
        if evidence is None:
            return fit_one(_started(spec, _any_peak(points), None), points), []
        found = numbered(evidence, typical, len(known) == 1)
        limits = _limits(found.peaks, evidence) if len(found.peaks) > 1 else None
        changes = evidence.is_seasonal or (is_seasonal and evidence.level_p < _IN_SEASON_P)
        own = replace(_started(spec, found, limits), is_known_to_change=changes)
        outcomes = fit_one(own, points)
        peaks = peaks_of(outcomes.parameters[0])
        said = [
            *_doubts(evidence, found, None if len(known) == 1 else len(typical)),
            *_held_back(peaks, found, limits),
        ]
        said += _mark_absent(peaks, typical, found, evidence)
        return outcomes, said if outcomes.estimate(0, spec, points).has_curve else []

    return each_of(len(series), fit, "Fitting")


def members_by_kind(dataset: Dataset) -> list[list[int]]:
    """Each species, or each column of values, has broods of its own."""
    kinds = group_by([label for name, label in dataset.labels.items() if names_a_kind(name)], len(dataset))
    return [np.flatnonzero(kinds == kind).tolist() for kind in range(count_of(kinds))]


def spell_of(axes: Axes) -> float:
    """In the series' own unit of time."""
    if axes.calendar is not None:
        return _SPELL_DAYS * float(np.quantile(np.diff(axes.calendar.totals, prepend=0), _WARM_DAY))
    return _SPELL_DAYS if axes.time_unit == "days" else 0.0


def _check(spec: Specification) -> None:
    if spec.start or spec.fixed or spec.bounds:
        raise OptionError(
            "--model broods numbers its peaks as it finds them, so it takes no --start, --fix or --bound. "
            "Name the sum instead, as --model logistic-pdf+logistic-pdf."
        )
    if spec.cumulated:
        raise OptionError("--model broods fits the counts themselves. Leave out --cumulate.")


def _any_peak(points: Points) -> Numbered:
    """For a series with nothing to go by, so that its fit can say what is wrong."""
    time = points.time if len(points.time) else np.zeros(1)
    peak = [max(points.value.max(initial=0), 1), time.mean(), 4 / (np.ptp(time) or 1)]
    return Numbered(np.array([peak]), np.array([0]))


def _limits(peaks: Floats, evidence: Evidence) -> Floats:
    """By side, peak and parameter. Each stays the brood that was found, whatever one large count asks."""
    limits = np.repeat(evidence.season.limits[:, None], len(peaks), axis=1)
    time, room = peaks[:, TIME], _LEEWAY_IN_TIME * np.diff(peaks[:, TIME])
    limits[0, :, TIME] = np.append(min(limits[0, 0, TIME], time[0]), time[1:] - room)
    limits[1, :, TIME] = np.append(time[:-1] + room, max(limits[1, -1, TIME], time[-1]))
    limits[:, :, RATE] = np.clip(peaks[:, RATE], *limits[:, :, RATE]) * [
        [1 / _LEEWAY_IN_RATE],
        [_LEEWAY_IN_RATE],
    ]
    limits[1, :, RATE] = np.minimum(limits[1, :, RATE], evidence.season.limits[1, RATE])
    return limits


def _started(spec: Specification, found: Numbered, limits: Floats | None) -> Specification:
    names = [name for place in found.places.tolist() for name in parameter_names(place + 1)]
    start = found.peaks if limits is None else np.clip(found.peaks, *limits)
    ranges = [] if limits is None else [(lower, upper) for lower, upper in limits.reshape(2, -1).T.tolist()]
    return replace(
        spec,
        start=dict(zip(names, start.ravel().tolist(), strict=True)),
        bounds=dict(zip(names, ranges, strict=False)),
        absent=tuple(name for name in spec.model.names if name not in names),
    )


def _mark_absent(peaks: Floats, typical: Floats, found: Numbered, evidence: Evidence) -> list[Note]:
    """A brood that was looked for in vain keeps the study's time and rate beside its size of 0."""
    absent, unwatched = [], []
    for place, brood in enumerate(typical):
        if peaks[place, SIZE] > 0:
            continue
        visits = np.sum(np.abs(evidence.season.times - brood[TIME]) <= SPREAD / brood[RATE])
        if visits < _VISITS_TO_MISS:
            unwatched.append(place + 1)
        elif not found.is_doubtful and evidence.season.caught >= _FEWEST_TO_MISS:
            peaks[place, [TIME, RATE]] = brood[[TIME, RATE]]
            absent.append(place + 1)
    notes = []
    if absent:
        message = "though other series have it. Its size and share are given as 0, and it has no times."
        notes += [Note("brood-absent", f"Brood {number} is absent, {message}") for number in absent]
    if unwatched:
        message = f"There were no visits at the time of brood {listing(unwatched)}, so nothing is known of it"
        notes.append(Note("brood-not-sampled", f"{message}, and the season's figures leave it out."))
    return notes


def _doubts(evidence: Evidence, found: Numbered, in_study: int | None) -> Iterator[Note]:
    """`in_study` is how many broods the study has, where there are other series."""
    count = len(found.peaks)
    if found.is_doubtful:
        yield Note(
            "brood-uncertain",
            "A peak lies midway between two of the other series' broods, so its number may be the wrong one.",
        )
    further = max(
        (evidence.log_odds(k) for k in range(count + 1, (in_study or MOST_BROODS) + 1)), default=-np.inf
    )
    for log_odds, other in ((further, "more"), (-evidence.log_odds(count), "fewer")):
        if expit(log_odds) > 1 / (1 + _CLEAR_ODDS):
            yield Note(
                "broods-in-doubt",
                f"This series by itself could well have {other} broods than {count}. The season's "
                "figures hardly depend on that, but each brood's own do.",
            )
            return


def _held_back(peaks: Floats, found: Numbered, limits: Floats | None) -> Iterator[Note]:
    if limits is None:
        return
    is_held = np.any(peaks[found.places] == limits, axis=0)
    for number, held in zip((found.places + 1).tolist(), is_held, strict=True):
        if held[TIME] or held[RATE]:
            what = "has no peak within its part of the season" if held[TIME] else "rests on one or two visits"
            yield Note("brood-not-resolved", f"Brood {number} {what}, so its own figures are only a guide.")
