"""How often the 95% intervals of `analyse`, with no options, hold the truth; and whether `fit` warns.

    python benchmarks/interval_coverage.py [DRAWS] [reported|tuning] [PROCESSES] [NOISE,NOISE]

Each draw has a curve, a length from 12 to 100, and sizes and times of its own. A withheld interval is a miss.
Widths are medians, over that of the true curve under the true error model on the same draw. The constants
were tuned on the `tuning` curves alone.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats
from scipy.signal import lfilter

import verhulst as vh

RISING = ["K", "max_rate", "t10", "t50", "t90"]
PEAKED = ["N_max", "t_max", "K", "duration", "t10", "t50", "t90"]
NOISES = {
    "independent": "normal",
    "proportional": "lognormal",
    "dense counts": "negbin",
    "sparse counts": "negbin",
    "binomial": "binomial",
    "AR(1)": "ar1",
    "random walk": "increments",
    "summed counts": "negbin",
}
CORRELATED = ("AR(1)", "random walk", "summed counts")


@dataclass(frozen=True)
class Shape:
    """A distribution in time, or an even mixture of two. A rise is its integral, and a peak its density."""

    laws: tuple
    rise: str
    peak: str
    nu: float | None = None
    """Where the true model is Richards', it is told this. For a mixture that is the nearest such curve."""

    def parts(self, middle: float, width: float) -> list:
        """With this median and this distance from 10% to 90%, unless a law starts at zero."""
        placed = []
        for law, *shapes in self.laws:
            low, median, high = law.ppf([0.1, 0.5, 0.9], *shapes)
            if np.isfinite(law.support(*shapes)[0]):
                placed.append(law(*shapes, scale=middle / median))
            else:
                scale = width / (high - low)
                placed.append(law(*shapes, loc=middle - median * scale, scale=scale))
        return placed


def richards(nu: float) -> Shape:
    return Shape(((stats.genlogistic, 1 / nu),), "richards", "richards-pdf", nu)


SHAPES = {
    "tuning": {
        "logistic": Shape(((stats.logistic,),), "logistic", "logistic-pdf"),
        "Gompertz": Shape(((stats.gumbel_r,),), "gompertz", "richards-pdf", 1e-6),
        "Richards 0.3": richards(0.3),
        "Richards 2": richards(2.0),
        "Weibull 3": Shape(((stats.weibull_min, 3.0),), "weibull", "weibull-pdf"),
        "normal": Shape(((stats.norm,),), "richards", "gaussian", 0.9),
    },
    "reported": {
        "logistic": Shape(((stats.logistic,),), "logistic", "logistic-pdf"),
        "Gompertz": Shape(((stats.gumbel_r,),), "gompertz", "richards-pdf", 1e-6),
        "Richards 0.5": richards(0.5),
        "Richards 3": richards(3.0),
        "Weibull 4": Shape(((stats.weibull_min, 4.0),), "weibull", "weibull-pdf"),
        "gamma 12": Shape(((stats.gamma, 12.0),), "richards", "gamma-pdf", 0.35),
        "logistic and Gompertz": Shape(
            ((stats.logistic,), (stats.gumbel_r,)), "richards", "richards-pdf", 0.4
        ),
        "logistic and normal": Shape(((stats.logistic,), (stats.norm,)), "richards", "richards-pdf", 1.0),
    },
}


def truth_of(parts: list, is_peak: bool, top: float, time: np.ndarray) -> tuple[np.ndarray, dict]:
    grid = np.linspace(-1.5, 3, 9001) * time[-1]
    density = np.mean([each.pdf(grid) for each in parts], axis=0)
    shares = np.mean([each.cdf(grid) for each in parts], axis=0)
    truth = dict(zip(("t10", "t50", "t90"), np.interp([0.1, 0.5, 0.9], shares, grid), strict=True))
    if not is_peak:
        curve = top * np.mean([each.cdf(time) for each in parts], axis=0)
        return curve, truth | {"K": top, "max_rate": top * density.max()}
    area, mean = top / density.max(), np.average(grid, weights=density)
    spread = np.sqrt(np.average((grid - mean) ** 2, weights=density))
    curve = area * np.mean([each.pdf(time) for each in parts], axis=0)
    return curve, truth | {"N_max": top, "t_max": grid[density.argmax()], "K": area, "duration": 4 * spread}


def observed(noise: str, curve: np.ndarray, top: float, random: np.random.Generator) -> dict:
    """The columns of the file, besides time."""
    z, size = random.normal(size=len(curve)), top * random.uniform(0.02, 0.06)
    match noise:
        case "independent":
            return {"y": curve + size * z}
        case "proportional":
            return {"y": curve * np.exp(random.uniform(0.05, 0.25) * z)}
        case "dense counts" | "sparse counts":
            clumping = random.uniform(3, 12)
            return {"y": random.poisson(random.gamma(clumping, curve / clumping + 1e-300))}
        case "binomial":
            total = int(random.integers(20, 80))
            return {"y": random.binomial(total, curve), "total": total}
        case "random walk":
            return {"y": curve + size * z.cumsum() / np.sqrt(len(z))}
        case "summed counts":
            return {"y": random.poisson(random.gamma(8, np.diff(curve, prepend=0) / 8 + 1e-300)).cumsum()}
    correlation = random.uniform(0.4, 0.8)
    z[1:] *= np.sqrt(1 - correlation**2)
    return {"y": curve + size * lfilter([1], [1, -correlation], z)}


def limits_of(fit: vh.Fit, names: list[str]) -> np.ndarray:
    limits = fit.conf_int().reindex(names).to_numpy()
    return np.where(
        fit.stderr.reindex(names).notna().to_numpy()[:, None] | np.isinf(limits).any(axis=1)[:, None],
        limits,
        np.nan,
    )


