"""For each warning, a series that must raise it and a near miss that must not, with all their notes."""

import numpy as np
import pandas as pd
import pytest
from numpy.random import RandomState

import verhulst as vh

T = np.linspace(2, 31, 30)
UNIT = RandomState(4).normal(size=30)
WALK = RandomState(8).normal(size=30).cumsum()
WEEKS = np.cumsum(np.tile([3.0, 4, 7], 10))


def rise(middle=15, rate=0.5, time=T):
    return 80 / (1 + np.exp(-rate * (time - middle)))


def peak(middle=15, rate=0.5, time=T):
    return 60 / np.cosh(rate * (time - middle) / 2) ** 2


def spike(size, *places):
    return size * np.isin(np.arange(30), places)


def counts(mean, size=1e6, seed=0):
    random = RandomState(seed)
    return random.poisson(random.gamma(size, mean / size)) * 1.0


def case(values, model="logistic", time=T, **options):
    return {"time": time, "value": values, "model": model, **options}


def ricker(rate, chance, count=30):
    random, sizes = RandomState(3), [70.0]
    for _ in range(count - 1):
        sizes.append(sizes[-1] * np.exp(rate * (1 - sizes[-1] / 100) + random.normal(0, chance)))
    return np.array(sizes)


def replicated(wave):
    time = np.repeat(T[::3], 3)
    return case(rise(time=time) + wave * np.cos(np.pi * (time - 2) / 3) + UNIT, time=time)


def gap(width):
    time = T[np.abs(T - 15) > width]
    return case(peak(rate=1, time=time) + 0.02 * UNIT[: len(time)], "logistic-pdf", time)


def decline(share):
    return case(rise(9, 1) * (1 - share * np.maximum(T - 18, 0) / 13) + UNIT + 4, "logistic4")


def nights(effort):
    return case(counts(peak(70, 0.1, WEEKS) * effort), "logistic-pdf", WEEKS, effort=effort, errors="counts")


