"""The logistic fit as other tools do it. A tool that is not installed is skipped, and said to be."""

import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path

import lmfit
import numpy as np
from common import CURVES, seconds

_R = """
data <- as.matrix(read.csv(commandArgs(TRUE)[1], header = FALSE))
t <- data[1, -(1:3)]
data <- data[-1, ]
logistic <- y ~ K / (1 + exp(-r * (t - m)))
fit <- function(i) {
  start <- list(K = data[i, 1], r = data[i, 2], m = data[i, 3])
  unname(coef(%s(logistic, data.frame(t = t, y = data[i, -(1:3)]), start = lapply(start, unname))))
}
invisible(fit(1))
took <- system.time(found <- sapply(seq_len(nrow(data)), fit))[["elapsed"]]
cat(took / nrow(data), found)
"""


def lmfit_logistic(time: np.ndarray) -> Callable[[np.ndarray, np.ndarray], list[float]]:
    model = lmfit.Model(CURVES["logistic"])
    return lambda values, start: list(
        model.fit(values, t=time, **dict(zip(model.param_names, start, strict=True))).best_values.values()
    )


def logistic_fits(
    time: np.ndarray, matrix: np.ndarray, starts: np.ndarray
) -> Iterator[tuple[str, float, np.ndarray]]:
    """Each tool's name, its seconds a series, and its K, r and t_mid."""
    by_lmfit = lmfit_logistic(time)
    tools = {"lmfit": lambda: [by_lmfit(*pair) for pair in zip(matrix, starts, strict=True)]}
    if find_spec("growthcurves"):
        tools["growthcurves (own start and loss)"] = lambda: [
            _by_growthcurves(time, values) for values in matrix[:50]
        ]
    else:
        print("growthcurves is not installed")
    for name, work in tools.items():
        answers = np.array(work())
        yield name, seconds(work, 1) / len(answers), answers
    with tempfile.TemporaryDirectory() as folder:
        data, script = Path(folder, "data.csv"), Path(folder, "fit.R")
        np.savetxt(data, np.vstack([np.r_[0, 0, 0, time], np.hstack([starts, matrix])]), delimiter=",")
        for function in ("nls", "minpack.lm::nlsLM"):
            script.write_text(_R % function)
            done = shutil.which("Rscript") and subprocess.run(
                ["Rscript", script, data], capture_output=True, text=True
            )
            if done and done.returncode == 0:
                each, *answers = map(float, done.stdout.split())
                yield f"R `{function}`", each, np.reshape(answers, (-1, 3))
            else:
                print(f"R's {function} is not installed")


def _by_growthcurves(time: np.ndarray, values: np.ndarray) -> list[float]:
    from growthcurves.parametric import fit_parametric

    found = fit_parametric(time, values, "mech_logistic")["params"]
    return [found["K"], found["mu"], np.log(found["K"] / found["N0"] - 1) / found["mu"]]
