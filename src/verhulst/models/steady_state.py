"""Where a one-variable equation settles and, for P' = f(P), the landmarks of its way there.

All come from the right-hand side itself, with no integration in time: the capacity is a root of f, the
steepest slope is its maximum, and the time between two sizes is ∫dP/f. Every function here works on any
array of parameter vectors at once.
"""

from collections.abc import Callable

import numpy as np

from verhulst.engine.job import Floats
from verhulst.models.equations import TIME
from verhulst.models.expression import Node, named, number
from verhulst.models.model import Model

_OUTWARD = np.concatenate([[0], np.geomspace(1e-6, 1e9, 400)])
_SECTIONS = np.linspace(0, 1, 33)
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(48)
_ON_THE_WAY = ("y0", "max_rate", "doubling_time", "lag", "t10", "t90")

Drift = Callable[[Floats], Floats]


def _at_rest(model: Model) -> Node | None:
    """The change of the one state when it stands still, or None where there is no such thing."""
    equation, states = model.equation, model.equation.states
    if len(model.states) != 1 or any(state.initial is None or TIME in state.rate.names() for state in states):
        return None
    if equation.terms or equation.events or equation.outputs:
        return None
    state = named(states[0].name)
    if model.equation.form == "map":
        return Node("-", (states[-1].rate.substitute({each.name: state for each in states}), state))
    rate = states[-1].rate.substitute({name: named(lag.state) for name, lag in equation.lags.items()})
    return rate.substitute({each.name: number(0) for each in states[1:]})


def steady_state_names(model: Model) -> tuple[str, ...]:
    if _at_rest(model) is None:
        return ()
    if model.is_stepwise:
        # A curve's law has its capacity, if it has one, among its parameters.
        return () if model.traits.law else ("capacity",)
    equation = model.equation
    is_simple = equation.form == "differential" and len(equation.states) == 1 and not equation.lags
    return ("capacity", "saturation", *(_ON_THE_WAY if is_simple else ()))


def steady_state(model: Model, parameters: Floats) -> Floats:
    """The quantities in `steady_state_names`, on a last axis. They are NaN where nothing settles."""
    change, state = _at_rest(model), model.equation.states[0]
    assert change is not None
    assert state.initial is not None
    known = model.values_by_name(parameters[..., None, :])

    def drift(size: Floats) -> Floats:
        return np.asarray(change.evaluate(known | {state.name: size}) + 0 * size)

    start = known["@t_first"]
    first = model.equation.firsts.get(state.initial, named(state.initial)).evaluate(known) + 0 * start
    with np.errstate(all="ignore"):
        capacity = _next_root(drift, first, np.maximum(np.abs(first), np.abs(known["@y_last"])))
        found = [capacity, known["@y_last"] / capacity]
        if len(steady_state_names(model)) > len(found):
            rising = np.where((first > 0) & (capacity > first), capacity, np.nan)
            steepest = _steepest(drift, rising)
            slope = drift(steepest)
            delay, early, late = (
                _time_to(drift, first, size, rising) for size in (steepest, rising / 10, rising * 0.9)
            )
            found += [first, slope, np.log(2) * first / drift(first), delay - steepest / slope]
            found += [start + early, start + late]
    return np.concatenate(found[: len(steady_state_names(model))], axis=-1)


def _pick(grid: Floats, index: np.ndarray) -> Floats:
    return np.take_along_axis(grid, np.clip(index, 0, grid.shape[-1] - 1), axis=-1)


def _next_root(drift: Drift, first: Floats, scale: Floats) -> Floats:
    """The first size at which the drift stops, going its way from `first`."""
    direction = np.sign(drift(first))
    grid = first + direction * scale * _OUTWARD
    exists = np.any(~(drift(grid) * direction > 0), axis=-1, keepdims=True)
    for _ in range(11):
        index = np.argmax(~(drift(grid) * direction > 0), axis=-1, keepdims=True)
        before, after = _pick(grid, index - 1), _pick(grid, index)
        grid = before * (1 - _SECTIONS) + after * _SECTIONS
    # A sign can also change through a pole.
    is_root = np.abs(drift(before)) <= np.abs(drift(first)) + np.abs(drift((first + before) / 2))
    return np.where(exists & is_root, np.where(np.abs(after) < 1e-12 * scale, 0, after), np.nan)


def _steepest(drift: Drift, capacity: Floats) -> Floats:
    low, high = 1e-9 * capacity, capacity
    for _ in range(5):
        grid = low + (high - low) * _SECTIONS
        index = np.argmax(np.nan_to_num(drift(grid), nan=-np.inf), axis=-1, keepdims=True)
        low, high = _pick(grid, index - 1), _pick(grid, index + 1)
    return (low + high) / 2


def _time_to(drift: Drift, first: Floats, size: Floats, capacity: Floats) -> Floats:
    """∫dP/f, over the logit of P/capacity, in which a logistic's integrand is constant."""
    begin, end = np.log(first / (capacity - first)), np.log(size / (capacity - size))
    share = 1 / (1 + np.exp(-(begin + (end - begin) * (_ROOTS + 1) / 2)))
    rates = drift(capacity * share)
    pace = np.where(rates > 0, capacity * share * (1 - share) / rates, np.nan)
    return np.asarray((end - begin) / 2 * (pace @ _WEIGHTS)[..., None])
