"""The default forecast beside a straight line through the last five steps, on real series.

python benchmarks/forecasts.py
"""

import numpy as np
import pandas as pd
from common import SHARED

import verhulst as vh

ORIGINS = (1984, 1994, 2004, 2009, 2014)
# For series that saturate: the share of the points that is known, and the share more that is forecast.
KNOWN, AHEAD = (0.4, 0.5, 0.6, 0.7), 0.25
_FEWEST = 9


def judged(time: np.ndarray, value: np.ndarray, last: int, target: int) -> dict[str, float]:
    row = vh.forecast(time=time[: last + 1], value=value[: last + 1], at=time[target]).table().iloc[0]
    slope = (value[last] - value[last - 5]) / (time[last] - time[last - 5])
    truth = value[target]
    return {
        "ours": abs(row["estimate"] / truth - 1),
        "line": abs((value[last] + slope * (time[target] - time[last])) / truth - 1),
        "held": row["lower"] <= truth <= row["upper"],
        "width": (row["upper"] - row["lower"]) / truth,
    }


def report(name: str) -> None:
    rows = []
    for _, series in vh.read(SHARED / "tables" / name).table().groupby("series"):
        time, value = series.groupby("time", as_index=False)["value"].mean().to_numpy().T
        if name == "population-long.csv":
            cuts = [(k, k + 10) for k in np.flatnonzero(np.isin(time, ORIGINS))]
        else:
            cuts = [(int(share * len(time)), int((share + AHEAD) * len(time))) for share in KNOWN]
        rows += [
            judged(time, value, *cut)
            for cut in cuts
            if cut[0] >= _FEWEST - 1 and cut[1] < len(time) and value[cut[1]] > 0
        ]
    table = pd.DataFrame(rows)
    ours, line = table["ours"].median(), table["line"].median()
    print(
        f"| `{name}` | {len(table):,} | {ours:.1%} | {line:.1%} | {ours / line:.2f} | "
        f"{table['held'].mean():.0%} | {table['width'].median():.0%} |",
        flush=True,
    )


def main() -> None:
    print("| data | forecasts | median error | straight line's | ratio | 95% band held | median width |")
    print("|---" * 7 + "|")
    for name in ("population-long.csv", "gm-crops.txt", "ebola.csv", "bactgrowth.txt"):
        report(name)


if __name__ == "__main__":
    main()
