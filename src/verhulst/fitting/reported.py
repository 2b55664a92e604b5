"""The numbers that may be shown. What the data do not determine is NaN here, whatever the solver holds."""

from dataclasses import dataclass

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import FACTOR, MOMENT, Floats, Mask
from verhulst.engine.parallel import in_pieces
from verhulst.fitting.estimates import Estimate, Estimates
from verhulst.fitting.identifiability import NO_GROWTH, UNIDENTIFIED, Identifiability, t_critical
from verhulst.fitting.specification import Specification
from verhulst.models.quantities import MODEL_FREE, derive, derived_names, describe

# How far a quantity may move along an open profile, as a share of itself or of the time span.
_STEADY = 0.35


@dataclass(frozen=True)
class Reported:
    """Parameters, derived quantities and model-free figures, a row each; series run along the columns."""

    names: list[str]
    values: Floats
    errors: Floats


def _names(spec: Specification) -> list[str]:
    own = spec.model.names + derived_names(spec.model)
    return own + [f"{name}_" if name in own else name for name in MODEL_FREE]


def report_all(estimates: Estimates) -> Reported:
    names = _names(estimates.spec)
    reported = Reported(names, np.empty((len(names), len(estimates))), np.empty((len(names), len(estimates))))

    def work(piece: slice) -> None:
        figures = {name: estimates.figures[name][piece] for name in ("status", "dof")}
        identifiability = {
            int(k): estimates.identifiability[piece.start + k]
            for k in np.flatnonzero(figures["status"] == UNIDENTIFIED)
        }
        values, errors = _report(
            estimates.spec, estimates.parameters[piece], estimates.covariance[piece], figures, identifiability
        )
        reported.values[:, piece] = np.hstack([values, run.describe(estimates.data.rows(piece))]).T
        reported.errors[: errors.shape[1], piece] = errors.T
        reported.errors[errors.shape[1] :, piece] = np.nan

    in_pieces(len(estimates), work, "Deriving")
    return reported


def report(estimate: Estimate) -> Reported:
    figures = {name: np.array([estimate.figures[name]]) for name in ("status", "dof")}
    identifiability = {} if estimate.identifiability is None else {0: estimate.identifiability}
    values, errors = _report(
        estimate.spec, estimate.parameters[None], estimate.covariance[None], figures, identifiability
    )
    points = estimate.points
    model_free = run.describe(
        points.only(points.channel == points.channel[:1]).rows() if points.stacked else points.rows()
    )
    return Reported(
        _names(estimate.spec), np.append(values, model_free), np.append(errors, np.nan * model_free)
    )


@np.errstate(all="ignore")
def _report(
    spec: Specification,
    parameters: Floats,
    covariance: Floats,
    figures: dict[str, Floats],
    identifiability: dict[int, Identifiability],
) -> tuple[Floats, Floats]:
    size, has_curve = spec.curve.size, figures["status"] < NO_GROWTH
    usable = parameters if has_curve.all() else np.where(has_curve[:, None], parameters, np.nan)
    derived, derived_errors = derive(spec.model, spec.curve, usable, covariance)
    values = np.hstack([usable[:, :size], derived])
    errors = np.hstack([np.sqrt(np.abs(np.diagonal(covariance, axis1=1, axis2=2))), derived_errors])
    for row, each in identifiability.items():
        reach = t_critical(figures["dof"][row])
        # Beside a runaway, the curvature may say nothing of a parameter's real range.
        agreement = 2 * reach * errors[row, :size] / (each.limits[:, 1] - each.limits[:, 0])
        loose = _loose(spec, parameters[row], derived[row], reach * derived_errors[row], each)
        errors[row, :size][each.unidentified | (agreement < 1 / 3) | (agreement > 3)] = np.nan
        values[row, :size][each.runaway] = np.nan
        values[row, size:][loose] = np.nan
    values[:, [spec.model.names.index(name) for name in spec.idle]] = np.nan
    missing = ~np.isfinite(values)
    missing[~has_curve] = True
    values[missing] = errors[missing] = np.nan
    return values, errors


def _loose(
    spec: Specification, parameters: Floats, derived: Floats, reach: Floats, identifiability: Identifiability
) -> Mask:
    """The derived quantities that change with the parameters which the data leave open."""
    model, size = spec.model, spec.curve.size
    first, last = parameters[size], parameters[size + 1]
    kinds = np.array([describe(model, name).kind for name in derived_names(model)])
    elsewhere = np.vstack([derived, derive(model, spec.curve, identifiability.ends, None)[0]])
    scale = np.where(kinds == FACTOR, np.abs(derived), last - first)
    steady = np.all(np.abs(elsewhere - derived) <= _STEADY * scale, axis=0) & (reach <= scale)
    observed = np.all(elsewhere <= np.where(kinds == MOMENT, last, last - first), axis=0) | (kinds == FACTOR)
    return np.asarray(~(steady & observed))