WARNINGS = {
    "plateau-not-seen": (case(rise(29, 0.3) + 0.2 * UNIT), case(rise(24, 0.3) + 0.2 * UNIT)),
    "plateau-not-seen ahead": (
        case(rise(33, 0.3) + 0.1 * UNIT),
        case(rise(33, 0.3) + 0.1 * UNIT, fixed={"K": 80}),
    ),
    "plateau-not-seen near": (
        case(rise(26, 0.3) / 4 + 60 + 0.1 * UNIT, "logistic4"),
        case(rise() / 4 + 60 + 0.1 * UNIT, "logistic4"),
    ),
    "plateau-not-seen equation": (
        case(rise(29, 0.3) + 0.2 * UNIT, "P' = r*P*(1 - P/K)"),
        case(rise() + UNIT, "P' = r*P*(1 - P/K)"),
    ),
    "plateau-not-seen open equation": (
        case(np.exp(0.15 * T) + UNIT, "beverton-holt"),
        case(np.exp(0.15 * T) + UNIT, "exponential"),
    ),
    "plateau-not-seen few": (
        case([1, 2.2, 3.9, 8.3, 16.1], time=T[:5]),
        case([1, 9.2, 15.9, 15.3, 16.1], time=T[:5]),
    ),
    "plateau-not-seen negative": (case(0.2 * UNIT - rise(29, 0.3)), case(UNIT - rise())),
    "peak-not-seen": (
        case(peak(33, 0.3) + 0.1 * UNIT, "logistic-pdf"),
        case(peak(29, 0.3) + 0.1 * UNIT, "logistic-pdf"),
    ),
    "peak-not-seen before": (
        case(peak(0, 0.3) + 0.1 * UNIT, "logistic-pdf"),
        case(peak(4, 0.3) + 0.1 * UNIT, "logistic-pdf"),
    ),
    "peak-in-gap": (gap(2), gap(0.5)),
    "falling": (case(rise(15, -0.5) + UNIT), case(80 * np.exp(-0.1 * T) + UNIT, "exponential")),
    "falling early": (case(rise(4, -0.3) + 0.2 * UNIT), case(rise(4, 0.3) + 0.2 * UNIT)),
    "negative-values": (case(UNIT - rise()), case(UNIT + rise() - 20, "logistic4")),
    "small-change": (case(2000 + rise() + UNIT, "logistic4"), case(1400 + rise() + UNIT, "logistic4")),
    "decline": (decline(0.25), decline(0.13)),
    "level-not-fitted": (
        case(rise() + 40 + 0.2 * UNIT, errors="increments"),
        case(rise() + 10 + 0.2 * UNIT, errors="increments"),
    ),
    "level-not-fitted below": (
        case(rise() - 40 + 0.2 * UNIT, errors="increments"),
        case(rise() + 4 * UNIT, errors="increments"),
    ),
    "at-bound": (
        case(rise() + UNIT, bounds={"K": (None, 79)}),
        case(rise() + UNIT, bounds={"K": (None, 82)}),
    ),
    "at-bound own": (
        case(80 * np.exp(-np.exp(-0.3 * (T - 10))) ** 0.7 + 0.3 * UNIT, "richards"),
        case(rise() + 0.3 * UNIT, "richards"),
    ),
    "negative-parameter": (
        case(10 + 40 * (-0.7) ** (T - 2) + 0.1 * UNIT, "linear-map"),
        case(10 + 40 * 0.7 ** (T - 2) + 0.1 * UNIT, "linear-map"),
    ),
    "lack-of-fit ceiling": (case(rise() + UNIT, fixed={"K": 60}), case(rise() + UNIT, fixed={"K": 72})),
    "lack-of-fit constraint": (
        case(rise() + UNIT, bounds={"K": (90, None), "t_mid": (None, 0), "r": (0.3, 1)}),
        case(rise() + UNIT, "exponential", fixed={"r": 0.05}),
    ),
    "lack-of-fit shape": (case(80 * np.exp(-np.exp(-0.3 * (T - 10))) + 0.5 * UNIT), case(rise() + WALK)),
    "lack-of-fit phases": (case(rise(8, 1) + rise(22, 0.7) + UNIT), case(rise(13, 1) + rise(15, 0.7) + UNIT)),
    "lack-of-fit hump": (case(peak(16) + UNIT), case(20 + UNIT)),
    "lack-of-fit past a peak": (case(peak(22, 0.3) + UNIT), case(peak(31, 0.3) + UNIT)),
    "lack-of-fit replicates": (replicated(3), replicated(0.5)),
    "lack-of-fit stretches": (
        case(counts(9 * peak() + 3 * peak(27, 0.8)), "logistic-pdf", errors="counts"),
        case(counts(9 * peak()), "logistic-pdf", errors="counts"),
    ),
    "serial-correlation": (case(rise() + WALK), case(rise() + 0.1 * WALK + UNIT)),
    "serial-correlation early": (case(rise(33, 0.25) + 0.15 * WALK), case(rise(33, 0.25) + 0.15 * UNIT)),
    "serial-correlation line": (case(T + 5 + WALK, "a + b*t"), case(T + 5 + UNIT, "a + b*t")),
    "serial-correlation still": (
        case(rise() + 3 * np.sin(T / 1.5), errors="increments"),
        case(rise() + WALK, errors="increments"),
    ),
    "serial-correlation counts": (
        case(counts(9 * peak() * np.exp(0.3 * np.sin(T / 1.2))), "logistic-pdf", errors="poisson"),
        case(counts(9 * peak()), "logistic-pdf", errors="poisson"),
    ),
    "outlier": (case(rise() + UNIT + spike(7, 20)), case(rise() + UNIT + spike(2, 20))),
    "outlier twice": (case(rise() + UNIT + spike(9, 7, 20)), case(rise() * (1 + 0.05 * UNIT**3))),
    "outlier jump": (
        case(rise() + 0.3 * WALK + 5 * (T > 24), errors="increments"),
        case(rise() + 0.3 * WALK, errors="increments"),
    ),
    "changing-variance": (case(rise() * (1 + 0.08 * UNIT)), case(rise() + UNIT * (1 + rise() / 80))),
    "non-normal": (
        case(rise() + np.sign(UNIT) + 0.05 * UNIT),
        case(rise() + np.sign(UNIT) + 0.05 * UNIT, errors="auto"),
    ),
    "half-step-shift": (nights(np.diff(WEEKS, prepend=0)), nights(np.tile([4.0, 7, 3], 10))),
    "looks-like-counts": (case(counts(peak()), "logistic-pdf"), case(counts(rise() + 30), "logistic4")),
    "wide-range": (case(rise(20) * np.exp(0.02 * UNIT)), case(rise(12) * np.exp(0.02 * UNIT))),
    "misfit": (
        case(peak(9, 1) + 0.8 * peak(24, 1) + UNIT, "logistic-pdf"),
        case(peak(9, 1) + 0.1 * peak(24, 1) + UNIT, "logistic-pdf"),
    ),
    "misfit total": (
        case(peak(15, 1) + 0.3 + 0.05 * UNIT, "logistic-pdf", errors="lognormal"),
        case(peak() * np.exp(0.1 * UNIT), "logistic-pdf", errors="lognormal"),
    ),
    "no-growth": (
        case(20 + rise() / 200 + UNIT, "exponential"),
        case(20 + rise() / 25 + UNIT, "exponential"),
    ),
    "no-growth wild": (case(counts(5 + 0 * T, 1), "exponential"), case(counts(5 + 3 * T, 9), "exponential")),
    "no-growth tame": (case(counts(50 + 0 * T), "exponential"), case(counts(50 + T), "exponential")),
    "too-few-points": (case([1, 5, 9], time=T[:3]), case([1, 4, 8, 9], time=T[:4])),
    "too-few-points steps": (
        case([1, 5], time=T[:2], errors="increments"),
        case([1, 3, 6, 8, 9], "exponential", T[:5], errors="increments"),
    ),
    "step": (case(10 + 30 * (T > 15) + UNIT, "logistic4"), case(10 + rise(15, 1.5) + UNIT, "logistic4")),
    "skewed-interval": (case(rise(31, 0.3) + 3 * UNIT), case(rise(22, 0.3) + 3 * UNIT)),
    "map-step": (case(rise() + UNIT, "ricker", 2 * T), case(rise() + UNIT, "ricker")),
    "chance-in-growth": (
        case(ricker(0.8, 0.2), "beverton-holt"),
        case(ricker(0.8, 0.2)[:12], "beverton-holt", T[:12]),
    ),
    "time-zero": (case(rise(5) + UNIT, "weibull", T - 4), case(rise() + UNIT, "weibull", T - 4)),
    "time-zero far": (case(rise() + UNIT, "weibull", T + 320), case(rise() + UNIT, "weibull", T + 260)),
}


