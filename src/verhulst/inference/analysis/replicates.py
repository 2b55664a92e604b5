"""Wells that disagree with the others of their condition."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from verhulst.engine.job import Floats, Integers
from verhulst.errors import listing
from verhulst.fitting.status import Status
from verhulst.inference.comparison.responses import Responses
from verhulst.notes import Note
from verhulst.wording import plain

# Of two wells that disagree, neither is the odd one.
_FEWEST = 3
# An odd well is this share away from its fellows, and so many of the deviations that are usual on its plate.
_ODD_SHARE, _ODD = 0.25, 4.0
_JUDGED_BY = ("mu_max", "y_max")
_MOST_NAMED = 8
_MAD = 1.4826


def odd_replicates(
    names: Sequence[object], members: Sequence[Integers], responses: Mapping[str, Responses]
) -> Iterator[Note]:
    members = [rows for rows in members if len(rows) >= _FEWEST]
    judged = [name for name in _JUDGED_BY if name in responses]
    if not (members and judged):
        return
    grew = np.array([status is Status.OK for status in responses[judged[0]].status])
    odd: dict[int, str] = {}
    for rows in members:
        if 0 < (count := int(grew[rows].sum())) < len(rows) and 2 * count != len(rows):
            most_grew = 2 * count > len(rows)
            odd |= dict.fromkeys(rows[grew[rows] != most_grew].tolist(), "no growth" if most_grew else "grew")
    grown = [rows[grew[rows]] for rows in members if grew[rows].sum() >= _FEWEST]
    for name in judged:
        own = responses[name]
        for row, usual in _far_from_fellows(grown, own.value, own.error):
            odd.setdefault(row, f"{name} {plain(own.value[row], 2)} against {plain(usual, 2)}")
    if odd:
        named = listing((f"{names[row]} ({odd[row]})" for row in sorted(odd)), _MOST_NAMED)
        yield Note(
            "odd-replicate",
            f"Unlike the other wells of their condition, and still in its mean: {named}. Look at them in the "
            "plot; --leave-out NAME leaves one out.",
        )


@np.errstate(all="ignore")
def _far_from_fellows(members: Sequence[Integers], values: Floats, errors: Floats) -> list[tuple[int, float]]:
    """Each with its group's median. The usual deviation is from all pairs of neighbours in all groups."""
    found: list[tuple[int, float]] = []
    if not members:
        return found
    logs = np.log(values)
    steps = np.abs(np.concatenate([np.diff(logs[rows]) for rows in members]))
    steps = steps[np.isfinite(steps)]
    # A third of the pairs in a triplicate are free of its odd well, so the lower quartile is used.
    usual = _MAD * 2 * float(np.quantile(steps, 0.25)) / np.sqrt(2) if len(steps) else np.inf
    for rows in members:
        middle = float(np.median(values[rows]))
        distance = np.abs(np.log(values[rows] / middle))
        is_far = (distance > max(np.log1p(_ODD_SHARE), _ODD * usual)) & (
            np.abs(values[rows] - middle) > 2 * errors[rows]
        )
        if 2 * is_far.sum() < len(rows):
            found += [(row, middle) for row in rows[is_far].tolist()]
    return found
