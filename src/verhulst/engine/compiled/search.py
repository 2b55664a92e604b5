"""One series, from no start to its optimum and the statistics that go with it.

The start rule, or the user's start, comes first. Its optimum is taken on trust when it is sharp and leaves
residuals without a pattern, since no other curve of the family could then do much better. Otherwise
seeded draws are tried in groups, and the best of each group is taken downhill, until enough have come
back to the first optimum.
"""

import math

from verhulst.engine.compiled.algebra import back_substitute, clear, clip, copy, dot, total_of
from verhulst.engine.compiled.landmarks import find_landmarks
from verhulst.engine.compiled.levenberg_marquardt import (
    EXTRA,
    choose_free,
    evaluate_projected,
    factor,
    levenberg_marquardt,
    scale_of,
    vector,
)
from verhulst.engine.compiled.residuals import durbin_watson, evaluate, objective_of_curve
from verhulst.engine.compiled.tools import at, call, compiled, summing
from verhulst.engine.job import Caution, Doubles, Job, Loss, SolverStatistics

_POINTS, _USED, _OBJECTIVE, _NULL, _FLOOR, _LOG_DET, _CONVERGED, _RELATIVE_ERROR, _SUPPORT = range(
    len(SolverStatistics._fields)
)
# Data are taken to be no more exact than this many times the rounding floor: 8 digits, not 15.
_NOISE_FLOOR = 1e14
# An optimum is trusted with this many points, this F against a constant, a Durbin–Watson statistic that
# shows no pattern, and every standard error under this share of its parameter.
_TRUSTED_POINTS, _TRUSTED_F, _TRUSTED_WATSON, _TRUSTED_ERROR = 20, 100.0, 1.2, 0.5
# A standard error this many times its parameter shows that the parameter has run away.
_RUNAWAY_ERROR = 10.0
# The search only ranks basins, so it need not descend far into any.
_SEARCH_TOLERANCE = 1e-6
# Objectives within this share are of one optimum; another within this factor shows that there are rivals.
_SAME, _CLOSE = 1e-4, 2.0
# Enough to follow a curved valley, such as that of a Richards curve far from its plateau.
_MOST_STEPS = 1500
# The first optimum keeps its place unless another is better by this share.
_TIE = 1e-7
# A named curve that leaves under the first share of a constant's objective leaves little room for another
# optimum, and one descent confirms it. Under the second share it takes this many.
_CLOSE_FIT, _FAIR_FIT, _CONFIRMATIONS = 0.05, 0.4, 3


@compiled
def _null_objective(job: Job) -> float:
    """The objective of the best constant."""
    n, ones, curve = job.work.n, job.work.jacobian, job.work.curve
    level, best = total_of(job.work.y, n) / n, math.inf
    is_mean = job.data.loss == Loss.SQUARES and not (job.data.has_noise or job.data.has_sides)
    for _ in range(30):
        for i in range(n):
            curve[i], ones[i] = level, 1.0
        objective = objective_of_curve(job, 1)
        if not objective < best * (1.0 - 1e-9) or is_mean:
            return objective if objective < best else best
        best = objective
        change = dot(ones, at(ones, job.model.size * n), n) / dot(ones, ones, n)
        level = level * math.exp(change / level) if job.data.loss == Loss.LOG_SQUARES else level + change
    return best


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
    """After a descent: (JᵀJ)⁻¹, and the largest relative standard error."""
    count, size, r_factor, inverse = job.work.free_count, job.model.size, job.work.r_factor, job.work.small
    width = count + 1
    statistics[_OBJECTIVE], statistics[_CONVERGED] = objective, job.work.converged
    if objective == math.inf:
        return
    largest_error, statistics[_SUPPORT] = 0.0, job.work.n
    for j in range(count):
        support = _support(at(job.work.jacobian, job.work.free[j] * job.work.n), job.work.n)
        statistics[_SUPPORT] = statistics[_SUPPORT] if support > statistics[_SUPPORT] else support
        for back in range(j + 1):
            i = j - back
            rest = 1.0 if i == j else 0.0
            for k in range(i + 1, j + 1):
                rest -= r_factor[i * width + k] * inverse[k * width + j]
            pivot = r_factor[i * width + i]
            inverse[i * width + j] = rest / pivot if pivot > 0.0 else 0.0
        largest_error = largest_error if r_factor[j * width + j] > 0.0 else math.inf
    dispersion = (
        (objective + statistics[_FLOOR]) / (job.work.used - count)
        if job.data.loss <= Loss.LOG_SQUARES
        else 1.0
    )
    clear(covariance, size * size)
    for i in range(count):
        a = job.work.free[i]
        for j in range(i, count):
            total = 0.0
            for k in range(j, count):
                total += inverse[i * width + k] * inverse[j * width + k]
            covariance[a * size + job.work.free[j]] = covariance[job.work.free[j] * size + a] = total
        relative = math.sqrt(dispersion * covariance[a * size + a]) / scale_of(job, a, parameters[a])
        largest_error = (
            largest_error if relative <= largest_error else relative if relative < math.inf else math.inf
        )
    statistics[_RELATIVE_ERROR] = largest_error


