"""How often `--model broods` finds the number of broods, and how often its intervals hold the truth.

    python benchmarks/broods.py [--seasons 200] [--errors counts] [--calibrate]

Each season is fitted alone. `--calibrate` uses other seeds, and prints the weights of the evidence instead.
"""

import argparse
from dataclasses import astuple, dataclass

import numpy as np
from scipy import optimize, stats

import verhulst as vh
from verhulst.fitting.broods.evidence import evidence_of
from verhulst.fitting.points import Points

LAWS = {
    "logistic": lambda middle, spread: stats.logistic(middle, spread * np.sqrt(3) / np.pi),
    "gaussian": stats.norm,
    "gamma": lambda middle, spread: stats.gamma(4, loc=middle - 2 * spread, scale=spread / 2),
}
SHARES = {"t10": 0.1, "t50": 0.5, "t90": 0.9}


@dataclass(frozen=True)
class Design:
    broods: int
    law: str
    at_the_limit: bool = False
    """Exactly one duration apart, with 30 insects each; otherwise 1 to 1.8 apart, with 30 to 600."""


DESIGNS = [Design(count, law) for law in LAWS for count in (1, 2, 3)]
DESIGNS += [Design(count, "logistic", at_the_limit=True) for count in (1, 2, 3)]


def season(design, random):
    """Times, counts and true percentiles: one or two visits a week, and a size of 2, 5 or 10."""
    count, step, size = design.broods, random.choice([3.5, 7]), random.choice([2, 5, 10])
    durations = random.uniform(25, 45) * random.uniform(0.75, 1.3, count)
    gaps, totals = np.maximum(durations[1:], durations[:-1]), np.full(count, 30.0)
    if not design.at_the_limit:
        gaps, totals = gaps * random.uniform(1, 1.8, count - 1), totals * 20 ** random.random(count)
    middles = 100 + np.append(0, np.cumsum(gaps))
    before, after = durations[[0, -1]] * random.uniform(0.9, 1.5, 2)
    times = np.arange(middles[0] - before, middles[-1] + after, step)
    laws = [
        LAWS[design.law](middle, duration / 4) for middle, duration in zip(middles, durations, strict=True)
    ]
    mean = step * totals @ [law.pdf(times) for law in laws]

    def beyond(time, share):
        return totals @ [law.cdf(time) for law in laws] / totals.sum() - share

    truth = {name: optimize.brentq(beyond, 0, 500, share, xtol=1e-3) for name, share in SHARES.items()}
    return times, random.poisson(random.gamma(size, mean / size + 1e-300)).astype(float), truth


def measure(seasons, errors):
    print("broods  peaks     limit  right  too many  t10    t50    t90")
    for place, design in enumerate(DESIGNS):
        random, rows = np.random.default_rng([1, place]), []
        for _ in range(seasons):
            times, counts, truth = season(design, random)
            fit = vh.fit(time=times, value=counts, model="broods", errors=errors)
            limits, found = fit.conf_int(), fit.derived["broods"]
            held = [limits.loc[name, "lower"] <= truth[name] <= limits.loc[name, "upper"] for name in SHARES]
            rows.append([found == design.broods, found > design.broods, *held])
        shares = "  ".join(f"{share:6.1%}" for share in np.mean(rows, axis=0))
        print(f"{design.broods}       {design.law:9} {design.at_the_limit!s:5} {shares}")


def calibrate(seasons):
    from statsmodels.discrete.discrete_model import Logit

    signs, truths = [], []
    for place, design in enumerate(DESIGNS):
        random = np.random.default_rng([2, place])
        # Single broods count twice, since splitting one is the worse mistake.
        for _ in range(2 * seasons if design.broods == 1 else seasons):
            evidence = evidence_of(Points.single(*season(design, random)[:2], None, None))
            signs += [(1, *astuple(own)) for own in evidence.signs.values()]
            truths += [float(count <= design.broods) for count in evidence.signs]
    print("intercept, then the weights:", Logit(truths, signs).fit(disp=False).params.round(2))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seasons", type=int, default=200)
    parser.add_argument("--errors", default="counts")
    parser.add_argument("--calibrate", action="store_true")
    given = parser.parse_args()
    calibrate(given.seasons) if given.calibrate else measure(given.seasons, given.errors)
