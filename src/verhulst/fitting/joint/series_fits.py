"""Fits of each series by itself, in the service of a joint fit."""

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import CONTEXT, Floats, SolverStatistics
from verhulst.engine.parallel import in_pieces
from verhulst.engine.problem import Curve, Rows, Search
from verhulst.engine.run import Solution
from verhulst.fitting.joint.layout import Start
from verhulst.fitting.joint.marginal import Evaluation
from verhulst.fitting.joint.study import Study
from verhulst.fitting.starts.driver import search_of

# So many formulas are fitted, with no search, before threads would have started.
_QUICK = 2000
# A rival must be better by more than the tolerance of the fits.
_CLEARLY = 1 - 1e-6


def solve_each(
    study: Study, curve: Curve, rows: Rows, start: Floats, search: Search | None = None
) -> Solution:
    """As `run.solve`, on all cores. `start` is one for all, or each series' whole vector."""
    count, size = len(rows), curve.size
    parts = study.parts(curve, rows)
    if start.ndim == 1:
        start = np.column_stack([np.tile(start, (count, 1)), study.contexts])
    if len(parts) == 1 and count <= _QUICK and search is None and curve.equations is None:
        return run.solve(curve, rows, start)
    statistics = SolverStatistics(*np.empty((len(SolverStatistics._fields), count)))
    solution = Solution(np.empty((count, size + len(CONTEXT))), np.empty((count, size, size)), statistics)

    def work(piece: slice) -> None:
        for own, own_curve, own_rows in [(piece, curve, rows[piece])] if len(parts) == 1 else parts[piece]:
            solution.put(np.arange(own.start, own.stop), run.solve(own_curve, own_rows, start[own], search))

    in_pieces(count, work, "Fitting each series")
    return solution


def best_of(first: Solution, rival: Solution) -> Solution:
    """`first`, changed in place where the rival is clearly better."""
    better = np.flatnonzero(rival.statistics.objective < _CLEARLY * first.statistics.objective)
    first.put(better, rival[better])
    return first


def own_refitted(now: Evaluation) -> Evaluation:
    """With a wide search for each series' own parameters, which the joint fit only follows downhill."""
    study = now.marginal.study
    found = solve_each(study, study.curve, now.question.rows, now.parameters, search_of(study.spec))
    return now.marginal.at(now.x, found.parameters, now.nodes, Start.LAST)
