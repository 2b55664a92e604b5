"""One series, from no start to its optimum and the statistics that go with it.

The start rule, or the user's start, comes first. Its optimum is taken on trust when it is sharp and leaves
residuals without a pattern, since no other curve of the family could then do much better. Otherwise
seeded draws are tried in groups, and the best of each group is taken downhill.
"""

import math

from verhulst.engine.compiled.algebra import clip, copy, dot, total_of
from verhulst.engine.compiled.landmarks import find_landmarks
from verhulst.engine.compiled.levenberg_marquardt import (
    EXTRA,
    choose_free,
    evaluate_projected,
    levenberg_marquardt,
    scale_of,
    vector,
)
from verhulst.engine.compiled.residuals import evaluate, weigh
from verhulst.engine.compiled.tools import at, call, compiled, summing
from verhulst.engine.job import LOG_SQUARES, SQUARES, STATISTICS, STUBBORN, TRUSTING, Doubles, Job

_STATISTICS = len(STATISTICS)
_POINTS, _USED, _OBJECTIVE, _NULL, _FLOOR, _LOG_DET, _CONVERGED, _DOUBT, _SUPPORT, _WATSON, _RUNS = range(
    _STATISTICS
)
# Data are taken to be no more exact than this many times the rounding floor: 8 digits, not 15.
_NOISE_FLOOR = 1e14
_TRUSTED_POINTS, _TRUSTED_F, _TRUSTED_WATSON, _TRUSTED_DOUBT = 20, 100.0, 1.2, 0.5
_RUNAWAY_DOUBT = 10.0
_SEARCH_TOLERANCE = 1e-6


@compiled
def _null_objective(job: Job) -> float:
    """The objective of the best constant."""
    n, ones, curve = job.n, job.jacobian, job.curve
    level, best = total_of(job.y, n) / n, math.inf
    for _ in range(30):
        for i in range(n):
            curve[i], ones[i] = level, 1.0
        objective = weigh(job, 1)
        if not objective < best * (1.0 - 1e-9) or (job.loss == SQUARES and not job.has_noise):
            return objective if objective < best else best
        best = objective
        change = dot(ones, at(ones, job.size * n), n) / dot(ones, ones, n)
        level = level * math.exp(change / level) if job.loss == LOG_SQUARES else level + change
    return best


@summing
def _pattern(residual: Doubles, n: int, statistics: Doubles) -> None:
    jumps, runs = 0.0, 1
    for i in range(n - 1):
        jumps += (residual[i + 1] - residual[i]) ** 2
        runs += (residual[i + 1] > 0.0) != (residual[i] > 0.0)
    statistics[_WATSON], statistics[_RUNS] = jumps / dot(residual, residual, n), runs


@summing
def _support(column: Doubles, n: int) -> float:
    """On how many points, in effect, a parameter rests."""
    squares, fourths = 0.0, 0.0
    for i in range(n):
        squares += column[i] ** 2
        fourths += column[i] ** 4
    return squares * squares / fourths if fourths > 0.0 else 0.0


@compiled
def _record(
    job: Job, parameters: Doubles, objective: float, covariance: Doubles, statistics: Doubles
) -> None:
    """After a descent: (JᵀJ)⁻¹, the residuals' pattern, and the largest relative standard error."""
    count, size, triangle, inverse = job.free_count, job.size, job.triangle, job.small
    width = count + 1
    statistics[_OBJECTIVE], statistics[_CONVERGED] = objective, job.converged
    if objective == math.inf:
        return
    skipped = job.n - job.used
    _pattern(at(job.jacobian, size * job.n + skipped), job.used, statistics)
    doubt, statistics[_SUPPORT] = 0.0, job.n
    for j in range(count):
        support = _support(at(job.jacobian, job.free[j] * job.n), job.n)
        statistics[_SUPPORT] = statistics[_SUPPORT] if support > statistics[_SUPPORT] else support
        for back in range(j + 1):
            i = j - back
            rest = 1.0 if i == j else 0.0
            for k in range(i + 1, j + 1):
                rest -= triangle[i * width + k] * inverse[k * width + j]
            pivot = triangle[i * width + i]
            inverse[i * width + j] = rest / pivot if pivot > 0.0 else 0.0
        doubt = doubt if triangle[j * width + j] > 0.0 else math.inf
    dispersion = (objective + statistics[_FLOOR]) / (job.used - count) if job.loss <= LOG_SQUARES else 1.0
    for i in range(size * size):
        covariance[i] = 0.0
    for i in range(count):
        a = job.free[i]
        for j in range(i, count):
            total = 0.0
            for k in range(j, count):
                total += inverse[i * width + k] * inverse[j * width + k]
            covariance[a * size + job.free[j]] = covariance[job.free[j] * size + a] = total
        relative = math.sqrt(dispersion * covariance[a * size + a]) / scale_of(job, a, parameters[a])
        doubt = doubt if relative <= doubt else relative if relative < math.inf else math.inf
    statistics[_DOUBT] = doubt


