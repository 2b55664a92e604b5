"""Fits a study from no start: every start is taken to its optimum, and the series then get a second look."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from verhulst.engine.job import Floats
from verhulst.errors import DataError
from verhulst.fitting.joint.kernel import Nodes
from verhulst.fitting.joint.layout import Number, Start
from verhulst.fitting.joint.marginal import Evaluation
from verhulst.fitting.joint.optimiser import maximise
from verhulst.fitting.joint.series_fits import own_refitted
from verhulst.fitting.joint.starts import NO_START, Starts
from verhulst.fitting.joint.study import Study
from verhulst.progress import working

# A gain in the log-likelihood that shows another optimum, and not the same one reached more nearly.
_ANOTHER = 1e-3
_MOST_SECOND_LOOKS = 5
_PROGRESS_STEPS = 100
# Where two modes merge the observed information vanishes, so it may change a node's part by this at most.
_FICKLE = 0.5


@dataclass(frozen=True)
class JointFit:
    optimum: Evaluation
    converged: bool


def fit_study(study: Study) -> JointFit:
    starts = Starts(study)
    return best_from(starts, starts.positions(starts.centres[0]))


def best_from(starts: Iterable[Evaluation], positions: Floats | None = None) -> JointFit:
    """`positions` are others from which the series may find a better mode."""
    with working("Fitting the study", _PROGRESS_STEPS) as advance:
        report = _reporter(advance)
        fits = [JointFit(*maximise(start, report)) for start in starts]
        if not fits:
            raise DataError(NO_START)
        best = min(fits, key=lambda each: each.optimum.objective - _ANOTHER * each.converged)
        for _ in range(_MOST_SECOND_LOOKS):
            rival = _second_look(best.optimum, positions)
            if not rival.objective < best.optimum.objective - _ANOTHER:
                break
            best = JointFit(*maximise(rival, report))
    return best


def _reporter(advance: Callable[[int], None]) -> Callable[[float], None]:
    """Turns shares of the way, which may fall back, into steps forward."""
    shown = 0

    def report(share: float) -> None:
        nonlocal shown
        step = max(int(share * _PROGRESS_STEPS) - shown, 0)
        advance(step)
        shown += step

    return report


def _second_look(now: Evaluation, positions: Floats | None) -> Evaluation:
    """Each tree at the better of its present mode and that which is reached from `positions`."""
    study = now.marginal.study
    if study.own:
        now = own_refitted(now)
    if positions is None or not study.random_terms:
        return now
    other = now.marginal.at(now.x, now.parameters, Nodes.at(study, positions), Start.POSITIONS)
    gains = study.forest.totals(now.nodes.objectives - other.nodes.objectives)
    if not np.any(gains > _ANOTHER):
        return now
    kept = study.forest.order[np.repeat(~(gains > _ANOTHER), np.diff(study.forest.ends))]
    other.nodes.table[kept] = now.nodes.table[kept]
    return other.moved_to(now.x)


def loglik_of(optimum: Evaluation) -> float:
    """By the observed information, which is truer than the expected, but too fickle to be optimised by."""
    study, nodes = optimum.marginal.study, optimum.nodes
    changes = nodes.number(Number.LOG_DET) - nodes.number(Number.OBSERVED_LOG_DET)
    gains = np.nan_to_num(study.forest.totals(changes / 2))
    most = _FICKLE * np.diff(study.forest.ends)
    return float(np.clip(gains, -most, most).sum()) - optimum.objective
