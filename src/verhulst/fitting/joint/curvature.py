"""The coefficients' covariance by the likelihood's own curvature, from differences of its gradient."""

import numpy as np

from verhulst.engine.job import Floats
from verhulst.fitting.covariance import covariance_root
from verhulst.fitting.joint.marginal import Evaluation

# Each coefficient costs an evaluation, so beyond this many the expected information stands.
_MOST_COEFFICIENTS = 40
# In standard errors: long beside the noise in the gradient, and short beside the change in the curvature.
_STEP = 0.02
# A curvature this far from the expected one comes from a bound, a ridge or a change of mode, and is not used.
_LARGEST_CHANGE = 3.0


@np.errstate(all="ignore")
def observed_covariance(optimum: Evaluation, expected: Floats) -> Floats:
    """With the variances held. The expected one leaves out the curves' bends, and is a little small."""
    count = len(expected)
    if not 0 < count <= _MOST_COEFFICIENTS:
        return expected
    root, curvature = covariance_root(expected), np.empty((count, count))
    for k, direction in enumerate(root.T):
        x = optimum.x.copy()
        x[:count] += _STEP * direction
        curvature[k] = (optimum.moved_to(x).gradient - optimum.gradient)[:count] @ root / _STEP
    strengths, directions = np.linalg.eigh(np.nan_to_num(curvature + curvature.T, posinf=0, neginf=0) / 2)
    if not np.all((strengths > 1 / _LARGEST_CHANGE) & (strengths < _LARGEST_CHANGE)):
        return expected
    observed_root = root @ directions / np.sqrt(strengths)
    return np.asarray(observed_root @ observed_root.T)
