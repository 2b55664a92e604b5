"""What a study says of its coefficients, and how their uncertainty passes to each series' parameters."""

import numpy as np

from verhulst.engine.job import Floats
from verhulst.fitting.joint.kernel import Nodes
from verhulst.fitting.joint.layout import Matrix
from verhulst.fitting.joint.study import Study

# Series are taken so many numbers at a time, so that memory does not grow with series × coefficients.
_MOST_NUMBERS = 2_000_000
# A direction with less than this share of the largest information is rounding.
_RANK_TOLERANCE = 1e-12


def inverse(information: Floats) -> Floats:
    """Of one matrix or a stack, in any units. Directions with no information are left out."""
    roots = np.sqrt(np.abs(np.diagonal(information, axis1=-2, axis2=-1))) + 1e-150
    scale = roots[..., :, None] * roots[..., None, :]
    scaled = np.linalg.pinv(np.nan_to_num(information / scale), rcond=_RANK_TOLERANCE, hermitian=True)
    return np.asarray(scaled / scale)


def undetermined(information: Floats) -> np.ndarray:
    """The parameters that lie in a direction which `inverse` leaves out."""
    return np.asarray(np.abs(np.einsum("...ij,...ji->...i", inverse(information), information) - 1) > 1e-3)


def _times_design(study: Study, matrices: Floats, series: slice) -> Floats:
    """Each series' matrix times its design, which has a row a parameter and a column a coefficient."""
    blocks = [matrices[:, :, j, None] * study.effects[j].columns[series, None, :] for j in study.modelled]
    return np.concatenate([matrices[:, :, :0], *blocks], axis=2)


def _pieces(study: Study) -> list[slice]:
    size = max(1, _MOST_NUMBERS // (len(study.effects) * max(study.coefficient_count, 1)))
    return [slice(first, min(first + size, len(study))) for first in range(0, len(study), size)]


def _pulls(study: Study, nodes: Nodes) -> list[Floats]:
    """For each level above the series: how the score of each group's members falls with each coefficient."""
    pulls: list[Floats] = []
    for level, grouping in enumerate(study.groups, 1):
        pull = np.zeros((grouping.count, nodes.size, study.coefficient_count))
        if level == 1:
            for piece in _pieces(study):
                reduced = nodes.matrix(Matrix.REDUCED)[piece]
                np.add.at(pull, grouping.codes[piece], _times_design(study, reduced, piece))
        else:
            passed = nodes.matrix(Matrix.TRANSFER)[study.nodes_at(level - 1)] @ pulls[-1]
            np.add.at(pull, grouping.codes[study.groupings[level - 1].members], passed)
        pulls.append(pull)
    return pulls


def _yield_of(study: Study, nodes: Nodes, variances: Floats, level: int) -> Floats:
    """How far each node's effects give way to a unit of score."""
    return np.asarray(variances[level][:, None] * nodes.matrix(Matrix.TRANSFER)[study.nodes_at(level)])


def coefficient_information(study: Study, nodes: Nodes, variances: Floats) -> Floats:
    """XᵀV⁻¹X of the study as it is linearised."""
    information, places = np.zeros((study.coefficient_count,) * 2), study.coefficient_places
    reduced = nodes.matrix(Matrix.REDUCED)[: len(study)]
    for i in study.modelled:
        for j in study.modelled:
            weighted = study.effects[j].columns * reduced[:, i, j, None]
            information[places[i], places[j]] = study.effects[i].columns.T @ weighted
    for level, pull in enumerate(_pulls(study, nodes), 1):
        information -= np.tensordot(pull, _yield_of(study, nodes, variances, level) @ pull, ([0, 1], [0, 1]))
    return (information + information.T) / 2


def series_covariances(study: Study, nodes: Nodes, variances: Floats, covariance: Floats) -> Floats:
    """Of each series' positions, given the data. `covariance` is the coefficients'."""
    pulls, transfers = _pulls(study, nodes), nodes.matrix(Matrix.TRANSFER).transpose(0, 2, 1)
    shifts = np.zeros((1, nodes.size, study.coefficient_count))
    above = np.zeros(len(study), dtype=np.int64)
    for level in range(len(study.groups), 0, -1):
        inherited = transfers[study.nodes_at(level)] @ shifts[above[study.groupings[level].members]]
        shifts = inherited - _yield_of(study, nodes, variances, level) @ pulls[level - 1]
        above = study.groupings[level].codes
    covariances = nodes.matrix(Matrix.COVARIANCE)[: len(study)].copy()
    for piece in _pieces(study):
        moves = _times_design(study, transfers[piece], piece) + transfers[piece] @ shifts[above[piece]]
        covariances[piece] += moves @ covariance @ moves.transpose(0, 2, 1)
    return covariances