@compiled
def _draw(job: Job, index: int, parameters: Doubles) -> None:
    """A draw is a pair for each parameter: (0, multiple of its unit) or (±1, quantile of the times)."""
    for j in range(job.model.size):
        if job.model.held[j]:
            continue
        sign, amount = (
            job.task.draws[2 * (index * job.model.size + j)],
            job.task.draws[2 * (index * job.model.size + j) + 1],
        )
        value = amount * job.work.unit[j]
        if sign != 0.0:
            inside = clip(amount, 0.0, 1.0 - 1e-9)
            place = inside * (job.work.n - 1)
            i = int(place)
            time = job.work.t[i] + (place - i) * (job.work.t[i + 1] - job.work.t[i])
            value = sign * (time + (amount - inside) * job.work.landmarks[1])
        lower, upper = job.model.lower[j], job.model.upper[j]
        if not lower <= value <= upper:
            spread = (index * (j + 1) * 0.6180339887) % 1.0
            width = upper - lower if upper - lower < math.inf else abs(job.work.unit[j])
            value = lower + spread * width if lower > -math.inf else upper - spread * width
        parameters[j] = value


@compiled
def _rank(job: Job, parameters: Doubles, objective: float) -> float:
    """Of equal optima, as a formula with a symmetry has, the one with the start's signs (or none) wins."""
    rank, start = objective + _NOISE_FLOOR * job.work.floor, vector(job, 5)
    for j in range(job.model.size):
        if (parameters[j] < 0.0) != (start[j] < 0.0):
            # The first factor in a formula is usually its amplitude.
            rank *= 1.0 + 5.0 * _SEARCH_TOLERANCE * (3 if j == 0 else 1)
    return rank


@compiled
def _search(job: Job, best: Doubles, known: float, wanted: int) -> float:
    """Ends early once `wanted` descents have come back to the `known` objective, and none has come close."""
    whole, least, best_rank = job.model.size + EXTRA, math.inf, math.inf
    trial, leader = vector(job, 3), vector(job, 4)
    copy(best, trial, whole)
    tolerance, job.model.tolerance = job.model.tolerance, _SEARCH_TOLERANCE
    group, reserve = job.task.draw_count // job.task.descents, job.model.budget // 2
    for descent in range(job.task.descents):
        if job.model.budget < reserve:
            break
        leading = math.inf
        for member in range(group):
            _draw(job, descent * group + member, trial)
            objective = evaluate_projected(job, trial, 0.0, True)
            if objective < leading:
                leading = objective
                copy(trial, leader, whole)
        if leading < math.inf:
            objective = levenberg_marquardt(
                job, leader, True, 1e-2, _SEARCH_TOLERANCE, 25 + 5 * job.model.size
            )
            rank = _rank(job, leader, objective)
            if rank < best_rank:
                least, best_rank = objective, rank
                copy(leader, best, whole)
            if abs(objective - known) < _SAME * known:
                wanted -= 1
            elif objective < _CLOSE * known:
                wanted = job.task.descents
            if wanted == 0:
                break
    job.model.tolerance = tolerance
    return least


@compiled
def _complete_start(job: Job, parameters: Doubles) -> bool:
    """Fill each NaN by the start rule, or else with the parameter's unit. True if the user gave no start."""
    size, by_rule, ruled = job.model.size, True, vector(job, 2)
    for j in range(size):
        ruled[j] = math.nan
    if job.model.start_rule:
        call(job.model.start_rule, job, size, job.work.t, job.work.landmarks, ruled, ruled)
    for j in range(size):
        if math.isnan(parameters[j]):
            guess = ruled[j] if abs(ruled[j]) < math.inf else job.work.unit[j]
            parameters[j] = clip(guess, job.model.lower[j], job.model.upper[j])
        elif not job.model.held[j]:
            by_rule = False
    return by_rule


