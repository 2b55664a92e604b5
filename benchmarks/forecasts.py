"""The default forecast beside general-purpose tools, on real series. Each case is forecast alone.

python benchmarks/forecasts.py             the half of each set's series that was not tuned on
python benchmarks/forecasts.py --tuning    the other half, which is the one to try a change on
python benchmarks/forecasts.py --all       both halves
"""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from forecast_cases import CUT_SETS, TABLES, Case, cut_cases, held_out, table_cases
from forecast_peers import PEERS, peer_forecast

import verhulst as vh

# The interval score of a 95% band charges 2/0.05 for each unit outside it. A perfect band needs a logarithm.
_PENALTY, _LEAST_SCORE = 40, 0.001
_LINE_STEPS = 5


@dataclass(frozen=True)
class Figures:
    """All are relative to the true values."""

    score: float
    error: float
    coverage: float
    width: float

    @classmethod
    def of(cls, cases: Sequence[Case], forecasts: Sequence[np.ndarray]) -> "Figures":
        truth = np.concatenate([case.truth for case in cases])
        estimate, lower, upper = np.hstack(forecasts) / truth
        outside = np.maximum(lower - 1, 0) + np.maximum(1 - upper, 0)
        score = np.exp(np.mean(np.log(_LEAST_SCORE + upper - lower + _PENALTY * outside)))
        return cls(score, np.median(np.abs(estimate - 1)), np.mean(outside == 0), np.median(upper - lower))

    def __str__(self) -> str:
        return f"{self.score:#.3g}, {self.error:.1%}, {self.coverage:.0%}"


def our_forecast(case: Case) -> np.ndarray:
    return vh.forecast(case.frame(), at=case.later).table()[["estimate", "lower", "upper"]].to_numpy().T


def line_forecast(case: Case) -> np.ndarray:
    time, value = case.time[-_LINE_STEPS - 1 :], case.value[-_LINE_STEPS - 1 :]
    return np.tile(
        value[-1] + (value[-1] - value[0]) / (time[-1] - time[0]) * (case.later - time[-1]), (3, 1)
    )


def chosen(cases: list[Case]) -> list[Case]:
    if "--all" in sys.argv:
        return cases
    return list(compress(cases, ~held_out(cases) if "--tuning" in sys.argv else held_out(cases)))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def beside_peers() -> None:
    row("set", "cases", "verhulst", *PEERS, "ours / best")
    print("|---" * (len(PEERS) + 4) + "|")
    scores = []
    for name in CUT_SETS:
        cases = chosen(list(cut_cases(name)))
        ours = Figures.of(cases, [our_forecast(case) for case in cases])
        peers = [Figures.of(cases, [peer_forecast(peer, case) for case in cases]) for peer in PEERS]
        scores.append([each.score for each in (ours, *peers)])
        row(f"`{name}`", len(cases), ours, *peers, f"{ours.score / min(scores[-1][1:]):.2f}")
    means = np.exp(np.log(scores).mean(axis=0))
    row("all four", "", *(f"{each:#.3g}" for each in means), f"{means[0] / means[1:].min():.2f}")


def beside_line() -> None:
    row("data", "forecasts", "median error", "straight line's", "95% band held", "median width")
    print("|---" * 6 + "|")
    for name in TABLES:
        cases = chosen(list(table_cases(name)))
        ours, line = (
            Figures.of(cases, [way(case) for case in cases]) for way in (our_forecast, line_forecast)
        )
        errors = (f"{each.error:.1%}" for each in (ours, line))
        row(f"`{name}`", f"{len(cases):,}", *errors, f"{ours.coverage:.0%}", f"{ours.width:.0%}")


if __name__ == "__main__":
    beside_peers()
    print()
    beside_line()
