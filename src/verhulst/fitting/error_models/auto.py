"""The error model that the residuals point to.

Every kind of noise has a chance before the data are seen, which its restricted likelihood then updates. The
likeliest kind gives the estimate, unless its curve misses the data; the intervals allow for all of them by
their chances. So no threshold decides, and a longer series earns narrower intervals by its evidence alone.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from verhulst.engine import run
from verhulst.engine.job import Floats, Integers, Mask
from verhulst.fitting.designs import Design, designs
from verhulst.fitting.error_models.ar1 import Autoregressive
from verhulst.fitting.error_models.base import ErrorModel, FittedSeries, LikelihoodFit, Noise, Problem
from verhulst.fitting.error_models.count_model import look_like_counts
from verhulst.fitting.error_models.counts import Counts
from verhulst.fitting.error_models.error_covariance import INDEPENDENT, ErrorCovariance
from verhulst.fitting.error_models.increments import Increments
from verhulst.fitting.error_models.lognormal import Lognormal
from verhulst.fitting.error_models.normal import Normal
from verhulst.fitting.error_models.restricted_likelihood import (
    IMPOSSIBLE,
    Scored,
    covering_covariance,
    fit_under,
    scored,
    widened,
)
from verhulst.fitting.resemblance import misses_data
from verhulst.notes import Note

Parts = Iterator[tuple[Integers, LikelihoodFit]]

# With fewer residuals than this, one kind of noise cannot be told from another.
_FEWEST_SPARE_POINTS = 5
# Whole numbers are far more often counts than rounded measurements, but lengths never fall either.
_ODDS_OF_COUNTS, _ODDS_OF_TOTALS = 20.0, 3.0
# The logarithm of a smaller count is mostly rounding.
_LEAST_FOR_LOGS = 5.0
# A decay this fast, a mean step, leaves only what values at one time share.
_AT_ONCE = 50.0
# A few values stand for each range: more would change no interval by much.
_CORRELATIONS, _WALK_SHARES, _SHARED_SHARES = (0.3, 0.5, 0.65, 0.8), (0.2, 0.5), (0.2, 0.5, 0.8)


class _Odds:
    """Prior odds against independent errors of one size, which are about as likely as all the rest.

    A walk hidden under independent errors has low odds: no series can rule it out, and it would widen all.
    """

    UNEVEN, FADING, WALK = 0.2, 0.25, 0.2
    HIDDEN_WALK, SUMMED = 0.05, 0.03
    SHARED, LASTING_LOGS = 0.3, 0.3


@dataclass(frozen=True)
class _Kind:
    """Noises alike, which share a prior chance evenly. Their decay rates are per mean step."""

    chance: float
    noises: list[Noise]


def _kinds(errors: ErrorModel, design: Design) -> list[_Kind]:
    """On the scale of `errors`, with independent errors first."""

    def kind(odds: float, taken_as: ErrorModel, covariances: Iterable[ErrorCovariance]) -> _Kind:
        return _Kind(odds, [Noise(taken_as, covariance=each) for each in covariances])

    kinds, is_plain = [kind(1.0, errors, [INDEPENDENT])], errors == Normal()
    if is_plain:
        kinds.append(kind(_Odds.UNEVEN, errors, (ErrorCovariance(power=each) for each in (1, 2))))
    if design is not Design.SERIES:
        kinds.append(kind(_Odds.SHARED, errors, (ErrorCovariance(each, _AT_ONCE) for each in _SHARED_SHARES)))
    if design is Design.INDIVIDUALS:
        return kinds
    whole = 1.0 if design is Design.SERIES else _SHARED_SHARES[-1]
    fading, walk = [ErrorCovariance(whole, -math.log(each)) for each in _CORRELATIONS], ErrorCovariance(whole)
    if not is_plain:
        return [*kinds, kind(_Odds.LASTING_LOGS, errors, [*fading[::2], walk])]
    return [
        *kinds,
        kind(_Odds.FADING, Autoregressive(), fading),
        kind(_Odds.HIDDEN_WALK, Increments(), map(ErrorCovariance, _WALK_SHARES)),
        kind(_Odds.WALK, Increments(), [walk]),
        kind(_Odds.SUMMED, Increments(), [ErrorCovariance(whole, power=1)]),
    ]


class _Posterior:
    """The noises of one scale, linearised at a problem's start, with their log chances for each series."""

    def __init__(self, errors: ErrorModel, design: Design, problem: Problem) -> None:
        self.problem, self.kinds = problem, _kinds(errors, design)
        self.noises = [noise for kind in self.kinds for noise in kind.noises]
        fitted, paces = problem.fitted(problem.start), 1 / problem.points.mean_step
        self.fits = Scored.joined(
            [
                scored(problem, noise, fitted, paces if noise.covariance.decay_rate else None, None)
                for noise in self.noises
            ]
        )
        priors = [kind.chance / len(kind.noises) for kind in self.kinds for _ in kind.noises]
        self.log_chances = self.fits.scores + np.log(priors)[:, None]

    @property
    def evidence(self) -> Floats:
        return np.asarray(logsumexp(self.log_chances, axis=0))

    def likeliest(self) -> Integers:
        """Independent errors of one size, unless all the others together are likelier.

        What replicates share hardly moves an estimate, so it only widens the intervals.
        """
        is_plain = np.array(
            [k == 0 or noise.covariance.decay_rate == _AT_ONCE for k, noise in enumerate(self.noises)]
        )
        others = np.where(is_plain[:, None], -np.inf, self.log_chances)
        is_other = logsumexp(others, axis=0) > logsumexp(self.log_chances[is_plain], axis=0)
        return np.where(is_other, np.argmax(others, axis=0), 0)

    def fit(self, k: int, which: Integers) -> LikelihoodFit:
        noise, part = self.noises[k], self.problem.of_series(which)
        if noise == Noise(Increments(), covariance=ErrorCovariance(1)):
            return Increments().fit(part)
        if noise.errors == Lognormal():
            fit = Lognormal().fit(part)
        else:
            fit = fit_under(
                noise, part, part.start, 1 / part.points.mean_step if noise.covariance.decay_rate else None
            )
        return widened(
            fit, self.fits.of_series(which), self.log_chances[:, which], part.curve, covering_covariance
        )


