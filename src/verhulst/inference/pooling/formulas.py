"""Effects such as "log(K) ~ variety + (1|plot)", and the study that they describe."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from verhulst.errors import DataError, OptionError, unknown
from verhulst.fitting.joint.layout import Link
from verhulst.fitting.joint.nesting import Grouping, nested
from verhulst.fitting.joint.study import Effect, Study
from verhulst.fitting.points import Points
from verhulst.fitting.specification import Specification
from verhulst.inference.comparison.design import SERIES, Design, Labels, ModelMatrix, split_formula
from verhulst.inference.comparison.regression import check_replication

_LOGARITHM = re.compile(r"(?:log|ln)\(\s*(.+?)\s*\)")
_BY_DEFAULT = f"(1|{SERIES})"


@dataclass(frozen=True)
class Formula:
    parameter: str
    is_logged: bool
    right: str
    design: Design

    @classmethod
    def read(cls, text: object, labels: Collection[str]) -> "Formula":
        left, right = split_formula(text, "log(K) ~ variety + (1|plot)")
        logarithm = _LOGARITHM.fullmatch(left)
        formula = cls(logarithm[1] if logarithm else left, bool(logarithm), right, Design.read(right, labels))
        if SERIES in formula.design.labels and (len(formula.design.variables) > 1 or formula.design.random):
            raise OptionError(
                f"In {formula}, {SERIES} gives each series its own {formula.parameter}, which leaves nothing "
                f"for the other terms. Drop them, or write {_BY_DEFAULT}."
            )
        return formula

    @property
    def left(self) -> str:
        return f"log({self.parameter})" if self.is_logged else self.parameter

    @property
    def link(self) -> Link:
        if SERIES in self.design.labels:
            return Link.OWN
        return Link.LOG if self.is_logged else Link.IDENTITY

    def __str__(self) -> str:
        return f"{self.left} ~ {self.right}"


def formulas_for(spec: Specification, effects: Iterable[object], labels: Collection[str]) -> list[Formula]:
    """One for each parameter that is not held, in the model's order."""
    free, given = [spec.model.names[j] for j in spec.free], {}
    for formula in (Formula.read(text, labels) for text in effects):
        name = formula.parameter
        if name in spec.fixed:
            raise OptionError(
                f"{name} is held by --fix, so it cannot have an effect too. Drop one of the two."
            )
        if name not in free:
            raise OptionError(
                f"{unknown('parameter', name, free)} An effect's left side is one, or its log()."
            )
        if name in given:
            raise OptionError(f"{name} has two effects. Join their terms in one, with +.")
        given[name] = formula
    if not free:
        raise OptionError("Every parameter is held, so there is nothing to pool. Drop a --fix.")
    return [given.get(name) or Formula.read(f"{name} ~ {_BY_DEFAULT}", labels) for name in free]


@dataclass(frozen=True, eq=False)
class Terms:
    """A formula, worked out for the series of a study."""

    formula: Formula
    labels: Labels

    @cached_property
    def frame(self) -> pd.DataFrame:
        return self.formula.design.frame(self.labels)

    @cached_property
    def matrix(self) -> ModelMatrix:
        matrix = self.formula.design.matrix(self.frame)
        if not matrix.names:
            raise OptionError(f"{self.formula} leaves no coefficient. To hold a parameter, use --fix.")
        if len(matrix.names) > 1:
            matrix.check_rank()
        return matrix

    @cached_property
    def groupings(self) -> list[Grouping]:
        return self.formula.design.groupings(self.labels)


def modelled(formulas: Sequence[Formula], labels: Labels) -> dict[str, Terms]:
    """By parameter, for those that are sums of effects."""
    return {each.parameter: Terms(each, labels) for each in formulas if each.link is not Link.OWN}


def level_of(grouping: Grouping, levels: Sequence[Grouping]) -> int:
    """Nested groupings are the same if they have as many groups."""
    return [each.count for each in levels].index(grouping.count)


def study_of(
    spec: Specification, points: Points, formulas: Sequence[Formula], terms: dict[str, Terms]
) -> Study:
    series = Grouping(SERIES, np.arange(len(points.length)))
    levels = nested([series, *(grouping for each in terms.values() for grouping in each.groupings)])
    own = {formula.parameter for formula in formulas if formula.link is Link.OWN}
    effects = [
        _effect(terms[name], levels) if name in terms else Effect(Link.OWN if name in own else Link.HELD)
        for name in spec.model.names
    ]
    study = Study(spec, points, effects, levels[1:])
    unknowns = study.coefficient_count + len(study.random_terms) + len(own) * len(study)
    if len(points.time) <= unknowns:
        raise DataError(
            f"{len(points.time):,} points cannot determine {unknowns:,} numbers and their errors. Share more "
            'parameters, as with --effect "r ~ 1", or use a simpler model.'
        )
    return study


def _effect(terms: Terms, levels: Sequence[Grouping]) -> Effect:
    places = [level_of(each, levels) for each in terms.groupings]
    if len(set(places)) < len(places):
        raise OptionError(f"Two random terms of {terms.formula} make the same groups. Drop one.")
    check_replication(terms.matrix.values, nested(terms.groupings))
    return Effect(terms.formula.link, terms.matrix.values, tuple(places))
