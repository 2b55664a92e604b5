"""A fit with inputs, with events and with a delay, beside the same in SciPy and in R's deSolve.

python benchmarks/equations.py

The peers start within 20% of the truth, since they need a start. verhulst is timed from that start, and from
none. Times are the processor's, with one thread.
"""

import os
import shutil
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

import verhulst as vh
from verhulst.engine.job import Floats

# The loosest at which the peers reach the optimum to five digits.
TOLERANCE = 1e-8
TIMES = np.arange(61) / 2
TEMPERATURE = 18 + 8 * np.sin(TIMES / 2) + 2 * np.cos(3 * TIMES)
DILUTIONS = (4.8, 9.8, 14.8, 19.8, 24.8)


def scipy_inputs(x0: float, b: float, Tmin: float, K: float) -> Floats:
    def rate(t: float, x: Floats) -> Floats:
        return np.asarray(b * (np.interp(t, TIMES, TEMPERATURE) - Tmin) * x * (1 - x / K))

    return np.asarray(solve_ivp(rate, (0, 30), [x0], "LSODA", TIMES, rtol=TOLERANCE, atol=TOLERANCE).y[0])


def scipy_events(x0: float, r: float, K: float, kept: float) -> Floats:
    pieces = []
    for begin, end in zip((0, *DILUTIONS), (*DILUTIONS, 30.1), strict=True):
        at = np.append(TIMES[(begin <= TIMES) & (end > TIMES)], end)
        found = solve_ivp(
            lambda _, x: r * x * (1 - x / K), (begin, end), [x0], "LSODA", at, rtol=TOLERANCE, atol=TOLERANCE
        ).y[0]
        pieces.append(found[:-1])
        x0 = kept * found[-1]
    return np.concatenate(pieces)


@dataclass(frozen=True)
class Case:
    model: str
    truth: dict[str, float]
    in_r: str
    """The values at `times`, from the parameters `p`."""
    in_scipy: Callable[..., Floats] | None = None
    inputs: dict[str, Floats] = field(default_factory=dict)


CASES = {
    "inputs": Case(
        "x' = b*(temp - Tmin)*x*(1 - x/K)",
        {"x0": 2, "b": 0.02, "Tmin": 5, "K": 100},
        "ode(p[1], times, function(t, x, p) list(p[2]*(temp(t) - p[3])*x*(1 - x/p[4])), p, "
        "rtol=tol, atol=tol)[, 2]",
        scipy_inputs,
        {"temp": TEMPERATURE},
    ),
    "events": Case(
        f"x' = r*x*(1 - x/K); at {', '.join(map(str, DILUTIONS))}: x = kept*x",
        {"x0": 2, "r": 0.9, "K": 100, "kept": 0.1},
        "{all <- sort(c(times, dilutions)); ode(p[1], all, function(t, x, p) list(p[2]*x*(1 - x/p[3])), p, "
        "rtol=tol, atol=tol, events=list(func=function(t, x, p) p[4]*x, time=dilutions))[all %in% times, 2]}",
        scipy_events,
    ),
    "delay": Case(
        "x' = r*x*(1 - x(t - tau)/K)",
        {"x0": 10, "r": 0.8, "K": 100, "tau": 2.1},
        "dede(p[1], times, function(t, x, p) list(p[2]*x*"
        "(1 - (if (t < p[4]) p[1] else lagvalue(t - p[4]))/p[3])), "
        "p, rtol=tol, atol=tol)[, 2]",
    ),
}


def seconds(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The shortest of some runs, and what the work gives."""
    times = []
    for _ in range(repeats):
        began, found = time.process_time(), work()
        times.append(time.process_time() - began)
    return min(times), found


def by_r(case: Case, values: Floats, start: Floats) -> tuple[float, float]:
    """The time and the sum of squares."""
    vectors = {"times": TIMES, "heat": TEMPERATURE, "dilutions": DILUTIONS, "values": values, "start": start}
    script = f"""
        library(deSolve); library(minpack.lm); tol <- {TOLERANCE}
        {"; ".join(f"{name} <- c({', '.join(map(str, each))})" for name, each in vectors.items())}
        temp <- approxfun(times, heat, rule=2)
        fit <- function() nls.lm(start, fn=function(p) {case.in_r} - values, control=list(epsfcn=tol))
        cat(min(replicate(3, system.time(fit())[1])), format(deviance(fit()), digits=12))
    """
    printed = subprocess.run(
        ["Rscript", "-"], input=script, capture_output=True, text=True, check=True
    ).stdout
    taken, rss = map(float, printed.split()[-2:])
    return taken, rss


def row(name: str, case: Case) -> str:
    generator, truth = np.random.default_rng(1), np.array(list(case.truth.values()), dtype=float)
    by_time = {key: (TIMES, each) for key, each in case.inputs.items()}
    exact = vh.simulate(case.model, set=case.truth, at=TIMES, inputs=by_time).table()["x"].to_numpy()
    values, start = (
        exact + generator.normal(0, 2, len(TIMES)),
        truth * generator.uniform(0.8, 1.2, len(truth)),
    )

    def ours(**options: Any) -> float:
        return vh.fit(time=TIMES, value=values, model=case.model, inputs=case.inputs, **options).rss

    started, rss = seconds(lambda: ours(start=dict(zip(case.truth, start, strict=True))), 20)
    unstarted, unstarted_rss = seconds(ours, 10)
    peers = {}
    if (curve := case.in_scipy) is not None:
        peers["SciPy"] = seconds(
            lambda: 2 * least_squares(lambda p: curve(*p) - values, start, diff_step=1e-4).cost, 3
        )
    if shutil.which("Rscript"):
        peers["deSolve"] = by_r(case, values, start)
    said = [
        f"{peer} {1e3 * taken:.0f} ms: {taken / started:.0f}× and {taken / unstarted:.0f}×, "
        f"RSS {found / rss - 1:+.0e}"
        for peer, (taken, found) in peers.items()
    ]
    own = f"{1e3 * started:.1f} ms | {1e3 * unstarted:.1f} ms, RSS {unstarted_rss / rss - 1:+.0e}"
    return f"| {name} | {own} | {'; '.join(said)} |"


if __name__ == "__main__":
    os.environ["VERHULST_THREADS"] = "1"
    print("| | from the start | from none | peers, and their ratios to those two |")
    for name, case in CASES.items():
        print(row(name, case), flush=True)
