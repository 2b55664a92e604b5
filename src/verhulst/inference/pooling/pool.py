"""From series and formulas to a pooled result."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from verhulst.errors import DataError, OptionError
from verhulst.fitting.error_models.base import ErrorModel
from verhulst.fitting.error_models.registry import ERROR_MODELS, error_model
from verhulst.fitting.estimates import Estimates
from verhulst.fitting.fit_statistics import aicc
from verhulst.fitting.joint.fit import JointFit, fit_study, loglik_of
from verhulst.fitting.joint.study import check_joinable
from verhulst.fitting.observations import Observations
from verhulst.fitting.points import Points
from verhulst.fitting.specification import Specification
from verhulst.fitting.starts.driver import unsuitable_inputs, unsuitable_times
from verhulst.inference.comparison.design import SERIES, Labels, labels_of
from verhulst.inference.comparison.linear_effects import Coefficient, LinearEffects
from verhulst.inference.comparison.relation import UNLABELLED, left_out_notes
from verhulst.inference.pooling.advice import pooled_notes
from verhulst.inference.pooling.few_groups import Spread, Uncertainty
from verhulst.inference.pooling.formulas import Formula, Terms, formulas_for, level_of, modelled, study_of
from verhulst.inference.pooling.groups import group_of
from verhulst.inference.pooling.population import Population
from verhulst.inference.pooling.result import ParameterEffects, PooledResult
from verhulst.inference.pooling.series_results import PooledResults, series_estimates
from verhulst.inference.results.fit_result import Confidence
from verhulst.notes import ranked


def pooled_errors(errors: ErrorModel) -> ErrorModel:
    if errors.pooled_as is None:
        names = ", ".join(each.name for each in ERROR_MODELS if each.pooled_as)
        raise OptionError(f"--errors {errors.name} cannot be pooled. Choose from: {names}.")
    return error_model(errors.pooled_as)


def _usable(
    spec: Specification, data: Observations, formulas: Sequence[Formula]
) -> tuple[Observations, dict[str, str]]:
    """The series that have a point and every label, and why each of the others is left out."""
    labels, has_points = labels_of(data.dataset), data.points(slice(None), spec).length > 0
    kept = has_points & np.all([formula.design.labelled(labels) for formula in formulas], axis=0)
    left_out = {
        labels[SERIES][k]: UNLABELLED if has_points[k] else "no values" for k in np.flatnonzero(~kept)
    }
    if kept.sum() < 2:
        advice = " ".join(note.message for note in left_out_notes(left_out)) or "Tell series apart with --by."
        raise DataError(
            f"Pooling needs two series, and there {'is one' if kept.any() else 'are none'}. {advice}"
        )
    return replace(data, dataset=data.dataset.keep_series(kept)), left_out


def _check_points(spec: Specification, points: Points, names: np.ndarray) -> None:
    """One series that the model cannot take would spoil the fit of all, so it is an error."""
    faults = {k: note.message for k, note in spec.errors.unsuitable(points).items()}
    for k in range(len(names)) if spec.fits_alone else ():
        own = points.series(k)
        for note in unsuitable_inputs(spec, own).values():
            faults[k] = note.message
        if reason := unsuitable_times(spec, own):
            faults[k] = reason
    for k, message in faults.items():
        raise DataError(f"In the series {names[k]}: {message}")
    if np.ptp(points.value) == 0:
        raise DataError(
            f"Every value is {points.value[0]:g}, so there is no curve to fit. Check --value and --where."
        )


def pool_series(
    spec: Specification, data: Observations, effects: Sequence[object], confidence: Confidence
) -> PooledResult:
    check_joinable(spec.model)
    spec = replace(spec, errors=pooled_errors(spec.errors))
    formulas = formulas_for(spec, effects, [SERIES, *data.dataset.labels])
    data, left_out = _usable(spec, data, formulas)
    labels, points, level = labels_of(data.dataset), data.points(slice(None), spec), confidence.level
    _check_points(spec, points, labels[SERIES])
    terms = modelled(formulas, labels)
    fit = fit_study(study_of(spec, points, formulas, terms))
    uncertainty = Uncertainty(fit.optimum)
    study, estimates = uncertainty.study, series_estimates(uncertainty, data, fit.converged)
    population = _population(uncertainty, formulas, labels, fit.converged)
    vars(population)["terms"] = terms
    linear = {name: _linear_effects(each, population, uncertainty, fit) for name, each in terms.items()}
    found = {
        formula.left: _effects_of(terms[formula.parameter], linear[formula.parameter], uncertainty, level)
        if formula.parameter in terms
        else _own_values(formula, estimates, level)
        for formula in formulas
    }
    groups = [
        group_of(population, each, estimates[int(each.members[0])], level) for each in population.groups
    ]
    loglik, count = loglik_of(fit.optimum), len(fit.optimum.x) + len(study.own) * len(study)
    said = (*pooled_notes(fit, population, linear, estimates), *left_out_notes(left_out))
    return PooledResult(
        population,
        found,
        _noise(uncertainty, level),
        loglik,
        float(aicc(loglik, count, len(points.time))),
        len(points.time),
        fit.converged,
        level,
        groups,
        # A sparse series' size may be known only to within a factor.
        PooledResults(estimates, replace(confidence, method="log")),
        left_out,
        ranked([*said, *data.dataset.notes]),
    )


def _population(
    uncertainty: Uncertainty, formulas: Sequence[Formula], labels: Labels, converged: bool
) -> Population:
    optimum, study = uncertainty.optimum, uncertainty.study
    variances = np.zeros(len(study.effects))
    for (_, j), stratum in uncertainty.strata.items():
        variances[j] += stratum.unbiased
    return Population(
        study.spec,
        formulas,
        labels,
        optimum.x[: study.coefficient_count],
        uncertainty.widened if converged else np.full_like(uncertainty.widened, np.nan),
        uncertainty.dofs,
        np.sqrt(variances),
        optimum.marginal.bends,
        optimum.parameters,
    )


def _linear_effects(
    terms: Terms, population: Population, uncertainty: Uncertainty, fit: JointFit
) -> LinearEffects:
    own = uncertainty.study.coefficient_places[population.spec.model.names.index(terms.formula.parameter)]
    widened = population.covariance[own, own]
    return LinearEffects(
        terms.formula.design,
        terms.frame,
        terms.matrix,
        population.beta[own],
        widened,
        population.dofs[own],
        states_dof=True,
        for_errors=uncertainty.covariance[own, own] if fit.converged else widened,
    )


def _effects_of(
    terms: Terms, linear: LinearEffects, uncertainty: Uncertainty, level: float
) -> ParameterEffects:
    study = uncertainty.study
    j = study.spec.model.names.index(terms.formula.parameter)
    spreads = {
        each.name: uncertainty.strata[level_of(each, study.groupings), j].spread(level)
        for each in terms.groupings
    }
    coefficients = linear.coefficients(level)
    if study.effects[j].has_one_value:
        least, most = (
            float(bound[study.coefficient_places[j].start]) for bound in uncertainty.optimum.marginal.bounds
        )
        coefficients = {
            name: replace(each, lower=max(each.lower, least), upper=min(each.upper, most))
            for name, each in coefficients.items()
        }
    return ParameterEffects(coefficients, spreads, list(linear.term_tests()), list(linear.contrasts(level)))


@np.errstate(all="ignore")
def _own_values(formula: Formula, estimates: Estimates, level: float) -> ParameterEffects:
    j, dof = estimates.spec.model.names.index(formula.parameter), float(estimates.statistics.dof[0])
    values = np.where(estimates.has_curve, estimates.parameters[:, j], np.nan)
    values[[k for k, each in estimates.identifiability.items() if each.unidentified[j]]] = np.nan
    errors = np.sqrt(np.abs(estimates.covariance[:, j, j])) + 0 * values
    if formula.is_logged:
        values, errors = np.log(values), errors / values
    rows = zip(estimates.data.dataset.names, values.tolist(), errors.tolist(), strict=True)
    return ParameterEffects(
        {
            f"{SERIES}[{name}]": replace(Coefficient.of(value, error, dof, level), dof=dof)
            for name, value, error in rows
        },
        {},
    )


def _noise(uncertainty: Uncertainty, level: float) -> dict[str, Spread]:
    study, residual = uncertainty.study, uncertainty.residual
    if study.estimates_shape:
        is_poisson = uncertainty.optimum.x[-1] <= uncertainty.optimum.marginal.bounds[0][-1]
        return {"size": Spread(math.inf if is_poisson else uncertainty.optimum.shape)}
    if not study.estimates_scale:
        return {}
    spread = residual.spread(level)
    return {"sd": spread if study.random_terms else replace(spread, estimate=math.sqrt(residual.unbiased))}
