"""The numbers that may be shown. What the data do not determine is NaN here, whatever the solver holds."""

from dataclasses import dataclass

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Floats, Integers, Kind, Mask
from verhulst.engine.parallel import in_pieces
from verhulst.fitting.broods.reported import correct_report
from verhulst.fitting.estimates import Estimate, Estimates
from verhulst.fitting.fit_statistics import Statistics
from verhulst.fitting.identifiability import Identifiability
from verhulst.fitting.significance import t_critical
from verhulst.fitting.specification import Specification
from verhulst.fitting.status import Status
from verhulst.models.quantities import MODEL_FREE, derive, derived_kinds, derived_names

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
        reported.values[: values.shape[1], piece] = values.T
        reported.values[values.shape[1] :, piece] = run.describe(estimates.data.rows(piece)).T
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
        Statistics(*np.array([*vars(estimate.statistics).values()])[:, None]),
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
    if identifiability:
        rows, profiles = list(identifiability), list(identifiability.values())
        values[rows], errors[rows] = _withheld_if_open(
            spec,
            parameters[rows],
            values[rows],
            errors[rows],
            t_critical(statistics.dof[rows])[:, None],
            profiles,
        )
    values[:, size:][_meaningless(spec, usable, derived, derived_errors, statistics)] = np.nan
    for name in spec.idle:
        values[:, spec.model.names.index(name)] = np.nan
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
    kinds = derived_kinds(spec.model)
    spans, sizes = (last - first)[:, None], np.abs(derived)
    is_vast = errors > _VAST * np.where(kinds == Kind.FACTOR, sizes, spans)
    if spec.fixed or spec.bounds:
        return np.asarray(is_vast)
    is_noisy = statistics.objective > 1e-12 * statistics.null
    return np.asarray(
        is_vast
        | (is_noisy[:, None] & (errors < _NONE * np.where(kinds == Kind.MOMENT, spans, sizes)) & (sizes > 0))
    )


def _withheld_if_open(
    spec: Specification,
    parameters: Floats,
    values: Floats,
    errors: Floats,
    critical: Floats,
    profiles: list[Identifiability],
) -> tuple[Floats, Floats]:
    """The values and errors of unidentified fits, a row each, less those that their profiles leave open."""
    size, kinds = spec.curve.size, derived_kinds(spec.model)
    limits, runaway = np.array([own.limits for own in profiles]), np.array([own.runaway for own in profiles])
    ends = [own.ends for own in profiles]
    owner = np.concatenate([np.arange(len(ends)), *(np.full(len(own), k) for k, own in enumerate(ends))])
    elsewhere, gradients = derive(spec.model, spec.curve, np.vstack([parameters, *ends]), None)
    derived, gradients = values[:, size:], np.abs(gradients[: len(parameters)])
    is_loose = _is_loose(spec, parameters, derived, critical * errors[:, size:], elsewhere, owner)

    # Beside a runaway, the curvature may say nothing of a parameter's real range.
    agreement = 2 * critical * errors[:, :size] / (limits[..., 1] - limits[..., 0])
    disagrees = (agreement < 1 / _AGREEMENT) | (agreement > _AGREEMENT)
    errors[:, :size][np.array([own.unidentified for own in profiles]) | disagrees] = np.nan
    # A derived time may move with a time whose own error is withheld, as the t50 of a single moth does.
    is_unsure = np.isnan(errors[:, :size]) & (spec.curve.kind == Kind.MOMENT)
    errors[:, size:][(kinds == Kind.MOMENT) & np.any((gradients > _STEADY) & is_unsure[:, None], axis=2)] = (
        np.nan
    )

    # Where no profile shows what goes with a level that is withheld, the gradients do.
    is_unwalked = runaway & (spec.curve.linear == 1) & (np.bincount(owner) == 1)[:, None]
    moves = gradients * np.abs(parameters[:, None, :size]) > _STEADY * np.abs(derived)[..., None]
    derived[is_loose | np.any(moves & is_unwalked[:, None], axis=2)] = np.nan
    values[:, :size][runaway] = np.nan
    return values, errors


def _is_loose(
    spec: Specification,
    parameters: Floats,
    derived: Floats,
    half_widths: Floats,
    elsewhere: Floats,
    owner: Integers,
) -> Mask:
    """The derived quantities that change with the parameters which the data leave open.

    `elsewhere` has their values at vectors that fit as well, each of the row that `owner` gives.
    """
    kinds = derived_kinds(spec.model)
    first, last = (each[:, None] for each in spec.model.span_of(parameters))
    scale = np.where(kinds == Kind.FACTOR, np.abs(derived), last - first)
    latest = np.where(kinds == Kind.MOMENT, last, last - first)
    is_steady = np.abs(elsewhere - derived[owner]) <= _STEADY * scale[owner]
    is_observed = (elsewhere <= latest[owner]) | (kinds == Kind.FACTOR)
    is_loose = ~(half_widths <= scale)
    np.logical_or.at(is_loose, owner, ~(is_steady & is_observed))
    return np.asarray(is_loose)
