"""Many runs of a birth-and-death process, and their spread over time."""

import numpy as np

from verhulst.dynamics.loops import run_loop
from verhulst.dynamics.process import QUANTILES, Process
from verhulst.engine.job import Floats, Integers
from verhulst.errors import OptionError
from verhulst.progress import working

MOST_EVENTS, MOST_COUNTS = 1_000_000_000, 20_000_000
_DRAWS = 2**16


def _too_many(events: float) -> OptionError:
    return OptionError(
        f"That is about {events:.2g} births and deaths, and {MOST_EVENTS:.0e} is the most. "
        "Give fewer --runs or a nearer --to, or use --method adaptive."
    )


def sample(process: Process, elapsed: Floats, runs: int, seed: int) -> tuple[dict[str, Floats], Integers]:
    """The summary at the rising times `elapsed`, and the number alive by time and run."""
    if runs * len(elapsed) > MOST_COUNTS:
        raise OptionError(
            f"{runs:,} runs of {len(elapsed):,} rows are over {MOST_COUNTS:,} counts. "
            "Give fewer --runs or a larger --every."
        )
    alive_then, born_then = process.deterministic(elapsed[-1:])
    if (events := runs * float(2 * born_then[0] - alive_then[0] - process.first)) > MOST_EVENTS:
        raise _too_many(events)
    random = np.random.default_rng(seed)
    alive, born = np.empty((len(elapsed), runs), dtype=np.int64), np.zeros(len(elapsed))
    place, clock, drawn = np.array([0, 0, process.first, process.first]), np.zeros(1), 0
    rates = (float(process.birth), float(process.death), process.remembers, process.first)
    with working("Running", runs) as advance:
        while (done := int(place[0])) < runs:
            if (drawn := drawn + _DRAWS) > 2 * MOST_EVENTS:
                raise _too_many(drawn * runs / (done + 1))
            draws = (_DRAWS, random.standard_exponential(_DRAWS), random.random(_DRAWS))
            run_loop("events", *rates, runs, len(elapsed), elapsed, *draws, place, clock, alive, born)
            advance(int(place[0]) - done)
    quantiles = np.quantile(alive, list(QUANTILES.values()), axis=1, method="inverted_cdf")
    summary = {
        "mean": alive.mean(axis=1),
        "sd": alive.std(axis=1, ddof=1) if runs > 1 else np.full(len(elapsed), np.nan),
        **dict(zip(QUANTILES, quantiles, strict=True)),
        "p_extinct": (alive == 0).mean(axis=1),
    }
    return summary | ({"mean_born": born / runs} if process.remembers else {}), alive
