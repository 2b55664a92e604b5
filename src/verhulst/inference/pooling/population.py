"""The curves that a pooled fit gives beyond its own series: a group's typical one, and a new series'."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import chdtri

from verhulst.engine import run
from verhulst.engine.job import Floats, Integers
from verhulst.errors import OptionError, listing, unknown
from verhulst.fitting.covariance import covariance_root
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.joint.layout import Link
from verhulst.fitting.joint.nesting import Grouping
from verhulst.fitting.joint.study import Bend, value_at
from verhulst.fitting.specification import Specification
from verhulst.inference.comparison.design import SERIES, Labels, levels_in
from verhulst.inference.pooling.formulas import Formula, Terms, modelled

INTERVALS = ("confidence", "prediction")
# A label that is a number makes groups if it takes this few values, as a dose does.
_MOST_DOSES = 12
_MOST_GROUPS = 200
# Enough for the edges of a 95% band to be steady to a twentieth of a standard deviation.
_DRAWS = 4000


@dataclass(frozen=True)
class Typical:
    """The parameters of a group, on the scale of their links, with every random effect at zero."""

    labels: Mapping[str, str]
    members: Integers
    """Its series; or those that it takes after, if it is not one of the study's."""
    position: Floats
    covariance: Floats
    dofs: Floats
    design: Floats
    """A row a parameter, and a column for each of all the coefficients."""


