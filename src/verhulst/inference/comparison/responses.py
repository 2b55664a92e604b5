"""The left side of a formula: each series' own value of a fitted quantity, with its standard error."""

from dataclasses import dataclass

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Floats
from verhulst.errors import OptionError
from verhulst.fitting.estimates import Estimate, Estimates
from verhulst.fitting.reported import report_all
from verhulst.fitting.status import STATUSES, Status
from verhulst.inference.comparison.design import read_variable
from verhulst.models.definition import Role
from verhulst.models.quantities import MODEL_FREE
from verhulst.notes import Note
from verhulst.wording import counted

# The step, in standard errors, over which a function of the quantity is differentiated.
_STEP = 1e-4
# As shares of the values: the change that is only rounding, and the least that a parameter's unit must make.
_LEVEL, _LEAST_SAY = 1e-9, 1e-3


@dataclass(frozen=True)
class Responses:
    """An entry a series. The value is NaN where a series has none."""

    text: str
    value: Floats
    error: Floats
    status: list[Status]
    notes: tuple[Note, ...] = ()

    def why_missing(self, index: int) -> str:
        status = self.status[index]
        return f"{self.text} is not determined" if status.has_curve else status.value


def responses_of(text: str, estimates: Estimates) -> Responses:
    reported = report_all(estimates)
    variable = read_variable(text, reported.names, "fitted quantity")
    if len(variable.names) != 1:
        raise OptionError("The left of the formula takes one quantity, as K or log(K). Write it so.")
    (name,) = variable.names
    value, error = (each[reported.names.index(name)] for each in (reported.values, reported.errors))
    if name in MODEL_FREE:
        # A figure read from the data has no error of its own.
        error = 0 * value
    flat = _restore_flat(name, estimates, value, error)
    below, at, above = (variable.of({name: value + k * _STEP * error}) for k in (-1, 0, 1))
    notes = []
    if kept := int(np.isfinite(at[flat]).sum()):
        message = f"{counted(kept, 'flat curve')} stayed in, since a rate near zero is a measurement too."
        notes.append(Note("method", message))
    status = [STATUSES[code] for code in estimates.status]
    return Responses(text, at, np.abs(above - below) / (2 * _STEP), status, tuple(notes))


def _restore_flat(name: str, estimates: Estimates, value: Floats, error: Floats) -> list[int]:
    """Fill in a parameter of the series with no growth that determine it all the same, and list them."""
    names = estimates.spec.model.names
    if name not in names:
        return []
    candidates: list[int] = np.flatnonzero(estimates.status == Status.NO_GROWTH.code).tolist()
    if estimates.spec.model.is_model_free:
        if name not in estimates.spec.model.names_of(Role.RATE):
            return []
        # Zero, but no more exactly than the others have their rates, or it would take all the weight.
        usual = float(np.median(error[error > 0])) if np.any(error > 0) else 0.0
        value[candidates], error[candidates] = 0, usual
        return candidates
    flat, j = [k for k in candidates if _is_determined_when_flat(estimates[k])], names.index(name)
    value[flat], error[flat] = estimates.parameters[flat, j], np.sqrt(estimates.covariance[flat, j, j])
    return flat


@np.errstate(all="ignore")
def _is_determined_when_flat(estimate: Estimate) -> bool:
    """Whether some parameter at zero gives a level line in which every parameter still has its own say.

    That holds for an exponential or a line. A level logistic has no midpoint, and so no rate either.
    """
    free, times = estimate.spec.free, np.unique(estimate.points.time)
    if not (np.any(estimate.points.value) and np.isfinite(estimate.covariance).all()):
        return False
    zeroed = np.tile(estimate.parameters, (len(free), 1))
    zeroed[np.arange(len(free)), free] = 0
    level, curve = np.abs(estimate.points.value).max(), estimate.curve
    units = curve.scales * np.prod(np.array([np.ptp(times), level]) ** curve.dimensions, axis=1)
    for values, jacobian in zip(*run.evaluate(curve, zeroed, times), strict=True):
        says = np.nan_to_num(jacobian * units[:, None] / level)[free]
        if np.ptp(values) <= _LEVEL * level and np.linalg.matrix_rank(says, tol=_LEAST_SAY) == len(free):
            return True
    return False
