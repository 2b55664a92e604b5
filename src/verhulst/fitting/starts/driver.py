"""Finds each series' least-squares optimum from no start, by whatever way suits the model."""

from dataclasses import replace

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Caution, Floats
from verhulst.engine.problem import Curve, Rows, Search
from verhulst.engine.run import Solution
from verhulst.fitting.points import Points
from verhulst.fitting.specification import Specification
from verhulst.fitting.starts.aliases import may_oscillate, slowest
from verhulst.fitting.starts.event_times import best_event_times
from verhulst.fitting.starts.gradient_matching import gradient_matching_start
from verhulst.fitting.starts.length_continuation import length_continuation_start
from verhulst.fitting.starts.one_step import one_step_optimum
from verhulst.fitting.starts.origin_continuation import is_far, origin_continuation_start
from verhulst.models.dimensions import infer_dimensions
from verhulst.models.draws import search_for
from verhulst.models.inputs import shortfall, table_of
from verhulst.notes import Note
from verhulst.thinning import evenly_spread

# A longer series is searched on this many of its points, and then fitted whole from there.
_LONGEST_SEARCHED = 2000
# An equation that leaves less than this share of the variance is not out of step with the data's cycles.
_CLOSE = 0.01
_TOO_FAR = Note(
    "origin-too-far",
    "With times this far from zero, the formula's parameters are too large to hold. "
    "Count time from the first observation with --origin, or write (t - t_mid) in the formula.",
)


def search_of(spec: Specification) -> Search:
    search = search_for(spec.model, spec.seed)
    if spec.model.traits.has_broods:
        # Their starts come from a search of their own, which another would undo.
        return replace(search, descents=0)
    if spec.model.parts:
        return replace(search, caution=Caution.ALWAYS)
    # Stepping is costly enough that a whole start from the user is taken at its word if it leads anywhere.
    if spec.curve.equations is not None and not np.isnan(spec.start_vector).any():
        return replace(search, caution=Caution.IF_POOR)
    return search


def least_squares_optima(
    spec: Specification, rows: Rows, inputs: Floats | None = None
) -> tuple[Solution, dict[int, Note]]:
    """The optima, and why any row has none. A model with inputs takes one row, and that row's `Curve.inputs`.

    Where each step starts from a count, the squares are those of the steps' logarithms.
    """
    search, model = search_of(spec), spec.model
    alone = (rows.length > _LONGEST_SEARCHED) | spec.fits_alone
    if model.typed and np.isnan(spec.start_vector).any() and len(rows.time):
        alone |= may_oscillate(model)
        first, last = (
            rows.time[np.minimum(rows.time_at + k, len(rows.time) - 1)] for k in (0, rows.length - 1)
        )
        alone |= is_far(first, last)
    if not alone.any():
        return run.solve(spec.curve, rows, spec.start_vector, search), {}
    solution = run.solve(spec.curve, replace(rows, length=rows.length * ~alone), spec.start_vector, search)
    failures = {}
    for row in np.flatnonzero(alone & (rows.length > 0)).tolist():
        found, failure = _locate_one(spec, _points_of(rows, row), search, inputs)
        solution.put(row, found)
        if failure is not None:
            failures[row] = failure
    return solution, failures


def _points_of(rows: Rows, row: int) -> Points:
    time, value = rows.points(row)
    weight = state = None
    if rows.noise is not None and rows.noise_at is not None:
        weight = 1 / rows.noise[rows.noise_at[row] :][: len(time), 2]
    if rows.state is not None:
        state = rows.state[rows.value_at[row] :][: len(time)]
    return Points.single(time, value, weight, state)


