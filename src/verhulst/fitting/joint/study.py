"""A whole study as one problem: its series, and how each of the model's parameters varies among them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from verhulst.engine.job import Floats, Integers, Loss
from verhulst.engine.problem import Curve, Rows
from verhulst.errors import OptionError
from verhulst.fitting.error_models.base import Noise
from verhulst.fitting.joint.layout import Link
from verhulst.fitting.joint.nesting import Grouping
from verhulst.fitting.points import Points
from verhulst.fitting.specification import Specification
from verhulst.fitting.starts.driver import curve_for
from verhulst.models.model import Model


def check_joinable(model: Model) -> None:
    if model.is_model_free:
        raise OptionError(
            f"--model {model.name} has no formula to fit jointly. Name a curve, or use `verhulst relate`."
        )
    if model.traits.has_broods:
        raise OptionError(
            f"--model {model.name} chooses each series' peaks, which a joint fit cannot. "
            "Name the sum, as --model logistic-pdf+logistic-pdf, or use `verhulst relate`."
        )


@dataclass(frozen=True)
class Bend:
    """Keeps a parameter within its bounds when the sum of its effects is not, by a softplus at each."""

    lower: float = -np.inf
    upper: float = np.inf
    knee: float = 0.0

    def applied(self, values: Floats) -> Floats:
        for bound, side in ((self.lower, 1), (self.upper, -1)):
            if self.knee and np.isfinite(bound):
                values = bound + side * self.knee * np.logaddexp(0, side * (values - bound) / self.knee)
        return values


@dataclass(frozen=True, eq=False)
class Effect:
    """One parameter: its link is the sum of a fixed part and of a random effect at each of its levels."""

    link: Link
    columns: Floats = field(default_factory=lambda: np.empty((1, 0)))
    """Of the fixed part, a row a series."""
    levels: tuple[int, ...] = ()
    """Places among the study's groupings."""

    @cached_property
    def has_one_value(self) -> bool:
        """Whether the fixed part is an intercept alone."""
        return self.columns.shape[1] == 1 and bool(np.all(self.columns == 1))


@np.errstate(all="ignore")
def value_at(link: Link, bend: Bend, positions: Floats) -> Floats:
    return bend.applied(np.exp(positions) if link is Link.LOG else positions)


@np.errstate(all="ignore")
def position_of(link: Link, values: Floats) -> Floats:
    """The inverse of `value_at`, away from the bounds."""
    return np.log(values) if link is Link.LOG else values


@dataclass(frozen=True)
class Forest:
    """The nodes in the order in which `compiled.laplace` takes them: a tree at a time, from its leaves up."""

    ends: Integers
    order: Integers
    parents: Integers
    levels: Integers

    @classmethod
    def of(cls, groupings: Sequence[Grouping]) -> "Forest":
        counts = [each.count for each in groupings]
        firsts = np.cumsum([0, *counts])
        rank = np.argsort(np.lexsort([each.codes for each in groupings]))
        last, above = np.zeros(firsts[-1], dtype=np.int64), np.full(firsts[-1], -1)
        for level, grouping in enumerate(groupings):
            np.maximum.at(last, firsts[level] + grouping.codes, rank)
            if level:
                above[firsts[level - 1] + groupings[level - 1].codes] = firsts[level] + grouping.codes
        levels = np.repeat(np.arange(len(counts)), counts)
        order = np.lexsort((levels, last))
        ends = np.concatenate([[0], 1 + np.flatnonzero(above[order] < 0)])
        return cls(ends, order, np.argsort(order)[above[order]], levels[order])

    def totals(self, values: Floats) -> Floats:
        """Each tree's sum of its nodes' values."""
        return np.add.reduceat(values[self.order], self.ends[:-1])


@dataclass(frozen=True)
class KnownNoise:
    """Each series under an error model of its own."""

    rows: Sequence[Rows]
    precisions: Floats


