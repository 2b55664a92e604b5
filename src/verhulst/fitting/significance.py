"""Critical values, and the one F test."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, fdtrc, stdtrit

from verhulst.engine.job import Floats

# Student's t is the normal distribution, to rounding, from here on.
_MOST_DOF = 1e12


def t_critical(dof: Floats | float, level: float = 0.95) -> Floats:
    """How many standard errors a two-sided interval reaches."""
    dofs = np.minimum(dof, _MOST_DOF)
    if dofs.size and (dofs == dofs.flat[0]).all():
        return np.full(dofs.shape, stdtrit(dofs.flat[0], (1 + level) / 2))
    distinct, back = np.unique(dofs, return_inverse=True)
    return np.asarray(stdtrit(distinct, (1 + level) / 2)[back].reshape(np.shape(dof)))


@np.errstate(all="ignore")
def f_test_p(
    gain: Floats | float, extra: Floats | float, dispersion: Floats | float, dof: Floats | float
) -> Floats:
    """For `extra` parameters that lower the objective by `gain`.

    With no dispersion to estimate, `dof` is infinite and this is the likelihood-ratio test.
    """
    ratio = np.maximum(gain, 0) / (dispersion + 1e-300)
    return np.where(np.isinf(dof), chdtrc(extra, ratio), fdtrc(extra, dof, ratio / extra))


@dataclass(frozen=True)
class FTest:
    statistic: float
    extra: int
    dof: float
    p: float

    @classmethod
    def of(cls, gain: float, extra: int, dispersion: float, dof: float) -> "FTest":
        statistic = max(gain, 0) / extra / (dispersion + 1e-300)
        return cls(statistic, extra, dof, float(f_test_p(gain, extra, dispersion, dof)))

    def record(self) -> dict[str, object]:
        dof = int(self.dof) if self.dof % 1 == 0 else self.dof
        return {"F": self.statistic, "df": [self.extra, dof], "p": self.p}
