"""Whether any quantity of the typical curve changes with a term, where the effects are on its parameters."""

from collections.abc import Iterator, Sequence

import numpy as np

from verhulst.engine.job import Floats
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.joint.information import inverse
from verhulst.fitting.significance import FTest
from verhulst.inference.comparison.linear_effects import TermTest
from verhulst.inference.pooling.population import Population
from verhulst.models.quantities import derive, derived_names


def quantity_tests(
    population: Population, like: Estimate, quantities: Sequence[str]
) -> Iterator[tuple[str, TermTest, Floats]]:
    """Wald's, by the delta method at the mean of all series, with the quantity's change for each column.

    The formulas must have no interactions.
    """
    model, size = population.spec.model, len(population.links)
    typical = population.of_members({}, np.arange(len(population.parameters)))
    vector, _ = population.linearised(typical)
    gradients = np.vstack([np.eye(size), derive(model, like.curve, vector[None], None)[1][0]])
    by_name = dict(
        zip(model.names + derived_names(model), gradients * population.slopes_at(vector), strict=True)
    )
    places: dict[str, dict[int, list[int]]] = {}
    first = 0
    for name, terms in population.terms.items():
        for term in (each for each in terms.matrix.terms if each.variables and each.columns):
            places.setdefault(term.name, {})[model.names.index(name)] = [first + k for k in term.columns]
        first += len(terms.matrix.names)
    for quantity in (name for name in quantities if name in by_name and np.isfinite(by_name[name]).all()):
        for term_name, by_parameter in places.items():
            rows = sum(
                by_name[quantity][j] * np.eye(first)[own] for j, own in by_parameter.items()
            ) + np.zeros(first)
            if rows.any():
                changes, dof = rows @ population.beta, population.dofs[rows.any(axis=0)].min()
                gain = float(changes @ inverse(rows @ population.covariance @ rows.T) @ changes)
                yield quantity, TermTest(term_name, FTest.of(gain, len(rows), 1, float(dof))), changes
