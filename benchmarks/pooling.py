"""`pool` from no start beside R's nlme from the true values, and how its time and memory grow.

python benchmarks/pooling.py
"""

import shutil
import subprocess
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
from common import CURVES, machine, seconds

import verhulst as vh

TIME = np.linspace(0, 20, 20)
MEANS, SPREADS, SCATTER = (100, 0.6, 10), (15, 0.08, 1.5), 3
NLME = """
suppressMessages(library(nlme))
data <- read.csv(commandArgs(TRUE)[1])
fit <- function() nlme(value ~ K/(1 + exp(-r*(time - t_mid))), data, fixed = K + r + t_mid ~ 1,
    random = pdDiag(K + r + t_mid ~ 1), groups = ~series, start = c(100, 0.6, 10))
found <- fit()
cat(min(replicate(3, system.time(fit())[["elapsed"]])), fixef(found), logLik(found))
"""


def study(count: int) -> np.ndarray:
    random = np.random.default_rng(0)
    parameters = random.normal(MEANS, SPREADS, (count, 3)).T[:, :, None]
    return CURVES["logistic"](TIME, *parameters) + random.normal(0, SCATTER, (count, len(TIME)))


def beside_nlme(count: int) -> None:
    series = np.repeat([f"s{k}" for k in range(count)], len(TIME))
    frame = pd.DataFrame({"series": series, "time": np.tile(TIME, count), "value": study(count).ravel()})
    ours, found = seconds(lambda: vh.pool(frame, "logistic")), vh.pool(frame, "logistic")
    estimates = found.table()["estimate"].round(4).tolist()
    print(f"pool, {count:,} series: {ours:.3f} s; {estimates}, log-likelihood {found.loglik:.1f}")
    if shutil.which("Rscript") is None:
        print("nlme: needs Rscript")
        return
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(path := Path(folder) / "study.csv", index=False)
        said = subprocess.run(["Rscript", "-e", NLME, path], capture_output=True, text=True, check=True)
    theirs, *estimates, loglik = map(float, said.stdout.split())
    print(f"nlme: {theirs:.3f} s, {theirs / ours:.1f}× as long; {estimates}, log-likelihood {loglik:.1f}")


def growth(count: int) -> None:
    values = study(count)
    took = seconds(lambda: vh.pool(time=TIME, value=values, model="logistic"), 1)
    # Compiled code never allocates, so Python sees every array.
    tracemalloc.start()
    vh.pool(time=TIME, value=values, model="logistic")
    added = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    print(f"{count:,} series from a matrix: {took:.3f} s, and {added:.1f} MB more at the peak")


def main() -> None:
    print(machine())
    beside_nlme(1000)
    for count in (1000, 10_000, 100_000):
        growth(count)


if __name__ == "__main__":
    main()
