"""Seeded bootstrap intervals. New data are drawn by the fit's own error model, and each set is refitted."""

import numpy as np
from scipy.special import ndtri

from verhulst.engine import run
from verhulst.engine.job import Floats
from verhulst.engine.parallel import together
from verhulst.errors import OptionError
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.significance import t_critical
from verhulst.models.quantities import derive, derived_names

MOST_DRAWS = 1_000_000
_FEWEST_DRAWS = 20
# A batch has this many draws, or this many values in all: enough to hide a call's cost, in little memory.
_BATCH, _LARGEST_BATCH = 500, 2_000_000
# A limit this many standard errors out comes from refits that ran away.
_OPEN = 1e3


def bootstrap_limits(estimate: Estimate, level: float, draws: int, seed: int) -> Floats:
    """Percentile limits, widened as Student's t is beside the normal, since the scatter is estimated."""
    if not (isinstance(draws, int | np.integer) and _FEWEST_DRAWS <= draws <= MOST_DRAWS):
        raise OptionError(
            f"The bootstrap needs a whole number of draws from {_FEWEST_DRAWS} to {MOST_DRAWS:,}."
        )
    model, curve, size = estimate.spec.model, estimate.curve, estimate.curve.size
    # Whatever is made on first use is made here, and not by several threads at once.
    _ = estimate.rows, estimate.working, model.formulas_kernel
    values = np.empty((size + len(derived_names(model)), draws))
    # Batches have seeds of their own, so the result does not depend on the number of threads.
    per_batch = max(1, min(_BATCH, _LARGEST_BATCH // len(estimate.fitted)))

    def refit(first: int) -> None:
        count = min(per_batch, draws - first)
        with np.errstate(all="ignore"):
            drawn = estimate.noise.errors.sample(estimate, count, np.random.default_rng([seed, first]))
        rows = estimate.rows.with_values(drawn)
        solution = run.solve(curve.for_refits(), rows, estimate.parameters)
        parameters = np.where(
            np.isfinite(solution.statistics.objective)[:, None], solution.parameters, np.nan
        )
        values[:size, first : first + count] = parameters[:, :size].T
        values[size:, first : first + count] = derive(model, curve, parameters, None)[0].T

    together(refit, range(0, draws, per_batch))
    values.sort(axis=1)
    places = (
        np.maximum(np.sum(~np.isnan(values), axis=1, keepdims=True) - 1, 0)
        * np.array([1 - level, 1 + level])
        / 2
    )
    found = np.take_along_axis(values, np.rint(places).astype(int), axis=1)
    derived, errors = derive(model, curve, estimate.parameters[None], estimate.covariance[None])
    centre = np.append(estimate.parameters[:size], derived)[:, None]
    errors = np.append(np.sqrt(np.diag(estimate.covariance)), errors)[:, None]
    with np.errstate(invalid="ignore"):
        apart = (found - centre) * t_critical(estimate.statistics.dof, level) / ndtri((1 + level) / 2)
        return np.asarray(
            centre + np.where(np.abs(apart) > _OPEN * errors + 1e-9 * np.abs(centre), apart * np.inf, apart)
        )
