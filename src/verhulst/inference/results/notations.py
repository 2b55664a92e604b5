"""A fit in the parameters that other sources use."""

import numpy as np

from verhulst.fitting.estimates import Estimate
from verhulst.fitting.status import Status


def notations(estimate: Estimate) -> list[tuple[str, str, float, float]]:
    """Source, name, value and delta-method error. Nothing where the fit does not determine its parameters."""
    model, size = estimate.spec.model, len(estimate.covariance)
    if estimate.status != Status.OK:
        return []
    steps = 1e-4 * np.sqrt(np.diag(estimate.covariance))
    nudges = np.eye(size, len(estimate.parameters)) * steps[:, None]
    known = model.values_by_name(estimate.parameters + np.vstack([nudges, -nudges, 0 * nudges[0]]))
    rows = []
    for source, formulas in model.notations.items():
        for name, formula in formulas.items():
            values = formula.evaluate(known)
            with np.errstate(all="ignore"):
                gradient = (values[:size] - values[size:-1]) / (2 * steps + 1e-300)
                rows.append(
                    (
                        source,
                        name,
                        float(values[-1]),
                        float(np.sqrt(gradient @ estimate.covariance @ gradient)),
                    )
                )
    return rows
