"""Does the fit from no start reach the optimum? Seeded random curves against a 40-start SciPy search.

python benchmarks/accuracy.py [COUNT [SEED]]
"""

import sys
import warnings
from collections.abc import Iterator
from itertools import cycle, islice

import numpy as np
from common import CURVES
from scipy.optimize import least_squares

import verhulst as vh

STARTS = 40


def random_parameters(model: str, random: np.random.Generator) -> list[float]:
    """For times from 0 to 1 and values near 1. The middle may lie near an end, leaving part unseen."""
    size, speed, middle = random.uniform(0.7, 1.5), 10 ** random.uniform(0.6, 1.5), random.uniform(0.1, 0.9)
    if model == "logistic-pdf":
        return [size, middle, speed]
    speed *= random.choice([1, -1], p=[0.85, 0.15])
    return (
        [random.uniform(-0.2, 0.4)] * (model == "logistic4")
        + [size, speed, middle]
        + [10 ** random.uniform(-0.7, 0.7)] * (model == "richards")
    )


def scipy_optimum(model: str, t: np.ndarray, y: np.ndarray, random: np.random.Generator) -> float | None:
    """The least RSS of the search, or None where its optimum is not well determined."""
    lower = [-np.inf] * 3 + [1e-6] if model == "richards" else -np.inf
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        found = [
            least_squares(
                lambda p: np.nan_to_num(CURVES[model](t, *p) - y, nan=1e3),
                random_parameters(model, random),
                bounds=(lower, np.inf),
                method="trf" if model == "richards" else "lm",
                max_nfev=300,
            )
            for _ in range(STARTS)
        ]
    best = min(found, key=lambda each: each.cost)
    strengths = np.linalg.svd(best.jac * np.maximum(np.abs(best.x), 0.3), compute_uv=False)
    # Well determined: no combination of parameters has a standard error above its own size.
    return (
        2 * best.cost
        if best.success and strengths[-1] ** 2 > 2 * best.cost / (len(t) - len(best.x))
        else None
    )


def cases(seed: int) -> Iterator[tuple[str, np.ndarray, np.ndarray, float]]:
    """Model, times, values and the least RSS, at any scale and origin, in any order."""
    random = np.random.default_rng(seed)
    for model in cycle(CURVES):
        least = None
        while least is None:
            n = int(random.integers(7, 81))
            t = random.uniform(0, 1, n)
            y = CURVES[model](t, *random_parameters(model, random)) + random.normal(
                0, 10 ** random.uniform(-2.3, -0.9), n
            )
            wild = random.choice(n, random.choice(3, p=[0.6, 0.25, 0.15]), replace=False)
            y[wild] += random.normal(0, 0.5, len(wild))
            least = scipy_optimum(model, t, y, random)
        span, scale = 10 ** random.uniform(-2, 7), 10 ** random.uniform(-12, 10)
        yield model, span * (t + random.choice([0, 10, 1000])), scale * y, least * scale**2


def main(count: int = 500, seed: int = 0) -> None:
    reached = 0
    for model, t, y, least in islice(cases(seed), count):
        fit = vh.fit(time=t, value=y, model=model)
        reached += fit.rss <= least * (1 + 1e-6)
        if not fit.rss <= least * (1 + 1e-6):
            print(f"missed: {model}, {len(t)} points, {fit.status}, RSS {fit.rss / least:.6f} times SciPy's")
    print(f"{reached} of {count} curves reach the RSS of a {STARTS}-start SciPy search")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
