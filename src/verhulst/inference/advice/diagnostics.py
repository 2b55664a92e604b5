"""Tests on a fit's residuals. They cost more than the fit, so they run only when asked for."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import betainc, log_ndtr, ndtr, stdtr

from verhulst.engine import run
from verhulst.engine.job import Floats
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.significance import f_test_p

# Beyond this length the exact distribution's eigenvalues cost too much, and a beta with its moments is as
# good.
_LONGEST_EXACT = 500
# The integral cannot resolve a p smaller than this.
_SMALLEST_EXACT = 1e-12
# With fewer residuals, tests of their shape have no power.
_FEWEST_FOR_SHAPE = 12
# The chance that any point of a clean series is named.
_OUTLIER_P = 0.005
# An outlier must also lie this many deviations out among points of a like level.
_LOCAL_OUTLIER = 3.0


@dataclass(frozen=True)
class Diagnostics:
    """Each p-value is NaN where its test does not apply."""

    durbin_watson: float = math.nan
    durbin_watson_p: float = math.nan
    runs: float = math.nan
    runs_p: float = math.nan
    normality_p: float = math.nan
    variance_p: float = math.nan
    lack_of_fit_p: float = math.nan
    outliers: list[float] = field(default_factory=list)
    """Their times."""


def is_exact(estimate: Estimate) -> bool:
    """Whether the residuals are only rounding, in which no pattern means anything."""
    return estimate.statistics.objective <= 1e-14 * estimate.statistics.null


@np.errstate(all="ignore")
def diagnose(estimate: Estimate) -> Diagnostics:
    if not estimate.has_curve or is_exact(estimate):
        return Diagnostics()
    residuals, jacobian = estimate.noise.errors.standardised(estimate)
    watson = run.durbin_watson(residuals)
    runs = 1 + int(np.count_nonzero(np.diff(residuals > 0)))
    if len(residuals) - len(estimate.spec.free) < 3 or not np.isfinite(watson + jacobian.sum()):
        return Diagnostics(watson, runs=runs)
    # A parameter that is stopped at its bound has taken nothing out of the residuals.
    curve, fitted = estimate.curve, estimate.parameters[: estimate.curve.size]
    jacobian = jacobian[:, ((curve.lower < fitted) & (fitted < curve.upper))[estimate.spec.free]]
    basis, strengths, _ = np.linalg.svd(
        jacobian / (np.linalg.norm(jacobian, axis=0) + 1e-300), full_matrices=False
    )
    basis = basis[:, strengths > 1e-10]
    standard = residuals / np.sqrt(np.maximum(1 - np.sum(basis**2, axis=1), 1e-6))
    times = estimate.points.time[estimate.counted]
    wild = _outliers(estimate, residuals, standard, len(residuals) - basis.shape[1])
    tame = standard[~wild]
    shapely = len(residuals) >= _FEWEST_FOR_SHAPE and 2 * len(tame) > len(residuals)
    is_normal = shapely and estimate.noise.errors.is_gaussian
    return Diagnostics(
        watson,
        durbin_watson_p(watson, basis),
        runs,
        _runs_p(runs, residuals),
        _normality_p(tame) if is_normal else math.nan,
        _variance_p(tame, np.abs(estimate.fitted[estimate.counted][~wild])) if shapely else math.nan,
        _lack_of_fit_p(estimate, residuals, basis.shape[1]),
        times[wild].tolist(),
    )


def durbin_watson_p(statistic: float, basis: Floats) -> float:
    """P(d ≤ statistic) for independent errors, once the columns of `basis` are fitted out.

    d is a ratio of quadratic forms, so this is P(Σ (λ − d)·χ² ≤ 0), by Imhof's (1961) integral.
    """
    n, rank = basis.shape
    steps = np.diff(basis, axis=0)
    bent, inner = np.diff(steps, axis=0, prepend=0, append=0), steps.T @ steps
    first, second = 2 * (n - 1) - np.trace(inner), 6 * n - 8 - 2 * np.sum(bent**2) + np.sum(inner**2)
    mean = first / (n - rank)
    size = mean * (4 - mean) * (n - rank) * (n - rank + 2) / (2 * (second - first * mean)) - 1
    roughly = float(betainc(size * mean / 4, size * (1 - mean / 4), statistic / 4))
    if n > _LONGEST_EXACT or roughly < _SMALLEST_EXACT:
        return roughly
    steps = np.diff(np.linalg.qr(basis, mode="complete")[0][:, rank:], axis=0)
    weights = np.linalg.eigvalsh(steps.T @ steps) - statistic
    # The trapezoid rule in log u. Below the first node the integrand is u·Σλ/2, a geometric series.
    spacing, lowest = 0.8 / math.sqrt(len(weights) + 64), 1e-4 / np.abs(weights).sum()
    scaled = np.exp(np.arange(math.log(lowest), 1 + 70 / len(weights), spacing))[:, None] * weights
    integrand = np.sin(np.arctan(scaled).sum(axis=1) / 2) * np.exp(-np.log1p(scaled**2).sum(axis=1) / 4)
    total = integrand.sum() + lowest * weights.sum() / 2 / math.expm1(spacing)
    return float(np.clip(0.5 - total * spacing / math.pi, 0, 1))


def _runs_p(runs: float, residuals: Floats) -> float:
    """Wald and Wolfowitz's test for too few runs."""
    n, above = len(residuals), int(np.sum(residuals > 0))
    pairs = 2 * above * (n - above)
    variance = pairs * (pairs - n) / (n**2 * (n - 1))
    return float(ndtr((runs + 0.5 - 1 - pairs / n) / math.sqrt(variance))) if variance > 0 else math.nan


