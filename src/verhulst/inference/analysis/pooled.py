"""An analysis' groups and tests, where its series were pooled."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from verhulst.data.dataset import Dataset
from verhulst.inference.analysis.groups import Group, LabelTest, Mean, members_of, reference_of
from verhulst.inference.comparison.linear_effects import holm
from verhulst.inference.pooling.groups import group_of
from verhulst.inference.pooling.population import Typical
from verhulst.inference.pooling.quantity_tests import gradients_of, term_tests, wald_test
from verhulst.inference.pooling.result import PooledResult


def _group(pooled: PooledResult, typical: Typical, quantities: Sequence[str]) -> Group:
    like, count = pooled.series[int(typical.members[0])].estimate, len(typical.members)
    found = group_of(pooled.population, typical, like, pooled.level).quantities
    means = {name: Mean(count, own.estimate, own.se, own.lower, own.upper) for name, own in found.items()}
    return Group(typical.labels, count, {name: means[name] for name in quantities})


def pooled_groups(pooled: PooledResult, dataset: Dataset, quantities: Sequence[str]) -> list[Group]:
    """Each group's typical curve stands for its mean."""
    population, (by, members) = pooled.population, members_of(dataset)
    if not set(by) <= set(population.used_labels):
        return []
    typicals = [
        population.of_members({name: dataset.labels[name][own[0]] for name in by}, own) for own in members
    ]
    groups = [_group(pooled, each, quantities) for each in typicals]
    gradient = gradients_of(population, pooled.series[0].estimate).get(quantities[0])
    if len(by) != 1 or gradient is None:
        return groups
    reference = reference_of(groups)
    others = [k for k in range(len(groups)) if k != reference]
    rows = [gradient @ (typicals[k].design - typicals[reference].design) for k in others]
    chances = dict(zip(others, holm([wald_test(population, row[None]).p for row in rows]), strict=True))
    return [replace(group, p=float(chances.get(k, np.nan))) for k, group in enumerate(groups)]


def pooled_tests(pooled: PooledResult, quantities: Sequence[str]) -> list[LabelTest]:
    right = max((formula.right for formula in pooled.population.formulas), key=len)
    gradients = gradients_of(pooled.population, pooled.series[0].estimate)
    coefficients = {name for own in pooled.effects.values() for name in own.coefficients}
    return [
        LabelTest(
            quantity,
            re.sub(r"^C\(`?(.*?)`?\)$", r"\1", each.term),
            each.test,
            f"{quantity} ~ {right}",
            float(changes[0]) if each.term in coefficients else None,
        )
        for quantity in quantities
        if quantity in gradients
        for each, changes in term_tests(pooled.population, gradients[quantity])
    ]
