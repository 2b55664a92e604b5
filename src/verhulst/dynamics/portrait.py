"""All that is found of a model's equilibria."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from verhulst.dynamics.bifurcation import Bifurcation, sweep
from verhulst.dynamics.equilibria import Equilibrium, autonomous, find_equilibria, state_names
from verhulst.dynamics.letters import InLetters, in_letters
from verhulst.dynamics.linear import Solution, explicit_solution
from verhulst.dynamics.system import System
from verhulst.errors import OptionError, unknown
from verhulst.notes import Note


@dataclass(frozen=True)
class RestPoint:
    """An equilibrium, by the names that a user gives its states."""

    point: Mapping[str, float]
    stability: str
    eigenvalues: tuple[complex, ...]
    free: tuple[str, ...] = ()
    stretch: tuple[float, float] | None = None


@dataclass(frozen=True)
class Portrait:
    model: str
    system: System
    """The equation that was examined, which for a curve is the one behind it."""
    equilibria: tuple[RestPoint, ...] = ()
    solution: Solution | None = None
    bifurcation: Bifurcation | None = None
    in_letters: InLetters | None = None
    """In place of all three, where parameters have no values."""
    notes: tuple[Note, ...] = ()

    def named_states(self, rest: RestPoint) -> dict[str, float]:
        return {name: rest.point[name] for name in self.system.model.states}


def _named(system: System, found: Equilibrium) -> RestPoint:
    names = state_names(system)
    return RestPoint(
        {name: float(value) for name, value in zip(names, found.point, strict=True) if name},
        found.stability,
        tuple(map(complex, found.eigenvalues)),
        tuple(names[k] for k in found.free if names[k]),
        found.stretch,
    )


def portrait_of(given: System, varied: tuple[str, float, float] | None, notes: tuple[Note, ...]) -> Portrait:
    """`varied` is a parameter and its range."""
    system = autonomous(given)
    if given.is_curve:
        when = " once the lag is over" if given.model.traits.lags else ""
        message = f"This is the differential equation that the {given.model.name} curve obeys{when}."
        notes += (Note("method", message),)
    if varied is not None:
        name, low, high = varied
        if name not in system.constants:
            raise OptionError(unknown("parameter to vary", name, system.constants))
        system = system.changed({name: system.values.get(name, low / 2 + high / 2)})
    portrait = Portrait(given.model.name, system, notes=notes)
    if varied is None and not set(system.constants) <= set(system.values) and (letters := in_letters(system)):
        return replace(portrait, in_letters=letters)
    system.require(system.constants)
    found, remarks = find_equilibria(system)
    return replace(
        portrait,
        equilibria=tuple(_named(system, each) for each in found),
        solution=explicit_solution(system),
        bifurcation=None if varied is None else sweep(system, *varied),
        notes=(*notes, *remarks),
    )
