"""Series fitted jointly, with some parameters in common, and the test of that against fitting each apart.

It is the joint fit of a study with no random effect, in which each series keeps the noise of its own fit.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from verhulst.engine import run
from verhulst.engine.job import Floats, Mask
from verhulst.errors import DataError, listing
from verhulst.fitting.error_models.normal import Normal
from verhulst.fitting.error_models.registry import error_model
from verhulst.fitting.estimates import Estimate, Estimates
from verhulst.fitting.joint.fit import JointFit, best_from, fit_study
from verhulst.fitting.joint.information import inverse
from verhulst.fitting.joint.kernel import Nodes
from verhulst.fitting.joint.layout import Link, Matrix, Number, Start
from verhulst.fitting.joint.marginal import Marginal
from verhulst.fitting.joint.series_fits import own_refitted
from verhulst.fitting.joint.study import Bend, Effect, KnownNoise, Study
from verhulst.fitting.points import Points
from verhulst.fitting.significance import FTest
from verhulst.fitting.starts.driver import search_of
from verhulst.fitting.status import Status
from verhulst.inference.advice.diagnostics import is_exact
from verhulst.inference.comparison.linear_effects import Coefficient
from verhulst.notes import Note
from verhulst.wording import p_equals, plain

# Variances are taken as unequal at this p, and are no longer pooled past this ratio of standard deviations.
_UNEQUAL_P, _MOST_POOLED = 0.01, 4.0
# A shared value whose interval reaches this many times its size is no value.
_RUNAWAY = 10.0
_NO_TEST = Note(
    "too-few-points",
    "No series has points enough to be fitted apart, so whether they share these parameters cannot be "
    "tested.",
)


@dataclass(frozen=True)
class Sharing:
    shared: Mapping[str, Coefficient]
    parameters: Floats
    """Each series' whole vector."""
    test: FTest


@dataclass(frozen=True)
class _Joint:
    parameters: Floats
    covariance: Floats
    """Of the shared parameters, in the model's order."""
    dof: float
    test: FTest
    converged: bool


def can_share(estimates: Estimates, shared_count: int) -> Mask:
    """The series with a curve, and the short ones with a point to spare for the shared parameters."""
    is_short = estimates.status == Status.TOO_FEW_POINTS.code
    has_spare = estimates.statistics.n > len(estimates.spec.free) - shared_count
    return np.asarray(estimates.has_curve | (is_short & has_spare))


def share(
    estimates: Sequence[Estimate], points: Points, names: Sequence[str], level: float
) -> tuple[Sharing, list[Note]]:
    """`points` are those of all the `estimates`."""
    spec, ones = estimates[0].spec, np.ones((len(estimates), 1))
    effects = [
        Effect(Link.IDENTITY, ones) if name in names else Effect(Link.HELD if name in spec.held else Link.OWN)
        for name in spec.model.names
    ]
    study = Study(spec, points, effects)
    joint, notes = (
        _with_variances(study, estimates) if any(each.has_curve for each in estimates) else _alone(study)
    )
    if not joint.converged and not any(each.has_curve and is_exact(each) for each in estimates):
        notes.insert(
            0,
            Note("rough-fit", "The joint fit did not quite settle, so the test may overstate a difference."),
        )
    errors = dict(zip(study.modelled, np.sqrt(np.abs(np.diag(joint.covariance))), strict=True))
    places = {name: spec.model.names.index(name) for name in names}
    shared = {
        name: Coefficient.of(joint.parameters[0, j], errors[j], joint.dof, level)
        for name, j in places.items()
    }
    loose = [
        name
        for name, each in shared.items()
        if each.upper - each.estimate > _RUNAWAY * abs(each.estimate) + 1e-300
    ]
    if loose and all(set(names) & set(each.unidentified) or not each.has_curve for each in estimates):
        shared |= dict.fromkeys(loose, Coefficient(math.nan, math.nan, math.nan, math.nan))
        notes.insert(0, Note("unidentified", "Even together, the series do not determine the shared value."))
    return Sharing(shared, joint.parameters, joint.test), notes


def _plainly(study: Study) -> Study:
    """Under the nearest error model whose noise a joint fit can estimate."""
    name = study.spec.errors.pooled_as
    return replace(
        study, spec=replace(study.spec, errors=Normal() if name is None else error_model(name)), known=None
    )


def _alone(study: Study) -> tuple[_Joint, list[Note]]:
    """Where no series can be fitted apart, the noise too must come from the joint fit."""
    errors, shared = study.spec.errors, study.coefficient_count
    if errors.pooled_as is None:
        raise DataError(
            f"--errors {errors.name} needs a series that is long enough to fit alone. Use --errors normal."
        )
    count = len(study.points.time)
    spare = count - shared - len(study.own) * len(study)
    if spare < 1:
        raise DataError(
            f"{count} points are too few for {count - spare} parameters. Share more, or hold one with --fix."
        )
    study = _plainly(study)
    fit = fit_study(study)
    covariance = inverse(fit.optimum.of_coefficients) * (count / spare if study.estimates_scale else 1)
    dof = spare if study.estimates_scale or study.estimates_shape else math.inf
    untested = FTest(math.nan, spare, 0, math.nan)
    return _Joint(fit.optimum.parameters, covariance, dof, untested, fit.converged), [_NO_TEST]


