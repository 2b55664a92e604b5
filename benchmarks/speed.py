"""verhulst beside its peers: the same data, in the same run, with the answers checked.

    pip install ".[bench]" && python benchmarks/speed.py

Peers are handed starts within 5% of the truth; verhulst gets none unless a row says so.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import peers
from common import CURVES, machine, seconds
from scipy.integrate import solve_ivp
from scipy.optimize import curve_fit, least_squares

import verhulst as vh

SERIES, PEER_SERIES = 100_000, 500
TIME = np.linspace(0, 24, 97)
TYPED = "K/(1 + exp(-r*(t - m)))"
RANDOM = np.random.default_rng(0)
COMMAND = str(Path(sys.executable).with_name("verhulst"))


@contextmanager
def environment(**variables: str) -> Iterator[None]:
    before = dict(os.environ)
    os.environ.update(variables)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)


def row(work: str, ours: float, peer: str, theirs: float, note: str = "") -> None:
    def duration(value: float) -> str:
        factor, unit = (1, "s") if value >= 0.1 else (1e3, "ms") if value >= 1e-4 else (1e6, "µs")
        return f"{float(f'{value * factor:.3g}'):g} {unit}"

    ratio = float(f"{theirs / ours:.2g}")
    print(
        f"| {work} | {duration(ours)} | {peer}: {duration(theirs)} | {ratio:,g}× | {note} |",
        flush=True,
    )


def in_turn(ours: Callable[[], object], theirs: Callable[[], object], rounds: int = 7) -> tuple[float, float]:
    """The shortest time of each. They take turns, so that a busy spell on the machine falls on both."""
    return tuple(np.min([[seconds(ours, 1), seconds(theirs, 0)] for _ in range(rounds)], axis=0))


def simulated(model: str, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The true parameters and the noisy values, a series a row."""
    size, rate, middle, shape = RANDOM.uniform([0.5, 0.4, 8, 0.5], [1.5, 1, 14, 2], (count, 4)).T
    columns = {"logistic-pdf": [size, middle, rate], "richards": [size, rate, middle, shape]}
    truth = np.column_stack(columns.get(model, [size, rate, middle]))
    return truth, CURVES[model](TIME, *truth.T[:, :, None]) + RANDOM.normal(0, 0.02, (count, len(TIME)))


def same(ours: np.ndarray, theirs: np.ndarray, tolerance: float = 1e-3) -> None:
    np.testing.assert_allclose(np.asarray(ours, dtype=float), theirs, rtol=tolerance)


def many(model: str, start: dict[str, float] | None = None) -> None:
    known = model if model in CURVES else "logistic"
    truth, matrix = simulated(known, SERIES)

    def ours() -> object:
        return vh.fit_many(time=TIME, value=matrix, model=model, start=start).table()

    def theirs() -> np.ndarray:
        return np.array(
            [curve_fit(CURVES[known], TIME, matrix[k], 1.05 * truth[k])[0] for k in range(PEER_SERIES)]
        )

    names = list(vh.fit(time=TIME, value=matrix[0], model=model).params.index)
    same(ours()[names][:PEER_SERIES], theirs())
    both, peer = np.divide(in_turn(ours, theirs), [SERIES, PEER_SERIES])
    with environment(VERHULST_THREADS="1"):
        alone = seconds(ours, 2) / SERIES
    label = f"`{model}`" if start is None else "a typed curve, given a start"
    row(
        f"100,000 series × 97 points, {label}, a series",
        both,
        "`curve_fit`",
        peer,
        f"{peer / alone:.0f}× on one thread",
    )
    if model == "logistic":
        for name, each, answers in peers.logistic_fits(
            TIME, matrix[:PEER_SERIES], 1.05 * truth[:PEER_SERIES]
        ):
            agree = np.isclose(ours()[names][: len(answers)], answers, rtol=1e-3).all(axis=1).mean()
            row("the same", both, name, each, f"{agree:.0%} of answers equal")