@pytest.mark.parametrize("name", WARNINGS)
def test_a_warning_and_its_near_miss(name, pinned, said):
    fits = [vh.fit(**each) for each in WARNINGS[name]]
    assert [name.split()[0] in {note.code for note in fit.notes} for fit in fits] == [True, False]
    pinned(raised=said(fits[0]), missed=said(fits[1]))


def in_other_units(each):
    """With times far from zero, and all values small, wherever the model and the errors allow that."""
    changed = dict(each)
    if not {"fixed", "bounds", "effort"} & each.keys():
        if each["model"] in ("logistic", "logistic4", "logistic-pdf", "exponential"):
            changed["time"] = 900 + each["time"] / 64
        if np.any(np.mod(each["value"], 1)):
            changed["value"] = np.divide(each["value"], 2**14)
    return changed


@pytest.mark.parametrize("name", WARNINGS)
def test_no_warning_depends_on_the_units(name):
    for each in WARNINGS[name]:
        fits = [vh.fit(**own) for own in (each, in_other_units(each))]
        plain, other = (
            ([note.code for note in fit.notes], fit.unidentified, fit.stderr.dropna().index.tolist())
            for fit in fits
        )
        assert other == plain


def test_what_many_fits_come_to(pinned):
    plain = [
        each["value"]
        for pair in WARNINGS.values()
        for each in pair
        if each.keys() == case(0).keys() and each["time"] is T and each["model"] == "logistic"
    ]
    fits = vh.fit_many(time=T, value=np.array(plain), model="logistic")
    pinned(notes=[vars(note) for note in fits.notes], warnings=fits.table()["warnings"].tolist())


HOURS = np.arange(0, 24.1, 0.5)


def well(rate=0.6, lag=2.0, first=0.01, top=0.9):
    return np.minimum(first * np.exp(rate * np.maximum(HOURS - lag, 0)), top)


WELLS = {
    "sharp": well(),
    "unblanked": well() + 0.1,
    "below zero": well() - 0.05,
    "thin": well(first=0.0003),
    "slow": well(0.18),
    "dying": well() * np.exp(-0.05 * np.maximum(HOURS - 12, 0)),
    "two phases": well(top=0.2) * np.exp(0.3 * np.clip(HOURS - 13, 0, 5)),
    "bubble": well() + 0.3 * (HOURS == 4),
    "sterile": 0.01 + 0 * HOURS,
    "logistic": 0.9 / (1 + 89 * np.exp(-0.6 * HOURS)),
    "thick": 0.9 / (1 + 2 * np.exp(-0.6 * HOURS)),
    "creeping": well(top=0.5) + 0.02 * np.maximum(HOURS - 9, 0),
}


def plate():
    noise = RandomState(0).normal(0, 0.001, (len(WELLS), len(HOURS)))
    return pd.DataFrame(
        {"Time [h]": HOURS}
        | {f"OD {name}": (own + noise[k]).round(3) for k, (name, own) in enumerate(WELLS.items())}
    )


@pytest.mark.parametrize(
    ("model", "blank"),
    [("smooth", None), ("logistic", None), ("logistic", 0), ("gompertz", "min"), ("logistic4", 0)],
)
def test_what_is_said_of_cultures(model, blank, pinned):
    fits = vh.fit_many(plate(), model, blank=blank)
    kept = [
        [vars(note) for note in fit.notes if model == "smooth" or note.code == "unlike-culture"]
        for fit in fits
    ]
    pinned(notes=kept, warnings=fits.table()["warnings"].tolist())


def test_a_culture_with_no_formula(pinned):
    fit = vh.fit(plate(), "smooth", series="OD dying")
    pinned(fit=fit, bands=[fit.predict([3, 9], kind) for kind in ("confidence", "prediction")])
