"""The square root of a covariance matrix whose parameters may differ in size by any factor."""

import numpy as np

from verhulst.engine.job import Floats


def covariance_root(covariance: Floats) -> Floats:
    errors = np.sqrt(np.diag(covariance)) + 1e-150
    strengths, directions = np.linalg.eigh(np.nan_to_num(covariance / np.outer(errors, errors)))
    return np.asarray(errors[:, None] * directions * np.sqrt(np.maximum(strengths, 0)))
