"""All that is reported of a pooled fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from verhulst.engine.job import Floats
from verhulst.inference.comparison.linear_effects import Coefficient, Contrast, TermTest
from verhulst.inference.pooling.few_groups import Spread
from verhulst.inference.pooling.groups import Group
from verhulst.inference.pooling.population import Population
from verhulst.inference.results.fit_result import FitResult
from verhulst.inference.results.fit_results import FitResults
from verhulst.notes import Note


@dataclass(frozen=True)
class ParameterEffects:
    """What one formula gave."""

    coefficients: Mapping[str, Coefficient]
    spreads: Mapping[str, Spread]
    """By the label of the random term."""
    tests: Sequence[TermTest] = ()
    contrasts: Sequence[Contrast] = ()


@dataclass(frozen=True)
class PooledResult:
    population: Population
    effects: Mapping[str, ParameterEffects]
    """By the left side of each formula."""
    noise: Mapping[str, Spread]
    """The error model's own numbers, by name."""
    loglik: float
    aicc: float
    points: int
    converged: bool
    level: float
    groups: Sequence[Group]
    series: FitResults | Sequence[FitResult]
    left_out: Mapping[str, str]
    notes: tuple[Note, ...]

    def times(self) -> Floats:
        """Every time at which a series was observed."""
        if isinstance(self.series, FitResults):
            return np.unique(self.series.estimates.data.dataset.time)
        return np.unique(np.concatenate([each.estimate.points.time for each in self.series]))
