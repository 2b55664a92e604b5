"""Speed on what users wait for: real plates, counts, the other error models, and whole commands.

pip install ".[bench]" && python benchmarks/real_work.py [plates] [seasons] [errors] [commands] [scaling]
"""

import sys
import tempfile
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
from common import CURVES, SHARED, machine, seconds
from scipy.optimize import curve_fit, minimize
from scipy.special import gammaln
from speed import COMMAND, environment, in_turn, process, row

import verhulst as vh

PLATES = ("magellan.asc", "gen5.xlsx", "icontrol.xlsx")
SEASONS, PEER_SEASONS = 10_000, 100
WEEKS = np.linspace(0, 76, 20)


def start_by_eye(time: np.ndarray, values: np.ndarray) -> list[float]:
    low, high = values.min(), values.max()
    return [low, high, 10 / np.ptp(time), time[np.argmax(values >= (low + high) / 2)]]


def plate(name: str) -> None:
    data = vh.read(SHARED / "plates" / name)
    wells = [
        (own["time"].to_numpy(), own["value"].to_numpy())
        for _, own in data.table().groupby("series", sort=False)
    ]

    def peer_rss(time: np.ndarray, values: np.ndarray) -> float:
        try:
            found = curve_fit(CURVES["logistic4"], time, values, start_by_eye(time, values))[0]
        except RuntimeError:
            return np.inf
        return np.sum((values - CURVES["logistic4"](time, *found)) ** 2)

    def ours() -> np.ndarray:
        return vh.fit_many(data, "logistic4").table()["rss"].to_numpy()

    def theirs() -> np.ndarray:
        return np.array([peer_rss(*well) for well in wells])

    ratios = ours() / theirs()
    own, peer = np.divide(in_turn(ours, theirs), len(wells))
    note = f"our optimum is better in {np.sum(ratios < 1 - 1e-4)} wells, worse in {np.sum(ratios > 1 + 1e-4)}"
    row(f"`{name}`, `logistic4`, a well", own, "`curve_fit`, starts by eye", peer, note)


def plates() -> None:
    for name in PLATES:
        plate(name)


def simulated_seasons(count: int) -> tuple[np.ndarray, np.ndarray]:
    random = np.random.default_rng(0)
    truth = random.uniform([20, 30, 0.12], [200, 45, 0.2], (count, 3))
    means = CURVES["logistic-pdf"](WEEKS, *truth.T[:, :, None])
    return truth, random.poisson(random.gamma(4, means / 4)).astype(float)


def seasons() -> None:
    truth, counts = simulated_seasons(SEASONS)

    def cost(p: np.ndarray, y: np.ndarray) -> float:
        mean, size = CURVES["logistic-pdf"](WEEKS, np.exp(p[0]), p[1], np.exp(p[2])), np.exp(p[3])
        ways = gammaln(y + size) - gammaln(size) - gammaln(y + 1)
        return -np.sum(ways + y * np.log(mean / (mean + size)) - size * np.log1p(mean / size))

    def theirs() -> np.ndarray:
        starts = np.column_stack(
            [np.log(truth[:, 0]), truth[:, 1], np.log(truth[:, 2]), np.full(SEASONS, np.log(4))]
        )
        return np.array([-minimize(cost, starts[k], (counts[k],)).fun for k in range(PEER_SEASONS)])

    def fitted() -> vh.Fits:
        return vh.fit_many(time=WEEKS, value=counts, model="logistic-pdf", errors="negbin")

    fits = fitted()
    gains = np.array([fits[k].loglik for k in range(PEER_SEASONS)]) - theirs()
    ours, peer = np.divide(in_turn(lambda: fitted().table(), theirs, 3), [SEASONS, PEER_SEASONS])
    note = f"our likelihood is lower in {np.sum(gains < -1e-3)} of {PEER_SEASONS}"
    row(
        "10,000 negative-binomial seasons of 20 counts, a season", ours, "`minimize`, true starts", peer, note
    )


def errors() -> None:
    _, counts = simulated_seasons(SEASONS)

    def under(name: str) -> object:
        return lambda: vh.fit_many(time=WEEKS, value=counts, model="logistic-pdf", errors=name).table()

    for name in ("poisson", "counts", "robust", "ar1", "auto"):
        ours, plain = np.divide(in_turn(under(name), under("normal"), 2), SEASONS)
        row(f"the same under `{name}`", ours, "our `normal`", plain, f"costs {ours / plain:.1f}× as much")


def commands() -> None:
    imports = process(sys.executable, "-c", "import pandas, scipy.optimize")
    study = str(SHARED / "studies" / "plate-384.txt")
    with tempfile.TemporaryDirectory() as folder:
        for what, flag, name in (
            ("a table", "--output", "a.csv"),
            ("JSON", "--output", "a.json"),
            ("a report", "--report", "a.html"),
        ):
            ours, peer = in_turn(
                process(COMMAND, "analyse", study, flag, str(Path(folder, name))), imports, 3
            )
            work = f"`analyse plate-384.txt` to {what}, whole process"
            row(
                work, ours, "importing pandas and `scipy.optimize`", peer, f"takes {ours / peer:.1f}× as long"
            )
        for command in ("fit", "analyse"):
            with environment(VERHULST_CACHE=str(Path(folder, command))):
                first = seconds(process(COMMAND, command, "example:moths"), 0)
            row(f"the first `{command}` ever, compiling", first, "the same", peer)


def scaling() -> None:
    def cost(count: int, name: str) -> tuple[float, int]:
        counts = simulated_seasons(count)[1]
        time = seconds(
            lambda: vh.fit_many(time=WEEKS, value=counts, model="logistic-pdf", errors=name).table(), 1
        )
        tracemalloc.start()
        vh.fit_many(time=WEEKS, value=counts, model="logistic-pdf", errors=name).table()
        memory = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return time, memory

    time, memory = np.divide(cost(10 * SEASONS, "negbin"), cost(SEASONS, "negbin"))
    print(f"\nTen times the seasons take {time:.1f}× the time and {memory:.1f}× the memory.")


def main(*parts: str) -> None:
    warnings.simplefilter("ignore")
    print(f"{machine()}; every peer runs on one thread.\n")
    print("| work | verhulst | peer | peer's time ÷ ours | |\n|---|---|---|---|---|")
    for part in (plates, seasons, errors, commands, scaling):
        if part.__name__ in parts or not parts:
            part()


if __name__ == "__main__":
    main(*sys.argv[1:])
