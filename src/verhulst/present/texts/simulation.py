"""A simulation in words."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from verhulst.data.dataset import Axes
from verhulst.dynamics.grid import round_spacing
from verhulst.dynamics.simulation import Course
from verhulst.engine.job import Floats
from verhulst.notes import Note
from verhulst.present.document import Block, Table, Text, note_blocks
from verhulst.wording import plain

_SHOWN_ROWS = 20
_HOW = {
    "adaptive": "by adaptive steps",
    "euler": "by Euler's method",
    "formula": "from its formula",
    "gillespie": "by chance, in many runs",
    "exact": "by chance, solved exactly",
    "map": "step by step",
}


@dataclass(frozen=True)
class FittedData:
    """The points of the fit that a simulation started from."""

    time: Floats
    value: Floats
    state: list[str]
    weight: Floats | None = None


@dataclass(frozen=True)
class Simulated:
    model: str
    parameters: Mapping[str, float]
    t0: float
    time: Floats
    course: Course
    axes: Axes
    data: FittedData | None
    notes: tuple[Note, ...]


def values_text(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {plain(value, 6)}" for name, value in values.items())


def simulation_heading(simulated: Simulated) -> str:
    return f"{simulated.model}, {_HOW[simulated.course.method]}"


def simulation_document(simulated: Simulated) -> list[Block]:
    times, columns = simulated.time, simulated.course.values
    stride = math.ceil(round_spacing(len(times) - 1, _SHOWN_ROWS))
    shown = sorted({*range(0, len(times), stride), len(times) - 1})
    rows = [[plain(times[k], 10), *(plain(each[k], 6) for each in columns.values())] for k in shown]
    blocks: list[Block] = [
        Text(simulation_heading(simulated), "heading"),
        Text(values_text(simulated.parameters)),
        Table(["time", *columns], rows),
    ]
    if len(shown) < len(times):
        blocks.append(Text(f"These are {len(shown)} of {len(times):,} rows. The table has them all."))
    return blocks + note_blocks(simulated.notes)