def one() -> None:
    truth, (values,) = simulated("logistic", 1)
    fit, function = vh.fit(time=TIME, value=values, model="logistic"), CURVES["logistic"]
    ours = seconds(lambda: vh.fit(time=TIME, value=values, model="logistic").params, 200)
    by_lmfit = peers.lmfit_logistic(TIME)
    same(fit.params, by_lmfit(values, 1.05 * truth[0]))
    row("one `vh.fit`, warm", ours, "lmfit", seconds(lambda: by_lmfit(values, 1.05 * truth[0]), 200))
    row(
        "the same",
        ours,
        "`curve_fit`",
        seconds(lambda: curve_fit(function, TIME, values, 1.05 * truth[0]), 200),
    )

    best = fit.params.to_numpy()
    fitted = function(TIME, *best)

    def bootstrap() -> np.ndarray:
        draws = fitted + np.random.default_rng(1).choice(values - fitted, (2000, len(TIME)))
        return np.quantile(
            [curve_fit(function, TIME, each, best)[0] for each in draws], [0.025, 0.975], axis=0
        ).T

    same(np.diff(fit.conf_int(method="bootstrap")[:3]), np.diff(bootstrap()), 0.15)
    ours, theirs = in_turn(lambda: fit.conf_int(method="bootstrap"), bootstrap, 15)
    row("2,000 bootstrap refits", ours, "`curve_fit`", theirs)


def long(count: int) -> None:
    time = np.linspace(0, 24, count)
    values = CURVES["logistic"](time, 1, 0.7, 11) + RANDOM.normal(0, 0.02, count)

    def ours() -> np.ndarray:
        return vh.fit(time=time, value=values, model="logistic").params

    def theirs() -> np.ndarray:
        return curve_fit(CURVES["logistic"], time, values, [1.05, 0.735, 11.55])[0]

    same(ours(), theirs())
    row(f"one series of {count:,} points", seconds(ours), "`curve_fit`", seconds(theirs))


def equation() -> None:
    time, start = np.arange(60.0), {"P0": 1.05, "r": 0.09, "a": 0.2, "K": 5.5}

    def curve(p: np.ndarray) -> np.ndarray:
        def rate(_: float, size: np.ndarray) -> np.ndarray:
            return p[1] * size * (1 - (size + p[2] * size**2) / p[3])

        return solve_ivp(rate, (0, 59), p[:1], t_eval=time, rtol=1e-8, atol=1e-10).y[0]

    values = curve(np.array([1, 0.08, 0.25, 6])) + RANDOM.normal(0, 0.01, 60)

    def ours() -> np.ndarray:
        return vh.fit(time=time, value=values, model="P' = r*P*(1 - (P + a*P^2)/K)", start=start).rss

    def theirs() -> np.ndarray:
        return 2 * least_squares(lambda p: curve(p) - values, list(start.values())).cost

    same(ours(), theirs(), 1e-5)
    row(
        "a typed equation, 60 points, same start",
        seconds(ours, 20),
        "`least_squares` + `solve_ivp`",
        seconds(theirs),
    )


def process(*arguments: str) -> Callable[[], object]:
    return lambda: subprocess.run(arguments, check=True, capture_output=True)


def commands() -> None:
    imports = seconds(process(sys.executable, "-c", "import pandas, scipy.optimize"))
    peer, moths = "importing pandas and `scipy.optimize`", process(COMMAND, "fit", "example:moths")
    row("`verhulst fit example:moths`, whole process", seconds(moths), peer, imports)
    row("`verhulst --help`", seconds(process(COMMAND, "--help")), "the same", imports)
    with tempfile.TemporaryDirectory() as folder, environment(VERHULST_CACHE=folder):
        row("the first fit ever, compiling", seconds(moths, 0), "the same", imports)
        process(COMMAND, "fit", "example:yeast", "--model", "P' = r*P*(1 - P/K)")()
        new = process(COMMAND, "fit", "example:yeast", "--model", "P' = r*P*(1 - (P/K)^a)")
        row("a new equation, whole process, compiling", seconds(new, 0), "the same", imports)


def main() -> None:
    print(f"{machine()}; every peer runs on one thread.\n")
    print("| work | verhulst | peer | peer's time ÷ ours | |\n|---|---|---|---|---|")
    for model in ("logistic", "gompertz", "richards", "logistic-pdf"):
        many(model)
    many(TYPED, {"K": 1, "r": 0.7, "m": 11})
    one()
    long(100_000)
    long(1_000_000)
    equation()
    commands()


if __name__ == "__main__":
    main()
