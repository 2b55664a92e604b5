"""The time and size of a 96-well report, from the command line's start to its end."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RUNS = 5


def seconds_of(*arguments: str) -> float:
    """The median of several runs, after one that fills the compiler's cache."""
    times = []
    for _ in range(RUNS + 1):
        began = time.perf_counter()
        subprocess.run([sys.executable, "-m", "verhulst", *arguments], check=True, capture_output=True)
        times.append(time.perf_counter() - began)
    return statistics.median(times[1:])


def main(source: str = "example:plate") -> None:
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "plate.html")
        bare, whole = seconds_of("fit", source), seconds_of("fit", source, "--report", str(report))
        print(f"{source}: read, choose a model and fit: {bare:.1f} s")
        print(f"{source}: the same with --report: {whole:.1f} s, {report.stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    main(*sys.argv[1:])