def true_fit(noise: str, shape: Shape, is_peak: bool, frame: pd.DataFrame) -> vh.Fit:
    model, options = shape.peak if is_peak else shape.rise, {"errors": NOISES[noise], "value": "y"}
    if model.startswith("richards"):
        options["fixed"] = {"nu": shape.nu}
    if noise == "binomial":
        options["total"] = "total"
    if noise == "summed counts":
        frame, options["cumulate"] = frame.assign(y=np.diff(frame["y"], prepend=0)), True
    return vh.fit(frame, model, **options)


@np.errstate(invalid="ignore")
def one_draw(task: tuple[str, str, bool, int]) -> list[dict]:
    which, noise, is_peak, seed = task
    random = np.random.default_rng([seed, list(NOISES).index(noise), is_peak, list(SHAPES).index(which)])
    name = list(SHAPES[which])[seed % len(SHAPES[which])]
    shape, length, span = SHAPES[which][name], int(random.integers(12, 101)), random.uniform(20, 120)
    time = np.linspace(span / length, span, length)
    tops = {"sparse counts": (5, 12), "binomial": (0.6, 0.95)}.get(noise, (100, 1000))
    top, parts = (
        random.uniform(*tops),
        shape.parts(span * random.uniform(0.35, 0.5), span * random.uniform(0.25, 0.4)),
    )
    curve, truth = truth_of(parts, is_peak, top, time)
    frame = pd.DataFrame({"time": time, **observed(noise, curve, top, random)})
    # A value that would print as zero is below any instrument's range.
    frame = frame[curve > 1e-4 * top] if noise == "proportional" else frame
    names = PEAKED if is_peak else RISING
    chosen = vh.analyse(frame).fits[0]
    own, best = limits_of(chosen, names), limits_of(true_fit(noise, shape, is_peak, frame), names)
    plain = vh.fit(frame[["time"]].assign(y=frame["y"] / frame.get("total", 1)))
    by_default = limits_of(plain, names)
    is_right = (
        noise == "independent" and name in ("logistic", "Gompertz") and (name == "logistic" or not is_peak)
    )
    common = {
        "noise": noise,
        "family": "peak" if is_peak else "rise",
        "shape": name,
        "length": length,
        "seed": seed,
    }
    common |= {"model": chosen.model, "errors": chosen.errors, "status": chosen.status, "is_right": is_right}
    common["warned"] = " ".join(note.code for note in plain.notes if note.code != "model-chosen")
    return [
        common
        | {
            "quantity": quantity,
            "held": bool(own[k, 0] <= truth[quantity] <= own[k, 1]),
            "width": np.ptp(own[k]) / np.ptp(best[k]),
            "fit_missed": bool(by_default[k, 0] > truth[quantity] or by_default[k, 1] < truth[quantity]),
        }
        for k, quantity in enumerate(names)
    ]


def draws_of(draws: int, which: str, processes: int, noises: list[str]) -> pd.DataFrame:
    # What adds up cannot peak.
    tasks = [
        (which, noise, is_peak, seed)
        for noise in noises
        for is_peak in (False, True)[: 1 if noise in ("random walk", "summed counts") else 2]
        for seed in range(draws * (2 if noise in CORRELATED else 1))
    ]
    with ProcessPoolExecutor(processes) as pool:
        return pd.DataFrame([row for rows in pool.map(one_draw, tasks, chunksize=20) for row in rows])


def report(found: pd.DataFrame) -> None:
    is_short = found["noise"].isin(CORRELATED) & (found["length"] < 40)
    found["points"] = np.select([is_short, found["noise"].isin(CORRELATED)], ["12–39", "40–100"], "12–100")
    cells = found.groupby(["noise", "family", "points", "quantity"], sort=False).agg(
        draws=("held", "size"), held=("held", "mean"), width=("width", "median")
    )
    print("| noise | curve | points | draws | held: worst quantity | mean | width: widest quantity | mean |")
    print("|---" * 8 + "|")
    for keys, own in cells.groupby(level=[0, 1, 2], sort=False):
        worst, widest = own["held"].idxmin()[-1], own["width"].idxmax()[-1]
        held = [f"{own['held'].min():.0%} ({worst})", f"{own['held'].mean():.0%}"]
        widths = [f"{own['width'].max():.2f}× ({widest})", f"{own['width'].mean():.2f}×"]
        print(f"| {' | '.join([*keys, str(own['draws'].max()), *held, *widths])} |")
    within = [(cells["width"] <= most).sum() for most in (2, 4)]
    print(f"\nOf {len(cells)} cells, the width is at most 2× in {within[0]} and 4× in {within[1]}.")
    by_shape = found.groupby(["shape", "family", "quantity"])["held"].mean()
    print(f"Over all noises, the worst shape and quantity is {by_shape.idxmin()}: {by_shape.min():.0%}.")
    silent = (
        (found["fit_missed"] & (found["warned"] == "")).groupby([found["family"], found["quantity"]]).mean()
    )
    print(f"`fit` misses with no warning in at most {silent.max():.1%} of draws {silent.idxmax()}.")
    right = found[found["is_right"] & (found["quantity"] == "K")]
    print(f"With the right model and noise it warns in {(right['warned'] != '').mean():.1%} of {len(right)}.")


def main(
    draws: str = "240", which: str = "reported", processes: str = "2", noises: str = ",".join(NOISES)
) -> None:
    report(draws_of(int(draws), which, int(processes), noises.split(",")))


if __name__ == "__main__":
    main(*sys.argv[1:])
