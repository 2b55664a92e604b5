"""Real series cut at an origin, each with the values that followed, and the split into two halves."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from common import SHARED

import verhulst as vh

# Each set with the header that its values are passed under.
CUT_SETS = {"us-tech": "share (%)", "ev": "share (%)", "covid-total": "value", "covid-daily": "value"}
TABLES = ("population-long.csv", "gm-crops.txt", "ebola.csv", "bactgrowth.txt")
ORIGINS = (1984, 1994, 2004, 2009, 2014)
# For series that saturate: the share of the points that is known, and the share more that is forecast.
KNOWN, AHEAD = (0.4, 0.5, 0.6, 0.7), 0.25
_FEWEST = 9


@dataclass(frozen=True)
class Case:
    series: str
    header: str
    time: np.ndarray
    value: np.ndarray
    later: np.ndarray
    truth: np.ndarray

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame({"time": self.time, self.header: self.value})


def cut_cases(name: str) -> Iterator[Case]:
    for case, rows in pd.read_csv(SHARED / "forecasts" / f"{name}.csv").groupby("case", sort=False):
        past, future = (
            rows.loc[rows["part"] == part, ["time", "value"]].to_numpy(float).T for part in ("past", "future")
        )
        yield Case(case.rpartition(" to ")[0], CUT_SETS[name], *past, *future)


def table_cases(name: str) -> Iterator[Case]:
    for series, rows in vh.read(SHARED / "tables" / name).table().groupby("series"):
        time, value = rows.groupby("time", as_index=False)["value"].mean().to_numpy().T
        if name == "population-long.csv":
            cuts = [(k, k + 10) for k in np.flatnonzero(np.isin(time, ORIGINS))]
        else:
            cuts = [(int(share * len(time)), int((share + AHEAD) * len(time))) for share in KNOWN]
        for last, target in cuts:
            if last >= _FEWEST - 1 and target < len(time) and value[target] > 0:
                yield Case(
                    series, "value", time[: last + 1], value[: last + 1], time[[target]], value[[target]]
                )


def held_out(cases: list[Case]) -> np.ndarray:
    """Which cases are of every second series, in the order of their names. The others served for tuning."""
    reported = set(sorted({case.series for case in cases})[1::2])
    return np.array([case.series in reported for case in cases])
