"""One group's curve of response against dose, and its minimum inhibitory concentration."""

from collections.abc import Sequence
from dataclasses import dataclass

from verhulst.inference.comparison.linear_effects import Trend


@dataclass(frozen=True)
class Mic:
    """The true value lies above `grew_at`, and at most at `dose`."""

    dose: float
    """The lowest tested dose from which on the cultures did not grow; NaN if there is none."""
    grew_at: float
    """The highest at which they grew; NaN if they never did."""


@dataclass(frozen=True)
class DoseCurve:
    group: str
    members: Sequence[int]
    """The places of its series among those that were used."""
    trend: Trend
    mic: Mic

    @property
    def ec50_key(self) -> str:
        return f"ec50[{self.group}]" if self.group else "ec50"
