"""The greatest growth rate per head, and the first density, each as an average over local fits.

Around the steepest stretch the rate per head is taken as mu − c·y − d/y. Crowding gives the term in y; the
end of a lag, or a background left in the values, gives the term in 1/y. Integrated, that is a linear
regression:

    log y = a + mu·t − c·∫y dt − d·∫dt/y

It is fitted with and without each term, to every run of readings that holds the middle of the stretch. Each
fit is weighted by its likelihood, with a cost for each term and a reward for each reading that it explains.
The spread between the fits is part of the standard error, which so allows for the choice of window.
"""

import math

from verhulst.cultures.compiled.stretches import TOLERANCE
from verhulst.cultures.structure import Wells
from verhulst.engine.compiled.tools import at, compiled

# In units of chi-squared: the reward for a reading, the cost of a term, and the deficit that ends a search.
_REWARD, _COST, _HOPELESS = 2.0, 4.0, 40.0
# The fits overlap and none is exact, so their evidence is tempered by this factor.
_TEMPER = 2.0
# Dense readings need not all be tried as starts and ends.
_MOST_STARTS, _FINEST_ENDS = 12, 16
# The lag is nearly over when the density is this many times its lowest.
_STIRRING = 1.3
# A fit is no use if its rate is uncertain by this share, and by this many times as much as the stretch's
# slope.
_VAGUE_SHARE, _VAGUER = 0.15, 4.0
# The first density is fitted until the level is this many times as high, and this many deviations higher.
_FOOT_FOLD, _FOOT_RISE = 2.0, 8.0
# The columns of the regression, and the place of the sums of their products in `moments`.
_TIME, _CROWDING, _LAG, _LOG, _COLUMNS, _PRODUCTS = 1, 2, 3, 4, 5, 5
# A lag may end gradually, as Baranyi's does, or this many times as abruptly.
_ABRUPT = 4.0
# That a culture is growing by its first doubling is no surprise, so that term costs less.
_COST_OF_GROWING = 2.0


@compiled
def _begin(wells: Wells) -> None:
    average = wells.average
    average.best, average.total, average.value, average.square = -math.inf, 0.0, 0.0, 0.0
    average.time = average.time_square = average.height = average.offset = average.offset_square = 0.0


@compiled
def _admit(wells: Wells, evidence: float, first: int, last: int, value: float, variance: float) -> float:
    """Add a fit's value to the average, and return its weight."""
    average = wells.average
    if evidence > average.best:
        kept = math.exp((average.best - evidence) / (2.0 * _TEMPER))
        average.total, average.value = kept * average.total, kept * average.value
        average.square, average.height = kept * average.square, kept * average.height
        average.time, average.time_square = kept * average.time, kept * average.time_square
        average.offset, average.offset_square = kept * average.offset, kept * average.offset_square
        average.best, average.first, average.last = evidence, first, last
    weight = math.exp((evidence - average.best) / (2.0 * _TEMPER))
    average.total += weight
    average.value += weight * value
    average.square += weight * (value * value + variance)
    return weight


@compiled
def _centred(wells: Wells, j: int, k: int) -> float:
    sums = at(wells.work.moments, _PRODUCTS)
    return (sums[_COLUMNS * j + k] - sums[j] * sums[k] / sums[0]) / wells.stretch.misfit


