"""The best that any rule can do: coverage of K under a walk plus independent noise, for a given mean width
under independent noise alone.

    python benchmarks/interval_limit.py

The rule is told the walk's true share, and the curve is linearised. As in Neyman and Pearson's lemma, each
series gets the width that maximises price × likelihood ratio × chance of holding K, less the width itself.
It is never narrower than least squares'.
"""

import numpy as np
from common import CURVES
from intervals import TRUTHS
from scipy.special import stdtr, stdtrit

LENGTH, DRAWS = 40, 20_000
TIME, DOF = np.linspace(0, 20, LENGTH), LENGTH - 3
WALK = 9 * np.minimum.outer(*[np.arange(1, LENGTH + 1)] * 2) + 16 * np.eye(LENGTH)
WIDTHS = np.geomspace(1, 30, 80)


def fitted(jacobian: np.ndarray, covariance: np.ndarray, noise: np.ndarray) -> tuple[np.ndarray, ...]:
    """K's miss, its standard error and the restricted log-likelihood, for each draw."""
    precision = np.linalg.inv(covariance)
    unscaled = np.linalg.inv(jacobian.T @ precision @ jacobian)
    misses = noise @ precision @ jacobian @ unscaled
    residuals = noise - misses @ jacobian.T
    variance = np.sum(residuals @ precision * residuals, axis=1) / DOF
    volume = np.linalg.slogdet(covariance)[1] - np.linalg.slogdet(unscaled)[1]
    return misses[:, 0], np.sqrt(variance * unscaled[0, 0]), -(DOF * np.log(variance) + volume) / 2


def prospects(jacobian: np.ndarray, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By draw and width: what the width is worth, and whether it holds K."""
    _, plain_error, plain_score = fitted(jacobian, np.eye(LENGTH), noise)
    miss, error, score = (each[:, None] for each in fitted(jacobian, WALK, noise))
    half = WIDTHS * stdtrit(DOF, 0.975) * plain_error[:, None]
    return np.exp(score - plain_score[:, None]) * (2 * stdtr(DOF, half / error) - 1), np.abs(miss) < half


def main() -> None:
    random = np.random.default_rng(0)
    for model in ("logistic", "gompertz"):
        curve, truth = CURVES[model], np.array(TRUTHS[model])
        jacobian = np.column_stack(
            [(curve(TIME, *truth + step) - curve(TIME, *truth - step)) / 2e-6 for step in 1e-6 * np.eye(3)]
        )
        alone, _ = prospects(jacobian, random.normal(size=(DRAWS, LENGTH)))
        walking, held = prospects(jacobian, random.multivariate_normal(0 * TIME, WALK, DRAWS))
        widths, coverages = [], []
        for price in np.geomspace(0.3, 30, 25):
            widths.append(WIDTHS[np.argmax(price * alone - WIDTHS, axis=1)].mean())
            coverages.append(held[np.arange(DRAWS), np.argmax(price * walking - WIDTHS, axis=1)].mean())
        print(
            f"{model}: a mean width of 1.15× allows {np.interp(1.15, widths, coverages):.0%}; "
            f"80% needs {np.interp(0.8, coverages, widths):.2f}×"
        )


if __name__ == "__main__":
    main()
