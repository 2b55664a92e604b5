"""A fit's status, and all that can be said of it without profiles: whether it beats a constant."""

from enum import StrEnum

import numpy as np

from verhulst.engine.job import Floats, Integers, SolverStatistics
from verhulst.fitting.error_models.base import LikelihoodFit
from verhulst.fitting.significance import f_test_p
from verhulst.fitting.specification import Specification

# A curve that may bend anywhere finds more in noise than the F test allows for, so one that explains
# under half of the variance is held to the stricter level.
_GROWTH_P, _STRICTER_P, _HALF = 0.05, 0.01, 0.5
# A curve that explains this much is no constant, even where few points keep the test from saying so.
_PLAIN_CHANGE = 0.8


class Status(StrEnum):
    OK = "ok"
    UNIDENTIFIED = "unidentified"
    NO_GROWTH = "no-growth"
    TOO_FEW_POINTS = "too-few-points"
    FAILED = "failed"

    @property
    def code(self) -> int:
        """What stands for it in an array."""
        return _CODES[self]

    @property
    def has_curve(self) -> bool:
        return self in (Status.OK, Status.UNIDENTIFIED)

    @property
    def is_result(self) -> bool:
        """Finding no growth is a result too."""
        return self.has_curve or self is Status.NO_GROWTH


STATUSES = tuple(Status)
_CODES = {status: code for code, status in enumerate(STATUSES)}


@np.errstate(all="ignore")
def explained(solved: SolverStatistics) -> Floats:
    """The share of a constant's objective that the curve removes."""
    return np.where(solved.null > solved.floor, 1 - solved.objective / solved.null, 0)


def growth_p(gain: Floats | float, dispersion: Floats | float, dof: Floats | float, free: int) -> Floats:
    """The F test of the curve against a constant, whose objective is higher by `gain`."""
    return f_test_p(gain, max(free - 1, 1), dispersion, dof)


def floored_dispersion(fit: LikelihoodFit) -> Floats:
    """With a floor, so that noise-free data do not seem to determine everything."""
    return np.asarray(fit.dispersion + fit.solution.statistics.floor / fit.dof)


@np.errstate(all="ignore")
def first_status(spec: Specification, fit: LikelihoodFit, by_least_squares: Floats) -> Integers:
    """`by_least_squares` is the share of the variance that plain least squares explained."""
    solved, free = fit.solution.statistics, len(spec.free)
    status = np.full(len(solved.used), Status.OK.code)
    # A population that stays about its equilibrium shows no change, and is still a result.
    if not (spec.model.is_constant or spec.errors.follows_counts or spec.is_known_to_change):
        weak = np.flatnonzero(~(by_least_squares >= _PLAIN_CHANGE))
        gain = solved.null[weak] - solved.objective[weak] - solved.floor[weak]
        p = growth_p(gain, floored_dispersion(fit)[weak], fit.dof[weak], free)
        level = np.where(by_least_squares[weak] >= _HALF, _GROWTH_P, _STRICTER_P)
        for k in np.flatnonzero((p >= level) & (p < _GROWTH_P)).tolist():
            # Replicates at a few times leave a curve no choice of where to bend.
            time = fit.rows.points(int(weak[k]))[0]
            if 2 * len(np.unique(time)) <= min(len(time), 4 * free):
                level[k] = _GROWTH_P
        has_grown = p < level
        if fit.likelihood_gain is not None:
            # On flat counts this test keeps its level, so it needs no stricter one.
            has_grown = growth_p(fit.likelihood_gain[weak], 1, solved.used[weak] - free, free) < _GROWTH_P
        status[weak[~has_grown]] = Status.NO_GROWTH.code
    status[~np.isfinite(solved.objective)] = Status.FAILED.code
    status[~(solved.used > free)] = Status.TOO_FEW_POINTS.code
    return status
