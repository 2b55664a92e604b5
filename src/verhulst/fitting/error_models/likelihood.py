"""From the least-squares optimum to the fit under the error model that was asked for."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln, xlogy

from verhulst.engine import run
from verhulst.engine.job import STUDENT_DOF, Floats
from verhulst.engine.problem import Curve, Rows
from verhulst.engine.run import Solution
from verhulst.errors import listing
from verhulst.fitting.error_models.noise import Noise
from verhulst.fitting.observations import Points
from verhulst.fitting.specification import Specification
from verhulst.fitting.starts.driver import search_of
from verhulst.notes import Note

_MOST_ROUNDS = 100
_SIZES = (1e-3, 1e8)


@dataclass
class LikelihoodFit:
    """Solved rows, with what their error model makes of them. Each array has an entry a row."""

    noise: Noise
    rows: Rows
    solution: Solution
    dispersion: Floats
    """The rise in the objective that one standard error is worth."""
    dof: Floats
    covariance: Floats
    loglik: Floats
    rss: Floats
    pinned: int = 0
    """Points that only place the curve: each uses up a parameter, and neither counts in the likelihood."""


def unsuitable(errors: str, points: Points) -> dict[int, Note]:
    """The series whose values an error model cannot take."""
    if errors == "lognormal":
        wrong, what = points.value <= 0, "Logarithms need values above zero"
        remedy = (
            "Use --errors poisson or negbin for counts, --errors normal, or leave them out with "
            "--where 'value>0'."
        )
    elif errors in ("poisson", "negbin"):
        wrong, what, remedy = (
            points.value < 0,
            "Counts cannot be negative",
            "Use --errors normal, or correct them.",
        )
    else:
        return {}
    notes = {}
    for index in np.unique(points.owner[wrong]):
        at = wrong & (points.owner == index)
        places = [
            f"time {time:.10g} ({value:g})"
            for time, value in zip(points.time[at], points.value[at], strict=True)
        ]
        notes[int(index)] = Note(
            "unsuitable-data", f"{what}, unlike the rows at {listing(places, 8)}. {remedy}"
        )
    return notes


def by_squares(noise: Noise, rows: Rows, solution: Solution, free: int, pinned: int = 0) -> LikelihoodFit:
    statistics = solution.statistics
    used, objective = statistics["used"] - pinned, statistics["objective"].copy()
    dof = statistics["used"] - free
    with np.errstate(all="ignore"):
        dispersion = objective / dof
        loglik = (
            -(
                used * (np.log(2 * np.pi * (objective + 1e-14 * statistics["floor"]) / used) + 1)
                + statistics["log_det"]
            )
            / 2
        )
        covariance = solution.covariance * dispersion[:, None, None]
    return LikelihoodFit(noise, rows, solution, dispersion, dof, covariance, loglik, objective, pinned)


def lognormal(spec: Specification, curve: Curve, points: Points, start: Floats) -> LikelihoodFit:
    noise = Noise("lognormal")
    rows = noise.rows(points)
    weighed = by_squares(noise, rows, run.solve(curve, rows, start, search_of(spec)), len(spec.free))
    with np.errstate(all="ignore"):
        weighed.loglik -= points.totals(np.log(points.value))
    return weighed


def fitted_values(curve: Curve, points: Points, parameters: Floats) -> Floats:
    """The curve at one series' points."""
    plain = replace(points.rows(), value=np.zeros(len(points.time)), noise=None)
    return -run.residuals(curve, plain, np.ascontiguousarray(parameters).reshape(1, -1))[1].ravel()


def _by_deviance(
    noise: Noise,
    points: Points,
    solution: Solution,
    mean: Floats,
    dispersion: float,
    dof: float,
    loglik: float,
) -> LikelihoodFit:
    rss = np.sum(points.weight * (points.value - mean) ** 2)
    figures = [np.array([each], dtype=float) for each in (dispersion, dof, loglik, rss)]
    covariance = solution.covariance * dispersion
    return LikelihoodFit(
        noise, noise.rows(points), solution, figures[0], figures[1], covariance, figures[2], figures[3]
    )


