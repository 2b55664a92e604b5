"""How often 95% intervals hold the truth, and their widths, under least squares and the right error model.

    python benchmarks/intervals.py [DRAWS]

Coverage is that of the worst parameter, and width the median of the widest, beside plain least squares'.
Each is averaged over the curves, with the worst curve's coverage in brackets. An open end holds all beyond;
a draw with no interval counts as a miss.
"""

import sys

import numpy as np
from common import CURVES
from scipy.signal import lfilter

import verhulst as vh

TRUTHS = {"logistic": [500, 0.6, 9], "gompertz": [500, 0.35, 7], "logistic-pdf": [500, 10, 0.5]}
LENGTHS = (15, 40, 60, 100)
# Each kind of noise, and the error model that a user who knew it would name.
KINDS = {
    "independent": "normal",
    "AR(1), ρ = 0.7": "ar1",
    "random walk": "increments",
    "lognormal": "lognormal",
    "summed counts": "increments",
}


def draw(kind: str, curve: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    z = random.normal(size=(count, len(curve)))
    match kind:
        case "independent":
            return curve + 10 * z
        case "random walk":
            return curve + 3 * z.cumsum(axis=1)
        case "lognormal":
            return curve * np.exp(0.1 * z)
        case "summed counts":
            return 1.0 * random.poisson(np.diff(curve, prepend=0), z.shape).cumsum(axis=1)
    z[:, 1:] *= np.sqrt(1 - 0.7**2)
    return curve + 10 * lfilter([1], [1, -0.7], z)


def intervals(model: str, errors: str, time: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """By draw, parameter and side."""
    return np.array(
        [
            fit.conf_int().to_numpy()[:3]
            for fit in vh.fit_many(time=time, value=matrix, model=model, errors=errors)
        ]
    )


def main(draws: int = 1000) -> None:
    print("| noise | points | least squares | error model named | its width |")
    print("|---" * 5 + "|")
    for kind, named in KINDS.items():
        for length in LENGTHS:
            time, figures = np.linspace(0, 20, length), []
            for model, truth in TRUTHS.items():
                # A running total cannot fall, so it has no peaked curve.
                if (kind, model) == ("summed counts", "logistic-pdf"):
                    continue
                matrix = draw(kind, CURVES[model](time, *truth), draws, np.random.default_rng(length))
                both = np.array([intervals(model, errors, time, matrix) for errors in ("normal", named)])
                lower, upper = both[..., 0], both[..., 1]
                held = np.mean((lower <= truth) & (truth <= upper), axis=1).min(axis=1)
                plain, own = np.nanmedian(upper - lower, axis=1)
                figures.append([*held, (own / plain).max()])
            *coverages, widths = np.array(figures).T
            cells = [f"{held.mean():.0%} ({held.min():.0%})" for held in coverages]
            print(f"| {kind} | {length} | {' | '.join(cells)} | {widths.mean():.2f}× |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
