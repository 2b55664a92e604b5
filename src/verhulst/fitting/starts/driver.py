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
from verhulst.fitting.starts.gradient_matching import gradient_matching_start
from verhulst.fitting.starts.length_continuation import length_continuation_start
from verhulst.fitting.starts.origin_continuation import is_far, origin_continuation_start
from verhulst.models.dimensions import infer_dimensions
from verhulst.models.draws import search_for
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
    if spec.model.parts:
        return replace(search, caution=Caution.ALWAYS)
    # Stepping is costly enough that a whole start from the user is taken at its word if it leads anywhere.
    if spec.curve.equations is not None and not np.isnan(spec.start_vector).any():
        return replace(search, caution=Caution.IF_POOR)
    return search


def least_squares_optima(spec: Specification, rows: Rows) -> tuple[Solution, dict[int, Note]]:
    """The optima, and why any row has none."""
    search, model = search_of(spec), spec.model
    alone = (rows.length > _LONGEST_SEARCHED) | (spec.curve.equations is not None)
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
        found, failure = _locate_one(spec, _points_of(rows, row), search)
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


def _locate_one(spec: Specification, points: Points, search: Search) -> tuple[Solution, Note | None]:
    curve, start, n = curve_for(spec, points), spec.start_vector, len(points.time)
    if n == 0:
        return run.solve(curve, points.rows(), start), None
    if spec.model.equation.form == "map" and np.any(
        np.abs((points.time - points.time.min() + 0.5) % 1 - 0.5) > 1e-9
    ):
        message = (
            "A map moves in whole steps, and these times are not a whole number apart. "
            "Number the steps instead."
        )
        return run.solve(curve, replace(points.rows(), length=0 * points.length), start), Note(
            "unsuitable-data", message
        )
    sample = points
    if n > _LONGEST_SEARCHED:
        kept = evenly_spread(n, _LONGEST_SEARCHED // 2)
        sample = points.only(kept, np.array([len(kept)]))
    reachable = np.inf
    if curve.equations is not None:
        start = gradient_matching_start(spec, curve, sample) if np.isnan(start).any() else start
    elif spec.model.typed and np.isnan(start).any() and is_far(sample.time[0], sample.time[-1]):
        carried, reachable = origin_continuation_start(curve, sample.rows(), start, search)
        start = start if carried is None else carried
    own = points.state == points.state[0]
    last = points.value[own & (points.time == points.time[own][-1])].mean()
    context = [points.time.min(), points.time.max(), last]
    start = np.concatenate([start, context])
    found, form = run.solve(curve, sample.rows(), start, search), spec.model.equation.form
    objective, null = found.statistics.objective[0], found.statistics.null[0]
    if search.caution != Caution.IF_POOR and (
        form == "map" or (form != "curve" and not objective < _CLOSE * null)
    ):
        other = run.solve(curve, sample.rows(), length_continuation_start(curve, form, sample, start, search))
        found = other if other.statistics.objective[0] < objective * (1 - 1e-6) else found
    if may_oscillate(spec.model):
        found = slowest(spec, curve, sample.rows(), found, search)
    if found.statistics.objective[0] > 1.01 * reachable:
        return found, _TOO_FAR
    if sample is not points:
        found = run.solve(curve, points.rows(), found.parameters)
    return found, None


def curve_for(spec: Specification, points: Points) -> Curve:
    """The spec's curve. Stepped equations get units from each measured state's own size."""
    curve, model = spec.curve, spec.model
    if curve.equations is None or not len(points.time):
        return curve
    powers: Floats = curve.dimensions
    sizes = [np.abs(points.value).max()]
    if spec.observe:
        inferred = infer_dimensions(model.equation, spec.observe)
        powers = np.array([inferred[name] for name in model.names])
    if points.stacked:
        sizes = [
            np.abs(points.value[points.state == model.state_index(name)]).max(initial=0)
            for name in spec.observe
        ]
    with np.errstate(all="ignore"):
        scales = np.prod(
            np.array([np.ptp(points.time) or 1, *(size or 1 for size in sizes)]) ** powers, axis=1
        )
    return replace(curve, dimensions=0 * curve.dimensions, scales=scales)
