"""The words of `--model broods`."""

import pandas as pd

from verhulst.inference.results.fit_result import FitResult
from verhulst.models.named.broods import MOST_BROODS

METHOD = (
    "Each series was given as many peaks as it showed distinct broods, judged by the negative binomial "
    "likelihood of the troughs between them, and they were numbered by the times of the study's broods. "
    "The intervals take their number as given."
)


def leading_columns(table: pd.DataFrame) -> list[str]:
    """The timing and share of each brood that some series has; with only one, the season's."""
    found = [k for k in range(1, MOST_BROODS + 1) if (table[f"share_{k}"] > 0).any()]
    if len(found) < 2:
        return ["N_max", "t_max", "K", "t10", "t50", "t90"]
    return ["broods", "K", *(f"{name}_{k}" for k in found for name in ("t_max", "share"))]


def is_worth_a_row(result: FitResult, name: str) -> bool:
    """An empty place has only its share, and a lone first brood is the season itself."""
    estimate = result.estimate
    if name in estimate.spec.absent:
        return False
    number = name.rpartition("_")[2]
    if not (estimate.spec.model.traits.has_broods and number.isdecimal()):
        return True
    if f"N_max_{number}" in estimate.spec.absent:
        return name.startswith("share")
    return name in estimate.spec.model.parameters or result.reported.of("share_1")[0] != 1
