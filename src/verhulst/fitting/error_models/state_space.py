"""Chance in the population's growth, and error in its counts, by an extended Kalman filter.

A series says little of how its variance divides between the two. So observation error's share is profiled,
and the estimates' covariance is averaged over all shares, each weighted by its likelihood.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Floats
from verhulst.engine.problem import Curve
from verhulst.engine.run import Solution
from verhulst.errors import OptionError
from verhulst.fitting.error_models.base import FittedSeries, LikelihoodFit, Noise, Problem
from verhulst.fitting.error_models.process import Process
from verhulst.fitting.error_models.restricted_likelihood import Scored, widened
from verhulst.fitting.points import Points
from verhulst.models.model import Model
from verhulst.notes import Note
from verhulst.wording import plain

# They lie closer towards 1, where the estimates change fastest. Neither end is exact, so that replicates,
# and a series with no chance in it, still have a likelihood.
_SHARES = np.array([1e-6, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.88, 0.94, 0.98, 0.995, 1 - 1e-6])
# Between the best share's neighbours: so many passes, of so many shares, place it to about 0.002.
_PASSES, _FINER = 2, 11
# Half the 95% point of chi-squared with one degree of freedom.
_EVIDENCE = 1.92
# The two are not told apart where shares as far apart as this both fit.
_WIDE_RANGE = 0.5


def _at_shares(noise: Noise, curve: Curve, points: Points, shares: Floats, starts: Floats) -> Solution:
    rows = replace(noise.rows(points).repeated(len(shares)), shape=shares)
    return run.solve(curve.for_refits(), rows, starts)


def _profile(noise: Noise, curve: Curve, points: Points, start: Floats) -> Solution:
    """At each of the shares: the better of the optima reached from `start`, and from the share before."""
    found = _at_shares(noise, curve, points, _SHARES, start)
    for k in range(1, len(_SHARES)):
        carried = _at_shares(noise, curve, points, _SHARES[[k]], found.parameters[k - 1])
        if carried.statistics.objective[0] < found.statistics.objective[k]:
            found.put(k, carried)
    return found


def _log_likelihoods(found: Solution, counted: float) -> Floats:
    """But for a constant."""
    return np.asarray(-counted / 2 * np.log(found.statistics.objective + found.statistics.floor))


class StateSpace(Process):
    name = "state-space"
    title = "chance in growth, and error in counts"
    description = "chance in the population's own growth, and error in its counts"
    criterion = (
        "maximum likelihood with an extended Kalman filter on the log scale, "
        "allowing for chance in growth and for error in the counts"
    )
    parameter_count = 2
    averages_replicates = False
    estimates_shape = True
    widens = True

    def adapted(self, model: Model, counted_firsts: Collection[str]) -> Model:
        model = super().adapted(model, counted_firsts)
        if len(model.equation.states) > 1:
            raise OptionError(
                "--errors state-space follows one population that looks back one step. Use --errors process."
            )
        return model

    @np.errstate(all="ignore")
    def fit(self, problem: Problem) -> LikelihoodFit:
        curve, points, noise = problem.curve, problem.points, Noise(self)
        shares = _SHARES
        profile = found = _profile(noise, curve, points, problem.start)
        for _ in range(_PASSES):
            best = int(np.argmin(found.statistics.objective))
            ends = shares[max(best - 1, 0)], shares[min(best + 1, len(shares) - 1)]
            shares = np.union1d(np.linspace(*ends, _FINER), shares[best])
            found = _at_shares(noise, curve, points, shares, found.parameters[best])
        best = int(np.argmin(found.statistics.objective))
        fit = self.likelihood_fit(Noise(self, float(shares[best])), problem, found[np.array([best])])
        # The share is estimated too.
        dof = np.maximum(fit.dof - 1, 1)
        dispersions = profile.statistics.objective / dof
        fit = replace(
            fit, dof=dof, dispersion=fit.dispersion * fit.dof / dof, covariance=fit.covariance * fit.dof / dof
        )
        scores = _log_likelihoods(profile, len(points.time) - fit.pinned)[:, None]
        others = Scored(
            scores, profile.parameters[:, None], (profile.covariance * dispersions[:, None, None])[:, None]
        )
        return widened(fit, others, scores + np.log(np.gradient(_SHARES))[:, None], curve)

    def notes(self, fit: FittedSeries) -> Iterator[Note]:
        share = fit.noise.shape
        scores = _log_likelihoods(
            _profile(fit.noise, fit.curve, fit.points, fit.parameters), fit.statistics.n
        )
        plausible = np.append(_SHARES[scores > scores.max() - _EVIDENCE], share)
        if np.ptp(plausible) < _WIDE_RANGE:
            error = plain(round(np.sqrt(self.variance_scale(fit) * share), 3))
            yield Note("process-noise", f"{self.chance(fit)}, and a count's error moves it by {error}.")
        else:
            together = plain(np.sqrt(self.variance_scale(fit)), 2)
            yield Note(
                "process-noise",
                "A step's chance and a count's error together move the logarithm by a standard deviation of "
                f"about {together}.",
            )
            yield Note(
                "noise-not-separated",
                "Chance in growth cannot be told apart from error in the counts: that error may be anything "
                f"from {plausible.min():.0%} to {plausible.max():.0%} of their variance together. The "
                "intervals allow for this. Replicate counts at the same times would settle it.",
            )
