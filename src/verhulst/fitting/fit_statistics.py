"""The numbers that describe a fit as a whole."""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from verhulst.engine.job import Floats

Number = TypeVar("Number", float, Floats)


@dataclass(frozen=True)
class Statistics(Generic[Number]):
    """Of one fit or, as arrays, of many."""

    n: Number
    """The points that count in the likelihood."""
    objective: Number
    null: Number
    """The objective of the best constant."""
    dispersion: Number
    """The rise in the objective that one standard error is worth."""
    dof: Number
    loglik: Number
    parameter_count: Number
    """Of all the estimated numbers, the error model's included."""
    rss: Number

    @property
    def aicc(self) -> Floats:
        return aicc(self.loglik, self.parameter_count, self.n)

    def row(self: "Statistics[Floats]", index: int) -> "Statistics[float]":
        return Statistics(*(float(column[index]) for column in vars(self).values()))


@np.errstate(all="ignore")
def aicc(loglik: Floats | float, count: Floats | float, n: Floats | float) -> Floats:
    return np.where(n > count + 1, -2 * loglik + np.divide(2 * count * n, n - count - 1), np.inf)
