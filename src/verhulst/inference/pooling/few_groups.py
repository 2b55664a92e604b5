"""Inference that holds with few groups.

Maximum likelihood makes a spread too small by the coefficients that were fitted at its level, and takes it as
known. So each coefficient's variance is widened by the groups over their degrees of freedom, which in a
balanced linear model is restricted likelihood, and is referred to Student's t on those degrees of freedom.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtri

from verhulst.engine.job import Floats
from verhulst.fitting.joint.curvature import observed_covariance
from verhulst.fitting.joint.information import inverse, undetermined
from verhulst.fitting.joint.layout import Matrix, Vector
from verhulst.fitting.joint.marginal import Evaluation
from verhulst.fitting.joint.nesting import groups_left, levels_of
from verhulst.fitting.joint.study import Study


@dataclass(frozen=True)
class Spread:
    """A standard deviation, or another number that describes scatter."""

    estimate: float
    lower: float = math.nan
    upper: float = math.nan


@dataclass(frozen=True)
class Stratum:
    """The groups of one level as replicates for one parameter, or the points as replicates for all."""

    count: float
    dof: float
    variance: float
    """As estimated."""
    total: float
    """The variance of a typical group's own estimate: `variance`, and what its data leave unknown."""
    observed: float = 1.0
    """How far the groups' estimates scatter, over how far they should; below 1 only at a variance of 0."""
    evenness: float = 1.0
    """The share of the groups that count in effect, where some say less than others."""

    @property
    def widening(self) -> float:
        return 1.0 if math.isinf(self.dof) else max(1.0, self.observed * self.count / self.dof)

    @property
    def unbiased(self) -> float:
        """The variance that restricted likelihood would give."""
        return self.variance + (self.widening - 1) * self.total

    def spread(self, level: float) -> Spread:
        """The limits of the total by chi-squared, less the groups' own errors."""
        dof = max(self.dof * self.evenness, 1.0)
        seen = self.total * self.observed * self.count / self.dof
        limits = seen * dof / chdtri(dof, np.array([1 - level, 1 + level]) / 2) - (self.total - self.variance)
        # Groups that happen to agree better than their errors allow cannot show that the spread is nothing.
        least_upper = self.total * (dof / chdtri(dof, 0.5 + level / 4) - 1)
        lower, upper = min(max(limits[0], 0), self.variance), max(limits[1], least_upper, self.variance)
        return Spread(math.sqrt(self.variance), math.sqrt(lower), math.sqrt(upper))


@dataclass(frozen=True)
class Uncertainty:
    optimum: Evaluation

    @property
    def study(self) -> Study:
        return self.optimum.marginal.study

    @cached_property
    def strata(self) -> dict[tuple[int, int], Stratum]:
        """By level and parameter."""
        return {term: self._stratum(*term) for term in self.study.random_terms}

    @np.errstate(all="ignore")
    def _stratum(self, level: int, j: int) -> Stratum:
        study, nodes, effect = self.study, self.optimum.nodes, self.study.effects[j]
        groupings = [study.groupings[each] for each in sorted(effect.levels)]
        place, variance = sorted(effect.levels).index(level), float(self.optimum.question.variances[level, j])
        above = groupings[place + 1].count if place + 1 < len(groupings) else 0
        says = nodes.matrix(Matrix.MARGINAL)[study.nodes_at(level), j, j]
        scores = nodes.vector(Vector.SCORE)[study.nodes_at(level), j]
        count = groupings[place].count - above
        # Within a larger group, its members' estimates lose one degree of freedom to its own effect.
        lost = count / groupings[place].count
        return Stratum(
            count,
            groups_left(effect.columns, groupings, place),
            variance,
            max(float(lost * says.sum() / (says @ says)), variance),
            1.0 if variance else min(float(scores @ scores / says.sum()), 1.0),
            float(says.sum() ** 2 / (says @ says) / len(says)),
        )

    @cached_property
    def _column_terms(self) -> list[tuple[int, int] | None]:
        """For each coefficient, the random term between whose groups it varies, if any."""
        found: list[tuple[int, int] | None] = []
        for j in self.study.modelled:
            effect = self.study.effects[j]
            levels = sorted(effect.levels)
            places = levels_of(effect.columns, [self.study.groupings[level] for level in levels])
            found += [(levels[place], j) if place >= 0 else None for place in places]
        return found

    @cached_property
    def residual(self) -> Stratum:
        study, dispersion = self.study, self.optimum.dispersion
        count = max(self.optimum.marginal.exact_points - self.optimum.random_dof, 1.0)
        dof = max(round(count) - self._column_terms.count(None) - len(study.own) * len(study), 1)
        is_estimated = study.estimates_scale or study.estimates_shape
        return Stratum(max(count, dof), dof if is_estimated else math.inf, dispersion, dispersion)

    @cached_property
    def _column_strata(self) -> list[Stratum]:
        return [self.residual if term is None else self.strata[term] for term in self._column_terms]

    @cached_property
    def dofs(self) -> Floats:
        return np.array([each.dof for each in self._column_strata], dtype=float)

    @cached_property
    def _at_maximum(self) -> Floats:
        """NaN for the coefficients that the data say nothing of."""
        information = self.optimum.of_coefficients
        covariance, unknown = inverse(information), undetermined(information)
        if self.study.random_terms and not unknown.any():
            covariance = observed_covariance(self.optimum, covariance)
        covariance[unknown] = covariance[:, unknown] = np.nan
        return covariance

    @cached_property
    def widened(self) -> Floats:
        """The coefficients' covariance, for intervals and tests."""
        roots = np.sqrt([each.widening for each in self._column_strata])
        return np.asarray(self._at_maximum * np.outer(roots, roots))

    @property
    def covariance(self) -> Floats:
        """For standard errors: those of maximum likelihood or, with no random term, of least squares."""
        return self._at_maximum if self.study.random_terms else self.widened
