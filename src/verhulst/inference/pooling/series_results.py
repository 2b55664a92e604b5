"""Each series' own curve from a pooled fit, drawn towards the others, in the form of any other fit."""

from dataclasses import fields
from functools import cached_property

import numpy as np

from verhulst.engine.job import Floats, Kind, Mask
from verhulst.errors import OptionError
from verhulst.fitting.error_models.base import Noise
from verhulst.fitting.estimates import Estimates
from verhulst.fitting.fit_statistics import Statistics
from verhulst.fitting.identifiability import Identifiability
from verhulst.fitting.joint.information import inverse, series_covariances, undetermined
from verhulst.fitting.joint.layout import Matrix, Number, Vector
from verhulst.fitting.joint.study import value_at
from verhulst.fitting.observations import Observations
from verhulst.fitting.status import Status
from verhulst.inference.advice.diagnostics import Diagnostics
from verhulst.inference.pooling.few_groups import Uncertainty
from verhulst.inference.results.fit_result import Confidence, FitResult
from verhulst.inference.results.fit_results import FitResults
from verhulst.notes import Note

_DRAWN_TOGETHER = Note(
    "method", "This curve comes from one fit of the whole study, which draws it towards the other series."
)
# A series' own parameter whose standard error is this many times its size has run away.
_RUNAWAY = 10.0


class PooledSeries(FitResult):
    """It is not at its own optimum, which the usual diagnostics, profiles and refits all presume."""

    @classmethod
    def of(cls, result: FitResult) -> "PooledSeries":
        pooled = cls.__new__(cls)
        vars(pooled).update(vars(result))
        return pooled

    @cached_property
    def diagnostics(self) -> Diagnostics:
        return Diagnostics()

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        return (_DRAWN_TOGETHER, *self.earlier_notes)

    def limits_by(self, how: Confidence) -> Floats:
        if how.method not in ("wald", "log"):
            raise OptionError(
                f"A pooled series has no {how.method} interval, as it is not fitted alone. Use wald or log."
            )
        return super().limits_by(how)


class PooledResults(FitResults):
    def __getitem__(self, index: int) -> PooledSeries:
        return PooledSeries.of(super().__getitem__(index))


@np.errstate(all="ignore")
def _covariances(uncertainty: Uncertainty) -> tuple[Floats, Mask]:
    """Of each series' parameters; and which of its own it does not determine."""
    optimum, study = uncertainty.optimum, uncertainty.study
    count, own, unknown = len(study), study.own, np.zeros((len(study), len(study.effects)), dtype=bool)
    widened = np.nan_to_num(uncertainty.widened)
    covariances = series_covariances(study, optimum.nodes, optimum.question.variances, widened)
    if own:
        whole = optimum.nodes.matrix(Matrix.WHOLE)[:count]
        block, follow = whole[:, own][:, :, own], np.tile(np.eye(len(study.effects)), (count, 1, 1))
        follow[:, own] = -inverse(block) @ whole[:, own]
        covariances = follow @ covariances @ follow.transpose(0, 2, 1)
        covariances[np.ix_(range(count), own, own)] += inverse(block) * uncertainty.residual.widening
        units = [study.span if study.curve.kind[j] == Kind.MOMENT else study.unit_of(j) for j in own]
        unknown[:, own] = undetermined(block) | ~(
            np.sqrt(covariances[:, own, own]) < _RUNAWAY * np.abs(units)
        )
    positions, slopes = optimum.nodes.vector(Vector.POSITION)[:count], np.ones(unknown.shape)
    for j in study.modelled:
        link, bend, step = (
            study.effects[j].link,
            optimum.marginal.bends[j],
            1e-3 * np.sqrt(covariances[:, j, j]),
        )
        rise = value_at(link, bend, positions[:, j] + step) - value_at(link, bend, positions[:, j] - step)
        slopes[:, j] = np.nan_to_num(rise / (2 * step), nan=1.0)
        if np.isnan(np.diag(uncertainty.widened)[study.coefficient_places[j]]).any():
            unknown[:, j] = True
    return covariances * slopes[:, :, None] * slopes[:, None, :], unknown


def series_estimates(uncertainty: Uncertainty, data: Observations, converged: bool) -> Estimates:
    optimum, study = uncertainty.optimum, uncertainty.study
    points, count, (covariances, unknown) = study.points, len(study), _covariances(uncertainty)
    status = np.where(unknown.any(axis=1), Status.UNIDENTIFIED.code, Status.OK.code)
    misses = points.value - optimum.fitted
    statistics = Statistics(*np.full((len(fields(Statistics)), count), np.nan))
    statistics.n[:], statistics.rss[:] = points.length, points.totals(points.weight * misses**2)
    statistics.objective[:] = 2 * optimum.dispersion * optimum.nodes.number(Number.MISFIT)[:count]
    statistics.dispersion[:] = optimum.dispersion * (
        uncertainty.residual.widening if study.estimates_scale else 1
    )
    statistics.dof[:] = uncertainty.residual.dof
    errors = np.sqrt(np.abs(np.diagonal(covariances, axis1=1, axis2=2)))
    open_ones = {}
    for k in np.flatnonzero(unknown.any(axis=1) & converged).tolist():
        reach = np.where(unknown[k], np.inf, 2 * errors[k])[:, None] * [-1, 1]
        limits = optimum.parameters[k, : len(reach), None] + reach
        open_ones[k] = Identifiability(limits, unknown[k], unknown[k], optimum.parameters[:0])
    return Estimates(
        optimum.parameters,
        covariances,
        status if converged else np.full(count, Status.FAILED.code),
        statistics,
        np.full(count, Noise(study.spec.errors, optimum.shape)),
        open_ones,
        spec=study.spec,
        data=data,
    )
