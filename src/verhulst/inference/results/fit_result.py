"""One series' fit with all that is said about it. Each part is worked out when first asked for."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from verhulst.data.dataset import Axes
from verhulst.engine.job import Floats
from verhulst.errors import listing
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.reported import Reported, report
from verhulst.fitting.status import Status
from verhulst.inference.advice.census_notes import census_notes
from verhulst.inference.advice.diagnostics import Diagnostics, diagnose
from verhulst.inference.advice.residual_notes import noise_notes, residual_notes
from verhulst.inference.advice.screening import screening_notes
from verhulst.inference.advice.status_notes import status_notes
from verhulst.inference.intervals.limits import DRAWS, limits, parameter_profile
from verhulst.inference.results.warning_codes import warnings_of
from verhulst.notes import Note, ranked
from verhulst.wording import plain

# A Wald interval is checked where it reaches this share of its parameter, and is called misleading where
# the profile reaches this many times as far.
_WIDE, _LOPSIDED = 0.25, 2.0


@dataclass(frozen=True)
class Confidence:
    """How intervals are made."""

    method: str = "wald"
    level: float = 0.95
    draws: int = DRAWS
    seed: int = 0


@dataclass(frozen=True, eq=False)
class FitResult:
    estimate: Estimate
    series: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)
    axes: Axes = field(default_factory=Axes)
    confidence: Confidence = Confidence()
    earlier_notes: tuple[Note, ...] = ()
    """Those of reading, and of choosing the model."""

    @cached_property
    def reported(self) -> Reported:
        return report(self.estimate)

    @cached_property
    def _sought_limits(self) -> Floats:
        how = self.confidence
        return limits(self.estimate, self.reported, how.method, how.level, how.draws, how.seed)

    @cached_property
    def limits(self) -> Floats:
        return self._opened(self._sought_limits)

    def _opened(self, sought: Floats) -> Floats:
        """A limit that was not found must not pass for a finite one."""
        return np.where(np.isnan(sought) & (self.reported.errors > 0)[:, None], [-np.inf, np.inf], sought)

    def limits_by(self, how: Confidence) -> Floats:
        return self._opened(limits(self.estimate, self.reported, how.method, how.level, how.draws, how.seed))

    @cached_property
    def warnings(self) -> str:
        """As the table gives them."""
        return warnings_of(self.estimate, self.earlier_notes)

    @cached_property
    def diagnostics(self) -> Diagnostics:
        return diagnose(self.estimate)

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        estimate = self.estimate
        with np.errstate(all="ignore"):
            return ranked(
                [
                    *screening_notes(estimate, self.axes),
                    *status_notes(estimate, self.reported, self.axes),
                    *self._skew_notes(),
                    *residual_notes(estimate, self.diagnostics, self.axes),
                    *noise_notes(estimate),
                    *census_notes(estimate),
                    *self.earlier_notes,
                    *self._unfound_notes(),
                ]
            )

    def _unfound_notes(self) -> Iterator[Note]:
        if self.confidence.method == "profile":
            lost = np.isnan(self._sought_limits).any(axis=1) & (self.reported.errors > 0)
            if names := [name for name, is_lost in zip(self.reported.names, lost, strict=True) if is_lost]:
                yield Note(
                    "profile-not-found",
                    f"A profile limit of {listing(names)} was not found, and is shown as open. Try --ci "
                    "bootstrap.",
                )

    def _skew_notes(self) -> Iterator[Note]:
        """A symmetric interval misleads where the true one is lopsided, as for a K that is barely seen."""
        estimate, size = self.estimate, len(self.estimate.covariance)
        if self.confidence.method != "wald" or estimate.status != Status.OK:
            return
        values, wald = self.reported.values[:size], self.limits[:size]
        if not np.any(wald[:, 1] - values > _WIDE * np.abs(values)):
            return
        profile = parameter_profile(estimate, self.confidence.level)
        ratios = np.nan_to_num(np.max(np.abs(profile - values[:, None]), axis=1) / np.ptp(wald, axis=1) * 2)
        if ratios.max() > _LOPSIDED:
            j = int(np.argmax(ratios))
            yield Note(
                "skewed-interval",
                f"The interval of {self.reported.names[j]} is really lopsided: by profile likelihood it is "
                f"{plain(profile[j, 0])} to {plain(profile[j, 1])}. Use --ci profile.",
            )

    @property
    def fitted(self) -> Floats:
        return self.estimate.fitted

    @property
    def first_derived(self) -> int:
        """Among what is reported. Which broods a series has is derived, and so all their figures are."""
        model = self.estimate.spec.model
        return 0 if model.traits.has_broods else len(model.names)

    @property
    def unidentified(self) -> list[str]:
        return self.estimate.unidentified

    @property
    def aicc(self) -> float:
        return float(self.estimate.statistics.aicc)
