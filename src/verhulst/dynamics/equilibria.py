"""Where a map or differential equation stands still, and what happens nearby."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from verhulst.dynamics import newton
from verhulst.dynamics.forward_mode import Measured, combine, measure, variables
from verhulst.dynamics.roots import MOST_ROOTS, find_roots, pull, tidy
from verhulst.dynamics.system import System
from verhulst.engine.job import Floats
from verhulst.errors import ModelError, OptionError
from verhulst.models.equations import TIME
from verhulst.models.language.script import without_declarations
from verhulst.models.resolve import resolve_model
from verhulst.notes import Note


@dataclass(frozen=True)
class Equilibrium:
    point: Floats
    """Of every state, those carried for a higher order or a memory included."""
    stability: str
    eigenvalues: np.ndarray
    free: tuple[int, ...] = ()
    """The states that vary along a family of equilibria, of which `point` is one."""
    stretch: tuple[float, float] | None = None
    """The ends of such a family, in one variable."""


def autonomous(system: System) -> System:
    """The equation as people write it, which for a curve is the one behind it."""
    law = system.law()
    equation = law.model.equation
    if equation.lags or equation.events:
        raise ModelError(
            "Stability is not found for an equation with delays or events. Follow it with simulate; or, for "
            "the equilibria alone, leave those out."
        )
    if varying := [
        name for name in equation.inputs if name not in law.inputs or not law.inputs[name].is_constant
    ]:
        raise OptionError(f"An equilibrium needs steady inputs. Add --set {varying[0]}=...")
    steady = {name: float(law.inputs[name].value[0]) for name in equation.inputs}
    law = System(resolve_model(without_declarations(law.model.written)), {**law.values, **steady}, law.t0)
    if any(TIME in state.rate.names() for state in law.states):
        raise ModelError(
            "The equation changes with time, so it has no fixed equilibria. "
            "Put a parameter in place of the time, or use simulate."
        )
    return law


def has_one_variable(system: System) -> bool:
    return len(system.model.states) == 1 and all(state.initial for state in system.states)


def _rates(system: System, states: Sequence[Measured]) -> list[Measured]:
    known = {name: Measured(value) for name, value in system.values.items()}
    known |= {state.name: each for state, each in zip(system.states, states, strict=True)}
    zeros = np.zeros(np.shape(states[0].value))
    slopes = np.zeros((len(states[0].slope), *zeros.shape))
    return [
        Measured(value + zeros, slopes if slope is None else slope + slopes, noise + zeros)
        for value, slope, noise in (measure(state.rate, known) for state in system.states)
    ]


def drift(system: System, sizes: Floats, steps: int = 1) -> Measured:
    """The change of one variable at rest at `sizes`: its highest derivative, or its move in `steps`."""
    with np.errstate(all="ignore"):
        now = size = variables([sizes])[0]
        if not system.is_map:
            return _rates(system, [size] + [Measured(0.0)] * (len(system.states) - 1))[-1]
        for _ in range(steps):
            now = _rates(system, [now] * len(system.states))[-1]
        return combine("-", now, size)


def _field(system: System, points: Floats) -> tuple[Floats, Floats, Floats]:
    states = variables(points.T)
    changes = _rates(system, states)
    if system.is_map:
        changes = [combine("-", *pair) for pair in zip(changes, states, strict=True)]
    values, slopes, noise = (np.array(part) for part in zip(*changes, strict=True))
    return values.T, slopes.transpose(2, 0, 1), noise.T


def _eigenvalues(system: System, points: Floats) -> np.ndarray:
    """A row for each point, the one that decides stability first; NaN where there is no derivative."""
    jacobians = _field(system, points)[1] + system.is_map * np.eye(points.shape[1])
    is_smooth = np.isfinite(jacobians.sum(axis=(1, 2)))
    found = np.linalg.eigvals(np.where(is_smooth[:, None, None], jacobians, 0)).astype(complex)
    small = 1e-13 * np.maximum(np.abs(found).max(axis=1, keepdims=True), system.is_map)
    found = found.real * (np.abs(found.real) > small) + 1j * found.imag * (np.abs(found.imag) > small)
    order = np.argsort(-(np.abs(found) if system.is_map else found.real), axis=1, kind="stable")
    return np.where(is_smooth[:, None], np.take_along_axis(found, order, axis=1), np.nan)


def _by_eigenvalues(system: System, eigenvalues: np.ndarray) -> str:
    lead = eigenvalues[0]
    growth, doubt = (abs(lead) - 1, 1e-7) if system.is_map else (lead.real, 1e-10 * np.abs(eigenvalues).max())
    return "unstable" if growth > doubt else "stable" if growth < -doubt else "neutral"


def _by_sides(system: System, root: float, slope: float) -> str:
    """From the drift on either side, which decides even where the slope does not."""
    if system.is_map and abs(abs(slope) - 1) > 1e-6:
        return "stable" if abs(slope) < 1 else "unstable"
    # A map that swaps sides is back after two steps.
    steps = 2 if system.is_map and slope < 0 else 1
    pulls = {pull(lambda sizes: drift(system, sizes, steps), root, way) for way in (-1, 1)}
    verdicts = {(True, False): "stable", (False, True): "unstable", (True, True): "semi-stable"}
    return verdicts.get((1 in pulls, -1 in pulls), "neutral")


def _of_one_variable(system: System) -> tuple[list[Equilibrium], bool]:
    roots, order = find_roots(lambda sizes: drift(system, sizes)), len(system.states)
    stretches = [None] * len(roots.points) + roots.stretches
    inside = [
        np.clip(0.0, low + min(1, (high - low) / 2), high - min(1, (high - low) / 2))
        for low, high in roots.stretches
    ]
    sizes = np.array(roots.points + inside)
    points = sizes[:, None] * (np.ones(order) if system.is_map else np.eye(order)[0]) + 0.0
    found = []
    for point, eigenvalues, stretch in zip(points, _eigenvalues(system, points), stretches, strict=True):
        if order == 1 and not stretch:
            stability = _by_sides(system, point[0], eigenvalues[0].real)
        else:
            stability = _by_eigenvalues(system, eigenvalues)
        found.append(Equilibrium(point, stability, eigenvalues, (0,) if stretch else (), stretch))
    return found, roots.has_more


def _of_system(system: System, tries: int) -> tuple[list[Equilibrium], bool]:
    def field(points: Floats) -> tuple[Floats, Floats, Floats]:
        return _field(system, points)

    numbers = [node.value for state in system.states for node in state.rate.walk()]
    starts = newton.starts_for([*numbers, *system.values.values()], len(system.states), tries)
    points = newton.plainest_first(field, starts)
    found: list[Equilibrium] = []
    for point, free, eigenvalues in zip(
        points, newton.free_states(field, points), _eigenvalues(system, points), strict=True
    ):
        stability = _by_eigenvalues(system, eigenvalues)
        new = Equilibrium(
            np.vectorize(tidy)(point), stability, eigenvalues, tuple(np.flatnonzero(free).tolist())
        )
        if not any(_covers(old, new) for old in found):
            found.append(new)
        if len(found) > MOST_ROOTS:
            break
    return sorted(found[:MOST_ROOTS], key=lambda each: tuple(each.point)), len(found) > MOST_ROOTS


def _covers(old: Equilibrium, new: Equilibrium) -> bool:
    """The same point, or members of one family with one stability."""
    is_same = np.abs(old.point - new.point) <= 1e-5 * np.abs(old.point)
    is_same[list(old.free)] = True
    return bool(is_same.all()) and (not old.free or old.stability == new.stability or not new.free)


def find_equilibria(system: System, tries: int = 600) -> tuple[list[Equilibrium], list[Note]]:
    """All that are found, in rising order. `tries` is the number of starts for a system."""
    with np.errstate(all="ignore"):
        found, has_more = _of_one_variable(system) if has_one_variable(system) else _of_system(system, tries)
    notes = []
    if not has_one_variable(system):
        notes.append(Note("method", f"Found by a search from {tries} starting points, which can miss some."))
    if has_more:
        notes.append(Note("more-equilibria", f"There are more equilibria than the {MOST_ROOTS} shown."))
    if len(system.states) > 1 and any(each.stability == "neutral" and not each.free for each in found):
        message = "Neutral by its eigenvalues, which nonlinear terms may overrule. Check with simulate."
        notes.append(Note("borderline", message))
    return found, notes


def state_names(system: System) -> list[str]:
    """Each state as a user would call it; empty for a slope or a map's later value."""
    memories = [state.name for state in system.states if state.initial is None]
    return [
        state.name
        if state.typed
        else ""
        if state.initial
        else "integral" + state.name[1:] * (len(memories) > 1)
        for state in system.states
    ]
