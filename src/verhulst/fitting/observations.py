"""A dataset as the engine's rows: weights attached, measured states stacked, replicates merged if need be."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from verhulst.data.dataset import Dataset
from verhulst.engine.job import Floats, Integers, Loss, Mask
from verhulst.engine.problem import Rows
from verhulst.errors import DataError
from verhulst.fitting.error_models.base import ErrorModel
from verhulst.fitting.points import Points
from verhulst.fitting.series_inputs import InputSource, columns_read_by_point, inputs_of
from verhulst.fitting.specification import Specification
from verhulst.models.equations import Equation
from verhulst.models.inputs import Inputs
from verhulst.thinning import evenly_spread


@dataclass(frozen=True)
class Observations:
    """A dataset and how to read it for one spec. Pieces are taken as needed, so nothing is copied whole."""

    dataset: Dataset
    weights: str | None = None
    others: Sequence[str] = ()
    """The columns of the measured states after the first."""
    exposure: str | float | None = None
    """The column of the effort or the total behind each count, or one number for all."""
    inputs: Mapping[str, InputSource] = field(default_factory=dict)
    """By its name in the equation, where each input comes from."""

    def __post_init__(self) -> None:
        if self.weights is not None and np.any(self.dataset.columns[self.weights] < 0):
            raise DataError("The weights include negative ones. Use 1/variance, or 0 to skip.")

    def __len__(self) -> int:
        return len(self.dataset)

    @property
    def is_plain(self) -> bool:
        return (
            self.weights is None
            and not self.others
            and self.exposure is None
            and self.dataset.censoring is None
        )

    def sample(self, most: int) -> "Observations":
        """At most `most` series, evenly spread."""
        if len(self) <= most:
            return self
        kept = np.zeros(len(self), dtype=bool)
        kept[evenly_spread(len(self), most)] = True
        return replace(self, dataset=self.dataset.keep_series(kept))

    def rows(self, which: slice | Integers) -> Rows:
        """The values as they lie, gaps included."""
        data = self.dataset
        starts = np.ascontiguousarray(data.offsets[:-1][which], dtype=np.int64)
        length = data.offsets[1:][which] - starts
        return Rows(data.time, data.value, length, 0 * starts if data.shared_time else starts, starts)

    def _exposures(self, place: Integers) -> Floats | None:
        if isinstance(self.exposure, str):
            return self.dataset.columns[self.exposure][place]
        return None if self.exposure is None else np.full(len(place), float(self.exposure))

    def _inputs(self, which: slice | Integers, equation: Equation, usable: Mask) -> tuple[Inputs, ...]:
        """`usable` runs beside the rows of these series, end to end."""
        sources = {name: self.inputs[name] for name in equation.inputs}
        indices = range(len(self))[which] if isinstance(which, slice) else which.tolist()
        parts = np.split(usable, np.cumsum(self.rows(which).length)[:-1])
        return tuple(
            inputs_of(self.dataset, k, sources, used) for k, used in zip(indices, parts, strict=True)
        )

    def points(self, which: slice | Integers, spec: Specification) -> Points:
        data, rows = self.dataset, self.rows(which)
        owner = np.repeat(np.arange(len(rows)), rows.length)
        within = np.arange(len(owner)) - (np.cumsum(rows.length) - rows.length)[owner]
        place, time = rows.value_at[owner] + within, data.time[rows.time_at[owner] + within]
        weight = np.ones(len(place)) if self.weights is None else data.columns[self.weights][place]
        points = Points(
            time,
            data.value[place],
            weight,
            0 * place,
            rows.length,
            exposure=self._exposures(place),
            side=None if data.censoring is None else data.censoring[place].astype(float),
            cumulated=spec.cumulated,
        )
        if self.others:
            values = np.array([data.value[place], *(data.columns[name][place] for name in self.others)])
            largest = np.zeros((len(values), len(rows)))
            for state, row in zip(values, largest, strict=True):
                np.fmax.at(row, owner, np.abs(state))
            weights = weight / np.where(largest > 0, largest, 1)[:, owner] ** 2
            states = np.repeat([spec.model.state_index(name) for name in spec.observe], len(place))
            order = np.argsort(np.tile(owner, len(values)), kind="stable")
            time, length = np.tile(time, len(values))[order], rows.length * len(values)
            points = Points(time, values.ravel()[order], weights.ravel()[order], states[order], length, True)
        usable = np.isfinite(points.value) & (points.weight > 0) & np.isfinite(points.weight)
        if points.exposure is not None:
            usable &= points.exposure > 0
        if (equation := spec.model.equation).inputs:
            for column in columns_read_by_point(equation, self.inputs):
                usable &= np.isfinite(data.columns[column][place])
            # Only a curve reads an input by point, and a curve has one state.
            by_row = np.ones(len(place), dtype=bool) if self.others else usable
            points = replace(points, inputs=self._inputs(which, equation, by_row))
        points = _per_exposure(points if usable.all() else points.only(usable), spec.errors)
        return points.without_replicates() if spec.errors.averages_replicates else points


def _per_exposure(points: Points, errors: ErrorModel) -> Points:
    """Counts become rates or shares. To an error model that is not for counts, exposure is only a weight."""
    if (exposure := points.exposure) is None:
        return points
    value = points.value / exposure
    if points.cumulated:
        totals = np.cumsum(points.rises(points.value) / exposure)
        value = totals - np.append(0, totals)[points.starts][points.owner]
        # Where the exposure is one number, plain division keeps a full share at exactly 1.
        is_even = points.maxima(exposure) == -points.maxima(-exposure)
        value = np.where(is_even[points.owner], points.value / exposure, value)
    if errors.is_discrete:
        return replace(points, value=value)
    weight = points.weight if errors.loss is Loss.LOG_SQUARES else points.weight * exposure
    return replace(points, value=value, weight=weight, exposure=None)