def poisson(spec: Specification, curve: Curve, points: Points, start: Floats) -> LikelihoodFit:
    """One series. Values that are not whole get quasi-likelihood: the same curve, with its own dispersion."""
    noise, y = Noise("poisson"), points.value
    weight = noise.weights(points)
    solution = run.solve(curve, noise.rows(points), start, search_of(spec))
    mean = fitted_values(curve, points, solution.parameters)
    loglik = float(weight @ (xlogy(y, mean) - mean - gammaln(y + 1)))
    if np.all(y == np.round(y)):
        return _by_deviance(noise, points, solution, mean, 1, math.inf, loglik)
    dof = len(y) - len(spec.free)
    return _by_deviance(
        noise, points, solution, mean, float(weight @ ((y - mean) ** 2 / (mean + 1e-100))) / dof, dof, loglik
    )


def negbin(spec: Specification, curve: Curve, points: Points, start: Floats) -> LikelihoodFit:
    """One series, by maximum likelihood: the curve and the size in turn."""
    from scipy.optimize import minimize_scalar

    noise, y = Noise("negbin", shape=10.0), points.value
    weight, dof = noise.weights(points), len(y) - len(spec.free)

    def loglik(size: float, mean: Floats) -> float:
        counts = gammaln(y + size) - gammaln(size) - gammaln(y + 1)
        return float(weight @ (counts + xlogy(y, mean / (mean + size)) - size * np.log1p(mean / size)))

    solution = run.solve(curve, noise.rows(points), start, search_of(spec))
    for _ in range(_MOST_ROUNDS):
        mean = fitted_values(curve, points, solution.parameters)
        if not np.all(mean >= 0):
            break
        best = minimize_scalar(
            lambda x, mean=mean: -loglik(math.exp(x), mean),
            bounds=tuple(np.log(_SIZES)),
            options={"xatol": 1e-8},
        )
        change, noise = 1 / math.exp(best.x) - 1 / noise.shape, replace(noise, shape=math.exp(best.x))
        solution = run.solve(curve.for_refits(), noise.rows(points), solution.parameters)
        if abs(change) < 1e-6 * (1 / noise.shape + 1 / (y.max() + 1)):
            break
    return _by_deviance(noise, points, solution, mean, 1, dof, loglik(noise.shape, mean))


def robust(spec: Specification, curve: Curve, points: Points, start: Floats) -> LikelihoodFit:
    """One series with Student's t errors; the dispersion is Huber's, which holds for other errors too."""
    nu, n, free = STUDENT_DOF, len(points.time), len(spec.free)

    def residuals(parameters: Floats) -> Floats:
        return np.asarray((points.value - fitted_values(curve, points, parameters)) * np.sqrt(points.weight))

    def solved(scale: float, guess: Floats, wide: bool = False) -> Solution:
        noise = Noise("robust", shape=scale)
        if wide:
            return run.solve(curve, noise.rows(points), guess, search_of(spec))
        return run.solve(curve.for_refits(), noise.rows(points), guess)

    least = 1e-10 * float(np.abs(points.value * np.sqrt(points.weight)).max()) + 1e-150
    if 2 * len(levels := np.unique(points.value)) < n and len(levels) > 1:
        # Coarsely rounded values can be met exactly, which would shrink the scale to nothing.
        least = max(least, float(np.diff(levels).min() * np.sqrt(points.weight.min() / 12)))
    scale = max(float(np.median(np.abs(residuals(start)))), least)
    solution = solved(scale, start, wide=True)
    for _ in range(_MOST_ROUNDS):
        squared = (residuals(solution.parameters) / scale) ** 2
        factor = math.sqrt(np.sum((nu + 1) * squared / (nu + squared)) / (n - free))
        if not abs(factor - 1) > 1e-6 or scale * factor < least:
            break
        scale *= factor
        solution = solved(scale, solution.parameters)
    pull, curvature = (
        (nu + 1) ** 2 * squared / (nu + squared) ** 2,
        (nu + 1) * (nu - squared) / (nu + squared) ** 2,
    )
    small_sample = 1 + free / n * curvature.var() / curvature.mean() ** 2
    dispersion = small_sample**2 * pull.sum() / (n - free) / curvature.mean()
    constant = gammaln((nu + 1) / 2) - gammaln(nu / 2) - math.log(nu * math.pi * scale**2) / 2
    loglik = n * constant + (np.log(points.weight).sum() - solution.statistics["objective"][0]) / 2
    mean = fitted_values(curve, points, solution.parameters)
    fit = _by_deviance(Noise("robust", shape=scale), points, solution, mean, dispersion, n - free, loglik)
    # The solver's curvature is that of reweighted least squares, which overstates the loss's own.
    fit.covariance *= np.mean((nu + 1) / (nu + squared)) / curvature.mean()
    return fit
