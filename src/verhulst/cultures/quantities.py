"""From what the kernel measures to the quantities that are reported, with standard errors."""

from typing import NamedTuple

import numpy as np

from verhulst.cultures.growth import Background
from verhulst.cultures.structure import Figures
from verhulst.engine.job import Floats, Mask

# The local fits are near the truth but not it, which leaves the rate uncertain by this share at least.
_LEAST_ERROR = 0.01
# For a lag, the first density must be this many standard errors above zero, and not read so many below it.
_DETECTED, _BELOW_ZERO = 1.0, 2.0


class Quantities(NamedTuple):
    """Each has a row of values and a row of standard errors, with a column for each well."""

    mu_max: Floats
    t_mu_max: Floats
    doubling_time: Floats
    lag: Floats
    y0: Floats
    y_max: Floats
    t_max: Floats
    auc: Floats
    decline: Floats
    phases: Floats
    mu_max_2: Floats


@np.errstate(all="ignore")
def quantities(
    figures: Figures, background: Background, span: tuple[Floats, Floats], grew: Mask
) -> Quantities:
    """A well that did not grow keeps its densities and its area."""
    unsure = np.hypot(background.scatter, background.doubt)
    rate = np.where(grew, figures.rate, np.nan)
    at_pivot = np.exp(figures.log_density + rate * (figures.pivot - figures.rate_time))
    rate_se = np.hypot(figures.rate_se, rate * np.hypot(_LEAST_ERROR, background.doubt / at_pivot))
    second = np.where(grew, figures.second_rate, np.nan)
    second_se = np.hypot(
        figures.second_rate_se, second * np.hypot(_LEAST_ERROR, background.doubt / figures.peak)
    )
    kept = np.where(grew & (figures.peak > 0), np.clip(figures.last / figures.peak, 0, 1), np.nan)
    found = Quantities(
        mu_max=np.array([rate, rate_se]),
        t_mu_max=np.array([np.clip(figures.rate_time, *span) + 0 * rate, figures.rate_time_se]),
        doubling_time=np.log(2) / rate * np.array([np.ones(len(rate)), rate_se / rate]),
        lag=_lag(figures, background, span[0], rate, rate_se),
        y0=np.array([figures.first, np.hypot(figures.first_se, unsure)]),
        y_max=np.array([figures.peak, np.hypot(figures.peak_se, unsure)]),
        t_max=np.array([np.where(grew, figures.peak_time, np.nan), figures.peak_time_se]),
        auc=np.array([figures.area, np.hypot(figures.area_se, unsure * (span[1] - span[0]))]),
        decline=np.array(
            [
                1 - kept,
                np.hypot(np.hypot(figures.last_se, kept * figures.peak_se), (1 - kept) * unsure)
                / figures.peak,
            ]
        ),
        phases=np.array([np.where(grew, figures.phases, 0), np.zeros(len(rate))]),
        mu_max_2=np.array([second, second_se]),
    )
    for pair in found:
        pair[:, ~np.isfinite(pair).all(axis=0)] = np.nan
    return found


def _lag(figures: Figures, background: Background, start: Floats, rate: Floats, rate_se: Floats) -> Floats:
    """From the first reading to where the steepest tangent of the logarithm leaves the first density."""
    # A culture is never thinner than its tangent, and what noise alone would add to that is no lag.
    log_on_tangent = figures.log_density + rate * (start - figures.rate_time)
    on_tangent = np.exp(log_on_tangent)
    waiting = np.sqrt(np.maximum(np.maximum(figures.first - on_tangent, 0) ** 2 - figures.first_se**2, 0))
    first = on_tangent + waiting
    unsure = np.hypot(figures.first_se, 0 if background.doubt else background.scatter)
    first = np.where((first > _DETECTED * unsure) & (figures.first > -_BELOW_ZERO * unsure), first, np.nan)
    crossing = start + (np.log(first) - log_on_tangent) / rate
    by_first = np.log1p(np.hypot(figures.first_se, np.hypot(background.scatter, background.doubt)) / first)
    by_rate = rate_se * (figures.pivot - crossing)
    return np.array([np.where(waiting > 0, crossing - start, 0 * first), np.hypot(by_first, by_rate) / rate])
