"""Peak memory of a whole process beside its input, and how time grows with the work. Linux only.

python benchmarks/memory.py
"""

import resource
import subprocess
import sys

import numpy as np
from common import CURVES, SHARED, machine, seconds

import verhulst as vh


def peak() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024


def noisy(count: int, length: int) -> tuple[np.ndarray, np.ndarray]:
    time, matrix = np.linspace(0, 24, length), np.random.default_rng(0).standard_normal((count, length))
    matrix *= 0.02
    matrix += CURVES["logistic"](time, 1, 0.7, 11)
    return time, matrix


def measure(count: int, length: int) -> None:
    time, matrix = noisy(count, length)
    vh.fit(time=np.linspace(0, 24, 97), value=noisy(1, 97)[1][0], model="logistic").table()
    before = peak()
    took = seconds(lambda: vh.fit_many(time=time, value=matrix, model="logistic").table(), 0)
    added = f"the fit adds {(peak() - before) / 1e6:.0f} MB"
    whole = f", and the process peaks at {peak() / matrix.nbytes:.2f}× the input array" * (count > 1)
    print(f"{count:,} series × {length:,} points: {took:.2f} s; {added}{whole}")


def main() -> None:
    print(machine())
    vh.fit("example:yeast", "logistic").table()
    for count, length in ((1_000_000, 97), (1, 1_000_000), (1, 10_000_000)):
        subprocess.run([sys.executable, __file__, str(count), str(length)], check=True)
    for count in (100, 1000):
        time, matrix = noisy(count, 25)
        took = seconds(lambda t=time, y=matrix: vh.compare(time=t, value=y, model="logistic", share="r"), 1)
        print(f"compare --share on {count:,} series: {took:.2f} s")
    if (plate := SHARED / "plates/softmax.txt").exists():
        print(
            "a 384-well export, file to table, model auto: "
            f"{seconds(lambda: vh.fit_many(plate).table()):.2f} s"
        )


if __name__ == "__main__":
    measure(*map(int, sys.argv[1:])) if sys.argv[1:] else main()
