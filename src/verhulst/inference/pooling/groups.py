"""The parameters and derived quantities of each group's typical curve."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from verhulst.engine.job import Kind
from verhulst.fitting.error_models.base import SIDES
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.joint.layout import Link
from verhulst.fitting.reported import report
from verhulst.fitting.significance import t_critical
from verhulst.fitting.status import Status
from verhulst.inference.comparison.linear_effects import Coefficient
from verhulst.inference.pooling.population import Population, Typical
from verhulst.models.quantities import MODEL_FREE, describe


@dataclass(frozen=True)
class Group:
    labels: Mapping[str, str]
    size: int
    quantities: Mapping[str, Coefficient]

    @property
    def name(self) -> str:
        return ", ".join(f"{label} {value}" for label, value in self.labels.items()) or "all series"


@np.errstate(all="ignore")
def group_of(population: Population, typical: Typical, like: Estimate, level: float) -> Group:
    """Parameters take their intervals through their links, and derived quantities by the delta method."""
    model, size = population.spec.model, len(typical.position)
    reach = t_critical(typical.dofs, level) * np.sqrt(np.diag(typical.covariance))
    lower, upper = population.vectors(typical, typical.position + SIDES * reach)
    centre, covariance = population.linearised(typical)
    reported = report(
        replace(like, parameters=centre, covariance=covariance, status=Status.OK, identifiability=None)
    )
    critical, quantities = float(t_critical(typical.dofs.min(), level)), {}
    for k, name in enumerate(reported.names[: -len(MODEL_FREE)]):
        value, error = float(reported.values[k]), float(reported.errors[k])
        if k < size:
            limits = float(lower[k]), float(upper[k])
        elif Link.LOG in population.links and describe(model, name).kind == Kind.FACTOR and value > error:
            limits = value * np.exp(-critical * error / value), value * np.exp(critical * error / value)
        else:
            limits = value - critical * error, value + critical * error
        quantities[name] = Coefficient(value, error, *limits)
    return Group(typical.labels, len(typical.members), quantities)