@dataclass(frozen=True, eq=False)
class Study:
    spec: Specification
    points: Points
    effects: Sequence[Effect]
    """One for each of the model's parameters."""
    groups: Sequence[Grouping] = ()
    """Nested, from the finest, and all coarser than the series."""
    known: KnownNoise | None = None
    """Given where the noise is not to be estimated. There are then no groups."""

    def __len__(self) -> int:
        return len(self.points.length)

    @cached_property
    def groupings(self) -> list[Grouping]:
        return [Grouping("series", np.arange(len(self))), *self.groups]

    @cached_property
    def forest(self) -> Forest:
        return Forest.of(self.groupings)

    def nodes_at(self, level: int) -> slice:
        """The rows of a level's nodes. The series come first."""
        first = sum(each.count for each in self.groupings[:level])
        return slice(first, first + self.groupings[level].count)

    @cached_property
    def own(self) -> list[int]:
        """The parameters of which each series has its own."""
        return [j for j, effect in enumerate(self.effects) if effect.link is Link.OWN]

    @cached_property
    def modelled(self) -> list[int]:
        """The parameters that are sums of effects."""
        return [j for j, effect in enumerate(self.effects) if effect.link > Link.OWN]

    @cached_property
    def coefficient_places(self) -> list[slice]:
        """For each parameter, its stretch of all the coefficients."""
        ends = np.cumsum([0, *(effect.columns.shape[1] for effect in self.effects)]).tolist()
        return [slice(*ends[j : j + 2]) for j in range(len(self.effects))]

    @property
    def coefficient_count(self) -> int:
        return int(self.coefficient_places[-1].stop)

    @cached_property
    def random_terms(self) -> list[tuple[int, int]]:
        """The level and the parameter of each variance."""
        return [(level, j) for j, effect in enumerate(self.effects) for level in effect.levels]

    @property
    def estimates_scale(self) -> bool:
        return self.known is None and self.spec.errors.has_one_scale

    @property
    def estimates_shape(self) -> bool:
        return self.known is None and self.spec.errors.estimates_shape

    @cached_property
    def whole_curve(self) -> Curve:
        """With the first series' inputs, if there are any; see `parts`."""
        return curve_for(self.spec, replace(self.points, inputs=self.points.inputs[:1]))

    @cached_property
    def inputs(self) -> list[Floats]:
        """Each series' `Curve.inputs`; nothing for a model that takes none."""
        return [curve_for(self.spec, self.points.series(k)).inputs for k in range(len(self.points.inputs))]

    @cached_property
    def input_table(self) -> tuple[Floats, Integers]:
        """The `inputs` end to end, and where each series' begin."""
        if not self.inputs:
            return self.whole_curve.inputs, np.zeros(len(self), dtype=np.int64)
        return np.concatenate(self.inputs), np.cumsum([0, *map(len, self.inputs[:-1])])

    @cached_property
    def contexts(self) -> Floats:
        """Each series' CONTEXT."""
        points, own = self.points, self.points.of_first_state()
        given = self.spec.first_time
        first = -points.maxima(-points.time) if given is None else np.full(len(self), given)
        last_value = own.value[np.maximum(own.starts + own.length - 1, 0)]
        return np.column_stack([first, points.maxima(points.time), last_value])

    @cached_property
    def curve(self) -> Curve:
        """With all held but the series' own parameters."""
        held = np.array([effect.link is not Link.OWN for effect in self.effects], dtype=np.int64)
        return replace(self.whole_curve.for_refits(), held=held)

    @cached_property
    def span(self) -> float:
        """Of a series that is among the longest."""
        return float(np.max(self.contexts[:, 1] - self.contexts[:, 0]) or np.ptp(self.points.time) or 1.0)

    def unit_of(self, j: int) -> float:
        """The size that the data would suggest for a parameter."""
        sizes = np.array([self.span, np.abs(self.points.value).max() or 1.0])
        return float(self.curve.scales[j] * np.prod(sizes ** self.curve.dimensions[j]))

    @cached_property
    def _rows(self) -> Rows:
        return Noise(self.spec.errors).rows(self.points)

    def rows(self, shape: float) -> Rows:
        return replace(self._rows, shape=np.full(len(self), shape))

    @property
    def has_limits(self) -> bool:
        """Whether some values are censored. The loss's shape is then the errors' standard deviation."""
        return self.estimates_scale and self.points.side is not None

    @property
    def weighs_as_observed(self) -> bool:
        """The other losses' expected weights are as good as the observed ones, or the same."""
        return bool(self.random_terms) and self.spec.errors.loss is Loss.NEGATIVE_BINOMIAL

    def parts(self, curve: Curve, rows: Rows) -> list[tuple[slice, Curve, Rows]]:
        """The series in stretches that the engine can take at once."""
        if self.known is None and not self.inputs:
            return [(slice(0, len(self)), curve, rows)]
        return [
            (
                slice(k, k + 1),
                replace(curve, inputs=self.inputs[k]) if self.inputs else curve,
                rows[k : k + 1] if self.known is None else self.known.rows[k],
            )
            for k in range(len(self))
        ]

    @cached_property
    def counts(self) -> Floats:
        return self.points.as_counts(self.points.value)

    def offsets(self, beta: Floats) -> Floats:
        """Each series' fixed part, a column a parameter."""
        offsets = np.zeros((len(self), len(self.effects)))
        for j in self.modelled:
            offsets[:, j] = self.effects[j].columns @ beta[self.coefficient_places[j]]
        return offsets