@compiled
def _draw(job: Job, index: int, parameters: Doubles) -> None:
    """A draw is a pair for each parameter: (0, multiple of its unit) or (±1, quantile of the times)."""
    for j in range(job.size):
        if job.held[j]:
            continue
        sign, amount = job.draws[2 * (index * job.size + j)], job.draws[2 * (index * job.size + j) + 1]
        value = amount * job.unit[j]
        if sign != 0.0:
            inside = clip(amount, 0.0, 1.0 - 1e-9)
            place = inside * (job.n - 1)
            i = int(place)
            time = job.t[i] + (place - i) * (job.t[i + 1] - job.t[i])
            value = sign * (time + (amount - inside) * job.landmarks[1])
        lower, upper = job.lower[j], job.upper[j]
        if not lower <= value <= upper:
            spread = (index * (j + 1) * 0.6180339887) % 1.0
            reach = upper - lower if upper - lower < math.inf else abs(job.unit[j])
            value = lower + spread * reach if lower > -math.inf else upper - spread * reach
        parameters[j] = value


@compiled
def _rank(job: Job, parameters: Doubles, objective: float) -> float:
    """Of equal optima, as a formula with a symmetry has, the one with the start's signs (or none) wins."""
    rank, start = objective + _NOISE_FLOOR * job.floor, vector(job, 5)
    for j in range(job.size):
        if (parameters[j] < 0.0) != (start[j] < 0.0):
            # The first factor in a formula is usually its amplitude.
            rank *= 1.0 + 5.0 * _SEARCH_TOLERANCE * (3 if j == 0 else 1)
    return rank


@compiled
def _search(job: Job, best: Doubles) -> float:
    whole, least, best_rank = job.size + EXTRA, math.inf, math.inf
    trial, leader = vector(job, 3), vector(job, 4)
    copy(best, trial, whole)
    tolerance, job.tolerance = job.tolerance, _SEARCH_TOLERANCE
    group, reserve = job.draw_count // job.descents, job.budget // 2
    for descent in range(job.descents):
        if job.budget < reserve:
            break
        leading = math.inf
        for member in range(group):
            _draw(job, descent * group + member, trial)
            objective = evaluate_projected(job, trial, True)
            if objective < leading:
                leading = objective
                copy(trial, leader, whole)
        if leading < math.inf:
            objective = levenberg_marquardt(job, leader, True, 1e-2, _SEARCH_TOLERANCE, 25 + 5 * job.size)
            rank = _rank(job, leader, objective)
            if rank < best_rank:
                least, best_rank = objective, rank
                copy(leader, best, whole)
    job.tolerance = tolerance
    return least


@compiled
def solve_row(job: Job, parameters: Doubles, covariance: Doubles, statistics: Doubles) -> None:
    """`parameters` comes with the known starts, and NaN for the rest."""
    n, size = job.n, job.size
    statistics[_POINTS], statistics[_USED], statistics[_LOG_DET] = n, job.used, job.log_det
    statistics[_OBJECTIVE], statistics[_FLOOR] = math.inf, _NOISE_FLOOR * job.floor
    if n == 0:
        return
    if math.isnan(parameters[size]):
        parameters[size], parameters[size + 1], parameters[size + 2] = job.t[0], job.t[n - 1], job.y[n - 1]
    copy(parameters, vector(job, 5), size)
    null = statistics[_NULL] = _null_objective(job)
    find_landmarks(job)
    choose_free(job, -1)
    rival, by_rule = vector(job, 2), True
    for j in range(size):
        rival[j] = math.nan
    if job.start_rule:
        call(job.start_rule, job, size, job.t, job.landmarks, rival, rival)
    for j in range(size):
        if math.isnan(parameters[j]):
            guess = rival[j] if abs(rival[j]) < math.inf else job.unit[j]
            parameters[j] = clip(guess, job.lower[j], job.upper[j])
        elif not job.held[j]:
            by_rule = False
    objective, job.converged = math.inf, 0
    if job.start_rule or not by_rule or not job.descents or not job.free_count:
        objective = levenberg_marquardt(job, parameters, False, 0.0, 0.0, 20)
        if not job.converged:
            objective = levenberg_marquardt(job, parameters, True, 1e-3, 0.0, 500)
    _record(job, parameters, objective, covariance, statistics)
    trusted = job.converged and (null - objective) * (n - size) > _TRUSTED_F * (size - 1) * objective
    if job.caution == TRUSTING:
        trusted = trusted and statistics[_DOUBT] < _RUNAWAY_DOUBT
    else:
        patternless = statistics[_WATSON] > _TRUSTED_WATSON or objective < statistics[_FLOOR]
        trusted = trusted and patternless and n >= _TRUSTED_POINTS and statistics[_DOUBT] < _TRUSTED_DOUBT
    if job.descents and n > 1 and job.free_count and (job.caution == STUBBORN or not trusted):
        converged = job.converged
        copy(parameters, rival, size + EXTRA)
        if _search(job, rival) < objective * 1.01 + statistics[_FLOOR]:
            found = levenberg_marquardt(job, rival, True, 1e-6, 0.0, 500)
            if _rank(job, rival, found) < _rank(job, parameters, objective) * (1.0 - 1e-7):
                copy(rival, parameters, size)
                objective, converged = found, job.converged
        levenberg_marquardt(job, parameters, False, 0.0, 0.0, 0)
        job.converged = converged
        _record(job, parameters, evaluate(job, parameters), covariance, statistics)
