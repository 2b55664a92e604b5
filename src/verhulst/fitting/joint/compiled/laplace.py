"""Laplace's approximation to the likelihood of each tree of series, with its gradient.

The random effects go to their mode by Fisher scoring, then by Newton's method if that is slow. The objective
is the misfit and penalty there, plus half the log determinant of Fisher's information. The determinant moves
with the mode, and one more solve on the tree, the adjoint, gives that part of every derivative.
"""

import math

from verhulst.engine.compiled.algebra import clear, copy, dot
from verhulst.engine.compiled.levenberg_marquardt import choose_free
from verhulst.engine.compiled.tools import at, compiled
from verhulst.engine.job import Doubles, Job, Longs
from verhulst.fitting.joint.compiled.series import differentiate, differentiate_by_shape, linearise
from verhulst.fitting.joint.compiled.tree import (
    add_product,
    factor,
    is_series,
    matrix_of,
    node_at,
    node_size,
    parent_of,
    solve,
    spread_down,
    vector_of,
)
from verhulst.fitting.joint.layout import (
    KEPT_MATRICES,
    KEPT_NUMBERS,
    KEPT_VECTORS,
    Matrix,
    Number,
    Start,
    Vector,
)

_FISHER, _NEWTON = Matrix.INFORMATION.value, Matrix.HESSIAN.value
# The squared distance from the mode, in standard errors.
_AT_MODE = 1e-9
# A step that promises less than this cannot be checked against the rounding of a stepped equation.
_UNSEEN = 1e-7
_SCORING_STEPS, _MOST_STEPS, _MOST_HALVINGS, _RETREATS = 4, 60, 30, 4


@compiled
def _move(job: Job, settings: Doubles, nodes: Doubles, count: int, share: float) -> float:
    """Add a share of each STEP to the effects, linearise there, and return the misfit and penalty."""
    q, total = job.model.size, 0.0
    for back in range(count):
        node = node_at(nodes, count - 1 - back, q)
        effect, shift = vector_of(node, Vector.EFFECT.value, q), vector_of(node, Vector.SHIFT.value, q)
        variance, penalty = vector_of(node, Vector.VARIANCE.value, q), 0.0
        for j in range(q):
            effect[j] += share * vector_of(node, Vector.STEP.value, q)[j]
            penalty += 0.5 * effect[j] ** 2 / variance[j] if variance[j] > 0.0 else 0.0
            shift[j] = effect[j]
            if parent_of(node) >= 0:
                shift[j] += vector_of(node_at(nodes, parent_of(node), q), Vector.SHIFT.value, q)[j]
            vector_of(node, Vector.POSITION.value, q)[j] = (
                vector_of(node, Vector.OFFSET.value, q)[j] + shift[j]
            )
        node[Number.PENALTY.value] = penalty
        if is_series(node):
            node[Number.MISFIT.value] = linearise(job, settings, node, False, 0.0)
        total += penalty + node[Number.MISFIT.value]
    return total


@compiled
def _propose(nodes: Doubles, count: int, q: int, source: int) -> float:
    """After `factor`: STEP becomes the way to the linearised series' mode. Returns the slope along it.

    Each series' whole move is left in NUDGED.
    """
    for k in range(count):
        node = node_at(nodes, k, q)
        if is_series(node):
            right, shift = vector_of(node, Vector.SOLVED.value, q), vector_of(node, Vector.NUDGED.value, q)
            for j in range(q):
                shift[j] = (
                    vector_of(node, Vector.POSITION.value, q)[j] - vector_of(node, Vector.OFFSET.value, q)[j]
                )
            copy(vector_of(node, Vector.GRADIENT.value, q), right, q)
            add_product(matrix_of(node, source, q), shift, 1.0, right, q)
    solve(nodes, count, q, source)
    slope = 0.0
    for k in range(count):
        node = node_at(nodes, k, q)
        effect, step = vector_of(node, Vector.EFFECT.value, q), vector_of(node, Vector.STEP.value, q)
        variance = vector_of(node, Vector.VARIANCE.value, q)
        for j in range(q):
            step[j] = variance[j] * vector_of(node, Vector.SOLVED.value, q)[j] - effect[j]
            slope += step[j] ** 2 / variance[j] if variance[j] > 0.0 else 0.0
        if is_series(node):
            change = vector_of(node, Vector.NUDGED.value, q)
            for j in range(q):
                change[j] = vector_of(node, Vector.SHIFT.value, q)[j] - change[j]
            for j in range(q):
                slope += change[j] * dot(at(matrix_of(node, source, q), j * q), change, q)
    return slope


