"""The numbers that may be shown. What the data do not determine is NaN here, whatever the solver holds."""

from dataclasses import astuple, dataclass

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Floats, Kind, Mask
from verhulst.engine.parallel import in_pieces
from verhulst.fitting.broods.reported import correct_report
from verhulst.fitting.estimates import Estimate, Estimates
from verhulst.fitting.fit_statistics import Statistics
from verhulst.fitting.identifiability import Identifiability
from verhulst.fitting.significance import t_critical
from verhulst.fitting.specification import Specification
from verhulst.fitting.status import Status
from verhulst.models.quantities import MODEL_FREE, derive, derived_names, describe

POINTS_AT_A_GLANCE = 50_000
"""So many are gone over once in less time than it takes to start threads."""
# How far a quantity may move along an open profile, as a share of itself or of the time span.
_STEADY = 0.35
# A standard error is shown only if its interval is within this factor of the profile's width.
_AGREEMENT = 3.0
# Errors of these many times a quantity, or the time span, say that it is not determined.
_VAST, _NONE = 1e3, 1e-12


@dataclass(frozen=True)
class Reported:
    """Parameters, derived quantities and model-free figures, a row each; series run along the columns."""

    names: list[str]
    values: Floats
    errors: Floats

    def of(self, name: str) -> tuple[float, float]:
        """One series' value and error; NaN where there is no such quantity."""
        if name not in self.names:
            return np.nan, np.nan
        place = self.names.index(name)
        return float(self.values[place]), float(self.errors[place])


def _names(spec: Specification) -> list[str]:
    own = spec.model.names + derived_names(spec.model)
    return own + [f"{name}_" if name in own else name for name in MODEL_FREE]


def report_all(estimates: Estimates) -> Reported:
    names = _names(estimates.spec)
    reported = Reported(names, np.empty((len(names), len(estimates))), np.empty((len(names), len(estimates))))
    has_curve = estimates.has_curve

    def work(piece: slice) -> None:
        unidentified = np.flatnonzero(estimates.status[piece] == Status.UNIDENTIFIED.code).tolist()
        values, errors = _report(
            estimates.spec,
            estimates.parameters[piece],
            estimates.covariance[piece],
            has_curve[piece],
            Statistics(*(column[piece] for column in vars(estimates.statistics).values())),
            {k: estimates.identifiability[piece.start + k] for k in unidentified},
        )
        reported.values[:, piece] = np.hstack([values, run.describe(estimates.data.rows(piece))]).T
        reported.errors[: errors.shape[1], piece] = errors.T
        reported.errors[errors.shape[1] :, piece] = np.nan

    in_pieces(len(estimates), work, "Deriving", estimates.series_a_call(POINTS_AT_A_GLANCE))
    return reported


def report(estimate: Estimate) -> Reported:
    values, errors = _report(
        estimate.spec,
        estimate.parameters[None],
        estimate.covariance[None],
        np.array([estimate.has_curve]),
        Statistics(*np.array(astuple(estimate.statistics))[:, None]),
        {} if estimate.identifiability is None else {0: estimate.identifiability},
    )
    model_free = run.describe(estimate.points.of_first_state().rows())
    return Reported(
        _names(estimate.spec), np.append(values, model_free), np.append(errors, np.nan * model_free)
    )


