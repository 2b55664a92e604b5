"""Square roots of a covariance matrix whose parameters may differ in size by any factor."""

import numpy as np

from verhulst.engine.job import Floats


def covariance_root(covariance: Floats) -> Floats:
    errors = np.sqrt(np.diag(covariance)) + 1e-150
    strengths, directions = np.linalg.eigh(np.nan_to_num(covariance / np.outer(errors, errors)))
    return np.asarray(errors[:, None] * directions * np.sqrt(np.maximum(strengths, 0)))


def unscaled_root(jacobian: Floats, rcond: float = 1e-15) -> Floats:
    """A root of (JᵀJ)⁻¹, a parameter a row, without the loss of digits that forming that would bring."""
    lengths = np.linalg.norm(jacobian, axis=0) + 1e-300
    return np.asarray(np.linalg.pinv(jacobian / lengths, rcond=rcond) / lengths[:, None])
