"""What the lesson works out from a game: the map's prediction, and the ceiling from the inflection."""

import numpy as np

from verhulst.engine.job import Floats
from verhulst.models.resolve import resolve_model


def predicted(c: float, players: int, rounds: int) -> Floats:
    """The logistic map from one case, round by round. It stops once it has reached everybody."""
    step = resolve_model("logistic-map").equation.states[0].rate
    totals = [1.0]
    for _ in range(rounds):
        now = totals[-1]
        totals.append(now if now >= players else float(step.evaluate({"I": now, "c": c, "N": players})))
    return np.array(totals)


def inflection_level(totals: Floats) -> float | None:
    """The total where the rise is steepest, by a parabola through the three rises there; None if unseen."""
    rises = np.diff(totals)
    steepest = int(np.argmax(rises))
    if steepest == 0 or not np.any(rises[steepest:] < rises[steepest]):
        return None
    before, at, after = rises[steepest - 1 : steepest + 2]
    shift = (before - after) / (2 * (before - 2 * at + after))
    return float(totals[steepest] + at * (0.5 + shift))


def ceiling_from(floor: float, inflection: float) -> float:
    """A logistic curve turns halfway between its floor and its ceiling."""
    return 2 * inflection - floor