@np.errstate(all="ignore")
def _report(
    spec: Specification,
    parameters: Floats,
    covariance: Floats,
    has_curve: Mask,
    statistics: Statistics[Floats],
    identifiability: dict[int, Identifiability],
) -> tuple[Floats, Floats]:
    size = len(spec.model.names)
    if spec.model.is_model_free:
        return parameters[:, :size], np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
    usable = parameters if has_curve.all() else np.where(has_curve[:, None], parameters, np.nan)
    derived, derived_errors = derive(spec.model, spec.curve, usable, covariance)
    values = np.hstack([usable[:, :size], derived])
    errors = np.hstack([np.sqrt(np.abs(np.diagonal(covariance, axis1=1, axis2=2))), derived_errors])
    for row, profiles in identifiability.items():
        critical = t_critical(statistics.dof[row])
        # Beside a runaway, the curvature may say nothing of a parameter's real range.
        agreement = 2 * critical * errors[row, :size] / (profiles.limits[:, 1] - profiles.limits[:, 0])
        loose = _loose(spec, parameters[row], derived[row], critical * derived_errors[row], profiles)
        errors[row, :size][
            profiles.unidentified | (agreement < 1 / _AGREEMENT) | (agreement > _AGREEMENT)
        ] = np.nan
        errors[row, size:][_with_unsure_times(spec, parameters[row], errors[row, :size])] = np.nan
        values[row, :size][profiles.runaway] = np.nan
        values[row, size:][loose | _follow(spec, parameters[row], profiles)] = np.nan
    values[:, size:][_meaningless(spec, usable, derived, derived_errors, statistics)] = np.nan
    values[:, [spec.model.names.index(name) for name in spec.idle]] = np.nan
    if spec.model.traits.has_broods:
        correct_report(spec.model, usable, covariance, statistics.dof, values, errors)
    missing = ~np.isfinite(values)
    missing[~has_curve] = True
    values[missing] = errors[missing] = np.nan
    return values, errors


def _meaningless(
    spec: Specification, parameters: Floats, derived: Floats, errors: Floats, statistics: Statistics[Floats]
) -> Mask:
    """The derived quantities whose error is vast, or is none although the data are noisy."""
    first, last = spec.model.span_of(parameters)
    kinds = np.array([describe(spec.model, name).kind for name in derived_names(spec.model)], dtype=int)
    spans, sizes = (last - first)[:, None], np.abs(derived)
    is_vast = errors > _VAST * np.where(kinds == Kind.FACTOR, sizes, spans)
    if spec.fixed or spec.bounds:
        return np.asarray(is_vast)
    is_noisy = statistics.objective > 1e-12 * statistics.null
    return np.asarray(
        is_vast
        | (is_noisy[:, None] & (errors < _NONE * np.where(kinds == Kind.MOMENT, spans, sizes)) & (sizes > 0))
    )


def _with_unsure_times(spec: Specification, parameters: Floats, errors: Floats) -> Mask:
    """The derived times that move with a time whose own error is withheld, as the t50 of a single moth."""
    kinds = np.array([describe(spec.model, name).kind for name in derived_names(spec.model)], dtype=int)
    unsure = np.isnan(errors) & (spec.curve.kind == Kind.MOMENT)
    gradients = derive(spec.model, spec.curve, parameters[None], None)[1][0]
    return np.asarray((kinds == Kind.MOMENT) & np.any(np.abs(gradients[:, unsure]) > _STEADY, axis=1))


def _follow(spec: Specification, parameters: Floats, identifiability: Identifiability) -> Mask:
    """The derived quantities that go with a level which is withheld, where no profile shows how."""
    levels = np.flatnonzero(identifiability.runaway & (spec.curve.linear == 1))
    if len(identifiability.ends) or not len(levels):
        return np.zeros(len(derived_names(spec.model)), dtype=bool)
    values, gradients = derive(spec.model, spec.curve, parameters[None], None)
    return np.asarray(
        np.any(np.abs(gradients[0][:, levels] * parameters[levels]) > _STEADY * np.abs(values.T), axis=1)
    )


def _loose(
    spec: Specification,
    parameters: Floats,
    derived: Floats,
    half_widths: Floats,
    identifiability: Identifiability,
) -> Mask:
    """The derived quantities that change with the parameters which the data leave open."""
    model, size = spec.model, spec.curve.size
    first, last = parameters[size], parameters[size + 1]
    kinds = np.array([describe(model, name).kind for name in derived_names(model)])
    elsewhere = np.vstack([derived, derive(model, spec.curve, identifiability.ends, None)[0]])
    scale = np.where(kinds == Kind.FACTOR, np.abs(derived), last - first)
    steady = np.all(np.abs(elsewhere - derived) <= _STEADY * scale, axis=0) & (half_widths <= scale)
    observed = np.all(elsewhere <= np.where(kinds == Kind.MOMENT, last, last - first), axis=0) | (
        kinds == Kind.FACTOR
    )
    return np.asarray(~(steady & observed))
