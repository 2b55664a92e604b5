"""The error model that the residuals point to."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from verhulst.engine import run
from verhulst.fitting.error_models.ar1 import CORRELATIONS, Autoregressive
from verhulst.fitting.error_models.base import ErrorModel, FittedSeries, LikelihoodFit, Noise, Problem
from verhulst.fitting.error_models.error_covariance import ErrorCovariance
from verhulst.fitting.error_models.increments import Increments
from verhulst.fitting.error_models.lognormal import Lognormal
from verhulst.fitting.error_models.normal import Normal
from verhulst.fitting.error_models.restricted_likelihood import (
    fit_under,
    restricted_loglik,
    scored_fits,
    widened,
)
from verhulst.notes import Note

_WALK_SHARES = (0.02, 0.05, 0.12, 0.25, 0.45, 0.7)
_EVIDENCE = 1.92
_HINT_LENGTHS, _HINTS = (40, 60, 80), (0.5, 2.6, 3.2)
_FEWEST_SPARE_POINTS = 5


class Auto(ErrorModel):
    name = "auto"
    title = "read from the residuals"
    criterion = "generalised least squares, with the errors' covariance chosen by restricted likelihood"
    has_one_scale = False
    widens = True
    selects = True

    def fit(self, problem: Problem) -> LikelihoodFit:
        points, curve = problem.points, problem.curve
        plain = fit_under(Noise(Normal()), problem, problem.start)
        if plain.dof[0] < _FEWEST_SPARE_POINTS or not plain.rss[0] > plain.solution.statistics.floor[0]:
            return plain
        whole = 0.8 if np.any(points.steps == 0) else 1.0
        families = [
            (0.3, [Noise(Normal())]),
            (1, [Noise(Normal(), covariance=ErrorCovariance(power=power)) for power in (1, 2)]),
            (1, [Autoregressive().noise(points, each, whole) for each in CORRELATIONS]),
            (2, [Noise(Increments(), covariance=ErrorCovariance(share)) for share in _WALK_SHARES]),
            (2, [Noise(Increments(), covariance=ErrorCovariance(whole))]),
            (1, [Noise(Increments(), covariance=ErrorCovariance(whole, power=1))]),
        ]
        noises = [noise for _, family in families for noise in family]
        scores, fits = scored_fits(problem, noises)
        log_weights = scores + np.log([odds / len(family) for odds, family in families for _ in family])
        if np.all(points.value > 0):
            logs = Lognormal().fit(problem)
            jacobian = run.linearise(curve, logs.rows, problem.start).jacobian[:, problem.free]
            if restricted_loglik(logs, jacobian)[0] > max(scores[0] + _EVIDENCE, scores.max() - 1):
                return logs
        hint = float(np.interp(len(np.unique(points.time)), _HINT_LENGTHS, _HINTS))
        if scores.max() < scores[0] + max(_EVIDENCE, hint):
            hinted = any(
                noise.covariance.accumulates and score > scores[0] + hint
                for noise, score in zip(noises, scores, strict=True)
            )
            return widened(plain, fits, log_weights, curve) if hinted else plain
        best = 1 + int(np.argmax(scores[1:]))
        begin = fits.solution.parameters[[best]]
        if noises[best].covariance == ErrorCovariance(1):
            return Increments().fit(replace(problem, start=begin))
        return widened(fit_under(noises[best], problem, begin), fits, log_weights, curve)

    def notes(self, fit: FittedSeries) -> Iterator[Note]:
        taken = fit.noise.errors
        message = f"The fit took {taken.described(fit)} ({taken.name})."
        if fit.is_widened:
            message += " The intervals also allow for other kinds that the residuals do not rule out."
        yield Note("errors-chosen", message)