@compiled
def _fit(wells: Wells, first: int, last: int, crowded: bool, lagging: bool, scatter: float) -> float:
    """One regression, added to the average. Returns its evidence, or −∞ where it makes no sense."""
    work, line = wells.work, wells.stretch
    terms = int(crowded) + int(lagging)
    tt, tz = _centred(wells, _TIME, _TIME), _centred(wells, _TIME, _LOG)
    tc, cc, cz, cd, td, dd, dz = 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0
    if crowded:
        tc, cc = _centred(wells, _TIME, _CROWDING), _centred(wells, _CROWDING, _CROWDING)
        cz = _centred(wells, _CROWDING, _LOG)
    if lagging or scatter > 0.0:
        td, dz = _centred(wells, _TIME, _LAG), _centred(wells, _LAG, _LOG)
        dd = _centred(wells, _LAG, _LAG) + (0.0 if lagging else 1.0 / (line.slope * scatter) ** 2)
        cd = _centred(wells, _CROWDING, _LAG) if crowded else 0.0
    # Gaussian elimination, in the order of the columns.
    cc, cd, cz = cc - tc * tc / tt, cd - tc * td / tt, cz - tc * tz / tt
    dd, dz = dd - td * td / tt - cd * cd / cc, dz - td * tz / tt - cd * cz / cc
    d = dz / dd
    c = (cz - cd * d) / cc
    mu = (tz - tc * c - td * d) / tt
    misfit = _centred(wells, _LOG, _LOG) - tz * tz / tt - cz * cz / cc - dz * dz / dd
    evidence = _REWARD * (last - first) - _COST * terms - misfit
    if not (cc > 0.0 and dd > 0.0 and c >= 0.0 and mu * mu > 4.0 * c * d) or (lagging and d < 0.0):
        return -math.inf
    if last - first < 2 + terms or evidence < wells.average.best - _HOPELESS:
        return evidence

    place, offset, by_background = first, 0.0, 0.0
    if lagging:
        while place < last and c * work.level[place] * work.level[place + 1] < d:
            place += 1
        density = work.level[place]
        rate, by_mu, by_c, by_d = mu - c * density - d / density, 1.0, -density, -1.0 / density
        by_background = rate * scatter / density
    else:
        # The background is the density at which nothing grows.
        root = math.sqrt(mu * mu - 4.0 * c * d)
        offset = 2.0 * d / (mu + root)
        density = max(work.level[first] - offset, 0.0)
        rate, by_mu, by_c, by_d = root - c * density, mu / root, -2.0 * d / root - density, -2.0 * c / root
        by_c, by_d = by_c if crowded else 0.0, by_d if scatter > 0.0 else 0.0
    by_c = by_c - by_mu * tc / tt if crowded else 0.0
    by_d -= by_mu * td / tt + by_c * cd / cc
    variance = by_mu**2 / tt + by_c**2 / cc + by_d**2 / dd + by_background**2

    # The tangent is placed at the middle of the stretch, and lifted by what the curve has lost since `place`.
    middle = (line.first + line.last) // 2
    t, areas, inverses, sums = work.t, work.scratch, at(work.scratch, work.n), at(work.moments, _PRODUCTS)
    since = t[middle] - t[place]
    fitted = (sums[_LOG] - mu * sums[_TIME] - c * sums[_CROWDING] - d * sums[_LAG]) / sums[0]
    fitted += work.log[middle]
    remaining = math.exp(fitted) - offset
    vague = max(
        _VAGUE_SHARE * line.slope, _VAGUER * line.slope_se, _VAGUER * line.slope * scatter / math.exp(fitted)
    )
    if not (rate > 0.0 and remaining > 0.0 and variance < vague**2):
        return -math.inf
    lost = c * (areas[middle] - areas[place])
    if lagging:
        lost += (rate - mu) * since + d * (inverses[middle] - inverses[place])
    else:
        lost -= c * (offset + density) * since
    weight, average = _admit(wells, evidence, first, last, rate, variance), wells.average
    # Along a straight stretch the rate is greatest everywhere.
    width = t[last] - t[first]
    when = t[place] - t[middle] + (0.0 if terms else width / 2.0)
    average.time += weight * when
    average.time_square += weight * (when * when + width * width / 16.0)
    average.height += weight * (math.log(remaining) + lost)
    average.offset += weight * offset
    average.offset_square += weight * (
        offset * offset + (0.0 if lagging or scatter == 0.0 else 1.0 / (dd * mu * mu))
    )
    return evidence


@compiled
def _add_reading(wells: Wells, i: int) -> None:
    """Each column counts from the middle of the stretch, which keeps the sums well conditioned."""
    work, middle = wells.work, (wells.stretch.first + wells.stretch.last) // 2
    row, sums, inverses = work.moments, at(work.moments, _PRODUCTS), at(work.scratch, work.n)
    row[0], row[_TIME], row[_LOG] = 1.0, work.t[i] - work.t[middle], work.log[i] - work.log[middle]
    row[_CROWDING], row[_LAG] = work.scratch[middle] - work.scratch[i], inverses[middle] - inverses[i]
    for j in range(_COLUMNS):
        for k in range(j, _COLUMNS):
            sums[_COLUMNS * j + k] += work.weight[i] * row[j] * row[k]


