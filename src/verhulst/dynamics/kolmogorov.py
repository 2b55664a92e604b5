"""The Kolmogorov equations of a birth-and-death process, solved by uniformization (Jensen 1953).

With Λ at least the fastest rate out of any state, p(t) = Σₖ Poisson(k; Λt)·p(0)·(I + Q/Λ)ᵏ. Every term is
positive, so nothing cancels, and one pass over k serves all the times. A birth across the edge of the
truncated states is lost for good, so the chance lost bounds the error of every probability.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from verhulst.dynamics.loops import run_loop
from verhulst.dynamics.process import QUANTILES, Process
from verhulst.engine.job import Floats
from verhulst.errors import OptionError
from verhulst.progress import working

MOST_STATES, MOST_UPDATES, MOST_CHANCES = 2_000_000, 20_000_000_000, 20_000_000
MOST_LOST = 1e-10
_WIDER = 1.25
_UPDATES_A_CALL = 100_000_000
# Poisson weights further than this many standard deviations from their mean are below 1e-15.
_REACH = 8


@dataclass(frozen=True)
class Truncation:
    alive: int
    born: int | None
    """The most ever born, for a process that remembers."""


@dataclass(frozen=True)
class Distribution:
    truncation: Truncation
    states: int
    chances: Floats
    """By time and number alive."""
    born: Floats
    lost: tuple[float, float]
    """By the last time, across each edge of the truncation."""

    def summary(self) -> dict[str, Floats]:
        sizes = np.arange(self.chances.shape[1])
        mean, below = np.sum(self.chances * sizes, axis=1), np.cumsum(self.chances, axis=1)
        summary = {
            "mean": mean,
            "sd": np.sqrt(np.sum(self.chances * (sizes - mean[:, None]) ** 2, axis=1)),
            **{name: np.argmax(below >= share, axis=1) for name, share in QUANTILES.items()},
            "p_extinct": self.chances[:, 0],
        }
        return summary | ({} if self.truncation.born is None else {"mean_born": self.born})


def solve(process: Process, elapsed: Floats) -> Distribution:
    """The distribution at the rising times `elapsed`, with the cut widened until next to nothing is lost."""
    cut = _first_guess(process, float(elapsed[-1]))
    while sum((found := solve_within(process, elapsed, cut)).lost) > MOST_LOST:
        alive, born = (_WIDER if lost > MOST_LOST / 2 else 1 for lost in found.lost)
        cut = Truncation(math.ceil(cut.alive * alive), cut.born and math.ceil(cut.born * born))
    return found


def _first_guess(process: Process, duration: float) -> Truncation:
    """The deterministic course of a population with a lucky start, and a margin for its later luck."""
    lucky = replace(process, first=process.first + int(7 * math.sqrt(process.first)) + 16)
    alive, born = lucky.deterministic(duration * np.append(0, np.geomspace(1e-6, 1, 2000)))
    most_alive, most_born = (
        int(size + 12 * math.sqrt(size)) for size in np.fmin([alive.max(), born[-1]], 1e300)
    )
    return Truncation(most_alive, most_born if process.remembers else None)


def _refuse(count: float, most: int, what: str, remedy: str = "Use --method gillespie.") -> None:
    if count > most:
        raise OptionError(f"The exact solution needs {count:.3g} {what}, and {most:,} is the most. {remedy}")


def solve_within(process: Process, elapsed: Floats, cut: Truncation) -> Distribution:
    most = cut.alive
    rows = 1 if cut.born is None else cut.born - process.first + 1
    states = rows * (most + 1)
    pace = most * (process.birth + process.death * (cut.born or most))
    expected = pace * elapsed
    margin = _REACH * (np.sqrt(expected) + 3)
    _refuse(states, MOST_STATES, "states")
    _refuse(states * expected[-1], MOST_UPDATES, "updates")
    fewer_rows = "Give a larger --every, or use --method gillespie."
    _refuse(most * len(elapsed), MOST_CHANCES, "probabilities", fewer_rows)
    _refuse(most * 2 * margin.sum(), MOST_UPDATES, "updates", fewer_rows)

    sizes = np.arange(-1.0, most + 2).clip(0)
    births, deaths = process.birth / pace * sizes, process.death / pace * sizes ** (2 - process.remembers)
    tables, summary = np.zeros((2, rows + 1, most + 3)), np.zeros(most + 5)
    tables[0, 1, process.first + 1] = summary[-1] = 1
    opens, closes = np.maximum(expected - margin, 0).astype(np.int64), (expected + margin).astype(np.int64)
    sums, total, piece = np.zeros((len(elapsed), most + 5)), int(closes[-1]) + 1, _UPDATES_A_CALL // states
    chain = (most, rows, process.remembers, process.first, births, deaths, tables, summary)
    mixing = (len(elapsed), expected, opens, closes, np.ones(len(elapsed)), sums)
    with working("Solving", total) as advance:
        for done in range(0, total, piece):
            run_loop("jumps", *chain, *mixing, done, min(done + piece, total))
            advance(min(piece, total - done))
    sums = sums[:, :-1] / sums[:, -1:]
    return Distribution(cut, states, sums[:, : most + 1], sums[:, most + 1], (sums[-1, -2], sums[-1, -1]))
