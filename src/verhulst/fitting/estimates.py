"""The frozen outcome of fitting: columns for many series, and one series taken from them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import CONTEXT, Floats, Mask
from verhulst.engine.problem import Curve, Rows
from verhulst.fitting.covariance import unscaled_root
from verhulst.fitting.error_models.increments import far_offsets
from verhulst.fitting.error_models.likelihood import fitted_values
from verhulst.fitting.error_models.noise import Noise
from verhulst.fitting.identifiability import NO_GROWTH, OK, STATUSES, UNIDENTIFIED, Identifiability
from verhulst.fitting.observations import Observations, Points
from verhulst.fitting.specification import Specification
from verhulst.fitting.starts.driver import curve_for
from verhulst.notes import Note

FIGURES = (
    "status",
    "n",
    "objective",
    "null",
    "dispersion",
    "dof",
    "loglik",
    "count",
    "rss",
    "watson",
    "runs",
)
"""`count` is of all the estimated numbers, the error model's included; `null` is a constant's objective."""


def aicc(loglik: Floats, count: Floats, n: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.where(n > count + 1, -2 * loglik + 2 * count * n / (n - count - 1), np.inf)


@dataclass(frozen=True, eq=False)
class Estimate:
    spec: Specification
    points: Points
    parameters: Floats
    """Those of the best curve found, whatever the status, then the series' CONTEXT."""
    covariance: Floats
    noise: Noise
    figures: Mapping[str, float]
    identifiability: Identifiability | None = None
    failure: Note | None = None

    @property
    def status(self) -> str:
        return STATUSES[int(self.figures["status"])]

    @property
    def has_curve(self) -> bool:
        return self.figures["status"] in (OK, UNIDENTIFIED)

    @property
    def has_result(self) -> bool:
        """Finding no growth is a result too."""
        return self.has_curve or self.figures["status"] == NO_GROWTH

    @property
    def unidentified(self) -> list[str]:
        flags = () if self.identifiability is None else self.identifiability.unidentified
        return [name for name, flag in zip(self.spec.model.names, flags, strict=False) if flag]

    @cached_property
    def curve(self) -> Curve:
        return curve_for(self.spec, self.points)

    @cached_property
    def fitted(self) -> Floats:
        return fitted_values(self.curve, self.points, self.parameters)

    @cached_property
    def rows(self) -> Rows:
        """The series under its error model."""
        return self.noise.rows(self.points, self.fitted if self.noise.power else None)

    @cached_property
    def working(self) -> tuple[Floats, Floats]:
        """The whitened residuals and their Jacobian by the free parameters, a point a row."""
        _, residuals, jacobian = run.residuals(self.curve, self.rows, self.parameters[None])
        return residuals[0, self.counted], jacobian[0, self.spec.free].T[self.counted]

    @cached_property
    def counted(self) -> Mask:
        """The points that have a residual of their own; the first of a run of increments has none."""
        return np.isfinite(self.points.steps) | self.noise.anchored

    @cached_property
    def offset(self) -> float:
        """Where lasting errors have let the data stray clearly off the curve, how far above; else 0."""
        if not self.noise.lasting or not self.has_curve:
            return 0.0
        offset = float(far_offsets(self.curve, self.points, self.parameters[None])[0])
        scatter = np.median(np.abs(np.diff(self.points.value - self.fitted)))
        return offset if abs(offset) > 4 * scatter else 0.0

    @cached_property
    def widening(self) -> Floats:
        """Each standard error over what the fitted noise implies; above 1 where that noise is in doubt."""
        ratio, free = np.ones(self.curve.size), self.spec.free
        if self.spec.errors in ("increments", "ar1", "auto") and self.identifiability is None:
            plain = np.linalg.norm(unscaled_root(self.working[1]), axis=1)
            ratio[free] = np.sqrt(self.covariance[free, free] / (self.figures["dispersion"] + 1e-300)) / plain
        return np.where(np.abs(ratio - 1) > 1e-4, ratio, 1.0)

    @property
    def equally_good(self) -> Floats:
        """The parameters, then any vectors far along an open profile: all fit about as well."""
        return np.vstack(
            [self.parameters, *(() if self.identifiability is None else self.identifiability.ends)]
        )

    def value_of(self, name: str) -> float:
        return float(self.parameters[self.spec.model.names.index(name)])

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "curve"}


@dataclass(frozen=True, eq=False)
class Estimates:
    spec: Specification
    data: Observations
    parameters: Floats
    covariance: Floats
    figures: Mapping[str, Floats]
    noises: np.ndarray
    identifiability: dict[int, Identifiability] = field(default_factory=dict)
    failures: dict[int, Note] = field(default_factory=dict)

    @classmethod
    def empty(cls, spec: Specification, data: Observations) -> "Estimates":
        count, size = len(data), len(spec.model.names)
        figures = dict(zip(FIGURES, np.empty((len(FIGURES), count)), strict=True))
        parameters, covariance = np.empty((count, size + len(CONTEXT))), np.empty((count, size, size))
        return cls(spec, data, parameters, covariance, figures, np.empty(count, dtype=object))

    def __len__(self) -> int:
        return len(self.parameters)

    @property
    def has_curve(self) -> np.ndarray:
        return np.asarray(self.figures["status"] <= UNIDENTIFIED)

    @property
    def aicc(self) -> Floats:
        return aicc(self.figures["loglik"], self.figures["count"], self.figures["n"])

    def __getitem__(self, index: int) -> Estimate:
        return Estimate(
            self.spec,
            self.data.points(slice(index, index + 1), self.spec),
            self.parameters[index].copy(),
            self.covariance[index].copy(),
            self.noises[index],
            {name: float(column[index]) for name, column in self.figures.items()},
            self.identifiability.get(index),
            self.failures.get(index),
        )
