"""Reading a long CSV file: against `pandas.read_csv` in the same run, and at ten times the rows."""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from verhulst.data.read import read_prepared

ROWS = 5_000_000
POINTS = 100
REPEATS = 3


def write_long_csv(path: Path, rows: int) -> None:
    random = np.random.default_rng(0)
    hours = np.tile(np.arange(POINTS) / 4, rows // POINTS)
    frame = pd.DataFrame(
        {
            "culture": np.repeat([f"c{index}" for index in range(rows // POINTS)], POINTS),
            "hour": hours,
            "od": (1 / (1 + np.exp(6 - hours / 2)) + random.normal(0, 0.01, rows)).round(5),
        }
    )
    frame.to_csv(path, index=False)


def seconds(read: Callable[[Path], object], path: Path) -> float:
    start = time.perf_counter()
    read(path)
    return time.perf_counter() - start


def peak_megabytes(path: Path) -> float:
    tracemalloc.start()
    read_prepared(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    measured = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "long.csv"
        for rows in (ROWS // 10, ROWS):
            write_long_csv(path, rows)
            # In turns, so that other work on the machine weighs on both alike.
            turns = [(seconds(read_prepared, path), seconds(pd.read_csv, path)) for _ in range(REPEATS)]
            ours, theirs = np.min(turns, axis=0)
            measured.append((ours, peak_megabytes(path)))
            print(
                f"{rows:>9,} rows: {ours:.2f} s, pandas.read_csv {theirs:.2f} s ({ours / theirs:.2f}×); "
                f"peak {measured[-1][1]:.0f} MB"
            )
    slower, larger = np.divide(measured[1], measured[0])
    print(f"ten times the rows: {slower:.1f}× the time, {larger:.1f}× the memory")


if __name__ == "__main__":
    main()
