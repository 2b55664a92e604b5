"""A forecast's numbers as people write them."""

import math

from verhulst.wording import number, plain

# Below this, digits are read easily without separators; from the other on, nobody counts them.
_GROUPED = (1e4, 1e15)


def written(value: float, error: float | None = None, whole: bool = False) -> str:
    """32,429,000: to the place of the error's second digit, and no finer than a unit if it is `whole`."""
    if not abs(value) < _GROUPED[1]:
        return number(value, error)
    if error is None or not 0 < error < math.inf:
        return plain(value, 10 if error is None else 4) if abs(value) < _GROUPED[0] else f"{value:,.15g}"
    if abs(value) < _GROUPED[0]:
        return f"{value:z.0f}" if whole else number(value, error)
    # Three digits are kept however wide the band.
    place = min(math.floor(math.log10(error)) - 1, math.floor(math.log10(abs(value))) - 2)
    decimals = 0 if whole else max(0, -place)
    return f"{round(value, -place):,.{decimals}f}"
