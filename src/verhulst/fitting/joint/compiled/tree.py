"""Gaussian elimination on a tree of random effects, in time that is linear in its nodes.

The nodes of one tree lie end to end, each after all that are below it. Nothing is divided by a variance, so
any may be zero.
"""

import math

from verhulst.engine.compiled.algebra import clear, copy
from verhulst.engine.compiled.tools import at, compiled, inlined
from verhulst.engine.job import Doubles
from verhulst.fitting.joint.layout import MATRICES, NUMBERS, VECTORS, Matrix, Number, Vector


@inlined
def node_size(q: int) -> int:
    return NUMBERS + q * (VECTORS + q * MATRICES)


@inlined
def node_at(nodes: Doubles, k: int, q: int) -> Doubles:
    return at(nodes, k * node_size(q))


@inlined
def vector_of(node: Doubles, which: int, q: int) -> Doubles:
    return at(node, NUMBERS + which * q)


@inlined
def matrix_of(node: Doubles, which: int, q: int) -> Doubles:
    return at(node, NUMBERS + q * (VECTORS + which * q))


@inlined
def is_series(node: Doubles) -> bool:
    return node[Number.ROW.value] >= 0.0


@inlined
def parent_of(node: Doubles) -> int:
    return int(node[Number.PARENT.value])


@compiled
def add_product(matrix: Doubles, vector: Doubles, factor: float, target: Doubles, q: int) -> None:
    for i in range(q):
        total = 0.0
        for j in range(q):
            total += matrix[i * q + j] * vector[j]
        target[i] += factor * total


@compiled
def _add_sandwich(bread: Doubles, filling: Doubles, factor: float, target: Doubles, q: int) -> None:
    """target += factor × breadᵀ·filling·bread."""
    for a in range(q):
        for j in range(q):
            half = 0.0
            for b in range(q):
                half += filling[a * q + b] * bread[b * q + j]
            for i in range(q):
                target[i * q + j] += factor * bread[a * q + i] * half


@compiled
def _integrate(information: Doubles, variance: Doubles, transfer: Doubles, reduced: Doubles, q: int) -> float:
    """Take in one effect after another. Returns the log determinant, or NaN where there is no maximum."""
    copy(information, reduced, q * q)
    clear(transfer, q * q)
    for i in range(q):
        transfer[i * q + i] = 1.0
    determinant = 1.0
    for k in range(q):
        if variance[k] == 0.0:
            continue
        pivot = 1.0 + variance[k] * reduced[k * q + k]
        determinant *= pivot if pivot > 0.0 else math.nan
        inverse = 1.0 / pivot
        for j in range(q):
            reduced[k * q + j] *= inverse
            transfer[k * q + j] *= inverse
        for i in range(q):
            if i != k:
                share = variance[k] * reduced[i * q + k]
                for j in range(q):
                    reduced[i * q + j] -= share * reduced[k * q + j]
                    transfer[i * q + j] -= share * transfer[k * q + j]
                # By symmetry, where the subtraction would lose digits.
                reduced[i * q + k] = reduced[k * q + i]
    return math.log(determinant)


@compiled
def factor(nodes: Doubles, count: int, q: int, source: int) -> bool:
    """Eliminate from the leaves up, with the series' INFORMATION or HESSIAN. False where there is no maximum.

    The transfer and the reduced information go in the two matrices after `source`.
    """
    log_det = Number.LOG_DET.value if source == Matrix.INFORMATION.value else Number.OBSERVED_LOG_DET.value
    for k in range(count):
        if not is_series(node_at(nodes, k, q)):
            clear(matrix_of(node_at(nodes, k, q), source, q), q * q)
    total = 0.0
    for k in range(count):
        node = node_at(nodes, k, q)
        variance, reduced = vector_of(node, Vector.VARIANCE.value, q), matrix_of(node, source + 2, q)
        node[log_det] = _integrate(
            matrix_of(node, source, q), variance, matrix_of(node, source + 1, q), reduced, q
        )
        total += node[log_det]
        if parent_of(node) >= 0:
            above = matrix_of(node_at(nodes, parent_of(node), q), source, q)
            for i in range(q * q):
                above[i] += reduced[i]
    return abs(total) < math.inf


@compiled
def solve(nodes: Doubles, count: int, q: int, source: int) -> None:
    """After `factor`, with the series' right sides in SOLVED: fill each SHIFT, and put the scores there.

    A node's effects are its variances times its score.
    """
    for k in range(count):
        if not is_series(node_at(nodes, k, q)):
            clear(vector_of(node_at(nodes, k, q), Vector.SOLVED.value, q), q)
    for k in range(count):
        node = node_at(nodes, k, q)
        solved, spare = vector_of(node, Vector.SOLVED.value, q), vector_of(node, Vector.SHIFT.value, q)
        copy(solved, spare, q)
        clear(solved, q)
        add_product(matrix_of(node, source + 1, q), spare, 1.0, solved, q)
        if parent_of(node) >= 0:
            above = vector_of(node_at(nodes, parent_of(node), q), Vector.SOLVED.value, q)
            for j in range(q):
                above[j] += solved[j]
    for back in range(count):
        node = node_at(nodes, count - 1 - back, q)
        solved, shift = vector_of(node, Vector.SOLVED.value, q), vector_of(node, Vector.SHIFT.value, q)
        clear(shift, q)
        if parent_of(node) >= 0:
            copy(vector_of(node_at(nodes, parent_of(node), q), Vector.SHIFT.value, q), shift, q)
            add_product(matrix_of(node, source + 2, q), shift, -1.0, solved, q)
        for j in range(q):
            shift[j] += vector_of(node, Vector.VARIANCE.value, q)[j] * solved[j]


@compiled
def spread_down(nodes: Doubles, count: int, q: int) -> None:
    """After `factor` with the INFORMATION: fill each node's COVARIANCE and MARGINAL."""
    for back in range(count):
        node = node_at(nodes, count - 1 - back, q)
        transfer, reduced = (
            matrix_of(node, Matrix.TRANSFER.value, q),
            matrix_of(node, Matrix.REDUCED.value, q),
        )
        covariance = matrix_of(node, Matrix.COVARIANCE.value, q)
        marginal = matrix_of(node, Matrix.MARGINAL.value, q)
        for i in range(q):
            for j in range(q):
                covariance[i * q + j] = vector_of(node, Vector.VARIANCE.value, q)[i] * transfer[i * q + j]
        copy(reduced, marginal, q * q)
        if parent_of(node) >= 0:
            above = matrix_of(node_at(nodes, parent_of(node), q), Matrix.COVARIANCE.value, q)
            _add_sandwich(transfer, above, 1.0, covariance, q)
            _add_sandwich(reduced, above, -1.0, marginal, q)
