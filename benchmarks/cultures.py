"""`--model smooth` against the truth of simulated wells, and against its peers for accuracy and speed.

python benchmarks/cultures.py accuracy | speed

Most of the time goes to growthcurves.
"""

import sys
import time
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from common import SHARED, machine
from growthcurves.non_parametric import fit_non_parametric
from simulated_wells import MEDIUM, Plate, plate

import verhulst as vh

# The estimator's constants were set on seeds 1 and 2.
SEED, PLATES_EACH, MINUTES = 3, 4, (5, 10, 15, 20, 30)
# growthcurves' sliding window takes up to a second a well, so it gets a few of each plate.
SLOW_PEER_WELLS = 5
# The peers take logarithms of what they are given, so they get only readings above this, as is usual.
THRESHOLD = 0.02
REAL = {
    "studies/phage-plate.csv": 0.086,
    "plates/gen5.xlsx": 0.065,
    "plates/magellan.asc": 0.068,
    "plates/bioscreen.csv": 0.058,
}
SPEED_WELLS, SPEED_PEER_WELLS = 10_000, 40


def ours(wells: Plate, with_blanks: bool) -> tuple[pd.DataFrame, list[str]]:
    """The cultures' figures, and the flat wells' statuses."""
    series = {f"well {k}": row for k, row in enumerate([*wells.cultures, *wells.flat])}
    if with_blanks:
        series |= {f"blank {k}": row for k, row in enumerate(wells.blanks)}
    fits = list(vh.fit_many({"time": wells.time, **series}, "smooth", blank="auto"))
    grown, flat = fits[: len(wells.cultures)], fits[len(wells.cultures) :]
    rows = [(*fit.params[["mu_max", "lag"]], *fit.conf_int().loc["mu_max"], fit.status) for fit in grown]
    return pd.DataFrame(rows, columns=["rate", "lag", "lower", "upper", "status"]), [
        fit.status for fit in flat
    ]


def five_points(t: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """The slope and the intercept of the steepest line through five logarithms."""
    return max(tuple(np.polyfit(t[k : k + 5], np.log(y[k : k + 5]), 1)) for k in range(len(t) - 4))


def growthcurves(t: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    found = fit_non_parametric(t, y)
    return (found["params"]["slope"], found["params"]["intercept"]) if found else (np.nan, np.nan)


def peer(wells: Plate, line: Callable[..., tuple[float, float]], most: int | None = None) -> pd.DataFrame:
    """The lag is where the line leaves the mean of the first three readings."""
    rows = []
    for values in wells.cultures[:most] - MEDIUM:
        slope, intercept = line(wells.time[values > THRESHOLD], values[values > THRESHOLD])
        rows.append((slope, (np.log(max(values[:3].mean(), 1e-4)) - intercept) / slope))
    return pd.DataFrame(rows, columns=["rate", "lag"])


def scores(found: list[pd.DataFrame], plates: list[Plate]) -> dict[str, object]:
    every = pd.concat(
        own.assign(true_rate=wells.rate[: len(own)], true_lag=wells.lag[: len(own)])
        for own, wells in zip(found, plates, strict=True)
    )
    error = (every.rate / every.true_rate - 1).abs().fillna(np.inf)
    figures = {
        "median error": error.median(),
        "within 10%": (error <= 0.1).mean(),
        "lag within 0.5 h": ((every.lag - every.true_lag).abs() <= 0.5).mean(),
    }
    if "status" in every:
        figures["interval holds"] = every.true_rate.between(every.lower, every.upper).mean()
        figures["ok"] = (every.status == "ok").mean()
    return {"wells": len(every)} | {name: f"{share:.2%}" for name, share in figures.items()}


def accuracy() -> None:
    rng = np.random.default_rng(SEED)
    mixed, alike = (
        [plate(minutes, rng, same_inoculum=same) for minutes in MINUTES * PLATES_EACH]
        for same in (False, True)
    )
    rows = {}
    for name, plates, with_blanks in (
        ("smooth, blanks", mixed, True),
        ("smooth, no blanks", mixed, False),
        ("smooth, no blanks, one inoculum", alike, False),
    ):
        found, flat = zip(*(ours(wells, with_blanks) for wells in plates), strict=True)
        rows[name] = scores(list(found), plates) | {
            "flat no-growth": f"{np.mean(np.array(flat) == 'no-growth'):.2%}"
        }
    rows["five-point window"] = scores([peer(wells, five_points) for wells in mixed], mixed)
    rows["growthcurves"] = scores([peer(wells, growthcurves, SLOW_PEER_WELLS) for wells in mixed], mixed)
    print(pd.DataFrame(rows).T.fillna("").to_string())


def speed() -> None:
    wells = []
    for name, blank in REAL.items():
        table = vh.read(SHARED / name, blank=blank).table()
        wells += [own[["time", "value"]] for _, own in table.groupby("series") if own["value"].max() > 0.2]
    many = pd.concat(wells[k % len(wells)].assign(well=k) for k in range(SPEED_WELLS))
    data = vh.read(many, time="time", value="value", by="well")
    vh.fit_many(time=wells[0]["time"], value=wells[0]["value"], model="smooth").table()
    began, cpu = time.perf_counter(), time.process_time()
    vh.fit_many(data, "smooth").table()
    own, own_cpu = time.perf_counter() - began, time.process_time() - cpu
    sample = [each[each["value"] > THRESHOLD] for each in wells[:: len(wells) // SPEED_PEER_WELLS]]
    began, cpu = time.perf_counter(), time.process_time()
    for each in sample:
        growthcurves(each["time"].to_numpy(), each["value"].to_numpy())
    other, other_cpu = (
        SPEED_WELLS / len(sample) * spent
        for spent in (time.perf_counter() - began, time.process_time() - cpu)
    )
    print(f"{SPEED_WELLS:,} wells ({len(wells)} distinct), to a table: {own:.1f} s, {own_cpu:.1f} s of CPU")
    print(
        f"growthcurves, from {len(sample)}: {other:.0f} s; {other / own:.0f}×, and "
        f"{other_cpu / own_cpu:.0f}× by CPU"
    )
    read, cpu = vh.read(SHARED / "studies/plate-384.txt", blank="auto"), time.process_time()
    fits = vh.fit_many(read, "smooth")
    print(f"384 wells, fitted: {time.process_time() - cpu:.2f} s of CPU")
    cpu = time.process_time()
    _ = fits.table(), fits.notes, fits._json()
    print(f"their table, notes and JSON: {time.process_time() - cpu:.2f} s of CPU")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(machine())
    {"accuracy": accuracy, "speed": speed}[sys.argv[1]]()
