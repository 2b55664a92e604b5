"""Starts for stepped equations, with no stepping: match the right-hand side to the data's smoothed slopes."""

from dataclasses import replace

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Caution, Floats, Stepping
from verhulst.engine.problem import Curve, Rows
from verhulst.fitting.points import Points
from verhulst.fitting.specification import Specification
from verhulst.models.draws import search_for
from verhulst.models.equations import TIME
from verhulst.thinning import evenly_spread

# Slopes at more times than this would cost more and give no better a start.
_MOST_POINTS = 40


def smooth(time: Floats, value: Floats, at: Floats, order: int) -> Floats:
    """The value and its first `order` derivatives at `at`, a row each, from local polynomials."""
    degree = min(order + 1, len(time) - 1)
    count = min(len(time), max(degree + 3, len(time) // 10))
    window = np.clip(np.searchsorted(time, at) - count // 2, 0, len(time) - count)[:, None] + np.arange(count)
    offsets = time[window] - at[:, None]
    reach = np.abs(offsets).max(axis=1, keepdims=True) + 1e-300
    design = (offsets / reach)[..., None] ** np.arange(degree + 1)
    coefficients = (np.linalg.pinv(design) @ value[window][..., None])[..., 0]
    derivatives = coefficients * np.cumprod([1, *range(1, degree + 1)]) / reach ** np.arange(degree + 1)
    return np.pad(derivatives, ((0, 0), (0, order + 1)))[:, : order + 1].T


def gradient_matching_start(spec: Specification, curve: Curve, points: Points) -> Floats:
    """The spec's start, filled in with what the data suggest. Unmeasured states leave NaN."""
    model, start = spec.model, spec.start_vector.copy()
    times = np.unique(points.time)
    at = times[evenly_spread(len(times), _MOST_POINTS)]
    if model.equation.form == "map":
        # A map may jump about, so steps whose both ends were seen are better than any filled in.
        order = model.equation.order
        whole = times[np.isin(times[:, None] + np.arange(1, order + 1), times).all(axis=1)]
        at = np.union1d(times[:1], whole) if len(whole) > len(model.names) else at
    sizes, targets = _states(spec, points, at)
    for state in model.equation.states:
        if (
            state.initial in model.names
            and state.name in sizes
            and np.isnan(start[j := model.names.index(state.initial)])
        ):
            # A smoothed first value can be of the wrong sign, and then nothing grows.
            own = points.value[(points.state == model.state_index(state.name)) | (not points.stacked)]
            first = sizes[state.name][0]
            if state.typed and own.min() >= 0 and own.any():
                first = first if 0.5 * own[0] < first < 2 * own[0] else own[0] or own[own > 0].min() / 2
            start[j] = np.clip(first, curve.lower[j], curve.upper[j])
    states = {state.name: state for state in model.equation.states}
    usable = [
        name for name in targets if all(used in sizes for used in states[name].rate.names() if used in states)
    ]
    if model.equation.lags or model.equation.events or not targets:
        return start
    if len(usable) < len(targets) or not np.isnan(start).any() or len(at) < 3:
        return start
    is_first = np.array([any(name == state.initial for state in states.values()) for name in model.names])
    linear = model.linear_in([states[name].rate for name in usable])
    assert curve.equations is not None
    matcher = replace(
        curve,
        equations=replace(curve.equations, stepping=Stepping.SLOPE),
        held=curve.held | is_first,
        linear=np.array([name in linear for name in model.names], dtype=np.int64),
    )
    columns = np.tile([at, *(sizes.get(name, 0 * at) for name in states)], len(usable))
    wanted = np.concatenate([targets[name] for name in usable])
    spread = np.repeat([np.mean(targets[name] ** 2) + 1e-300 for name in usable], len(at))
    origin = np.zeros(1, dtype=np.int64)
    rows = Rows(
        columns.ravel(),
        wanted,
        np.array([len(wanted)]),
        origin,
        origin,
        noise=np.column_stack([0 * spread, 0 * spread, spread]),
        noise_at=origin,
        state=np.repeat([model.state_index(name) for name in usable], len(at)),
    )
    matched = run.solve(matcher, rows, start, replace(search_for(model, spec.seed), caution=Caution.ALWAYS))
    return np.where(np.isnan(start), matched.parameters[0, : len(start)], start)


def _states(spec: Specification, points: Points, at: Floats) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """The states that the data give at `at`, and what the measured ones' right-hand sides should be."""
    model = spec.model
    sizes: dict[str, Floats] = {}
    targets: dict[str, Floats] = {}
    for name in spec.measured:
        own = points.state == model.state_index(name) if points.stacked else slice(None)
        time, value = points.time[own], points.value[own]
        chain = [
            state.name for state in model.equation.states if state.name.rstrip("'").split("[")[0] == name
        ]
        if len(time) < 2 or not chain:
            continue
        if model.equation.form == "map":
            # Near the end there is no next value, so the last whole step stands in.
            known = np.minimum(at, time[-1] - len(chain))
            levels = np.array([np.interp(known + k, time, value) for k in range(len(chain) + 1)])
        else:
            levels = smooth(time, value, at, len(chain))
        sizes |= dict(zip(chain, levels, strict=False))
        targets[chain[-1]] = levels[-1]
    for state in model.equation.states:
        if state.initial is None and set(state.rate.names()) <= {TIME, *sizes}:
            inside = state.rate.evaluate(sizes | {TIME: at}) + 0 * at
            sizes[state.name] = np.concatenate([[0], np.cumsum(np.diff(at) * (inside[1:] + inside[:-1]) / 2)])
    return sizes, targets