class Auto(ErrorModel):
    name = "auto"
    title = "read from the residuals"
    criterion = "generalised least squares, with the errors' covariance chosen by restricted likelihood"
    has_one_scale = False
    fits_in_bulk = True
    takes_limits = True
    widens = True
    selects = True

    def fit_parts(self, problem: Problem) -> Parts:
        if problem.points.side is not None:
            yield from _censored_parts(problem)
            return
        points = problem.points
        rss = problem.rss(problem.fitted(problem.start))
        is_exact = rss <= 1e-16 * points.totals(points.weight * points.value**2)
        can_tell = (problem.spare >= _FEWEST_SPARE_POINTS) & ~is_exact
        is_count = look_like_counts(points)
        # Too short to choose, counts are still best taken as counts.
        by_rule = ~can_tell & is_count & ~is_exact
        yield from _fitted_by(Counts(), problem, by_rule)
        yield from _fitted_by(Normal(), problem, ~can_tell & ~by_rule)
        for design, has_it in designs(points).items():
            if len(which := np.flatnonzero(can_tell & has_it)):
                for part, fit in _chosen_parts(problem.of_series(which), design, is_count[which]):
                    yield which[part], fit

    def notes(self, fit: FittedSeries) -> Iterator[Note]:
        taken = fit.noise.errors
        message = f"The fit took {taken.described(fit)} ({taken.name})."
        if fit.is_widened and not taken.is_discrete:
            message += " The intervals also allow for other kinds that the residuals do not rule out."
        yield Note("errors-chosen", message)


