import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def tidy():
    """A matrix with a series a row, and a label or two for each, as a long table."""

    def table(time, values, **labels):
        own = {"series": [f"s{k}" for k in range(len(values))], **labels}
        repeated = {name: np.repeat(each, len(time)) for name, each in own.items()}
        return pd.DataFrame({**repeated, "time": np.tile(time, len(values)), "value": np.ravel(values)})

    return table


@pytest.fixture(scope="session")
def trial(tidy):
    """Logistic growth in 6 sites of 4 plots. Feeding adds 0.3 to log K, and height delays the midpoint."""
    random, time = np.random.default_rng(0), np.linspace(0, 20, 9)
    site, fed = np.arange(24) // 4, np.arange(24) % 2
    height = np.round(random.uniform(100, 900, 6), 1)[site]
    capacity = 100 * np.exp(0.3 * fed + random.normal(0, 0.1, 24))
    middle = 7 + 0.005 * height + random.normal(0, 0.5, 6)[site] + random.normal(0, 0.4, 24)
    values = capacity[:, None] / (1 + np.exp(-0.6 * (time - middle[:, None]))) + random.normal(0, 2, (24, 9))
    return tidy(
        time, values, site=[f"site{k}" for k in site], food=np.array(["no", "yes"])[fed], height=height
    )


@pytest.fixture(scope="session")
def traps(tidy):
    """Sparse counts, among them a trap that caught nothing and one that was visited twice."""
    random, time = np.random.default_rng(1), np.arange(0.0, 85, 7)
    mean = (
        random.lognormal(1.4, 0.8, (12, 1)) / np.cosh(0.15 * (time - random.normal(40, 3, (12, 1))) / 2) ** 2
    )
    counts = random.poisson(random.gamma(2, mean / 2)).astype(float)
    counts[0], counts[1, :5], counts[1, 7:] = 0, np.nan, np.nan
    return tidy(time, counts)