@compiled
def _first_point(job: Job, settings: Doubles, nodes: Doubles, count: int, start: int) -> float:
    """The mode of the series as they are linearised, or as near to it as has a likelihood."""
    q = job.model.size
    for k in range(count):
        if start == Start.POSITIONS.value and is_series(node_at(nodes, k, q)):
            linearise(job, settings, node_at(nodes, k, q), False, 0.0)
    if not (factor(nodes, count, q, _FISHER) and abs(_propose(nodes, count, q, _FISHER)) < math.inf):
        for k in range(count):
            clear(vector_of(node_at(nodes, k, q), Vector.STEP.value, q), q)
    objective = _move(job, settings, nodes, count, 1.0)
    for _ in range(_RETREATS):
        if not objective < math.inf:
            objective = _move(job, settings, nodes, count, -1.0 / _RETREATS)
    return objective


@compiled
def _differentiate_all(job: Job, settings: Doubles, nodes: Doubles, count: int) -> int:
    """Factor the Hessian, and return it as the source for `solve` if it has a maximum."""
    q = job.model.size
    for k in range(count):
        if is_series(node_at(nodes, k, q)):
            differentiate(job, settings, node_at(nodes, k, q))
    return _NEWTON if factor(nodes, count, q, _NEWTON) else _FISHER


@compiled
def _find_mode(job: Job, settings: Doubles, nodes: Doubles, count: int, objective: float) -> bool:
    """Whether it was reached. The information is left factored."""
    q = job.model.size
    for attempt in range(_MOST_STEPS):
        factor(nodes, count, q, _FISHER)
        slope = _propose(nodes, count, q, _FISHER)
        if slope < _AT_MODE * count:
            return True
        if attempt >= _SCORING_STEPS and _differentiate_all(job, settings, nodes, count) == _NEWTON:
            slope = _propose(nodes, count, q, _NEWTON)
        if slope < _UNSEEN and attempt > 3 * _SCORING_STEPS:
            return True
        share, reached = 1.0, _move(job, settings, nodes, count, 1.0)
        for _ in range(_MOST_HALVINGS):
            if reached < objective - 0.1 * share * slope + _UNSEEN:
                break
            share *= 0.5
            reached = _move(job, settings, nodes, count, -share)
        if not reached < objective + _UNSEEN:
            _move(job, settings, nodes, count, -share)
            break
        objective = reached
    factor(nodes, count, q, _FISHER)
    return False


