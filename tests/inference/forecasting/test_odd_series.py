"""No series, however odd, gets an impossible or a runaway forecast."""

import os
from types import SimpleNamespace

import numpy as np
import pytest

import verhulst as vh
from verhulst.fitting.choice.measurement import Measurement, Recognised
from verhulst.fitting.points import Points
from verhulst.inference.forecasting.outlook import Basis, Outlook
from verhulst.inference.forecasting.series.scale import Limits

KINDS = ("counts", "sizes", "shares", "totals", "viable")
# Fitting the curves is most of the cost, so only so many series of each kind go through all of `forecast`.
WHOLE_WAY = int(os.environ.get("ODD_SERIES", "6"))


def odd_series(random, kind):
    n = int(random.choice([3, 4, 5, 7, 10, 16, 25, 45]))
    time = np.arange(n, dtype=float) if random.random() < 0.7 else np.cumsum(random.lognormal(0, 1, n))
    x = np.linspace(0, 1, n)
    shape = [
        np.ones(n),
        np.exp(random.uniform(-12, 12) * (x - 1)),
        1 / (1 + np.exp(-random.uniform(5, 60) * (x - random.random()))),
        np.exp(-(((x - random.random()) / random.uniform(0.05, 0.4)) ** 2)),
        1.1 + np.sin(random.uniform(3, 30) * x),
        np.exp(np.cumsum(random.normal(0, 0.5, n))),
        1.0 * (x > random.random()),
    ][random.integers(7)]
    value = shape / (shape.max() or 1) * random.lognormal(0, random.choice([0, 0.02, 0.5]), n)
    if random.random() < 0.3:
        value[random.choice([-1, -2, random.integers(n)])] *= random.choice([0, 0.1, 1.4, 10, 1000])
    if random.random() < 0.2:
        value[random.random(n) < 0.5] = 0
    if random.random() < 0.2:
        value[-(n // 3) :] = 0 if kind == "totals" else value[-(n // 3)]
    if kind == "shares":
        return time, np.minimum(value * random.choice([2, 60, 110]), 100).round(random.integers(3))
    if kind in ("sizes", "viable"):
        return time, value * 10 ** random.uniform(-6, 9)
    counts = (value * 10 ** random.uniform(0, 6)).round()
    return time, counts.cumsum() if kind == "totals" else counts


def later(time):
    return time[-1] + np.ptp(time) * np.array([0.02, 0.1, 0.3, 1, 3])


def check(kind, time, value, found):
    estimate, lower, upper = found
    assert np.isfinite(found).all()
    assert np.all((lower >= 0) & (lower <= estimate) & (estimate <= upper) & (lower < upper))
    if kind == "shares":
        assert upper.max() <= 100
    if kind == "totals":
        assert lower[0] >= value[-1]
        assert np.all(np.diff(found) >= 0)
    back = max(0, len(time) - 6)
    carried_on = value[-1] + (value[-1] - value[back]) / (time[-1] - time[back]) * (later(time) - time[-1])
    assert np.all(upper <= 100 * np.maximum(value.max() or 1, carried_on))


@pytest.mark.parametrize("kind", KINDS)
@np.errstate(all="ignore")
def test_trends_and_bands(kind):
    random, limits = np.random.default_rng(KINDS.index(kind)), Limits(Recognised(Measurement(kind), "", 100))
    for _ in range(400):
        time, value = odd_series(random, kind)
        fit = SimpleNamespace(points=Points.single(time, value, None, None))
        check(kind, time, value, Outlook(fit, [], Basis.ENSEMBLE, limits, 0.95, 1.0).at(later(time)))


@pytest.mark.parametrize("kind", KINDS)
def test_whole_forecasts(kind):
    random = np.random.default_rng(10 + KINDS.index(kind))
    for _ in range(WHOLE_WAY):
        time, value = odd_series(random, kind)
        ceiling = 100 if kind == "shares" else None
        result = vh.forecast(
            time=time, value=value, at=later(time), measurement=kind, ceiling=ceiling, below=1, backtest=True
        )
        check(kind, time, value, result.table()[["estimate", "lower", "upper"]].to_numpy().T)
        assert str(vh.load(result.to_dict())) == str(result)
