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
# Slopes beside events or inputs are too rough to repay a whole search.
_DESCENTS_IF_DRIVEN = 8
# The delays that are tried, as shares of the time span: each is within a tenth of any between its neighbours.
_DELAYS, _DESCENTS_A_DELAY = np.geomspace(1 / 200, 1 / 2, 26), 2
# So many of them are fitted, unless one leaves under this share of the variance and so is in step.
_MOST_DELAYS_FITTED, _IN_STEP = 4, 0.1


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
    model, at = spec.model, _matching_times(spec, points)
    sizes, targets = _states(spec, points, at)
    start = _with_first_values(spec, curve, points, sizes)
    equation, rates = model.equation, {state.name: state.rate for state in model.equation.states}
    used = {
        equation.lags[name].state if name in equation.lags else name
        for each in targets
        for name in rates[each].names()
    }
    if not targets or not used & rates.keys() <= sizes.keys() or not np.isnan(start).any():
        return start
    known = np.isfinite(np.sum([*targets.values(), *sizes.values()], axis=0))
    if known.sum() < 3:
        return start
    in_rates = {name for each in targets for name in rates[each].names()}
    firsts = {state.initial for state in equation.states}
    is_matched = np.array([name in in_rates - firsts for name in model.names])
    linear = model.linear_in([rates[name] for name in targets])
    assert curve.equations is not None
    matcher = replace(
        curve,
        equations=replace(curve.equations, stepping=Stepping.SLOPE),
        held=curve.held | ~is_matched,
        linear=np.array([name in linear for name in model.names], dtype=np.int64),
    )
    trials, search = _with_delays(spec, curve, points, start), search_for(model, spec.seed)
    given = [
        [at, *(sizes.get(name, 0 * at) for name in rates), *_lagged(spec, points, at, each)]
        for each in trials
    ]
    rows = _slope_rows(spec, np.array(given)[..., known], {name: own[known] for name, own in targets.items()})
    if not equation.is_closed:
        search = search.shortened(_DESCENTS_A_DELAY if len(trials) > 1 else _DESCENTS_IF_DRIVEN)
    matched = run.solve(matcher, rows, trials, replace(search, caution=Caution.ALWAYS))
    is_found = is_matched | np.array([name in firsts for name in model.names])
    starts = np.where(np.isnan(trials) & is_found, matched.parameters[:, : len(start)], trials)
    return starts[0] if len(starts) == 1 else _best_delay(curve, points, starts, matched.statistics.objective)


def _best_delay(curve: Curve, points: Points, starts: Floats, misfits: Floats) -> Floats:
    """Any slope is matched by the change over a short delay, so the best few are tried on the values."""
    padded = np.pad(misfits, 1, constant_values=np.inf)
    dips = np.flatnonzero((misfits <= padded[:-2]) & (misfits <= padded[2:]))
    best, least = starts[np.argmin(misfits)], np.inf
    for k in dips[np.argsort(misfits[dips])][:_MOST_DELAYS_FITTED]:
        found = run.solve(curve.for_refits(), points.rows(), starts[k])
        if found.statistics.objective[0] < least:
            best, least = found.parameters[0, : curve.size], found.statistics.objective[0]
        if least < _IN_STEP * found.statistics.null[0]:
            break
    return np.asarray(best)


def _matching_times(spec: Specification, points: Points) -> Floats:
    times, equation = np.unique(points.time), spec.model.equation
    at = times[evenly_spread(len(times), _MOST_POINTS)]
    if equation.form != "map":
        return at
    # A map may jump about, so steps whose both ends were seen are better than any filled in.
    whole = times[np.isin(times[:, None] + np.arange(1, equation.order + 1), times).all(axis=1)]
    return np.union1d(times[:1], whole) if len(whole) > len(spec.model.names) else at


