"""Peaks that fall between two visits, so that their height was never seen."""

from dataclasses import replace

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import CONTEXT, Floats, Integers
from verhulst.engine.problem import Curve, Rows
from verhulst.engine.run import Solution
from verhulst.fitting.identifiability import Identifiability
from verhulst.fitting.status import Status
from verhulst.models.definition import Role
from verhulst.models.model import Model

# A peak is in a gap where the curve is under this share of it at the visits on both sides.
_SEEN = 0.5


def peaks_in_gaps(
    model: Model, curve: Curve, time: Floats, parameters: Floats
) -> dict[str, tuple[float, float]]:
    """For one series: the size of each such peak by name, with the visits before and after it."""
    known, found = model.values_by_name(parameters), {}
    for size, moment in zip(model.names_of(Role.PEAK_SIZE), model.names_of(Role.PEAK_TIME), strict=False):
        peak = float(known[moment] if moment in known else model.formulas[moment].evaluate(known))
        if time.min() < peak < time.max():
            sides = time[time <= peak].max(), time[time >= peak].min()
            before, top, after = np.abs(
                run.evaluate(curve, parameters, np.array([sides[0], peak, sides[1]]))[0][0]
            )
            if max(before, after) < _SEEN * top:
                found[size] = sides
    return found


def check_gaps(
    model: Model,
    curve: Curve,
    rows: Rows,
    solution: Solution,
    status: Integers,
    found: dict[int, Identifiability],
) -> None:
    """Call the size of a peak in a gap unidentified, correcting `status` and `found` in place."""
    if not model.names_of(Role.PEAK_SIZE) or rows.state is not None:
        return
    suspects = status <= Status.UNIDENTIFIED.code
    if len(model.names_of(Role.PEAK_SIZE)) == 1 and not model.parts:
        seen = run.screen(curve, rows, solution.parameters).most
        suspects &= seen < _SEEN * model.value_of(Role.PEAK_SIZE, solution.parameters)
    for row in np.flatnonzero(suspects).tolist():
        best = solution.parameters[row]
        if not (names := peaks_in_gaps(model, curve, rows.points(row)[0], best)):
            continue
        # Where the size is derived, the level that it is derived from goes in its place.
        is_size = np.array([name in names for name in model.names])
        is_size = (is_size if is_size.any() else curve.linear == 1) & (curve.held == 0)
        if is_size.any():
            status[row] = Status.UNIDENTIFIED.code
            found[row] = _opened(found.get(row), curve, is_size)


def _opened(known: Identifiability | None, curve: Curve, is_size: np.ndarray) -> Identifiability:
    if known is None:
        none = np.zeros(curve.size, dtype=bool)
        known = Identifiability(
            np.full((curve.size, 2), np.nan), none, none, np.empty((0, curve.size + len(CONTEXT)))
        )
    limits = np.where(
        is_size[:, None], np.column_stack([np.fmax(known.limits[:, 0], 0), curve.upper]), known.limits
    )
    return replace(
        known, limits=limits, unidentified=known.unidentified | is_size, runaway=known.runaway | is_size
    )
