"""What to doubt in a pooled fit."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from verhulst.engine.job import Kind
from verhulst.errors import listing
from verhulst.fitting.error_models.count_model import are_whole
from verhulst.fitting.estimates import Estimates
from verhulst.fitting.joint.fit import JointFit
from verhulst.fitting.joint.layout import Link, Matrix, Number, Vector
from verhulst.fitting.joint.marginal import Evaluation
from verhulst.fitting.joint.nesting import nested
from verhulst.fitting.significance import f_test_p
from verhulst.inference.comparison.design import SERIES
from verhulst.inference.comparison.linear_effects import LinearEffects
from verhulst.inference.comparison.replication import untold_groups
from verhulst.inference.pooling.curve_advice import curve_notes
from verhulst.inference.pooling.formulas import level_of
from verhulst.inference.pooling.population import Population
from verhulst.models.definition import Role
from verhulst.notes import Note
from verhulst.wording import p_equals, plain

# Strict, so that a sound model is seldom warned of.
_DOUBT_P = 0.01
# Below this, a spread has an interval of a factor of five or more.
_FEW_GROUPS = 5
# Within so many knees of a bound, the bend has moved a parameter by over a hundredth of its typical size.
_NEAR_BOUND = 1.5
# Scatter is worth a warning from these ratios on: of standard deviations, and of a deviance to its mean.
_UNEVEN, _CLUMPED = 2.5, 1.4
# From here on, correlation makes a standard error a quarter too small.
_CORRELATED = 0.3
# A third of the points must be so many for its scatter to be judged; a mean count below this says nothing.
_FEWEST_FOR_SCATTER, _NO_COUNT = 10, 0.1
# A normal spread of this share of its mean puts one value in twenty below zero.
_SKEWED = 0.6
_NOT_CONVERGED = Note(
    "no-fit",
    "The fit did not settle, so these numbers are only where it stopped, and have no errors or tests. "
    'Share a parameter, as with --effect "r ~ 1", hold one with --fix, or use a simpler model.',
)


def pooled_notes(
    fit: JointFit, population: Population, linear: Mapping[str, LinearEffects], estimates: Estimates
) -> list[Note]:
    if not fit.converged:
        return [_NOT_CONVERGED]
    with np.errstate(all="ignore"):
        return [
            *_undetermined(fit.optimum, population, estimates),
            *curve_notes(population, estimates),
            *_replication(population, linear),
            *_unshared(fit.optimum),
            *_bounds(fit.optimum, population),
            *_scatter(fit.optimum),
            *_first_values(population),
            *_spreads(fit.optimum, population),
        ]


def _undetermined(optimum: Evaluation, population: Population, estimates: Estimates) -> Iterator[Note]:
    study, loose = optimum.marginal.study, []
    for j in study.modelled:
        error = np.max([np.sqrt(each.covariance[j, j]) for each in population.groups])
        about = list(study.spec.model.parameters.values())[j]
        size = max(abs(each.position[j]) for each in population.groups)
        if about.role not in (Role.CAPACITY, Role.PEAK_SIZE):
            size = max(size, abs(study.unit_of(j)))
        if study.effects[j].link is Link.LOG:
            size = 2.0
        elif about.kind == Kind.MOMENT:
            size = study.span
        if not error < size:
            loose.append(study.spec.model.names[j])
    if loose:
        yield Note(
            "unidentified",
            f"Even together, the series hardly determine {listing(loose)}, so the estimates and intervals "
            "that "
            "rest on it are not to be trusted. Use fewer terms or a simpler model, or hold it with --fix.",
        )
    elif estimates.identifiability:
        names = estimates.data.dataset.names[list(estimates.identifiability)]
        yield Note(
            "unidentified",
            f"These series do not determine a parameter of their own: {listing(names, 8)}. "
            f"With (1|{SERIES}) in place of {SERIES}, they borrow it from the others.",
        )


def _replication(population: Population, linear: Mapping[str, LinearEffects]) -> Iterator[Note]:
    for name, terms in population.terms.items():
        tested = [term.name for term in terms.matrix.terms if term.variables]
        if tested and not terms.groupings:
            yield Note(
                "pseudoreplication",
                f"{terms.formula} has no random term, so the test of {listing(tested)} takes each point as a "
                f"replicate, and p is too small if series treated alike differ in {name}. Add + "
                f"(1|{SERIES}).",
            )
        elif tested:
            for untold in untold_groups(linear[name], population.labels, nested(terms.groupings)):
                yield untold.note(of=f" for {name}")


def _unshared(optimum: Evaluation) -> Iterator[Note]:
    """The score test of a variance between series, for each parameter that has none."""
    study, nodes = optimum.marginal.study, optimum.nodes
    for j in (j for j in study.modelled if study.effects[j].has_one_value and not study.effects[j].levels):
        says, scores = (
            nodes.matrix(Matrix.MARGINAL)[: len(study), j, j],
            nodes.vector(Vector.SCORE)[: len(study), j],
        )
        dof = says.sum() ** 2 / (says @ says)
        p = float(f_test_p(dof * (scores @ scores) / says.sum(), dof, 1, math.inf))
        if p < _DOUBT_P:
            name = study.spec.model.names[j]
            yield Note(
                "not-shared",
                f"The series seem to differ in {name} ({p_equals(p)}), so its interval as a shared value is "
                "too "
                f'narrow. Try --effect "{name} ~ (1|{SERIES})".',
            )


def _bounds(optimum: Evaluation, population: Population) -> Iterator[Note]:
    study, (lower, upper) = optimum.marginal.study, optimum.marginal.bounds
    for j in study.modelled:
        name, bend, place = study.spec.model.names[j], population.bends[j], study.coefficient_places[j].start
        values = population.parameters[:, j]
        near = int(np.sum(np.minimum(values - bend.lower, bend.upper - values) < _NEAR_BOUND * bend.knee))
        if not lower[place] < optimum.x[place] < upper[place]:
            yield Note("at-bound", f"{name} stopped at its bound, so its error is only a guide.")
        elif _calls_for_a_logarithm(population, j):
            yield Note(
                "skewed-spread",
                f"{name} is always above zero, yet its spread is so wide that a normal distribution would "
                "reach below. "
                f'Give it an effect on the scale of its logarithm, as --effect "log({name}) ~ (1|{SERIES})".',
            )
        elif near:
            yield Note(
                "at-bound",
                f"{name} is pressed against its bound in {near:,} series, so its errors are only a guide.",
            )


def _calls_for_a_logarithm(population: Population, j: int) -> bool:
    values, about = population.parameters[:, j], list(population.spec.model.parameters.values())[j]
    is_size = (
        population.links[j] is Link.IDENTITY and about.kind == Kind.FACTOR and about.role is not Role.RATE
    )
    return bool(is_size and values.min() > 0 and population.spreads[j] > _SKEWED * values.mean())


def _scatter(optimum: Evaluation) -> Iterator[Note]:
    study = optimum.marginal.study
    if unsettled := int(optimum.nodes.number(Number.UNSETTLED).sum()):
        yield Note("rough-fit", f"The random effects of {unsettled:,} series or groups did not quite settle.")
    if study.spec.errors.is_discrete and not are_whole(study.counts).all():
        yield Note(
            "not-counts", "The values are not whole numbers, yet they were given the likelihood of counts."
        )
    if study.estimates_scale:
        yield from _changing_variance(optimum)
        yield from _serial_correlation(optimum)
    elif not study.estimates_shape:
        yield from _overdispersion(optimum)


def _changing_variance(optimum: Evaluation) -> Iterator[Note]:
    """Whether the points where the curves are highest scatter as much as those where they are lowest."""
    study, errors = optimum.marginal.study, optimum.marginal.study.spec.errors
    third = len(optimum.fitted) // 3
    if _is_exact(optimum) or errors.if_variance_changes is None or third < _FEWEST_FOR_SCATTER:
        return
    squares = study.points.weight * errors.residuals(study.points.value, optimum.fitted) ** 2
    order = np.argpartition(np.abs(optimum.fitted), [third, -third])
    smaller, larger = sorted(float(squares[part].mean()) for part in (order[:third], order[-third:]))
    if larger > _UNEVEN**2 * smaller and f_test_p(third * larger, third, smaller, third) < _DOUBT_P**2:
        yield Note(
            "changing-variance",
            f"The scatter changes {plain(math.sqrt(larger / smaller), 2)}-fold between small values and "
            "large, which the error model does not allow for. Try "
            f"{errors.if_variance_changes.removesuffix(', or --errors auto')}.",
        )


def _serial_correlation(optimum: Evaluation) -> Iterator[Note]:
    """Fitting a series' own effects makes neighbours' residuals disagree, so the test is conservative."""
    study, points = optimum.marginal.study, optimum.marginal.study.points
    residuals = np.sqrt(points.weight) * study.spec.errors.residuals(points.value, optimum.fitted)
    later = np.flatnonzero(np.isfinite(points.steps) & (points.steps > 0))
    pairs = residuals[later], residuals[later - 1]
    correlation = pairs[0] @ pairs[1] / np.sqrt((pairs[0] @ pairs[0]) * (pairs[1] @ pairs[1]))
    is_clear = correlation > _CORRELATED and f_test_p(len(later) * correlation**2, 1, 1, math.inf) < _DOUBT_P
    if study.spec.cumulated or (is_clear and not _is_exact(optimum)):
        remedy = (
            "Fit the counts with --errors negbin." if study.spec.cumulated else "Try a more flexible curve."
        )
        yield Note(
            "serial-correlation",
            f"Neighbouring points miss the curve alike (correlation {correlation:.2f}), so the intervals of "
            f"parameters with no random term are too narrow, and the spreads may be too wide. {remedy}",
        )


def _is_exact(optimum: Evaluation) -> bool:
    """Whether the residuals are only rounding, in which no pattern means anything."""
    return bool(optimum.dispersion <= optimum.marginal.bounds[0][-1])


def _overdispersion(optimum: Evaluation) -> Iterator[Note]:
    study = optimum.marginal.study
    deviance = 2 * float(optimum.nodes.number(Number.MISFIT).sum())
    dof = len(study.counts) - optimum.random_dof - study.coefficient_count - len(study.own) * len(study)
    # Where a curve is all but zero, a count of zero says nothing of scatter.
    dof -= np.sum(study.points.as_counts(optimum.fitted) < _NO_COUNT)
    if dof >= 1 and deviance > _CLUMPED * dof and f_test_p(deviance, dof, 1, math.inf) < _DOUBT_P:
        yield Note(
            "overdispersion",
            f"The values scatter {plain(deviance / dof, 2)} times as much as --errors "
            f"{study.spec.errors.name} allows, "
            "so these intervals may be too narrow. For counts with no total, use --errors negbin.",
        )


def _first_values(population: Population) -> Iterator[Note]:
    model = population.spec.model
    first = model.span_of(population.parameters)[0]
    initial = {*model.names_of(Role.FIRST_VALUE), *(state.initial for state in model.equation.states)}
    if np.ptp(first) > 0 and (names := [name for name in population.terms if name in initial]):
        yield Note(
            "first-times-differ",
            f"{listing(names)} is the size at each series' own first time, and those run from "
            f"{plain(first.min())} "
            f"to {plain(first.max())}, so it mixes when a series began with how large it was.",
        )


def _spreads(optimum: Evaluation, population: Population) -> Iterator[Note]:
    study, zeros, few = optimum.marginal.study, [], {}
    for name, terms in population.terms.items():
        for grouping in terms.groupings:
            term = level_of(grouping, study.groupings), study.spec.model.names.index(name)
            if optimum.question.variances[term] == 0:
                zeros.append(f"{terms.formula.left} between {_units(grouping.name)}")
            if grouping.count < _FEW_GROUPS:
                few[grouping.name] = f"{grouping.count} {_units(grouping.name)}"
    if zeros:
        yield Note(
            "zero-spread",
            f"The spread is estimated as zero for {listing(zeros)}: they differ no more than the scatter of "
            "their "
            "points explains. That does not show that they are alike; the interval says how large it could "
            "be.",
        )
    if few:
        yield Note(
            "few-groups",
            f"With only {listing(few.values())}, a spread between them is little more than a guess.",
        )


def _units(label: str) -> str:
    return SERIES if label == SERIES else f"groups of {label}"