def _locate_one(
    spec: Specification, points: Points, search: Search, inputs: Floats | None
) -> tuple[Solution, Note | None]:
    curve, start, n = curve_for(spec, points, inputs), spec.start_vector, len(points.time)
    if n == 0:
        return run.solve(curve, points.rows(), start), None
    if reason := unsuitable_times(spec, points):
        return run.solve(curve, replace(points.rows(), length=0 * points.length), start), Note(
            "unsuitable-data", reason
        )
    sample = points
    if n > _LONGEST_SEARCHED and not (spec.errors.follows_counts or _reads_by_point(spec)):
        kept = evenly_spread(n, _LONGEST_SEARCHED // 2)
        sample = points.only(kept, np.array([len(kept)]))
    start, reachable = _first_start(spec, curve, sample, search)
    own = points.state == points.state[0]
    last = points.value[own & (points.time == points.time[own][-1])].mean()
    start = np.concatenate([start, [_first_time(spec, points), points.time.max(), last]])
    if spec.errors.follows_counts:
        return one_step_optimum(spec, curve, points, start, search), None
    found = _searched(spec, curve, sample, start, search)
    if found.statistics.objective[0] > 1.01 * reachable:
        return found, _TOO_FAR
    if sample is not points:
        found = run.solve(curve, points.rows(), found.parameters)
    return found, None


def _reads_by_point(spec: Specification) -> bool:
    """Then a sample of the points would be paired with the wrong inputs."""
    return spec.model.equation.curve is not None and bool(spec.model.equation.inputs)


def _first_time(spec: Specification, points: Points) -> float:
    return float(points.time.min()) if spec.first_time is None else spec.first_time


def unsuitable_times(spec: Specification, points: Points) -> str | None:
    equation, first = spec.model.equation, _first_time(spec, points)
    if equation.form == "map" and np.any(np.abs((points.time - first + 0.5) % 1 - 0.5) > 1e-9):
        return (
            "A map moves in whole steps, and these times are not a whole number apart. "
            "Number the steps instead."
        )
    goes_back = equation.curve is not None or (
        equation.form == "differential" and not (equation.lags or equation.events)
    )
    if first > points.time.min() and (spec.errors.follows_counts or not goes_back):
        return "This model cannot be run backwards. Give a --t0 no later than the first observation."
    early = [
        time.value
        for event in equation.events
        for time in event.times
        if time.op == "number" and time.value < first
    ]
    if early:
        return (
            f"The event at {min(early):g} comes before the first values, at {first:g}. "
            f"Add --t0 {min(early):g}, or leave it out."
        )
    return None


def unsuitable_inputs(spec: Specification, points: Points | None) -> dict[int, Note]:
    """For a series that is fitted alone."""
    if points is None or not spec.model.equation.inputs or not len(points.time):
        return {}
    reason = shortfall(spec.model.equation, points.inputs[0], _first_time(spec, points), points.time)
    if spec.errors.averages_replicates and any(each.has_ties for each in points.inputs[0].values()):
        reason = (
            reason
            or f"--errors {spec.errors.name} averages values at one time, whose inputs differ. Use others."
        )
    return {} if reason is None else {0: Note("unsuitable-data", reason)}


def _first_start(spec: Specification, curve: Curve, sample: Points, search: Search) -> tuple[Floats, float]:
    """And the objective that the curve would have with time counted from zero, if that is known."""
    start, model = spec.start_vector, spec.model
    if not np.isnan(start).any():
        return start, np.inf
    if curve.equations is not None:
        return gradient_matching_start(spec, curve, sample), np.inf
    if model.typed and not model.equation.inputs and is_far(sample.time[0], sample.time[-1]):
        carried, reachable = origin_continuation_start(curve, sample.rows(), start, search)
        return start if carried is None else carried, reachable
    return start, np.inf


def _searched(spec: Specification, curve: Curve, sample: Points, start: Floats, search: Search) -> Solution:
    found, form = run.solve(curve, sample.rows(), start, search), spec.model.equation.form
    objective, null = found.statistics.objective[0], found.statistics.null[0]
    if search.caution != Caution.IF_POOR and (
        form == "map" or (form != "curve" and not objective < _CLOSE * null)
    ):
        other = run.solve(curve, sample.rows(), length_continuation_start(curve, form, sample, start, search))
        found = other if other.statistics.objective[0] < objective * (1 - 1e-6) else found
    if spec.model.equation.events:
        found = best_event_times(spec, curve, sample.rows(), found)
    return slowest(spec, curve, sample.rows(), found, search) if may_oscillate(spec.model) else found


def curve_for(spec: Specification, points: Points, inputs: Floats | None = None) -> Curve:
    """The spec's curve for one series, with its inputs, and with units from its states' and inputs' sizes.

    `inputs` is the table of another curve of this series, for points that do not carry their own.
    """
    curve, model, terms = spec.curve, spec.model, list(spec.model.equation.terms)
    if not (terms or curve.equations is not None) or not len(points.time):
        return curve
    sizes, powers = [np.abs(points.value).max()], curve.dimensions
    if spec.observe or terms:
        inferred = infer_dimensions(model.equation, spec.measured or ["@value"], terms)
        powers = np.array([inferred[name] for name in model.names])
    if points.stacked:
        sizes = [
            np.abs(points.value[points.state == model.state_index(name)]).max(initial=0)
            for name in spec.observe
        ]
    if terms:
        if inputs is None:
            inputs = table_of(model.equation, points.inputs[0], _first_time(spec, points))
        curve = replace(curve, inputs=inputs)
        sizes += list(np.abs(np.nan_to_num(inputs[1 + int(inputs[0]) :])).reshape(len(terms), -1).max(axis=1))
    with np.errstate(all="ignore"):
        scales = np.prod(
            np.array([np.ptp(points.time) or 1, *(size or 1 for size in sizes)]) ** powers, axis=1
        )
    return replace(curve, dimensions=0 * curve.dimensions, scales=scales)
