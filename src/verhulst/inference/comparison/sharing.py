"""Series fitted jointly, with some parameters in common.

For given shared values the series are independent, so each is solved on its own, and the shared values
move by Gauss–Newton on what each leaves unexplained. The cost grows linearly with the number of series.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from verhulst.engine import run
from verhulst.engine.job import Floats
from verhulst.errors import DataError, listing
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.significance import FTest
from verhulst.fitting.starts.driver import search_of
from verhulst.inference.advice.diagnostics import is_exact
from verhulst.notes import Note
from verhulst.wording import p_equals, plain

_MOST_STEPS = 200
_UNEQUAL_P, _MOST_POOLED = 0.01, 4.0


@dataclass(frozen=True)
class Joint:
    parameters: Floats
    """Each series' whole vector."""
    covariance: Floats
    """Of the shared parameters."""
    dof: float
    objective: float
    test: FTest


def fit_jointly(estimates: Sequence[Estimate], names: Sequence[str]) -> tuple[Joint, list[Note]]:
    """Under least squares the series share one variance, unless theirs are far apart."""
    if not estimates[0].spec.errors.has_one_scale:
        return _joint(estimates, names, pooled=False), []
    ratio = _scatter_ratio(estimates)
    if ratio == 1:
        return _joint(estimates, names, pooled=True), []
    apart = _joint(estimates, names, pooled=False)
    said = f"One series scatters {plain(ratio, 2)} times as much as another"
    if ratio > _MOST_POOLED:
        return apart, [Note("method", f"{said}, so each has a variance of its own.")]
    message = f"{said}, though the test gives all one variance. With one each, {p_equals(apart.test.p)}."
    return _joint(estimates, names, pooled=True), [Note("changing-variance", message)]


@np.errstate(all="ignore")
def _scatter_ratio(estimates: Sequence[Estimate]) -> float:
    """The largest standard deviation over the smallest, or 1 where Bartlett's test finds them alike."""
    variances, dofs = (
        np.array([getattr(each.statistics, name) for each in estimates]) for name in ("dispersion", "dof")
    )
    excess = dofs @ np.log(np.average(variances, weights=dofs) / variances)
    correction = 1 + (np.sum(1 / dofs) - 1 / dofs.sum()) / (3 * (len(dofs) - 1))
    differ = chdtrc(len(dofs) - 1, excess / correction) < _UNEQUAL_P and not any(map(is_exact, estimates))
    return math.sqrt(variances.max() / variances.min()) if differ else 1.0


@np.errstate(all="ignore")
def _joint(estimates: Sequence[Estimate], names: Sequence[str], pooled: bool) -> Joint:
    spec = estimates[0].spec
    shared = np.array([spec.model.names.index(name) for name in names])
    own = np.setdiff1d(spec.free, shared)
    held = spec.curve.held.copy()
    held[shared] = 1
    curves = [replace(each.curve.for_refits(), held=held) for each in estimates]
    weights = np.array([1 if pooled else 1 / (each.statistics.dispersion + 1e-30) for each in estimates])

    def solved(values: Floats, starts: Floats, widely: bool = False) -> tuple[float, Floats]:
        starts = starts.copy()
        starts[:, shared] = values
        search = search_of(spec) if widely else None
        found = [
            run.solve(curve, each.rows, start, search)
            for curve, each, start in zip(curves, estimates, starts, strict=True)
        ]
        objectives = [each.statistics.objective[0] for each in found]
        return float(weights @ objectives), np.vstack([each.parameters for each in found])

    def normal_equations(parameters: Floats) -> tuple[Floats, Floats]:
        """Each series' information on the shared values, and their total push on them."""
        informations, push = [], np.zeros(len(shared))
        for each, vector, weight in zip(estimates, parameters, weights, strict=True):
            _, residuals, jacobian = map(np.nan_to_num, run.linearise(each.curve, each.rows, vector[None]))
            others = jacobian[0, own].T / (np.linalg.norm(jacobian[0, own], axis=1) + 1e-300)
            left = jacobian[0, shared].T
            left = left - others @ np.linalg.lstsq(others, left, rcond=1e-10)[0]
            informations.append(weight * left.T @ left)
            push += weight * left.T @ residuals[0]
        return np.array(informations), push

    separate = np.array([each.parameters for each in estimates])
    guesses = np.quantile(separate[:, shared], [0.5, 0.2, 0.8], axis=0, method="nearest")
    objective, parameters = min(
        (solved(guess, separate, True) for guess in guesses), key=lambda pair: pair[0]
    )
    if not math.isfinite(objective):
        raise DataError(
            f"No one value of {listing(names)} gives every series a curve. Share fewer parameters."
        )
    for _ in range(_MOST_STEPS):
        informations, push = normal_equations(parameters)
        unscaled = _inverse(informations.sum(axis=0))
        step = unscaled @ push
        for share in 0.5 ** np.arange(20):
            values = np.clip(
                parameters[0, shared] + share * step, spec.curve.lower[shared], spec.curve.upper[shared]
            )
            reached, moved = solved(values, parameters)
            if reached < objective:
                break
        if not reached < objective * (1 - 1e-13):
            reached, moved = solved(parameters[0, shared], parameters, True)
            if not reached < objective * (1 - 1e-8):
                break
        objective, parameters = reached, moved
    apart = float(weights @ [each.statistics.objective for each in estimates])
    dof = sum(each.statistics.dof for each in estimates)
    extra = len(shared) * (len(estimates) - 1)
    if pooled or math.isinf(dof):
        test = FTest.of(objective - apart, extra, apart / dof if pooled else 1, dof)
    else:
        says = np.trace(informations @ unscaled, axis1=1, axis2=2) / len(shared)
        dofs = np.array([each.statistics.dof for each in estimates])
        test = FTest.of(objective - apart, extra, *_welch(says, dofs))
    dispersion = objective / (dof + extra) if pooled else 1
    return Joint(
        parameters,
        dispersion * unscaled,
        dof + extra if math.isfinite(dof) else dof,
        objective,
        test,
    )


def _welch(says: Floats, dofs: Floats) -> tuple[float, float]:
    """Welch's (1951) divisor and degrees of freedom, for variances each estimated from one series."""
    count, doubt = len(says), float(np.sum((1 - says) ** 2 / dofs))
    return 1 + 2 * (count - 2) * doubt / (count**2 - 1), round((count**2 - 1) / (3 * doubt), 1)


def _inverse(information: Floats) -> Floats:
    scale = np.outer(*[np.sqrt(np.diag(information)) + 1e-150] * 2)
    return np.asarray(np.linalg.pinv(information / scale, hermitian=True) / scale)
