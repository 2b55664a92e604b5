"""The marginal likelihood of a study as a function of one vector, with its gradient and expected information.

The vector holds the coefficients, the variances of the random terms, and then whichever the error model has
of a dispersion and the reciprocal of a shape. Variances, unlike their roots, have a slope at zero.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from verhulst.engine import run
from verhulst.engine.job import Floats, Kind
from verhulst.fitting.joint.information import coefficient_information
from verhulst.fitting.joint.kernel import Nodes, Question, integrate
from verhulst.fitting.joint.layout import Link, Matrix, Number, Start, Vector
from verhulst.fitting.joint.study import Bend, Study, position_of

# Finite differences, as shares of a parameter. Stepped equations and inner fits are less exact than formulas.
_NUDGE, _COARSE_NUDGE = 1e-7, 1e-5
# As shares of a count's variance: the step of the difference by the shape, and the least clumping.
_SHAPE_NUDGE, _LEAST_CLUMPING, _LEAST_SHAPE = 1e-4, 2e-4, 1e-3
# Values are taken to be no more exact than this share of their size.
_LEAST_SCATTER = 1e-7


@dataclass(frozen=True, eq=False)
class Marginal:
    study: Study
    bends: Sequence[Bend]
    typical: Floats
    """A value of each parameter's size."""

    @cached_property
    def variance_places(self) -> slice:
        first = self.study.coefficient_count
        return slice(first, first + len(self.study.random_terms))

    def vector(self, beta: Floats, variances: Floats, dispersion: float, shape: float) -> Floats:
        noise = [dispersion] if self.study.estimates_scale else []
        if self.study.estimates_shape:
            noise.append(1 / shape)
        return np.asarray(np.clip(np.concatenate([beta, variances, noise]), *self.bounds))

    @cached_property
    def mean_count(self) -> float:
        """As the counted individuals find it."""
        counts = self.study.counts
        return float(counts @ counts / (counts.sum() + 1e-300)) or 1.0

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        study, curve, pairs = self.study, self.study.curve, []
        for j, effect in enumerate(study.effects):
            if effect.has_one_value:
                least = max(curve.lower[j], 0) if effect.link is Link.LOG else curve.lower[j]
                pairs.append(position_of(effect.link, np.array([least, curve.upper[j]])).tolist())
            else:
                pairs += [(-np.inf, np.inf) for _ in range(effect.columns.shape[1])]
        pairs += [(0, np.inf) for _ in study.random_terms]
        if study.estimates_scale:
            values = study.points.value
            misses = study.spec.errors.residuals(values * (1 + _LEAST_SCATTER), values)
            pairs.append((float(np.mean(study.points.weight * misses**2)) + 1e-300, np.inf))
        if study.estimates_shape:
            pairs.append((_LEAST_CLUMPING / self.mean_count, 1 / _LEAST_SHAPE))
        lower, upper = np.array(pairs, dtype=float).reshape(-1, 2).T
        return lower, upper

    @cached_property
    def settings(self) -> Floats:
        study, rows = self.study, []
        nudge = _COARSE_NUDGE if study.own or study.curve.equations else _NUDGE
        for j, (effect, bend) in enumerate(zip(study.effects, self.bends, strict=True)):
            if effect.link is Link.LOG:
                steps = nudge, 0.0
            elif study.curve.kind[j] == Kind.MOMENT:
                steps = nudge * study.span, 1e-13
            else:
                steps = nudge * (abs(self.typical[j]) or 1), nudge
            rows.append((effect.link, bend.lower, bend.upper, bend.knee, *steps))
        return np.array(rows, dtype=float)

    def at(self, x: Floats, parameters: Floats, before: Nodes, start: Start) -> "Evaluation":
        study = self.study
        dispersion = float(x[self.variance_places.stop]) if study.estimates_scale else 1.0
        shape, nudge = 0.0, 0.0
        if study.estimates_shape:
            shape, nudge = 1 / float(x[-1]), _SHAPE_NUDGE * float(x[-1] + 1 / self.mean_count)
        elif study.has_limits:
            shape, nudge = math.sqrt(dispersion), _SHAPE_NUDGE / math.sqrt(dispersion)
        variances = np.zeros((len(study.groupings), len(study.effects)))
        for term, variance in zip(study.random_terms, x[self.variance_places], strict=True):
            variances[term] = variance
        precisions = np.ones(len(study)) if study.known is None else study.known.precisions
        question = Question(
            study.rows(shape),
            self.settings,
            parameters,
            study.offsets(x),
            variances,
            precisions / dispersion,
            nudge,
        )
        return Evaluation(self, x, dispersion, shape, question, integrate(study, question, before, start))

    def saturated(self, shape: float) -> float:
        """The part of the log-likelihood that no curve changes."""
        if self.study.known is not None:
            return 0.0
        return float(np.sum(self.study.spec.errors.saturated_loglik(self.study.points, shape)))

    @cached_property
    def constant(self) -> float:
        return self.saturated(0.0)

    @cached_property
    def exact_points(self) -> int:
        """Those that are no mere limit, and so have a density."""
        sides = self.study.points.side
        return len(self.study.points.time) if sides is None else int(np.sum(sides == 0))