@dataclass(frozen=True, eq=False)
class Population:
    spec: Specification
    formulas: Sequence[Formula]
    labels: Labels
    beta: Floats
    covariance: Floats
    """Widened for few groups."""
    dofs: Floats
    spreads: Floats
    """For each parameter, the standard deviation of all of a new series' random effects."""
    bends: Sequence[Bend]
    parameters: Floats
    """Each series' own whole vector."""

    @cached_property
    def terms(self) -> dict[str, Terms]:
        return modelled(self.formulas, self.labels)

    @cached_property
    def links(self) -> list[Link]:
        by_name = {formula.parameter: formula.link for formula in self.formulas}
        return [by_name.get(name, Link.HELD) for name in self.spec.model.names]

    @cached_property
    def used_labels(self) -> list[str]:
        return list(
            dict.fromkeys(name for each in self.terms.values() for name in each.formula.design.labels)
        )

    @cached_property
    def _group_labels(self) -> list[str]:
        """The factors, and the numbers that take few values and have replicates at each."""
        names = set()
        for terms in self.terms.values():
            replicates = min([len(self.parameters), *(each.count for each in terms.groupings)])
            for made, variable in terms.formula.design.variables.items():
                if levels_in(terms.frame[made]) or terms.frame[made].nunique() <= min(
                    _MOST_DOSES, replicates // 2
                ):
                    names |= set(variable.names)
        return [name for name in self.used_labels if name in names]

    @property
    def averaged_labels(self) -> list[str]:
        """Those at whose mean a group's typical curve is taken."""
        return [name for name in self.used_labels if name not in self.groups[0].labels]

    @cached_property
    def groups(self) -> list[Typical]:
        """One for each combination of treatments, at its series' mean of any other label."""
        names = self._group_labels
        grouping = Grouping.by("", [self.labels[name] for name in names] or [np.zeros(len(self.parameters))])
        if grouping.count > _MOST_GROUPS:
            names, grouping = [], Grouping("", 0 * grouping.codes)
        members = (np.flatnonzero(grouping.codes == code) for code in range(grouping.count))
        return [self.of_members({name: self.labels[name][own[0]] for name in names}, own) for own in members]

    @cached_property
    def overall(self) -> Typical:
        return self.of_members({}, np.arange(len(self.parameters)))

    def of_members(self, labels: Mapping[str, str], members: Integers) -> Typical:
        """At the mean of these series' rows of the design."""
        rows = {name: terms.matrix.values[members].mean(axis=0) for name, terms in self.terms.items()}
        return self._typical(labels, members, rows)

    def at(self, given: Mapping[str, object]) -> Typical:
        """For any labels."""
        texts = {str(name): str(value) for name, value in given.items()}
        if texts.keys() != set(self.used_labels):
            wanted = listing(self.used_labels) or "no label"
            raise OptionError(f"The effects use {wanted}, so labels= takes a value for just those.")
        both = {name: np.append(self.labels[name], texts.get(name, "")) for name in (SERIES, *texts)}
        rows = {}
        for name, terms in self.terms.items():
            last = terms.formula.design.frame(both).tail(1)
            for made, variable in terms.formula.design.variables.items():
                levels = levels_in(terms.frame[made])
                if last[made].isna().any() or levels_in(last[made]) != levels:
                    label = variable.names[0]
                    number = (
                        f"{variable.text} cannot be worked out for {label} = {texts[label]!r}. Give a number."
                    )
                    raise OptionError(unknown(label, texts[label], levels) if levels else number)
            rows[name] = terms.matrix.rows_for(last)[0]
        return self._typical(texts, np.arange(len(self.parameters)), rows)

    def _typical(self, labels: Mapping[str, str], members: Integers, rows: Mapping[str, Floats]) -> Typical:
        names, first = self.spec.model.names, 0
        design, dofs = np.zeros((len(names), len(self.beta))), np.full(len(names), np.inf)
        for name, row in rows.items():
            places = slice(first, first + len(row))
            design[names.index(name), places], first = row, places.stop
            dofs[names.index(name)] = self.dofs[places][row != 0].min(initial=np.inf)
        position, covariance = design @ self.beta, design @ np.nan_to_num(self.covariance) @ design.T
        covariance[(design != 0) @ np.isnan(np.diag(self.covariance))] = np.nan
        for j in (j for j, link in enumerate(self.links) if link <= Link.OWN):
            values = self.parameters[members, j]
            position[j] = np.median(values)
            if self.links[j] is Link.OWN:
                # The error of a median of normal values.
                covariance[j, j], dofs[j] = (
                    np.pi / 2 * _variance(values) / len(values),
                    max(len(values) - 1, 1),
                )
        return Typical(labels, members, position, covariance, dofs, design)

    def grid(self, typical: Typical, count: int) -> Floats:
        """Even times over those of the group's series. A map has values at whole steps only."""
        first, last = self.spec.model.span_of(self.parameters[typical.members])
        steps = np.linspace(0, last.max() - first.min(), count)
        return np.asarray(
            first.min() + (np.unique(steps.round()) if self.spec.model.equation.form == "map" else steps)
        )

    def slopes_at(self, vector: Floats) -> Floats:
        """Of each parameter by its position."""
        return np.where(np.array(self.links) == Link.LOG, vector[: len(self.links)], 1.0)

    def linearised(self, typical: Typical) -> tuple[Floats, Floats]:
        """The group's whole parameter vector, and the parameters' covariance on their own scales."""
        (vector,) = self.vectors(typical, typical.position[None])
        slopes = self.slopes_at(vector)
        return vector, typical.covariance * np.outer(slopes, slopes)

    def vectors(self, typical: Typical, positions: Floats) -> Floats:
        """Rows of positions as whole parameter vectors, over the times of the group's series."""
        size, own = len(self.links), self.parameters[typical.members]
        vectors = np.tile(np.median(own, axis=0), (len(positions), 1))
        vectors[:, size + 1] = own[:, size + 1].max()
        for j, (link, bend) in enumerate(zip(self.links, self.bends, strict=True)):
            vectors[:, j] = value_at(link, bend, positions[:, j])
        vectors[:, :size] = np.clip(vectors[:, :size], self.spec.curve.lower, self.spec.curve.upper)
        return vectors

    @np.errstate(all="ignore")
    def band(
        self, typical: Typical, like: Estimate, times: Floats, interval: str, level: float, state: str | None
    ) -> Floats:
        """The typical curve, and a band for it or for a new series' own. `like` lends its inputs."""
        if interval not in INTERVALS:
            raise OptionError(unknown("interval", interval, INTERVALS))
        if state is not None and state not in self.spec.model.states:
            raise OptionError(unknown("state", state, self.spec.model.states))
        curve = like.curve if state is None else self.spec.showing(state, like.curve)
        covariance = typical.covariance
        if interval == "prediction":
            own = [
                _variance(self.parameters[typical.members, j]) if link is Link.OWN else 0
                for j, link in enumerate(self.links)
            ]
            covariance = covariance + np.diag(self.spreads**2 + own)
        positions = np.vstack(
            [typical.position, _draws(replace(typical, covariance=covariance), self.spec.seed)]
        )
        curves = np.vstack(
            [
                run.evaluate(curve, part, times)[0]
                for part in np.array_split(self.vectors(typical, positions), 8)
            ]
        )
        drawn = curves[1:][np.isfinite(curves[1:]).all(axis=1)]
        if np.isnan(covariance).any() or 2 * len(drawn) < _DRAWS:
            return np.vstack([curves[0], np.full((2, len(times)), np.nan)])
        lower, upper = np.quantile(drawn, [(1 - level) / 2, (1 + level) / 2], axis=0)
        # At a peak, most curves with another timing lie below the typical one, which must stay in its band.
        return np.vstack([curves[0], np.minimum(lower, curves[0]), np.maximum(upper, curves[0])])


def _variance(values: Floats) -> float:
    return float(np.var(values, ddof=1)) if len(values) > 1 else np.nan


def _draws(typical: Typical, seed: int) -> Floats:
    """From Student's distribution, each parameter on its own degrees of freedom, in mirrored pairs."""
    generator, dofs = np.random.default_rng(seed), np.minimum(typical.dofs, 1e6)
    normal = (
        generator.normal(size=(_DRAWS // 2, len(dofs))) @ covariance_root(np.nan_to_num(typical.covariance)).T
    )
    misses = normal * np.sqrt(dofs / chdtri(dofs, generator.uniform(size=(_DRAWS // 2, 1))))
    return np.asarray(typical.position + np.vstack([misses, -misses]))
