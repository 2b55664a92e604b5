"""`pool` beside `relate` on simulated sparse traps: false effects, coverage, bias and convergence.

python benchmarks/sparse_traps.py [DRAWS [SEED]]
"""

import sys
from collections import defaultdict

import numpy as np
import pandas as pd
from common import CURVES, machine

import verhulst as vh

DAYS = np.arange(0.0, 85, 7)
LOG_PEAK, PEAK_SD, TIME, SLOPE, TIME_SD, RATE, SIZE = 1.4, 0.8, 30.0, 0.02, 3.0, 0.15, 2.0
MODEL = {"model": "logistic-pdf", "errors": "negbin", "time": "day", "value": "moths", "by": "site"}


def traps(sites: int, slope: float, random: np.random.Generator) -> pd.DataFrame:
    """Every other site is sprayed, to no effect."""
    elevation = random.uniform(100, 1000, sites).round()
    peak = np.exp(random.normal(LOG_PEAK, PEAK_SD, (sites, 1)))
    time = TIME + SLOPE * 550 + slope * (elevation[:, None] - 550) + random.normal(0, TIME_SD, (sites, 1))
    counts = random.poisson(random.gamma(SIZE, CURVES["logistic-pdf"](DAYS, peak, time, RATE) / SIZE))
    site = np.repeat(np.arange(sites), len(DAYS))
    labels = {"site": site, "elevation": elevation[site], "sprayed": np.array(["no", "yes"])[site % 2]}
    return pd.DataFrame({**labels, "day": np.tile(DAYS, sites), "moths": counts.ravel()})


def holds(row: pd.Series, truth: float) -> bool:
    return bool(row["lower"] <= truth <= row["upper"])


def by_pool(real: pd.DataFrame, null: pd.DataFrame) -> dict[str, float]:
    effects = ["t_max ~ elevation + (1|site)", "b ~ 1"]
    found = vh.pool(real, effects=["log(N_max) ~ (1|site)", *effects], **MODEL)
    tested = vh.pool(null, effects=["log(N_max) ~ sprayed + (1|site)", *effects], **MODEL)
    table, p = found.table().set_index(["parameter", "term"]), tested.tests["p"]
    spreads = found.random.set_index("parameter")
    failed = [any(note.code == "no-fit" for note in each.notes) for each in (found, tested)]
    return {
        "false effect on the peak": p[0] < 0.05,
        "false effect on its time": p[1] < 0.05,
        "holds the typical peak": holds(table.loc["log(N_max)", "Intercept"], LOG_PEAK),
        "holds the slope": holds(table.loc["t_max", "elevation"], SLOPE),
        "holds b": holds(table.loc["b", "Intercept"], RATE),
        "holds the peaks' spread": holds(spreads.loc["log(N_max)"], PEAK_SD),
        "holds the times' spread": holds(spreads.loc["t_max"], TIME_SD),
        "bias of the typical peak": np.exp(table.loc[("log(N_max)", "Intercept"), "estimate"] - LOG_PEAK) - 1,
        "series used": 1 - len(found.left_out) / real["site"].nunique(),
        "gives an answer": 1 - np.mean(failed),
    }


def by_relate(real: pd.DataFrame, null: pd.DataFrame) -> dict[str, float]:
    asked = [(real, "log(N_max) ~ 1"), (real, "t_max ~ elevation"), (real, "b ~ 1")]
    asked += [(null, "log(N_max) ~ sprayed"), (null, "t_max ~ elevation")]
    try:
        peak, time, rate, sprayed, high = (vh.relate(data, formula=text, **MODEL) for data, text in asked)
        false = [each.tests["p"][0] < 0.05 for each in (sprayed, high)]
    except (vh.DataError, KeyError):
        return {"gives an answer": 0}
    return {
        "false effect on the peak": false[0],
        "false effect on its time": false[1],
        "holds the typical peak": holds(peak.table().iloc[0], LOG_PEAK),
        "holds the slope": holds(time.table().iloc[1], SLOPE),
        "holds b": holds(rate.table().iloc[0], RATE),
        "bias of the typical peak": np.exp(peak.table()["estimate"][0] - LOG_PEAK) - 1,
        "series used": 1 - len(peak.left_out) / real["site"].nunique(),
        "gives an answer": 1,
    }


def main(draws: int = 1000, seed: int = 1) -> None:
    """`relate` is slower, and its faults are plain, so it gets a tenth of the draws."""
    print(machine())
    found = defaultdict(list)
    for sites in (8, 30):
        random = np.random.default_rng([seed, sites])
        for draw in range(draws):
            pair = traps(sites, SLOPE, random), traps(sites, 0, random)
            found[f"pool, {sites} sites"].append(by_pool(*pair))
            if draw % 10 == 0:
                found[f"relate, {sites} sites"].append(by_relate(*pair))
    means = {name: pd.DataFrame(rows).astype(float).mean() for name, rows in found.items()}
    print(pd.concat(means, axis=1).to_string(float_format="{:.1%}".format, na_rep=""))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