def _fitted_by(errors: ErrorModel, problem: Problem, wanted: Mask) -> Parts:
    if len(which := np.flatnonzero(wanted)):
        yield which, errors.fit(problem.of_series(which))


def _misses(problem: Problem, fit: LikelihoodFit) -> Mask:
    """Where a fit is no good, or misses data that least squares does not."""
    has_failed = ~np.isfinite(fit.solution.statistics.objective)
    if problem.points.stacked:
        return has_failed
    own, plain = (
        run.screen(problem.curve, problem.points.rows(), each)
        for each in (fit.solution.parameters, problem.start)
    )
    return has_failed | (misses_data(own) & ~misses_data(plain))


def _censored_parts(problem: Problem) -> Parts:
    """Only errors of one size, or in proportion, can take limits."""
    in_proportion = Lognormal().fit(problem).loglik > np.nan_to_num(Normal().fit(problem).loglik, nan=-np.inf)
    yield from _fitted_by(Lognormal(), problem, in_proportion)
    yield from _fitted_by(Normal(), problem, ~in_proportion)


def _evidence_for_counts(problem: Problem, is_count: Mask) -> Floats:
    evidence = np.full(len(is_count), IMPOSSIBLE)
    for which, fit in _fitted_by(Counts(), problem, is_count):
        free = problem.free
        volume = np.linalg.slogdet(np.nan_to_num(fit.covariance[:, free[:, None], free]))[1] / 2
        found = (
            fit.loglik + volume + math.log(_ODDS_OF_TOTALS if problem.points.cumulated else _ODDS_OF_COUNTS)
        )
        # Where a parameter is open the volume means nothing, and the prior odds stand.
        evidence[which] = np.where(fit.solution.statistics.relative_error < 1, found, np.inf)
        evidence[which[~np.isfinite(fit.loglik)]] = IMPOSSIBLE
    return evidence


def _chosen_parts(problem: Problem, design: Design, is_count: Mask) -> Parts:
    plain = _Posterior(Normal(), design, problem)
    for k, noise in enumerate(plain.noises):
        if noise.covariance.power and not noise.covariance.accumulates:
            # Counts have a better way to let their variance follow the level.
            plain.log_chances[k, is_count] = IMPOSSIBLE
    for_counts = _evidence_for_counts(problem, is_count)
    best, is_left = np.maximum(plain.evidence, for_counts), np.ones(len(is_count), dtype=bool)
    for which, fit in _in_proportion(problem, design, is_count, best):
        is_left[which] = False
        yield which, fit
    yield from _fitted_by(Counts(), problem, is_left & (for_counts > plain.evidence))
    choice = np.where(is_left & ~(for_counts > plain.evidence), plain.likeliest(), -1)
    # Least squares comes last, and takes over wherever another's curve misses the data.
    for k in range(len(plain.noises) - 1, -1, -1):
        if not len(which := np.flatnonzero(choice == k)):
            continue
        fit = plain.fit(k, which)
        if k and (misses := _misses(problem.of_series(which), fit)).any():
            choice[which[misses]], which = 0, which[~misses]
            fit = plain.fit(k, which) if len(which) else fit
        if len(which):
            yield which, fit


def _in_proportion(problem: Problem, design: Design, is_count: Mask, to_beat: Floats) -> Parts:
    points = problem.points
    least = -points.maxima(-points.value)
    if not len(able := np.flatnonzero(np.where(is_count, least >= _LEAST_FOR_LOGS, least > 0))):
        return
    part = problem.of_series(able)
    first = Lognormal().fit(part)
    logs = _Posterior(Lognormal(), design, part.starting_at(first.solution.parameters))
    evidence = logs.evidence - part.points.totals(np.log(part.points.value))
    if len(which := np.flatnonzero((evidence > to_beat[able]) & ~_misses(part, first))):
        yield able[which], logs.fit(0, which)
