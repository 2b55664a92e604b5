"""Wells simulated from mechanisms, none of them a curve in the catalogue, and read as a plate reader would.

Cells take up a nutrient by Monod's law after a lag. Then they stop sharply, creep on as oxygen limits them,
turn to a second sugar, are lysed by a phage, or starve and decline. The truth is read from the noise-free
density.
"""

from dataclasses import dataclass

import numpy as np

SHAPES = ("sharp stop", "slow tail", "two phases", "lysis", "decline")
HOURS, STEP = 24.0, 1 / 120
MEDIUM = 0.09


@dataclass(frozen=True)
class Plate:
    time: np.ndarray
    cultures: np.ndarray
    """A well a row, as read."""
    flat: np.ndarray
    """Inoculated wells that never grew."""
    blanks: np.ndarray
    shape: np.ndarray
    rate: np.ndarray
    lag: np.ndarray
    peak: np.ndarray


def densities(shape: np.ndarray, rng: np.random.Generator, same_inoculum: bool) -> np.ndarray:
    """By well and step, by Euler's method on the logarithm."""
    count = len(shape)
    is_tail, is_diauxic, is_lysed, is_starved = (shape == name for name in SHAPES[1:])
    mu, lag = rng.uniform(0.3, 1.2, count), rng.uniform(0.5, 5, count)
    cells = np.exp(rng.uniform(np.log(0.005), np.log(0.04), count))
    if same_inoculum:
        cells = cells[0] * rng.lognormal(0, 0.05, count)
    food = rng.uniform(0.5, 1.3, count)
    sugar, second = np.where(is_diauxic, 0.35 * food, food), np.where(is_diauxic, 0.65 * food, 0)
    affinity = sugar * np.where(is_starved, rng.uniform(0.1, 0.6, count), rng.uniform(0.005, 0.05, count))
    oxygen = np.where(is_tail, rng.uniform(0.1, 0.3, count), np.inf)
    # Enzymes build up at their own pace: at that of growth itself in Baranyi's lag, and up to six times as
    # fast.
    pace = mu * np.exp(rng.uniform(0, np.log(6), count))
    ready, ready_for_second = np.exp(-pace * lag), np.full(count, 1e-3)
    phage = np.where(is_lysed, 1e-5, 0)
    found = np.empty((count, round(HOURS / STEP) + 1))
    for step in range(found.shape[1]):
        found[:, step] = cells
        fed = sugar / (sugar + affinity)
        on_first = mu * ready * fed / (1 + (cells / oxygen) ** 3) ** 0.6
        on_second = 0.35 * mu * ready_for_second * second / (second + 0.02)
        dying = np.where(is_starved, 0.04 * (1 - fed) ** 4, 0) + 0.8 * phage / (1 + phage) * (cells > 0.05)
        sugar = np.maximum(sugar - cells * on_first * STEP, 0)
        second = np.maximum(second - cells * on_second * STEP, 0)
        ready += pace * ready * (1 - ready) * STEP
        ready_for_second += 4 * ready_for_second * (1 - ready_for_second) * (fed < 0.1) * STEP
        phage = np.minimum(phage * np.exp(25 * mu * cells * STEP), 1e6)
        cells = cells * np.exp((on_first + on_second - dying) * STEP)
    return found


def read(density: np.ndarray, time: np.ndarray, noise: float, rng: np.random.Generator) -> np.ndarray:
    """Each well has its own background and a slight drift; 15% have a bubble; three decimals are kept."""
    count = len(density)
    background = MEDIUM + rng.normal(0, 0.001, (count, 1)) + rng.normal(0, 0.0005, (count, 1)) * time / HOURS
    values = background + density * rng.normal(1, 0.005, density.shape) + rng.normal(0, noise, density.shape)
    for well in np.flatnonzero(rng.random(count) < 0.15):
        start, length = rng.integers(1, len(time) // 2), rng.integers(1, 4)
        values[well, start : start + length] += rng.uniform(0.03, 0.3)
    return values.round(3)


def plate(minutes: int, rng: np.random.Generator, count: int = 80, same_inoculum: bool = False) -> Plate:
    shape = np.resize(SHAPES, count)
    density = densities(shape, rng, same_inoculum)
    slopes = np.diff(np.log(density)) / STEP
    steepest, rate = slopes.argmax(axis=1), slopes.max(axis=1)
    lag = steepest * STEP - np.log(density[np.arange(count), steepest] / density[:, 0]) / rate
    every = round(minutes / 60 / STEP)
    time, noise = np.arange(density.shape[1])[::every] * STEP, rng.uniform(0.0005, 0.002)
    inocula = density[:8, :1] + 0 * time
    wells = (read(each, time, noise, rng) for each in (density[:, ::every], inocula, 0 * inocula))
    return Plate(time, *wells, shape, rate, lag, density.max(axis=1))
