"""The call into `compiled.laplace`, which is cached as the engine's libraries are."""

import hashlib
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from verhulst.engine import run
from verhulst.engine.calls import call_at
from verhulst.engine.job import Floats
from verhulst.engine.native import address_of
from verhulst.engine.parallel import thread_count, together
from verhulst.engine.problem import Rows
from verhulst.fitting.joint import layout
from verhulst.fitting.joint.layout import Matrix, Number, Start, Vector
from verhulst.fitting.joint.study import Study

# A formula at fewer points than this is done before a thread has started.
_POINTS_A_PIECE = 5000
# Several pieces to a thread even out their work.
_PIECES_A_THREAD = 4


@cache
def _address() -> int:
    def build() -> Any:
        from verhulst.engine.compiled.tools import exported

        return exported(import_module("verhulst.fitting.joint.compiled.laplace").entry)

    here = Path(__file__).parent
    sources = b"".join(
        path.read_bytes() for path in [here / "layout.py", *sorted(here.glob("compiled/*.py"))]
    )
    return address_of(f"joint {hashlib.sha256(sources).hexdigest()}", build)


@dataclass(frozen=True)
class Nodes:
    """What is kept of each node; see `layout`."""

    table: Floats
    size: int

    @classmethod
    def at(cls, study: Study, positions: Floats) -> "Nodes":
        """With nothing known but the series' positions."""
        q = len(study.effects)
        width = layout.KEPT_NUMBERS + q * (layout.KEPT_VECTORS + q * layout.KEPT_MATRICES)
        nodes = cls(np.zeros((len(study.forest.order), width)), q)
        nodes.vector(Vector.POSITION)[: len(study)] = positions
        return nodes

    def number(self, which: Number) -> Floats:
        return self.table[:, which]

    def vector(self, which: Vector) -> Floats:
        first = layout.KEPT_NUMBERS + which * self.size
        return self.table[:, first : first + self.size]

    def matrix(self, which: Matrix) -> Floats:
        first = layout.KEPT_NUMBERS + self.size * (layout.KEPT_VECTORS + which * self.size)
        return self.table[:, first : first + self.size**2].reshape(-1, self.size, self.size)

    @property
    def objectives(self) -> Floats:
        """Each node's part in the negative log-likelihood, but for constants."""
        return self.number(Number.MISFIT) + self.number(Number.PENALTY) + self.number(Number.LOG_DET) / 2


@dataclass(frozen=True)
class Question:
    """The numbers at which the likelihood is asked for."""

    rows: Rows
    settings: Floats
    """A row a parameter."""
    parameters: Floats
    """A row a series: its CONTEXT, what is held, and starts for its own parameters."""
    offsets: Floats
    variances: Floats
    """A row a level."""
    precisions: Floats
    shape_nudge: float


def _pieces(study: Study, rows: Rows) -> list[tuple[slice, int, Rows]]:
    """Stretches of the trees, each with its data and the series at which those begin."""
    if study.known is not None:
        return [(slice(k, k + 1), k, own) for k, own in enumerate(study.known.rows)]
    trees, threads = len(study.forest.ends) - 1, thread_count()
    worthwhile = trees if study.curve.equations else len(study.points.time) // _POINTS_A_PIECE
    count = max(1, min(trees, worthwhile, _PIECES_A_THREAD * threads if threads > 1 else 1))
    return [(slice(k * trees // count, (k + 1) * trees // count), 0, rows) for k in range(count)]


def integrate(study: Study, question: Question, before: Nodes, start: Start) -> Nodes:
    """Find every tree's mode, on all cores."""
    forest, q, pieces, address = study.forest, before.size, _pieces(study, question.rows), _address()
    after, longest = Nodes(np.empty_like(before.table), q), int(study.points.length.max())
    inputs, input_places = study.input_table
    input_places = input_places + question.settings.size + 2

    def work(index: int) -> None:
        trees, first_row, rows = pieces[index]
        ends = forest.ends[trees.start : trees.stop + 1]
        space = np.empty((np.diff(ends).max(), layout.NUMBERS + q * (layout.VECTORS + q * layout.MATRICES)))
        with run.prepared(study.curve, rows, longest, parameters=question.parameters[first_row:]) as job:
            settings = np.concatenate(
                [question.settings.ravel(), [job.model.budget, study.weighs_as_observed], inputs]
            )
            task = (job, settings, int(start), question.shape_nudge, first_row, len(ends) - 1, ends)
            tree = (forest.order, forest.parents, forest.levels)
            numbers = (question.variances, question.offsets, question.precisions, input_places)
            call_at(address, *task, *tree, *numbers, before.table, after.table, space)

    if len(pieces) == 1 or (study.known is not None and study.curve.equations is None):
        # Calls for one series each spend their time in Python, where threads only take turns.
        for index in range(len(pieces)):
            work(index)
    else:
        together(work, range(len(pieces)))
    return after
