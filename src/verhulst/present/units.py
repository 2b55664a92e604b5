"""A quantity's unit, in the data's own words."""

from verhulst.data.dataset import Axes
from verhulst.models.model import Model
from verhulst.models.quantities import describe

_UNNAMED = ("value", "time")


def unit_of(model: Model, name: str, axes: Axes) -> str:
    """As "per hour", or "OD600 × hours". Empty for a pure number, and where the data do not say."""
    of_time, of_value = describe(model, name).unit
    times = "degree-days" if axes.thermal is not None else axes.time_unit
    if (of_time and times is None) or (of_value and axes.value_name in _UNNAMED):
        return ""
    above: list[str] = []
    below: list[str] = []
    for word, power in ((axes.value_name, of_value), (times or "", of_time)):
        if power:
            word = word.removesuffix("s") if power < 0 and word == times else word
            (above if power > 0 else below).append(word if abs(power) == 1 else f"{word}^{abs(power):g}")
    return " per ".join([" × ".join(above), *below]).strip()


def with_unit(model: Model, name: str, axes: Axes) -> str:
    unit = unit_of(model, name, axes)
    return f"{name} ({unit})" if unit else name


def meaning_of(model: Model, name: str) -> str:
    meaning = describe(model, name).meaning or "a parameter of the equation"
    return meaning[0].upper() + meaning[1:]
