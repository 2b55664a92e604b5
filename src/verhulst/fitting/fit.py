"""Fits a specification to series: least squares from no start, then the error model, then the status."""

from dataclasses import replace
from functools import partial

import numpy as np

from verhulst.engine.job import Floats
from verhulst.engine.parallel import in_pieces
from verhulst.engine.problem import Curve, Rows
from verhulst.fitting.broods.fit import fit_broods, fit_study
from verhulst.fitting.error_models.base import LikelihoodFit, Noise, Problem
from verhulst.fitting.estimates import Estimate, Estimates, Outcomes
from verhulst.fitting.identifiability import check_identifiability
from verhulst.fitting.observations import Observations
from verhulst.fitting.points import Points
from verhulst.fitting.sampling_gaps import check_gaps
from verhulst.fitting.smooth import hold_to_min_growth, smooth_all
from verhulst.fitting.specification import Specification
from verhulst.fitting.starts.driver import curve_for, least_squares_optima, search_of, unsuitable_inputs
from verhulst.fitting.status import Status, explained, first_status
from verhulst.notes import Note

# Each call takes many small steps in Python, which so many points make up for. A long search makes up for
# them sooner, and must not keep the progress bar waiting: points times its descents are held to the second.
_POINTS_A_CALL, _SEARCHED_A_CALL = 30_000, 360_000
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


def fit_all(spec: Specification, data: Observations, profiling: bool = True) -> Estimates:
    """Without `profiling` no fit is found unidentified, which saves time where only its score matters."""
    if spec.model.is_model_free:
        return smooth_all(spec, data)
    if spec.model.traits.has_broods:
        return fit_broods(spec, data, partial(_fit_one, profiling=profiling))
    estimates = Estimates.empty(spec, data)

    in_bulk = spec.errors.fits_in_bulk and not spec.fits_alone

    def fit_piece(piece: slice) -> None:
        if in_bulk and data.is_plain and not spec.errors.refits:
            # Plain least squares takes the values where they lie, gaps and all.
            estimates.put(piece, _fit_rows(spec, data.rows(piece), None, profiling))
            return
        for part in [piece] if in_bulk else [slice(k, k + 1) for k in range(piece.start, piece.stop)]:
            points = data.points(part, spec)
            estimates.put(part, _fit_rows(spec, points.rows(), points, profiling))

    least = 1
    if in_bulk and len(data) > 1:
        least = estimates.series_a_call(min(_POINTS_A_CALL, _SEARCHED_A_CALL // search_of(spec).descents))
    in_pieces(len(data), fit_piece, "Fitting", least)
    hold_to_min_growth(estimates)
    return estimates


def fit_points(spec: Specification, points: Points, profiling: bool = True) -> Estimate:
    """One series that is already in hand, as for a refit."""
    if spec.errors.averages_replicates:
        points = points.without_replicates()
    if spec.model.traits.has_broods:
        return fit_study(spec, [points], partial(_fit_one, profiling=profiling))[0][0].estimate(
            0, spec, points
        )
    return _fit_one(spec, points, profiling).estimate(0, spec, points)


def _fit_one(spec: Specification, points: Points, profiling: bool) -> Outcomes:
    return _fit_rows(spec, points.rows(), points, profiling)


@np.errstate(all="ignore")
def _fit_rows(spec: Specification, rows: Rows, points: Points | None, profiling: bool) -> Outcomes:
    errors, curve = spec.errors, spec.curve if points is None else curve_for(spec, points)
    first, failures = least_squares_optima(spec, rows, curve.inputs)
    failures |= unsuitable_inputs(spec, points)
    share, plain = (
        explained(first.statistics),
        LikelihoodFit.by_squares(Noise(errors), rows, first, len(spec.free)),
    )
    if points is None or not (errors.refits or points.side is not None):
        return _outcomes(spec, curve, rows, plain, share, failures, profiling)
    failures |= errors.unsuitable(points)
    is_usable = (plain.dof > 0) & np.isfinite(plain.rss)
    is_usable[list(failures)] = False
    outcomes, usable, rest = (
        Outcomes.blank(len(rows), curve.size),
        np.flatnonzero(is_usable),
        np.flatnonzero(~is_usable),
    )
    if len(rest):
        fit = LikelihoodFit.by_squares(Noise(errors), rows[rest], first[rest], len(spec.free))
        known = {k: failures[row] for k, row in enumerate(rest.tolist()) if row in failures}
        outcomes.put(rest, _outcomes(spec, curve, rows[rest], fit, share[rest], known, False))
    if spec.model.traits.has_broods:
        # Least squares would have left the broods that were found for the largest count.
        first.parameters[:, : curve.size] = spec.start_vector
    if len(usable):
        problem = Problem(curve, points, first.parameters, search_of(spec)).of_series(usable)
        for part, fit in errors.fit_parts(problem):
            which = usable[part]
            outcomes.put(which, _outcomes(spec, curve, rows[which], fit, share[which], {}, profiling))
    return outcomes


def _outcomes(
    spec: Specification,
    curve: Curve,
    rows: Rows,
    fit: LikelihoodFit,
    share: Floats,
    failures: dict[int, Note],
    profiling: bool,
) -> Outcomes:
    """`share` is what least squares explained of `rows`."""
    _put_in_order(spec, fit)
    status = first_status(spec, fit, share)
    if (spec.fixed or spec.bounds) and np.any(status == Status.NO_GROWTH.code):
        # A constraint that spoils the fit does not make the data flat.
        unbound = least_squares_optima(replace(spec, fixed={}, bounds={}), rows, curve.inputs)[0]
        status = first_status(spec, fit, np.fmax(share, explained(unbound.statistics)))
    identifiability = check_identifiability(curve, fit, status) if profiling else {}
    if profiling:
        check_gaps(spec.model, curve, rows, fit.solution, status, identifiability)
    for row in np.flatnonzero(status == Status.FAILED.code):
        failures.setdefault(int(row), _NO_FIT if spec.model.typed else _UNSETTLED)
    status[list(failures)] = Status.FAILED.code
    return Outcomes(
        fit.solution.parameters,
        fit.covariance,
        status,
        fit.statistics(len(spec.free)),
        np.full(len(rows), fit.noise) if fit.noises is None else np.fromiter(fit.noises, object, len(rows)),
        {row: own for row, own in identifiability.items() if row not in failures},
        failures,
    )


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