def _with_variances(study: Study, estimates: Sequence[Estimate]) -> tuple[_Joint, list[Note]]:
    """Under least squares the series share one variance, unless theirs are far apart."""
    fitted = [each for each in estimates if each.has_curve]
    estimates = [each if each.has_curve else _like(each, fitted) for each in estimates]
    if not study.spec.errors.has_one_scale:
        return _joint(study, estimates, pooled=False), []
    ratio = _scatter_ratio(fitted)
    if ratio == 1:
        return _joint(study, estimates, pooled=True), []
    apart = _joint(study, estimates, pooled=False)
    said = f"One series scatters {plain(ratio, 2)} times as much as another"
    if ratio > _MOST_POOLED:
        return apart, [Note("method", f"{said}, so each has a variance of its own.")]
    message = f"{said}, though the test gives all one variance. With one each, {p_equals(apart.test.p)}."
    return _joint(study, estimates, pooled=True), [Note("changing-variance", message)]


def _like(short: Estimate, fitted: Sequence[Estimate]) -> Estimate:
    """A series too short to show its own noise, at its best curve under that of the median series."""
    median = sorted(fitted, key=lambda each: each.statistics.dispersion)[len(fitted) // 2]
    start = np.concatenate([median.parameters[: short.curve.size], short.parameters[short.curve.size :]])
    borrowed = replace(short, parameters=start, noise=median.noise)
    best = run.solve(short.curve, borrowed.rows, start, search_of(short.spec))
    objective, dispersion = float(best.statistics.objective[0]), median.statistics.dispersion
    return replace(
        borrowed, statistics=replace(short.statistics, objective=objective, dispersion=dispersion, dof=0)
    )


@np.errstate(all="ignore")
def _scatter_ratio(estimates: Sequence[Estimate]) -> float:
    """The largest standard deviation over the smallest, or 1 where Bartlett's test finds them alike."""
    variances, dofs = np.array([(each.statistics.dispersion, each.statistics.dof) for each in estimates]).T
    excess = dofs @ np.log(np.average(variances, weights=dofs) / variances)
    correction = 1 + (np.sum(1 / dofs) - 1 / dofs.sum()) / (3 * (len(dofs) - 1))
    differ = chdtrc(len(dofs) - 1, excess / correction) < _UNEQUAL_P and not any(map(is_exact, estimates))
    return math.sqrt(variances.max() / variances.min()) if differ else 1.0


def _fitted_jointly(study: Study, estimates: Sequence[Estimate]) -> JointFit:
    """From the best of a few of the series' own values."""
    separate, shared = np.array([each.parameters for each in estimates]), study.modelled
    known = separate[[each.has_curve for each in estimates]][:, shared]
    guesses = list(np.quantile(known, [0.5, 0.2, 0.8], axis=0, method="nearest"))
    if not any(each.status == Status.OK for each in estimates):
        guesses.append(fit_study(_plainly(study)).optimum.parameters[0, shared])
    marginal = Marginal(study, [Bend()] * len(study.effects), np.median(separate, axis=0))
    firsts = [
        marginal.at(guess, separate, Nodes.at(study, np.zeros(len(study.effects))), Start.LAST)
        for guess in guesses
    ]
    best = min(map(own_refitted, firsts), key=lambda each: each.objective)
    if not math.isfinite(best.objective):
        names = listing(study.spec.model.names[j] for j in shared)
        raise DataError(f"No one value of {names} gives every series a curve. Share fewer parameters.")
    return best_from([best])


@np.errstate(all="ignore")
def _joint(study: Study, estimates: Sequence[Estimate], pooled: bool) -> _Joint:
    objectives, dispersions, dofs = np.array(
        [(each.statistics.objective, each.statistics.dispersion, each.statistics.dof) for each in estimates]
    ).T
    dof, shared = float(dofs.sum()), study.modelled
    precisions = 1 / ((np.full(len(dofs), objectives.sum() / dof) if pooled else dispersions) + 1e-30)
    fit = _fitted_jointly(
        replace(study, known=KnownNoise([each.rows for each in estimates], precisions)), estimates
    )
    nodes, unscaled = fit.optimum.nodes, inverse(fit.optimum.of_coefficients)
    together, apart = 2 * float(nodes.number(Number.MISFIT).sum()), float(precisions @ objectives)
    extra = int(np.minimum(study.points.length - len(study.own), len(shared)).sum()) - len(shared)
    if pooled or math.isinf(dof):
        test = FTest.of(together - apart, max(extra, 1), apart / dof if pooled else 1, dof)
    else:
        informations = nodes.matrix(Matrix.INFORMATION)[:, shared][:, :, shared]
        says = np.trace(informations @ unscaled, axis1=1, axis2=2) / len(shared)
        test = FTest.of(together - apart, max(extra, 1), *_welch(says, np.where(dofs > 0, dofs, dof)))
    dispersion = together / (dof + extra) if pooled else 1
    return _Joint(fit.optimum.parameters, dispersion * unscaled, dof + extra, test, fit.converged)


def _welch(says: Floats, dofs: Floats) -> tuple[float, float]:
    """Welch's (1951) divisor and degrees of freedom, for variances each estimated from one series."""
    count, doubt = len(says), float(np.sum((1 - says) ** 2 / dofs))
    return 1 + 2 * (count - 2) * doubt / (count**2 - 1), round((count**2 - 1) / (3 * doubt), 1)
