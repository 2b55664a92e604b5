"""Models ranked on comparable likelihoods, and tests between those that are nested."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np
from scipy.special import chdtrc, fdtrc

from verhulst.engine.job import LOG_SQUARES, STUDENT, STUDENT_DOF
from verhulst.errors import OptionError
from verhulst.fitting.estimates import Estimate, aicc
from verhulst.fitting.fit import fit_points
from verhulst.inference.advice.residual_notes import SERIAL_P
from verhulst.inference.results.fit_result import FitResult
from verhulst.inference.wording import p_equals
from verhulst.notes import Note

_COUNTS = {"poisson", "negbin"}
_SYMMETRY = {("logistic-pdf", "richards-pdf"), ("logistic", "richards")}


def check_comparable(errors: Sequence[str]) -> None:
    if set(errors) & _COUNTS and set(errors) - _COUNTS:
        raise OptionError(
            "The chance of a count and the density of a measurement cannot be compared. Compare them apart."
        )


def _first_loglik(estimate: Estimate) -> float:
    """What the first point of each state adds to the likelihood."""
    first, noise, figures = np.isinf(estimate.points.steps), estimate.noise, estimate.figures
    value, fitted = estimate.points.value[first], estimate.fitted[first]
    variance = noise.terms(estimate.points, estimate.fitted)[first, 1:].sum(axis=1)
    if noise.loss == STUDENT:
        from scipy.stats import t

        return float(np.sum(t.logpdf(value, STUDENT_DOF, fitted, noise.shape * np.sqrt(variance))))
    variance = variance * figures["objective"] / figures["n"]
    on_logs = noise.loss == LOG_SQUARES
    residual = np.log(value / fitted) if on_logs else value - fitted
    return float(
        -np.sum(np.log(2 * np.pi * variance) + residual**2 / variance) / 2
        - (np.log(value).sum() if on_logs else 0)
    )


@np.errstate(all="ignore")
def rank(results: Sequence[FitResult]) -> list[dict[str, Any]]:
    """A row for each fit of one series. Increments leave out the first value, so beside them all do."""
    estimates = [each.estimate for each in results]
    usable = [each.has_result for each in estimates]
    sizes = {len(each.points.time) for each, flag in zip(estimates, usable, strict=True) if flag}
    if len(sizes) > 1:
        raise OptionError(
            "These error models treat replicates differently, so they cannot be compared. Compare them apart."
        )
    n = min(
        (each.figures["n"] for each, flag in zip(estimates, usable, strict=True) if flag), default=math.nan
    )
    loglik = np.array(
        [
            each.figures["loglik"] - (_first_loglik(each) if each.figures["n"] > n else 0) if flag else np.nan
            for each, flag in zip(estimates, usable, strict=True)
        ]
    )
    counts = np.array([each.figures["count"] for each in estimates])
    scores = aicc(loglik, counts, n + 0 * counts)
    behind = scores - np.fmin.reduce(scores)
    weights = np.exp(-behind / 2) / np.nansum(np.exp(-behind / 2))
    return [
        {
            "series": results[k].series,
            "model": each.spec.model.name,
            "errors": each.noise.name,
            "status": each.status,
            "parameters": len(each.spec.free),
            "rss": each.figures["rss"],
            "loglik": loglik[k],
            "aicc": scores[k],
            "delta_aicc": behind[k],
            "weight": weights[k],
            "bic": -2 * loglik[k] + counts[k] * math.log(n),
        }
        for k, each in enumerate(estimates)
    ]


def f_test(gain: float, extra: float, dispersion: float, dof: float) -> dict[str, Any]:
    """With no dispersion to estimate, `dof` is infinite and this is the likelihood-ratio test."""
    ratio = max(gain, 0) / extra / (dispersion + 1e-300)
    p = chdtrc(extra, ratio * extra) if math.isinf(dof) else fdtrc(extra, dof, ratio)
    return {"F": ratio, "df": [int(extra), int(dof) if dof % 1 == 0 else dof], "p": float(p)}


def _contains(richer: Estimate, simpler: Estimate) -> bool:
    """Whether the richer model can draw the simpler one's curve. This serves typed equations as well."""
    copy = fit_points(
        replace(richer.spec, errors="normal"), replace(simpler.points, value=simpler.fitted), probing=False
    )
    misfit = np.sum(simpler.points.weight * (simpler.points.value - simpler.fitted) ** 2)
    return bool(copy.figures["rss"] <= 1e-6 * misfit)


def nested_tests(results: Sequence[FitResult]) -> Iterator[dict[str, Any]]:
    fitted = [each.estimate for each in results if each.estimate.has_result]
    for simpler, richer in permutations(fitted, 2):
        small, large = simpler.figures, richer.figures
        extra = len(richer.spec.free) - len(simpler.spec.free)
        alike = simpler.noise.name == richer.noise.name and small["n"] == large["n"]
        if (
            extra <= 0
            or simpler.status != "ok"
            or not alike
            or large["count"] <= small["count"]
            or not _contains(richer, simpler)
        ):
            continue
        if replace(simpler.noise, anchored=True) == replace(richer.noise, anchored=True):
            test = f_test(small["objective"] - large["objective"], extra, large["dispersion"], large["dof"])
        else:
            test = f_test(2 * (large["loglik"] - small["loglik"]), extra, 1, math.inf)
        names = simpler.spec.model.name, richer.spec.model.name
        kind = "symmetry" if names in _SYMMETRY else "nested"
        row = {"series": results[0].series, "test": kind, "simpler": names[0], "richer": names[1]}
        yield row | {"errors": simpler.noise.name, **test}


def ranking_notes(best: FitResult) -> Iterator[Note]:
    p = best.diagnostics.durbin_watson_p
    if p < SERIAL_P:
        remedy = (
            "" if best.estimate.noise.lasting else " Compare again with --errors increments or --errors ar1."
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