def _outliers(estimate: Estimate, residuals: Floats, standard: Floats, dof: int) -> np.ndarray:
    """Studentised residuals beyond Bonferroni's limit, taken out in turn so that none hides another."""
    if (set_aside := estimate.noise.errors.set_aside(estimate)) is not None:
        return set_aside
    order = np.argsort(-np.abs(standard))[: max(1, min(dof // 8, 20))]
    rest = np.sum(residuals**2) - np.cumsum(standard[order] ** 2)
    left = dof - 1 - np.arange(len(order))
    ratios = np.abs(standard[order]) / np.sqrt(np.maximum(rest, 1e-300) / left)
    beyond = np.flatnonzero(
        2 * stdtr(left, -ratios) * len(standard) < _OUTLIER_P / (1 + np.arange(len(order))) ** 3
    )
    wild = np.zeros(len(standard), dtype=bool)
    wild[order[: beyond[-1] + 1 if len(beyond) else 0]] = True
    # Where scatter grows with the level, the largest residual is no outlier among its like.
    levels, tame = estimate.fitted[estimate.counted], np.flatnonzero(~wild)
    for suspect in np.flatnonzero(wild):
        alike = tame[np.argsort(np.abs(levels[tame] - levels[suspect]))[: max(4, len(tame) // 5)]]
        wild[suspect] = abs(standard[suspect]) > _LOCAL_OUTLIER * np.sqrt(np.mean(standard[alike] ** 2))
    return wild


def _normality_p(residuals: Floats) -> float:
    """Anderson and Darling's test, with the approximations of D'Agostino and Stephens (1986)."""
    n = len(residuals)
    z = np.sort(residuals - residuals.mean()) / (residuals.std(ddof=1) + 1e-300)
    a = (-n - np.mean((2 * np.arange(n) + 1) * (log_ndtr(z) + log_ndtr(-z[::-1])))) * (
        1 + 0.75 / n + 2.25 / n**2
    )
    if a < 0.34:
        return 1 - math.exp(
            -13.436 + 101.14 * a - 223.73 * a * a if a < 0.2 else -8.318 + 42.796 * a - 59.938 * a * a
        )
    a = min(a, 100)
    return math.exp(0.9177 - 4.279 * a - 1.38 * a * a if a < 0.6 else 1.2937 - 5.709 * a + 0.0186 * a * a)


def _variance_p(residuals: Floats, level: Floats) -> float:
    """Whether the residuals' size goes with the level of the curve, by Spearman's correlation; two-sided."""
    if np.ptp(level) == 0:
        return math.nan
    n, rho = len(level), np.corrcoef(_ranks(np.abs(residuals)), _ranks(level))[0, 1]
    return float(2 * stdtr(n - 2, -abs(rho) * math.sqrt((n - 2) / max(1 - rho**2, 1e-12))))


def _ranks(values: Floats) -> Floats:
    """Equal values share the mean of their ranks."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - (counts - 1) / 2)[which])


def _lack_of_fit_p(estimate: Estimate, residuals: Floats, rank: int) -> float:
    """The F test of the means' distance from the curve against the scatter of replicates."""
    first = estimate.points.steps != 0
    groups, n = int(first.sum()), len(first)
    if estimate.noise.covariance.is_correlated or not rank < groups < n:
        return math.nan
    group = np.cumsum(first) - 1
    root = np.sqrt(estimate.noise.errors.weights(estimate.points))
    between = np.sum(np.bincount(group, root * residuals) ** 2 / np.bincount(group, root**2))
    within = residuals @ residuals - between
    if within <= 1e-12 * between:
        return math.nan
    return float(f_test_p(between, groups - rank, within / (n - groups), n - groups))
