"""How often the 95% intervals of r and K hold the truth, on populations with chance in their own growth.

python benchmarks/process_errors.py [SERIES] [SEED]
"""

import sys
from itertools import product

import numpy as np

import verhulst as vh
from verhulst.engine.job import Floats

CAPACITY, CHANCE, COUNTING = 100.0, 0.15, 0.1
# The growth rate, the first value and the number of counts: recovering, and at the capacity all along.
POPULATIONS = [(0.3, 10, 30), (0.3, 100, 30), (0.3, 100, 60), (0.8, 10, 45), (0.8, 100, 30), (0.5, 100, 60)]
# The errors that are fitted, and the counts' own standard deviation.
FITS = [("process", 0.0), ("state-space", COUNTING)]
# The share of years with no count.
MISSED = 0.1


def census(model: str, r: float, first: float, years: int, generator: np.random.Generator) -> Floats:
    sizes = [first]
    for shock in generator.normal(0, CHANCE, years - 1):
        size = sizes[-1]
        if model == "ricker":
            size *= np.exp(r * (1 - size / CAPACITY))
        else:
            size = CAPACITY / (1 + (CAPACITY / size - 1) * np.exp(-r))
        sizes.append(size * np.exp(shock))
    return np.array(sizes)


def coverage(
    model: str, population: tuple[float, int, int], fit: tuple[str, float], count: int, seed: int
) -> str:
    """A fit that gives no interval counts as a miss."""
    (r, first, counts), (errors, counting) = population, fit
    generator, held, is_open = np.random.default_rng(seed), np.zeros(2), 0
    years = round(counts / (1 - MISSED))
    for _ in range(count):
        time = np.sort(np.append(0, 1 + generator.choice(years - 1, counts - 1, replace=False)))
        value = census(model, r, first, years, generator)[time] * np.exp(
            generator.normal(0, counting, counts)
        )
        found = vh.fit(time=time, value=value, model=model, errors=errors)
        lower, upper = found.conf_int().loc[["r", "K"]].to_numpy().T
        held += (lower <= [r, CAPACITY]) & ([r, CAPACITY] <= upper)
        is_open += found.status == "unidentified"
    return f"{held[0] / count:.0%} / {held[1] / count:.0%} ({is_open / count:.0%})"


def main(count: int = 200, seed: int = 1) -> None:
    print("r held / K held (unidentified)\n")
    print("| model | r | first | counts |", " | ".join(errors for errors, _ in FITS), "|")
    for model, population in product(("ricker", "logistic"), POPULATIONS):
        cells = [coverage(model, population, fit, count, seed) for fit in FITS]
        print("|", " | ".join(map(str, [model, *population, *cells])), "|", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
