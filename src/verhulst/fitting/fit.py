"""Fits a recipe to every series: locate the optimum, weigh it by the error model, judge it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from verhulst.engine.job import Floats
from verhulst.engine.parallel import in_pieces
from verhulst.engine.problem import Curve
from verhulst.fitting import correlation, likelihood
from verhulst.fitting.estimates import Estimate, Estimates
from verhulst.fitting.increments import increments
from verhulst.fitting.likelihood import Weighed, by_squares
from verhulst.fitting.locate import curve_for, locate
from verhulst.fitting.noise import Noise
from verhulst.fitting.observations import Observations, Points
from verhulst.fitting.recipe import Recipe
from verhulst.fitting.verdict import FAILED, NO_GROWTH, explained, first_status, probe
from verhulst.notes import Note

Weigher = Callable[[Recipe, Curve, Points, Floats], Weighed]

_FOR_MANY: dict[str, Weigher] = {"lognormal": likelihood.lognormal, "increments": increments}
_FOR_ONE: dict[str, Weigher] = {
    "poisson": likelihood.poisson,
    "negbin": likelihood.negbin,
    "robust": likelihood.robust,
    "ar1": correlation.ar1,
    "auto": correlation.auto,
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


def fit_all(recipe: Recipe, data: Observations, probing: bool = True) -> Estimates:
    """Without `probing` no fit is found unidentified, which saves time where only its score matters."""
    estimates = Estimates.empty(recipe, data)
    in_pieces(len(data), lambda piece: _fit_piece(estimates, piece, probing), "Fitting")
    return estimates


def fit_points(recipe: Recipe, points: Points, probing: bool = True) -> Estimate:
    """One series that is already in hand, as for a refit."""
    return fit_all(recipe, Observations.of(points, recipe), probing)[0]


@np.errstate(all="ignore")
def _fit_piece(estimates: Estimates, piece: slice, probing: bool) -> None:
    recipe, data = estimates.recipe, estimates.data
    one_by_one = recipe.errors in _FOR_ONE or recipe.curve.equations is not None
    if one_by_one and piece.stop - piece.start > 1:
        for index in range(piece.start, piece.stop):
            _fit_piece(estimates, slice(index, index + 1), probing)
        return
    curve, points = recipe.curve, None
    if one_by_one or recipe.errors != "normal" or not data.is_plain:
        points = data.points(piece, recipe)
        curve = curve_for(recipe, points)
    rows = data.rows(piece) if points is None else points.rows()
    first, failures = locate(recipe, rows)
    fit = by_squares(Noise(recipe.errors), rows, first, len(recipe.free))
    if points is not None:
        failures |= likelihood.unsuitable(recipe.errors, points)
        if recipe.errors in _FOR_MANY:
            fit = _FOR_MANY[recipe.errors](recipe, curve, points, first.parameters)
        elif recipe.errors in _FOR_ONE and not failures and fit.dof[0] > 0 and np.isfinite(fit.rss[0]):
            are_totals = recipe.cumulated and recipe.errors in ("poisson", "negbin")
            weigh = correlation.summed_counts if are_totals else _FOR_ONE[recipe.errors]
            fit = weigh(recipe, curve, points, first.parameters)
    _put_in_order(recipe, fit)
    plainly = explained(first.statistics)
    status = first_status(recipe, fit, plainly)
    if (recipe.fixed or recipe.bounds) and np.any(status == NO_GROWTH):
        # A constraint that spoils the fit does not make the data flat.
        unbound = locate(replace(recipe, fixed={}, bounds={}), rows)[0]
        status = first_status(recipe, fit, np.fmax(plainly, explained(unbound.statistics)))
    doubts = probe(curve, fit, status) if probing else {}
    for row in np.flatnonzero(status == FAILED):
        failures.setdefault(int(row), _NO_FIT if recipe.model.typed else _UNSETTLED)
    status[list(failures)] = FAILED
    statistics = fit.solution.statistics
    columns: dict[str, Any] = {name: statistics[name] for name in ("objective", "null", "watson", "runs")}
    columns |= {name: getattr(fit, name) for name in ("dispersion", "dof", "loglik", "rss")}
    count = len(recipe.free) + fit.noise.parameter_count
    columns |= {"status": status, "n": statistics["used"] - fit.pinned, "count": count - fit.pinned}
    for name, column in columns.items():
        estimates.figures[name][piece] = column
    estimates.parameters[piece], estimates.covariance[piece] = fit.solution.parameters, fit.covariance
    estimates.noises[piece] = fit.noise
    estimates.doubts.update({piece.start + row: each for row, each in doubts.items() if row not in failures})
    estimates.failures.update({piece.start + row: each for row, each in failures.items()})


def _put_in_order(recipe: Recipe, fit: Weighed) -> None:
    """Make the model's exchanges: K above base, phases in order of time. None may break a constraint."""
    names, curve = recipe.model.names, recipe.curve
    for exchange in recipe.model.exchanges:
        if any(name in recipe.fixed for name in exchange):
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
