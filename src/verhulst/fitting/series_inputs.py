"""Each series' inputs, from its columns, labels and drivers."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from verhulst.data.dataset import Dataset
from verhulst.data.transforms.weather.drivers import driver_of
from verhulst.models.equations import Equation
from verhulst.models.inputs import Input, Inputs


@dataclass(frozen=True)
class InputSource:
    name: str
    """A driver's name, or else the key of one of the dataset's `columns`."""
    is_driver: bool = False


def inputs_of(dataset: Dataset, index: int, sources: Mapping[str, InputSource], used: np.ndarray) -> Inputs:
    """`used` marks the rows of this series that are fitted. The others may still give an input."""
    rows = slice(dataset.offsets[index], dataset.offsets[index + 1])
    time = dataset.time if dataset.shared_time else dataset.time[rows]
    # At one time, the engine pairs the points with the first rows.
    order, inputs = np.lexsort((~used, time)), {}
    for name, source in sources.items():
        if source.is_driver:
            driver = driver_of(dataset, index, source.name)
            inputs[name] = Input(driver.time, driver.value)
        else:
            column = dataset.columns[source.name][rows][order]
            inputs[name] = Input(time[order][np.isfinite(column)], column[np.isfinite(column)])
    return inputs


def columns_read_by_point(equation: Equation, sources: Mapping[str, InputSource]) -> list[str]:
    """Those that a point cannot do without: a curve reads each row's own number, which no neighbour gives."""
    if equation.curve is None:
        return []
    own = (sources[term.name] for term in equation.terms.values() if term.shift == 0)
    return [source.name for source in own if not source.is_driver]
