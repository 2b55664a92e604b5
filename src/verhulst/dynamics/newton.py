"""The zeros of a system, by Newton's method from many starts at once."""

from collections.abc import Callable, Iterable

import numpy as np

from verhulst.engine.job import Floats, Mask

Field = Callable[[Floats], tuple[Floats, Floats, Floats]]
"""From points, a row each: the values, their Jacobians and their rounding errors."""

_ITERATIONS = 80
_SINGULAR = 1e-11


def starts_for(numbers: Iterable[float], size: int, count: int) -> Floats:
    """Points spread over the sizes that the equations' own numbers suggest, with many a coordinate at 0."""
    reach = min(30.0, max([abs(float(np.log10(abs(each)))) for each in numbers if each], default=0.0) + 1)
    random, shape = np.random.default_rng(0), (count, size)
    # Half of them have coordinates of about one size, as the states of one system often do.
    powers = np.where(
        np.arange(count)[:, None] % 2,
        random.uniform(-reach, reach, shape),
        random.uniform(-reach, reach, (count, 1)) + random.uniform(-0.5, 0.5, shape),
    )
    starts = 10.0**powers * random.choice([1, 0, -1], shape, p=[0.7, 0.15, 0.15])
    return np.vstack([np.zeros(size), starts])


def _balanced(jacobians: Floats) -> tuple[Floats, Floats, Floats]:
    """With rows and columns of one size, so that the states' units do not decide what is singular."""
    rows = np.abs(jacobians).max(axis=2, keepdims=True)
    rows[rows < 1e-300] = 1
    columns = np.abs(jacobians / rows).max(axis=1, keepdims=True)
    columns[columns < 1e-300] = 1
    return jacobians / rows / columns, rows[:, :, 0], columns[:, 0]


def converge(field: Field, starts: Floats) -> tuple[Floats, Mask]:
    """Where each start leads, and whether that is a zero."""
    points, arrived = starts.copy(), np.zeros(len(starts), dtype=bool)
    moving = np.arange(len(starts))
    negligible = 1e-9 * np.abs(starts[starts != 0]).min(initial=1)
    for _ in range(_ITERATIONS):
        values, jacobians, noise = field(points[moving])
        usable = np.isfinite(values).all(axis=1) & np.isfinite(jacobians).all(axis=(1, 2))
        arrived[moving] = usable & (np.abs(values) <= 16 * noise).all(axis=1)
        going = usable & ~arrived[moving]
        if not len(moving := moving[going]):
            break
        matrices, rows, columns = _balanced(jacobians[going])
        steps = np.linalg.pinv(matrices, _SINGULAR) @ (values[going] / rows)[:, :, None]
        moved = points[moving] - steps[:, :, 0] / columns
        points[moving] = np.where(np.abs(moved) < negligible, 0.0, moved)
    return points, arrived & (np.abs(points).max(axis=1) < 1e12 * np.abs(starts).max(initial=1))


def plainest_first(field: Field, starts: Floats) -> Floats:
    """The zeros that the starts lead to, with repeats. The first of a family is the one to show."""
    points, arrived = converge(field, starts)
    points = points[arrived]
    rounded = np.array([[float(f"{each:.0e}") for each in row] for row in points]).reshape(points.shape)
    others, arrived = converge(field, rounded)
    points = np.where(arrived[:, None], others, points)
    far_from_one = np.abs(np.log(np.abs(points) + 1e-30)).sum(axis=1)
    return points[np.lexsort((far_from_one, (points != rounded).any(axis=1), (points < 0).any(axis=1)))]


def free_states(field: Field, roots: Floats) -> Mask:
    """For each root, the states that vary along a line or surface of roots through it."""
    matrices, _, columns = _balanced(field(roots)[1])
    _, strengths, directions = np.linalg.svd(matrices)
    is_flat = strengths < 1e3 * _SINGULAR
    free = np.zeros(roots.shape, dtype=bool)
    for k in np.flatnonzero(is_flat.any(axis=0)):
        which = np.flatnonzero(is_flat[:, k])
        way = np.where(np.abs(directions[which, k]) > 1e-7, directions[which, k], 0) / columns[which]
        reach = 0.01 * np.maximum(np.abs(roots[which]).max(axis=1, keepdims=True), 1e-3)
        nudge = reach * way / np.abs(way).max(axis=1, keepdims=True)
        # From a root that is only degenerate, Newton's method comes back.
        ends, arrived = converge(field, roots[which] + nudge)
        stayed = arrived & (np.abs(ends - roots[which]).max(axis=1) > reach[:, 0] / 2)
        free[which] |= stayed[:, None] & (nudge != 0)
    return free