@dataclass(frozen=True, eq=False)
class Evaluation:
    marginal: Marginal
    x: Floats
    dispersion: float
    shape: float
    question: Question
    nodes: Nodes

    def moved_to(self, x: Floats) -> "Evaluation":
        return self.marginal.at(x, self.parameters, self.nodes, Start.LAST)

    @cached_property
    def parameters(self) -> Floats:
        """Each series' whole vector."""
        parameters = self.question.parameters.copy()
        parameters[:, : self.nodes.size] = self.nodes.vector(Vector.PARAMETERS)[: len(parameters)]
        return parameters

    @cached_property
    def fitted(self) -> Floats:
        study = self.marginal.study
        if not study.inputs:
            return run.fitted(study.whole_curve, study.points.rows(), self.parameters)
        parts = study.parts(study.whole_curve, study.points.rows())
        return np.concatenate([run.fitted(curve, rows, self.parameters[own]) for own, curve, rows in parts])

    @cached_property
    def objective(self) -> float:
        """The negative log-likelihood."""
        marginal = self.marginal
        total = float(self.nodes.objectives.sum())
        total -= marginal.saturated(self.shape) if marginal.study.estimates_shape else marginal.constant
        if marginal.study.estimates_scale:
            total += marginal.exact_points * math.log(2 * math.pi * self.dispersion) / 2
        return total if math.isfinite(total) else math.inf

    @cached_property
    def gradient(self) -> Floats:
        marginal, study, nodes = self.marginal, self.marginal.study, self.nodes
        by_offset, by_variance = nodes.vector(Vector.OFFSET_SLOPE), nodes.vector(Vector.VARIANCE_SLOPE)
        slopes: list[ArrayLike] = [
            by_offset[: len(study), j] @ study.effects[j].columns for j in study.modelled
        ]
        of_variances = np.array(
            [by_variance[study.nodes_at(level), j].sum() for level, j in study.random_terms]
        )
        slopes.append(of_variances)
        if study.estimates_scale:
            # Scaling the dispersion and every variance together moves neither the mode nor the determinant.
            squares = nodes.number(Number.MISFIT).sum() + nodes.number(Number.PENALTY).sum()
            together = marginal.exact_points / 2 - squares
            if study.has_limits:
                together -= nodes.number(Number.SHAPE_SLOPE).sum() / (2 * self.shape)
            slopes.append([(together - of_variances @ self.x[marginal.variance_places]) / self.dispersion])
        if study.estimates_shape:
            nudge = self.question.shape_nudge
            below, above = (marginal.saturated(1 / (self.x[-1] + step)) for step in (-nudge, nudge))
            slopes.append([nodes.number(Number.SHAPE_SLOPE).sum() - (above - below) / (2 * nudge)])
        return np.concatenate(slopes)

    @cached_property
    def of_coefficients(self) -> Floats:
        return coefficient_information(self.marginal.study, self.nodes, self.question.variances)

    @cached_property
    def random_dof(self) -> float:
        """How many numbers the random effects amount to."""
        count = len(self.marginal.study)
        covariance, information = (
            self.nodes.matrix(each)[:count] for each in (Matrix.COVARIANCE, Matrix.INFORMATION)
        )
        return float(np.einsum("sij,sij->", covariance, information))

    @cached_property
    def information(self) -> Floats:
        """Expected, and without what ties the levels and the noise together. It only guides the steps."""
        study, size = self.marginal.study, len(self.x)
        information, count = np.zeros((size, size)), study.coefficient_count
        information[:count, :count] = self.of_coefficients
        for level in {level for level, _ in study.random_terms}:
            places = [k for k, term in enumerate(study.random_terms) if term[0] == level]
            own = [study.random_terms[k][1] for k in places]
            marginals = self.nodes.matrix(Matrix.MARGINAL)[study.nodes_at(level)]
            squares = np.einsum("sij,sij->ij", marginals, marginals)
            information[np.ix_(*[np.add(places, count)] * 2)] = squares[np.ix_(own, own)] / 2
        if study.estimates_scale:
            place, left = self.marginal.variance_places.stop, self.marginal.exact_points - self.random_dof
            information[place, place] = max(left, 1) / (2 * self.dispersion**2)
        if study.estimates_shape:
            counts = np.count_nonzero(study.counts)
            information[-1, -1] = max(counts, 1) / (2 * (self.x[-1] + 1 / self.marginal.mean_count) ** 2)
        return information
