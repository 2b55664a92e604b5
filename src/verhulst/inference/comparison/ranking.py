"""Models ranked on comparable likelihoods, and tests between those that are nested."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from verhulst.errors import OptionError, listing
from verhulst.fitting.error_models.base import ErrorModel, Noise
from verhulst.fitting.error_models.normal import Normal
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.fit import fit_points
from verhulst.fitting.fit_statistics import aicc
from verhulst.fitting.significance import FTest
from verhulst.fitting.status import Status
from verhulst.inference.advice.residual_notes import SERIAL_P
from verhulst.inference.results.fit_result import FitResult
from verhulst.notes import Note
from verhulst.wording import p_equals


@dataclass(frozen=True)
class Rank:
    """One model's standing for one series."""

    series: str
    model: str
    errors: str
    status: Status
    parameters: int
    rss: float
    loglik: float
    aicc: float
    delta_aicc: float
    weight: float
    bic: float


@dataclass(frozen=True)
class NestedTest:
    series: str
    kind: str
    """`symmetry` where the richer model only adds an asymmetry, and else `nested`."""
    simpler: str
    richer: str
    errors: str | None
    """The earliest results did not say."""
    test: FTest


def check_comparable(error_models: Sequence[ErrorModel]) -> None:
    if len({errors.is_discrete for errors in error_models}) > 1:
        raise OptionError(
            "The chance of a count and the density of a measurement cannot be compared. Compare them apart."
        )


@np.errstate(all="ignore")
def rank(results: Sequence[FitResult]) -> list[Rank]:
    """A row for each fit of one series. Increments leave out the first value, so beside them all do."""
    estimates = [each.estimate for each in results]
    usable = [each.status.is_result for each in estimates]
    sizes = {len(each.points.time) for each, flag in zip(estimates, usable, strict=True) if flag}
    if len(sizes) > 1:
        raise OptionError(
            "These error models treat replicates differently, so they cannot be compared. Compare them apart."
        )
    n = min(
        (each.statistics.n for each, flag in zip(estimates, usable, strict=True) if flag), default=math.nan
    )
    loglik = np.array(
        [
            each.statistics.loglik - (each.noise.errors.first_loglik(each) if each.statistics.n > n else 0)
            if flag
            else np.nan
            for each, flag in zip(estimates, usable, strict=True)
        ]
    )
    counts = np.array([each.statistics.parameter_count for each in estimates])
    scores = aicc(loglik, counts, n)
    behind = scores - np.fmin.reduce(scores)
    weights = np.exp(-behind / 2) / np.nansum(np.exp(-behind / 2))
    return [
        Rank(
            results[k].series,
            each.spec.model.name,
            each.noise.errors.name,
            each.status,
            len(each.spec.free),
            each.statistics.rss,
            loglik[k],
            scores[k],
            behind[k],
            weights[k],
            -2 * loglik[k] + counts[k] * math.log(n),
        )
        for k, each in enumerate(estimates)
    ]


def _contains(richer: Estimate, simpler: Estimate) -> bool:
    """Whether the richer model can draw the simpler one's curve. This serves typed equations as well."""
    copy = fit_points(
        replace(richer.spec, errors=Normal()), replace(simpler.points, value=simpler.fitted), profiling=False
    )
    misfit = np.sum(simpler.points.weight * (simpler.points.value - simpler.fitted) ** 2)
    return bool(copy.statistics.rss <= 1e-6 * misfit)


def _anchored(noise: Noise) -> Noise:
    return replace(noise, covariance=replace(noise.covariance, anchored=True))


def nested_tests(results: Sequence[FitResult]) -> Iterator[NestedTest]:
    fitted = [each.estimate for each in results if each.estimate.status.is_result]
    for simpler, richer in permutations(fitted, 2):
        small, large = simpler.statistics, richer.statistics
        extra = len(richer.spec.free) - len(simpler.spec.free)
        alike = simpler.noise.errors.name == richer.noise.errors.name and small.n == large.n
        if (
            extra <= 0
            or simpler.status != Status.OK
            or not alike
            or large.parameter_count <= small.parameter_count
            or not _contains(richer, simpler)
        ):
            continue
        if _anchored(simpler.noise) == _anchored(richer.noise):
            test = FTest.of(small.objective - large.objective, extra, large.dispersion, large.dof)
        else:
            test = FTest.of(2 * (large.loglik - small.loglik), extra, 1, math.inf)
        names = simpler.spec.model.name, richer.spec.model.name
        kind = "symmetry" if richer.spec.model.traits.symmetric_case == names[0] else "nested"
        yield NestedTest(results[0].series, kind, *names, simpler.noise.errors.name, test)


def ranking_notes(bests: Sequence[FitResult]) -> Iterator[Note]:
    """From each series' best fit: each kind of doubt once, with the series that it is of."""
    found: dict[str, list[tuple[str, Note]]] = {}
    for best in bests:
        for note in _doubts(best):
            found.setdefault(note.code, []).append((best.series, note))
    for code, pairs in found.items():
        whose = f"{listing((series for series, _ in pairs), 6)}: " if len(bests) > 1 else ""
        yield Note(code, whose + pairs[0][1].message)


def _doubts(best: FitResult) -> Iterator[Note]:
    p = best.diagnostics.durbin_watson_p
    if p < SERIAL_P:
        remedy = (
            ""
            if best.estimate.noise.covariance.is_correlated
            else " Compare again with --errors increments or --errors ar1."
        )
        yield Note(
            "serial-correlation",
            f"Even the best model's residuals are serially correlated ({p_equals(p)}), so the "
            "ranking and the tests "
            f"are unreliable: they favour curves that follow the noise.{remedy}",
        )
    if math.isinf(best.aicc) and best.estimate.has_curve:
        yield Note(
            "too-few-points",
            "There are too few points for AICc to rank these models. Add points, or use simpler ones.",
        )
