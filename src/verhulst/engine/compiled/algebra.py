"""Small dense least squares. A matrix is stored a column after a column; an R factor a row after a row."""

import math

from verhulst.engine.compiled.tools import at, compiled, inlined, on_finite_values, summing
from verhulst.engine.job import Doubles, Longs

# Normal equations square the condition number, so they serve only while each column keeps this share
# of its squared length after the earlier ones are taken out.
_SAFE_PIVOT = 1e-5
# A column that keeps less than this share of its length says nothing new.
_RANK_TOLERANCE = 1e-11


@summing
def dot(a: Doubles, b: Doubles, n: int) -> float:
    total = 0.0
    for i in range(n):
        total += a[i] * b[i]
    return total


@summing
def total_of(a: Doubles, n: int) -> float:
    total = 0.0
    for i in range(n):
        total += a[i]
    return total


@summing
def subtract(y: Doubles, curve: Doubles, residual: Doubles, n: int) -> float:
    """Returns the sum of the residuals' squares."""
    total = 0.0
    for i in range(n):
        residual[i] = y[i] - curve[i]
        total += residual[i] * residual[i]
    return total


@summing
def count_repeats(t: Doubles, n: int) -> int:
    count = 0
    for i in range(n - 1):
        count += t[i] == t[i + 1]
    return count


@on_finite_values
def greatest_of(a: Doubles, n: int) -> float:
    greatest = a[0] if n else 0.0
    for i in range(n):
        greatest = a[i] if a[i] > greatest else greatest
    return greatest


@compiled
def copy(source: Doubles, target: Doubles, n: int) -> None:
    for i in range(n):
        target[i] = source[i]


@inlined
def clear(target: Doubles, n: int) -> None:
    for i in range(n):
        target[i] = 0.0


@inlined
def clip(value: float, lower: float, upper: float) -> float:
    return lower if value < lower else upper if value > upper else value


@compiled
def cholesky(matrix: Doubles, n: int, columns: Longs, count: int, target: Doubles, r_factor: Doubles) -> bool:
    """Fill `r_factor` with [R | Qᵀ·target] from the normal equations; False where they would not do."""
    width = count + 1
    for i in range(count):
        column = at(matrix, columns[i] * n)
        inverse = 0.0
        for j in range(i, width):
            whole = dot(column, at(matrix, columns[j] * n) if j < count else target, n)
            rest = whole
            for k in range(i):
                rest -= r_factor[k * width + i] * r_factor[k * width + j]
            if j == i:
                if not rest > _SAFE_PIVOT * whole:
                    return False
                inverse = 1.0 / math.sqrt(rest)
            r_factor[i * width + j] = rest * inverse
    return True


@compiled
def gram_schmidt_qr(
    matrix: Doubles, n: int, columns: Longs, count: int, target: Doubles, r_factor: Doubles
) -> None:
    """As `cholesky`, by modified Gram–Schmidt, in place. A dependent column gets a row of zeros."""
    width = count + 1
    for i in range(count):
        column = at(matrix, columns[i] * n)
        rest = dot(column, column, n)
        whole = rest
        for k in range(i):
            whole += r_factor[k * width + i] ** 2
        independent = rest > _RANK_TOLERANCE**2 * whole and 1e-300 < rest < math.inf
        inverse = 1.0 / math.sqrt(rest) if independent else 0.0
        r_factor[i * width + i] = rest * inverse if independent else 0.0
        for j in range(i + 1, width):
            other = at(matrix, columns[j] * n) if j < count else target
            overlap = dot(column, other, n) * inverse if independent else 0.0
            r_factor[i * width + j] = overlap
            share = overlap * inverse
            for k in range(n):
                other[k] -= share * column[k]


@compiled
def back_substitute(r_factor: Doubles, count: int, solution: Doubles) -> float:
    """Solve R·x = z, with 0 for dependent columns, and return |z|²: what the solution gains."""
    width = count + 1
    gain = 0.0
    for back in range(count):
        i = count - 1 - back
        rest = r_factor[i * width + count]
        gain += rest * rest
        for j in range(i + 1, count):
            rest -= r_factor[i * width + j] * solution[j]
        pivot = r_factor[i * width + i]
        solution[i] = rest / pivot if pivot > 0.0 else 0.0
    return gain