def _with_first_values(spec: Specification, curve: Curve, points: Points, sizes: dict[str, Floats]) -> Floats:
    model, start = spec.model, spec.start_vector.copy()
    for state in model.equation.states:
        if state.initial not in model.names or state.name not in sizes:
            continue
        if np.isnan(start[j := model.names.index(state.initial)]):
            # A smoothed first value can be of the wrong sign, and then nothing grows.
            own = points.value[(points.state == model.state_index(state.name)) | (not points.stacked)]
            first = sizes[state.name][0]
            if state.typed and own.min() >= 0 and own.any():
                first = first if 0.5 * own[0] < first < 2 * own[0] else own[0] or own[own > 0].min() / 2
            start[j] = np.clip(first, curve.lower[j], curve.upper[j])
    return start


def _with_delays(spec: Specification, curve: Curve, points: Points, start: Floats) -> Floats:
    """The start once for each of many delays, a row each; or once only, where none is unknown."""
    names = {name for lag in spec.model.equation.lags.values() for name in lag.delay.names()}
    unknown = np.flatnonzero(np.isnan(start) & [name in names for name in spec.model.names])
    trials = np.tile(start, (len(_DELAYS) if len(unknown) else 1, 1))
    generator = np.random.default_rng(spec.seed)
    for j in unknown:
        trials[:, j] = np.clip(
            generator.permutation(_DELAYS) * np.ptp(points.time), curve.lower[j], curve.upper[j]
        )
    return trials


def _lagged(spec: Specification, points: Points, at: Floats, start: Floats) -> list[Floats]:
    """Each delayed value as the data give it; 0 for a state that was not measured."""
    model, found = spec.model, []
    known = dict.fromkeys(model.equation.terms, 0.0) | dict(zip(model.names, start, strict=True))
    for lag in model.equation.lags.values():
        own = (points.state == model.state_index(lag.state)) | (not points.stacked)
        found.append(
            np.interp(at - lag.delay.evaluate(known), points.time[own], points.value[own])
            if own.any()
            else 0 * at
        )
    return found


def _slope_rows(spec: Specification, given: Floats, targets: dict[str, Floats]) -> Rows:
    """`given` is by trial, then by time, state or lag, then by point."""
    count, n = len(given), given.shape[-1]
    columns, wanted = np.tile(given, len(targets)), np.concatenate(list(targets.values()))
    spread = np.repeat([np.mean(each**2) + 1e-300 for each in targets.values()], n)
    origin = np.zeros(count, dtype=np.int64)
    return Rows(
        columns.ravel(),
        wanted,
        np.full(count, len(wanted)),
        np.arange(count) * columns[0].size,
        origin,
        noise=np.column_stack([0 * spread, 0 * spread, spread]),
        noise_at=origin,
        state=np.repeat([spec.model.state_index(name) for name in targets], n),
    )


def _between_events(spec: Specification, time: Floats, value: Floats, at: Floats, order: int) -> Floats:
    """As `smooth`, with no window across an event at a known time; NaN where points are too few."""
    events = np.unique(
        [each.value for event in spec.model.equation.events for each in event.times if each.op == "number"]
    )
    if not len(events):
        return smooth(time, value, at, order)
    found = np.full((order + 1, len(at)), np.nan)
    stretches, wanted = (np.searchsorted(events, each, side="right") for each in (time, at))
    for stretch in np.unique(wanted):
        if len(np.unique(time[own := stretches == stretch])) > order:
            found[:, wanted == stretch] = smooth(time[own], value[own], at[wanted == stretch], order)
    return found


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
            levels = _between_events(spec, time, value, at, len(chain))
        sizes |= dict(zip(chain, levels, strict=False))
        targets[chain[-1]] = levels[-1]
    for state in model.equation.states:
        if state.initial is None and set(state.rate.names()) <= {TIME, *sizes}:
            inside = state.rate.evaluate(sizes | {TIME: at}) + 0 * at
            sizes[state.name] = np.concatenate([[0], np.cumsum(np.diff(at) * (inside[1:] + inside[:-1]) / 2)])
    return sizes, targets
