"""Births and deaths by chance: the stochastic logistic, and the stochastic boom and bust."""

import math
from dataclasses import dataclass

import numpy as np

from verhulst.dynamics.system import System
from verhulst.engine.job import Floats
from verhulst.errors import ModelError, OptionError, listing
from verhulst.models.definition import BirthDeath
from verhulst.models.named.catalogue import CATALOGUE
from verhulst.notes import Note

QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
_LARGEST = 1e15


@dataclass(frozen=True)
class Process:
    """Of N alive, one is born at the rate birth·N, and one dies at the rate death·N·crowd."""

    birth: float
    death: float
    first: int
    remembers: bool
    """Whether the crowd is all who were ever born, the first included, or only those alive."""

    def deterministic(self, elapsed: Floats) -> tuple[Floats, Floats]:
        """The number alive and the number ever born, if the rates acted without chance."""
        b, d, first = self.birth, self.death, self.first
        if not first:
            return 0 * elapsed, 0 * elapsed
        if not self.remembers:
            log_crowd = np.log(d * first / b) + np.log(-np.expm1(-b * elapsed) + 1e-300)
            alive = first * np.exp(-np.logaddexp(log_crowd, -b * elapsed))
            return alive, first + b / d * np.logaddexp(log_crowd + b * elapsed, 0)
        # The number ever born is logistic between the two roots of b·N = b·C − d·(C² − first²)/2.
        lead = b - d * first
        speed = math.hypot(lead, math.sqrt(2 * b * d * first))
        large = speed + abs(lead)
        ahead, behind = (large, 2 * b * d * first / large)[:: 1 if lead > 0 else -1]
        fading = np.exp(-speed * elapsed)
        spread = behind + ahead * fading
        return first * fading * (2 * speed / spread) ** 2, first + 2 * b * first * (1 - fading) / spread

    def described(self) -> Note:
        crowd = "N·C, where C is the number ever born" if self.remembers else "N²"
        text = f"Births come at the rate {self.birth:.6g}·N and deaths at the rate {self.death:.6g}·{crowd}."
        return Note("method", f"{text} The deterministic curve is that of these rates.")


def _rates_of(law: System) -> tuple[str, str]:
    """The names of the rate per head, known by its unit, and of the other constant, the crowding."""
    (birth,) = (name for name in law.constants if law.model.parameters[name].unit == (-1, 0))
    (crowding,) = (name for name in law.constants if name != birth)
    return birth, crowding


def process_of(system: System, keeps_curve: bool) -> tuple[Process, list[Note]]:
    """With `keeps_curve`, a boom and bust gets the rates whose deterministic curve is the system's own."""
    if system.model.traits.birth_death is None:
        known = listing(name for name, entry in CATALOGUE.items() if entry.traits.birth_death)
        raise ModelError(
            f"Births and deaths are defined for the models {known}. "
            "Name one of them, or use --method adaptive."
        )
    law, remembers = system.law(), system.model.traits.birth_death is BirthDeath.HISTORY
    keeps_curve |= system.is_curve
    names, first = _rates_of(law), float(law.first_state()[0])
    birth, death = (law.values[name] for name in names)
    if not remembers:
        death = birth / (death or math.inf)
    elif keeps_curve and death > 0 and first > 0:
        birth = (birth + math.hypot(birth, 2 * math.sqrt(death * max(1, round(first))))) / 2
        death = death / birth if birth else 0.0
    if not (1e-100 < birth < 1e100 and 1e-100 < death < 1e100):
        raise OptionError(
            f"Births and deaths need {' and '.join(names)} above 0, and within 1e-100 to 1e100. Change them."
        )
    if not 0 <= first <= _LARGEST:
        raise OptionError(
            f"A population cannot start from {first:g}. Give a first value from 0 to {_LARGEST:g}."
        )
    process = Process(birth, death, max(round(first), int(first > 0)), remembers)
    notes = [process.described()]
    if remembers and not keeps_curve:
        message = "It is not the curve that --method adaptive gives, whose memory is ∫N rather than C."
        notes.append(Note("method", message))
    if abs(process.first - first) > 1e-9 * first:
        notes.append(
            Note(
                "first-rounded",
                f"Individuals are whole, so the first value {first:.4g} became {process.first}.",
            )
        )
    return process, notes