@compiled
def _is_trusted(job: Job, statistics: Doubles) -> bool:
    n, size, objective = job.work.n, job.model.size, statistics[_OBJECTIVE]
    is_strong = (statistics[_NULL] - objective) * (n - size) > _TRUSTED_F * (size - 1) * objective
    if job.task.caution == Caution.ALWAYS or not (job.work.converged and is_strong):
        return False
    if job.task.caution == Caution.IF_POOR:
        return statistics[_RELATIVE_ERROR] < _RUNAWAY_ERROR
    residuals = at(job.work.jacobian, size * n + n - job.work.used)
    patternless = durbin_watson(residuals, job.work.used) > _TRUSTED_WATSON or objective < statistics[_FLOOR]
    return patternless and n >= _TRUSTED_POINTS and statistics[_RELATIVE_ERROR] < _TRUSTED_ERROR


@compiled
def _confirmations(job: Job, statistics: Doubles) -> int:
    """How many descents must find the first optimum again, for the rest of the search to be spared."""
    left = statistics[_OBJECTIVE] / statistics[_NULL]
    is_sound = job.work.converged and statistics[_RELATIVE_ERROR] < _TRUSTED_ERROR and left < _FAIR_FIT
    if job.task.caution == Caution.ALWAYS or not (job.model.start_rule and is_sound):
        return job.task.descents
    return 1 if left < _CLOSE_FIT else _CONFIRMATIONS


@compiled
def _challenge(job: Job, parameters: Doubles, covariance: Doubles, statistics: Doubles) -> None:
    """Search, and put what is found in the first optimum's place if it is better."""
    objective, converged, rival = statistics[_OBJECTIVE], job.work.converged, vector(job, 2)
    wanted = _confirmations(job, statistics)
    copy(parameters, rival, job.model.size + EXTRA)
    found = _search(job, rival, objective, wanted)
    if not found < objective * 1.01 + statistics[_FLOOR]:
        return
    own_rank = _rank(job, parameters, objective)
    if wanted < job.task.descents and 0.0 <= _rank(job, rival, found) / own_rank - 1.0 + _TIE < _SAME:
        # The search has only come back to a sound optimum.
        return
    found = levenberg_marquardt(job, rival, True, 1e-6, 0.0, _MOST_STEPS)
    if _rank(job, rival, found) < own_rank * (1.0 - _TIE):
        copy(rival, parameters, job.model.size)
        converged = job.work.converged
        levenberg_marquardt(job, parameters, False, 0.0, 0.0, 0)
        job.work.converged = converged
        _record(job, parameters, evaluate(job, parameters), covariance, statistics)


@compiled
def solve_row(job: Job, parameters: Doubles, covariance: Doubles, statistics: Doubles) -> None:
    """`parameters` comes with the known starts, and NaN for the rest."""
    work, size = job.work, job.model.size
    n = work.n
    statistics[_POINTS], statistics[_USED], statistics[_LOG_DET] = n, work.used, work.log_det
    statistics[_OBJECTIVE], statistics[_FLOOR] = math.inf, _NOISE_FLOOR * work.floor
    if n == 0:
        return
    if math.isnan(parameters[size + 1]):
        first = work.t[0] if math.isnan(parameters[size]) else parameters[size]
        parameters[size], parameters[size + 1], parameters[size + 2] = first, work.t[n - 1], work.y[n - 1]
    copy(parameters, vector(job, 5), size)
    statistics[_NULL] = _null_objective(job)
    find_landmarks(job)
    choose_free(job, -1)
    by_rule = _complete_start(job, parameters)
    objective, work.converged = math.inf, 0
    if job.model.start_rule or not by_rule or not job.task.descents or not work.free_count:
        enough = job.task.precision
        objective = levenberg_marquardt(job, parameters, False, 0.0, enough, 20)
        if not work.converged:
            objective = levenberg_marquardt(
                job, parameters, True, 1e-3, enough, 40 if enough else _MOST_STEPS
            )
    _record(job, parameters, objective, covariance, statistics)
    if job.task.descents and n > 1 and work.free_count and not _is_trusted(job, statistics):
        _challenge(job, parameters, covariance, statistics)


@compiled
def step_row(job: Job, parameters: Doubles, covariance: Doubles, statistics: Doubles) -> float:
    """One Gauss–Newton step, with the objective that it promises. Returns log det(JᵀJ)/2 before it."""
    work = job.work
    statistics[_POINTS], statistics[_USED], statistics[_LOG_DET] = work.n, work.used, work.log_det
    statistics[_FLOOR] = _NOISE_FLOOR * work.floor
    choose_free(job, -1)
    objective, count = evaluate(job, parameters), work.free_count
    if objective < math.inf:
        factor(job)
        objective = max(objective - back_substitute(work.r_factor, count, work.step), 0.0)
    _record(job, parameters, objective, covariance, statistics)
    log_volume = 0.0
    for i in range(count):
        parameters[work.free[i]] += work.step[i]
        log_volume += math.log(work.r_factor[i * (count + 2)] + 1e-150)
    return log_volume