@compiled
def _gradient(job: Job, settings: Doubles, nodes: Doubles, count: int, shape_nudge: float) -> None:
    """After `_propose` at the mode."""
    q, varies = job.model.size, 0.0
    spread_down(nodes, count, q)
    for k in range(count):
        node = node_at(nodes, k, q)
        copy(vector_of(node, Vector.SOLVED.value, q), vector_of(node, Vector.SCORE.value, q), q)
        copy(vector_of(node, Vector.NUDGED.value, q), vector_of(node, Vector.STEP.value, q), q)
        clear(vector_of(node, Vector.DET_SLOPE.value, q), q)
        varies += node[Number.LOG_DET.value]
        if shape_nudge != 0.0 and is_series(node):
            differentiate_by_shape(job, settings, node, shape_nudge)
    source = _differentiate_all(job, settings, nodes, count) if varies > 0.0 else _FISHER
    for k in range(count):
        node = node_at(nodes, k, q)
        copy(vector_of(node, Vector.DET_SLOPE.value, q), vector_of(node, Vector.SOLVED.value, q), q)
    solve(nodes, count, q, source)
    for k in range(count):
        node = node_at(nodes, k, q)
        score, adjoint = vector_of(node, Vector.SCORE.value, q), vector_of(node, Vector.SOLVED.value, q)
        for j in range(q):
            direct = 0.5 * (matrix_of(node, Matrix.MARGINAL.value, q)[j * q + j] - score[j] ** 2)
            vector_of(node, Vector.VARIANCE_SLOPE.value, q)[j] = direct + adjoint[j] * score[j]
            vector_of(node, Vector.OFFSET_SLOPE.value, q)[j] = adjoint[j] - score[j]
        if is_series(node):
            shift, left = vector_of(node, Vector.SHIFT.value, q), vector_of(node, Vector.STEP.value, q)
            node[Number.SHAPE_SLOPE.value] += dot(shift, vector_of(node, Vector.SHAPE_PUSH.value, q), q)
            # The determinant, unlike the rest, changes in the first order with what is left of the way.
            add_product(matrix_of(node, _FISHER, q), shift, 1.0, adjoint, q)
            node[Number.LOG_DET.value] += 2.0 * dot(adjoint, left, q)


@compiled
def _load(node: Doubles, kept: Doubles, variance: Doubles, q: int) -> None:
    clear(node, node_size(q))
    copy(at(kept, KEPT_NUMBERS), vector_of(node, Vector.POSITION.value, q), 2 * q)
    copy(at(kept, KEPT_NUMBERS + KEPT_VECTORS * q), matrix_of(node, _FISHER, q), q * q)
    copy(variance, vector_of(node, Vector.VARIANCE.value, q), q)


@compiled
def _store(node: Doubles, kept: Doubles, q: int) -> None:
    copy(node, kept, KEPT_NUMBERS)
    copy(vector_of(node, 0, q), at(kept, KEPT_NUMBERS), KEPT_VECTORS * q)
    copy(matrix_of(node, 0, q), at(kept, KEPT_NUMBERS + KEPT_VECTORS * q), KEPT_MATRICES * q * q)


def entry(
    job: Job,
    settings: Doubles,
    start: int,
    shape_nudge: float,
    first_row: int,
    trees: int,
    ends: Longs,
    order: Longs,
    parents: Longs,
    levels: Longs,
    variances: Doubles,
    offsets: Doubles,
    precisions: Doubles,
    input_places: Longs,
    before: Doubles,
    after: Doubles,
    nodes: Doubles,
) -> None:
    """Tree k has the places `ends[k]` to `ends[k + 1]`. For each place, `order` gives the row of `before` and
    `after`, `parents` the place above it, and `levels` the row of `variances`, which is 0 for a series.
    The job's data begin at the series `first_row`."""
    q = job.model.size
    width = KEPT_NUMBERS + q * (KEPT_VECTORS + q * KEPT_MATRICES)
    choose_free(job, -1)
    for tree in range(trees):
        first, count = ends[tree], ends[tree + 1] - ends[tree]
        for k in range(count):
            node, row, level = node_at(nodes, k, q), order[first + k], levels[first + k]
            _load(node, at(before, row * width), at(variances, level * q), q)
            node[Number.PARENT.value] = parents[first + k] - first if k < count - 1 else -1
            node[Number.ROW.value] = row - first_row if level == 0 else -1
            if level == 0:
                node[Number.PRECISION.value], node[Number.INPUTS.value] = precisions[row], input_places[row]
                copy(at(offsets, row * q), vector_of(node, Vector.OFFSET.value, q), q)
        objective = _first_point(job, settings, nodes, count, start)
        if objective < math.inf:
            settled = _find_mode(job, settings, nodes, count, objective)
            node_at(nodes, count - 1, q)[Number.UNSETTLED.value] = not settled
            _propose(nodes, count, q, _FISHER)
            _gradient(job, settings, nodes, count, shape_nudge)
        for k in range(count):
            _store(node_at(nodes, k, q), at(after, order[first + k] * width), q)
