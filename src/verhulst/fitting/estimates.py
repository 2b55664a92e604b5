"""The frozen outcome of fitting: columns for many series, and one series taken from them."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import CONTEXT, Floats, Integers, Mask
from verhulst.engine.problem import Curve, Rows
from verhulst.engine.run import Linearised
from verhulst.fitting.covariance import unscaled_root
from verhulst.fitting.error_models.base import Noise
from verhulst.fitting.error_models.increments import far_offsets
from verhulst.fitting.fit_statistics import Statistics
from verhulst.fitting.identifiability import Identifiability
from verhulst.fitting.observations import Observations
from verhulst.fitting.points import Points
from verhulst.fitting.specification import Specification
from verhulst.fitting.starts.driver import curve_for
from verhulst.fitting.status import STATUSES, Status
from verhulst.models.definition import Role
from verhulst.models.named.broods import empty_places
from verhulst.notes import Note

# An offset counts once it is this many times the usual change in a residual.
_CLEAR_OFFSET = 4.0


@dataclass(frozen=True, eq=False)
class Estimate:
    spec: Specification
    points: Points
    parameters: Floats
    """Those of the best curve found, whatever the status, then the series' CONTEXT."""
    covariance: Floats
    noise: Noise
    status: Status
    statistics: Statistics[float]
    identifiability: Identifiability | None = None
    failure: Note | None = None

    def __post_init__(self) -> None:
        if self.spec.model.traits.has_broods:
            vars(self)["spec"] = replace(self.spec, absent=empty_places(self.parameters))

    @property
    def has_curve(self) -> bool:
        return self.status.has_curve

    @property
    def unidentified(self) -> list[str]:
        flags = () if self.identifiability is None else self.identifiability.unidentified
        return [name for name, flag in zip(self.spec.model.names, flags, strict=False) if flag]

    @cached_property
    def curve(self) -> Curve:
        return curve_for(self.spec, self.points)

    @cached_property
    def fitted(self) -> Floats:
        if self.spec.errors.follows_counts:
            return run.predict_steps(self.curve, self.noise.rows(self.points), self.parameters).values
        return run.fitted(self.curve, self.points.rows(), self.parameters)

    @cached_property
    def rows(self) -> Rows:
        """The series under its error model."""
        return self.noise.rows(self.points, self.fitted if self.noise.covariance.power else None)

    @cached_property
    def working(self) -> Linearised:
        """The whitened residuals and their Jacobian by the free parameters, a point a row."""
        objective, residuals, jacobian = run.linearise(self.curve, self.rows, self.parameters[None])
        return Linearised(
            objective[0], residuals[0, self.counted], jacobian[0, self.spec.free].T[self.counted]
        )

    @cached_property
    def counted(self) -> Mask:
        """The points that have a residual of their own; the first of a run of increments has none."""
        return np.isfinite(self.points.steps) | self.noise.covariance.anchored

    @cached_property
    def offset(self) -> float:
        """Where correlated errors have let the data stray clearly off the curve, how far above; else 0."""
        if not self.noise.covariance.is_correlated or not self.has_curve:
            return 0.0
        offset = float(far_offsets(self.curve, self.points, self.parameters[None])[0])
        scatter = np.median(np.abs(np.diff(self.points.value - self.fitted)))
        return offset if abs(offset) > _CLEAR_OFFSET * scatter else 0.0

    @cached_property
    def widening(self) -> Floats:
        """Each standard error over what the fitted noise implies; above 1 where that noise is in doubt."""
        ratio, free = np.ones(self.curve.size), self.spec.free
        if self.spec.errors.widens and self.identifiability is None:
            plain = np.linalg.norm(unscaled_root(self.working.jacobian), axis=1)
            ratio[free] = np.sqrt(self.covariance[free, free] / (self.statistics.dispersion + 1e-300)) / plain
        return np.where(np.abs(ratio - 1) > 1e-4, ratio, 1.0)

    @property
    def is_widened(self) -> bool:
        return bool(np.any(self.widening != 1))

    @property
    def equally_good(self) -> Floats:
        """The parameters, then any vectors far along an open profile: all fit about as well."""
        ends = () if self.identifiability is None else self.identifiability.ends
        return np.vstack([self.parameters, *ends])

    @property
    def span(self) -> tuple[float, float]:
        """The first and the last time."""
        first, last = self.spec.model.span_of(self.parameters)
        return float(first), float(last)

    def value_of(self, role: Role) -> float:
        """NaN unless the model has just one quantity with this role."""
        return float(self.spec.model.value_of(role, self.parameters))

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "curve"}


@dataclass(frozen=True, eq=False)
class Outcomes:
    """What fitting gave, an entry a series."""

    parameters: Floats
    covariance: Floats
    status: Integers
    """As `Status.code`."""
    statistics: Statistics[Floats]
    noises: np.ndarray
    identifiability: dict[int, Identifiability] = field(default_factory=dict)
    failures: dict[int, Note] = field(default_factory=dict)

    @staticmethod
    def blank(count: int, size: int) -> "Outcomes":
        return Outcomes(
            np.empty((count, size + len(CONTEXT))),
            np.empty((count, size, size)),
            np.empty(count, dtype=np.int64),
            Statistics(*np.empty((len(fields(Statistics)), count))),
            np.empty(count, dtype=object),
        )

    def put(self, which: slice | Integers, outcomes: "Outcomes") -> None:
        self.parameters[which], self.covariance[which] = outcomes.parameters, outcomes.covariance
        self.status[which], self.noises[which] = outcomes.status, outcomes.noises
        for name, column in vars(self.statistics).items():
            column[which] = getattr(outcomes.statistics, name)
        places = range(len(self.status))[which] if isinstance(which, slice) else which
        self.identifiability.update({int(places[k]): own for k, own in outcomes.identifiability.items()})
        self.failures.update({int(places[k]): note for k, note in outcomes.failures.items()})

    def estimate(self, index: int, spec: Specification, points: Points) -> Estimate:
        return Estimate(
            spec,
            points,
            self.parameters[index].copy(),
            self.covariance[index].copy(),
            self.noises[index],
            STATUSES[self.status[index]],
            self.statistics.row(index),
            self.identifiability.get(index),
            self.failures.get(index),
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimates(Outcomes):
    spec: Specification
    data: Observations

    @classmethod
    def empty(cls, spec: Specification, data: Observations) -> "Estimates":
        return cls(**vars(Outcomes.blank(len(data), len(spec.model.names))), spec=spec, data=data)

    def __len__(self) -> int:
        return len(self.parameters)

    def series_a_call(self, points: int) -> int:
        """How many series hold about so many points. Those that are stepped are slow enough to go alone."""
        mean_length = len(self.data.dataset.value) // max(len(self), 1) + 1
        return 1 if self.spec.fits_alone else max(1, points // mean_length)

    @property
    def has_curve(self) -> Mask:
        return self.status <= Status.UNIDENTIFIED.code

    def __getitem__(self, index: int) -> Estimate:
        return self.estimate(index, self.spec, self.data.points(slice(index, index + 1), self.spec))
