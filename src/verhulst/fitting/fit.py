"""Fits a spec to every series: locate the optimum, weigh it by the error model, judge it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from verhulst.engine.job import Floats
from verhulst.engine.parallel import in_pieces
from verhulst.engine.problem import Curve
from verhulst.fitting.error_models import likelihood, restricted_likelihood
from verhulst.fitting.error_models.increments import increments
from verhulst.fitting.error_models.likelihood import LikelihoodFit, by_squares
from verhulst.fitting.error_models.noise import Noise
from verhulst.fitting.estimates import Estimate, Estimates
from verhulst.fitting.identifiability import FAILED, NO_GROWTH, explained, first_status, probe
from verhulst.fitting.observations import Observations, Points
from verhulst.fitting.specification import Specification
from verhulst.fitting.starts.driver import curve_for, least_squares_optima
from verhulst.notes import Note

Weigher = Callable[[Specification, Curve, Points, Floats], LikelihoodFit]

_FOR_MANY: dict[str, Weigher] = {"lognormal": likelihood.lognormal, "increments": increments}
_FOR_ONE: dict[str, Weigher] = {
    "poisson": likelihood.poisson,
    "negbin": likelihood.negbin,
    "robust": likelihood.robust,
    "ar1": restricted_likelihood.ar1,
    "auto": restricted_likelihood.auto,
}
_NO_FIT = Note(
    "no-fit",
    "No optimum was reached: the equation could not be computed, or would not settle, from any start tried. "
    "Check it for a logarithm or a root of a negative number, or guide the fit with --start, "
    "--fix or --bound.",
)
_UNSETTLED = Note(
    "no-fit",
    "No optimum was reached: the fit would not settle, as happens when the data cannot determine the model. "
    "Use a simpler one, or fix a parameter with --fix.",
)


def fit_all(spec: Specification, data: Observations, probing: bool = True) -> Estimates:
    """Without `probing` no fit is found unidentified, which saves time where only its score matters."""
    estimates = Estimates.empty(spec, data)
    in_pieces(len(data), lambda piece: _fit_piece(estimates, piece, probing), "Fitting")
    return estimates


def fit_points(spec: Specification, points: Points, probing: bool = True) -> Estimate:
    """One series that is already in hand, as for a refit."""
    return fit_all(spec, Observations.of(points, spec), probing)[0]


@np.errstate(all="ignore")
def _fit_piece(estimates: Estimates, piece: slice, probing: bool) -> None:
    spec, data = estimates.spec, estimates.data
    one_by_one = spec.errors in _FOR_ONE or spec.curve.equations is not None
    if one_by_one and piece.stop - piece.start > 1:
        for index in range(piece.start, piece.stop):
            _fit_piece(estimates, slice(index, index + 1), probing)
        return
    curve, points = spec.curve, None
    if one_by_one or spec.errors != "normal" or not data.is_plain:
        points = data.points(piece, spec)
        curve = curve_for(spec, points)
    rows = data.rows(piece) if points is None else points.rows()
    first, failures = least_squares_optima(spec, rows)
    fit = by_squares(Noise(spec.errors), rows, first, len(spec.free))
    if points is not None:
        failures |= likelihood.unsuitable(spec.errors, points)
        if spec.errors in _FOR_MANY:
            fit = _FOR_MANY[spec.errors](spec, curve, points, first.parameters)
        elif spec.errors in _FOR_ONE and not failures and fit.dof[0] > 0 and np.isfinite(fit.rss[0]):
            are_totals = spec.cumulated and spec.errors in ("poisson", "negbin")
            weigh = restricted_likelihood.summed_counts if are_totals else _FOR_ONE[spec.errors]
            fit = weigh(spec, curve, points, first.parameters)
    _put_in_order(spec, fit)
    plainly = explained(first.statistics)
    status = first_status(spec, fit, plainly)
    if (spec.fixed or spec.bounds) and np.any(status == NO_GROWTH):
        # A constraint that spoils the fit does not make the data flat.
        unbound = least_squares_optima(replace(spec, fixed={}, bounds={}), rows)[0]
        status = first_status(spec, fit, np.fmax(plainly, explained(unbound.statistics)))
    identifiability = probe(curve, fit, status) if probing else {}
    for row in np.flatnonzero(status == FAILED):
        failures.setdefault(int(row), _NO_FIT if spec.model.typed else _UNSETTLED)
    status[list(failures)] = FAILED
    statistics = fit.solution.statistics
    columns: dict[str, Any] = {name: statistics[name] for name in ("objective", "null", "watson", "runs")}
    columns |= {name: getattr(fit, name) for name in ("dispersion", "dof", "loglik", "rss")}
    count = len(spec.free) + fit.noise.parameter_count
    columns |= {"status": status, "n": statistics["used"] - fit.pinned, "count": count - fit.pinned}
    for name, column in columns.items():
        estimates.figures[name][piece] = column
    estimates.parameters[piece], estimates.covariance[piece] = fit.solution.parameters, fit.covariance
    estimates.noises[piece] = fit.noise
    estimates.identifiability.update(
        {piece.start + row: each for row, each in identifiability.items() if row not in failures}
    )
    estimates.failures.update({piece.start + row: each for row, each in failures.items()})


def _put_in_order(spec: Specification, fit: LikelihoodFit) -> None:
    """Make the model's exchanges: K above base, phases in order of time. None may break a constraint."""
    names, curve = spec.model.names, spec.curve
    for exchange in spec.model.exchanges:
        if any(name in spec.fixed for name in exchange):
            continue
        sources = [exchange.get(name, name) for name in names]
        order = [names.index(source.lstrip("-")) for source in sources]
        signs = np.array([-1.0 if source.startswith("-") else 1.0 for source in sources])
        key, parameters = names.index(next(iter(exchange))), fit.solution.parameters
        rows = np.flatnonzero(parameters[:, order[key]] < parameters[:, key])
        exchanged = parameters[rows][:, order] * signs
        allowed = np.all((curve.lower <= exchanged) & (exchanged <= curve.upper), axis=1)
        rows = rows[allowed]
        parameters[rows, : len(names)] = exchanged[allowed]
        for matrices in (fit.covariance, fit.solution.covariance):
            matrices[rows] = matrices[rows][:, order][:, :, order] * np.outer(signs, signs)