@compiled
def _integrate(wells: Wells, first: int, last: int) -> None:
    """∫y dt and ∫dt/y, into `scratch`, with y exponential between readings."""
    work = wells.work
    areas, inverses = work.scratch, at(work.scratch, work.n)
    areas[first] = inverses[first] = 0.0
    for i in range(first, last):
        a, b = work.level[i], work.level[i + 1]
        mean = (b - a) / math.log(b / a) if abs(b - a) > 1e-6 * a else a
        areas[i + 1] = areas[i] + mean * (work.t[i + 1] - work.t[i])
        inverses[i + 1] = inverses[i] + mean / (a * b) * (work.t[i + 1] - work.t[i])


@compiled
def _fit_from(wells: Wells, first: int, shortest: int, longest: int, scatter: float) -> None:
    for k in range(_COLUMNS * _COLUMNS):
        wells.work.moments[_PRODUCTS + k] = 0.0
    best = -math.inf
    for last in range(first, longest + 1):
        _add_reading(wells, last)
        if last >= shortest:
            shortest = min(last + 1 + (last - first) // _FINEST_ENDS, max(longest, last + 1))
            own = -math.inf
            for kind in range(2 if wells.given.seeks_background else 4):
                own = max(own, _fit(wells, first, last, kind % 2 == 1, kind >= 2, scatter))
            best = max(best, own)
            if own < best - _HOPELESS:
                return


@compiled
def _end_of_lag(wells: Wells, first: int) -> int:
    """The first reading worth fitting. A long lag would earn much reward, and it says nothing of the rate."""
    t, level, i, lowest = wells.work.t, wells.work.level, wells.stretch.first, math.inf
    for j in range(first, i + 1):
        lowest = min(lowest, level[j] + 2.0 * wells.work.level_se[j])
    while i > first and level[i] > _STIRRING * lowest:
        i -= 1
    since = t[i] - 1.5 * math.log(_STIRRING) / wells.stretch.slope
    while i > first and t[i - 1] >= since:
        i -= 1
    return i


@compiled
def average_rate(wells: Wells, first: int, last: int, scatter: float) -> None:
    """Fill `average` from the fits between these readings that hold the middle of `stretch`."""
    line, weight = wells.stretch, wells.work.weight
    low, high, margin = line.first, line.last, (line.last - line.first) // 4
    first = max(first, _end_of_lag(wells, first))
    while low > first and weight[low - 1] > 0.0:
        low -= 1
    while high < last and weight[high + 1] > 0.0:
        high += 1
    _integrate(wells, low, high)
    _begin(wells)
    wells.average.first, wells.average.last = line.first, line.last
    start, stride = line.first + margin, 1 + (line.first + margin - low) // _MOST_STARTS
    while start > low - stride:
        _fit_from(wells, max(start, low), line.last - margin, high, scatter)
        start -= stride


@compiled
def average_first(wells: Wells, first: int, last: int, rate: float) -> None:
    """Fill `average` with the density at `first`: the foot of an exponential through the next readings."""
    work = wells.work
    _begin(wells)
    ceiling = max(
        _FOOT_FOLD * work.level[first], work.level[first] + _FOOT_RISE * math.sqrt(work.variance[first])
    )
    for kind in range(3):
        speed = _ABRUPT * rate if kind == 2 else kind * rate
        w = x = xx = y = xy = yy = 0.0
        for i in range(first, last + 1):
            exponent = speed * (work.t[i] - work.t[first])
            if exponent > 300.0 or work.level[i] > ceiling:
                break
            own = 1.0 / (work.variance[i] + (TOLERANCE * work.level[i]) ** 2)
            u, v = math.exp(exponent) - 1.0, work.y[i] - work.y[first]
            w, x, xx = w + own, x + own * u, xx + own * u * u
            y, xy, yy = y + own * v, xy + own * u * v, yy + own * v * v
            spread = xx - x * x / w if kind else math.inf
            slope = (xy - x * y / w) / spread
            misfit = yy - y * y / w - slope * (xy - x * y / w)
            if slope >= 0.0:
                evidence = _REWARD * (i - first) - (_COST_OF_GROWING if kind else 0.0) - misfit
                value = work.y[first] + (y - slope * x) / w
                _admit(wells, evidence, first, i, value, 1.0 / w + (x / w) ** 2 / spread)
