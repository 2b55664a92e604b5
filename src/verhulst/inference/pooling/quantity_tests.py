"""Whether any quantity of the typical curve differs, where the effects are on its parameters.

The tests are Wald's, by the delta method at the mean of all series.
"""

from collections.abc import Iterator

import numpy as np

from verhulst.engine.job import Floats
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.joint.information import inverse
from verhulst.fitting.significance import FTest
from verhulst.inference.comparison.linear_effects import TermTest
from verhulst.inference.pooling.population import Population
from verhulst.models.quantities import derive, derived_names


def gradients_of(population: Population, like: Estimate) -> dict[str, Floats]:
    """Of each quantity that has one, by the parameters' positions."""
    model, (vector, _) = population.spec.model, population.linearised(population.overall)
    rows = np.vstack([np.eye(len(model.names)), derive(model, like.curve, vector[None], None)[1][0]])
    pairs = zip(model.names + derived_names(model), rows * population.slopes_at(vector), strict=True)
    return {name: row for name, row in pairs if np.isfinite(row).all()}


def wald_test(population: Population, rows: Floats) -> FTest:
    """That these combinations of all the coefficients are zero."""
    changes, dofs = rows @ population.beta, population.dofs[rows.any(axis=0)]
    gain = float(changes @ inverse(rows @ population.covariance @ rows.T) @ changes)
    return FTest.of(gain, len(rows), 1, float(dofs.min(initial=np.inf)))


def term_tests(population: Population, gradient: Floats) -> Iterator[tuple[TermTest, Floats]]:
    """For formulas with no interactions: each term's test, and the quantity's change with its columns."""
    count, first = len(population.beta), 0
    by_term: dict[str, Floats] = {}
    for name, terms in population.terms.items():
        slope = gradient[population.spec.model.names.index(name)]
        for term in (each for each in terms.matrix.terms if each.variables and each.columns):
            rows = by_term.setdefault(term.name, np.zeros((len(term.columns), count)))
            rows[np.arange(len(rows)), np.add(term.columns, first)] = slope
        first += len(terms.matrix.names)
    for name, rows in by_term.items():
        if rows.any():
            yield TermTest(name, wald_test(population, rows)), rows @ population.beta
