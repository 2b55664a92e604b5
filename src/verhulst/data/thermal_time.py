"""Between degree-days and the dates on which they were reached."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from verhulst.errors import OptionError

# Sums of days' degrees differ by this much from rounding alone.
_ROUNDING = 1e-7


@dataclass(frozen=True)
class Calendar:
    """One season at one place."""

    place: str
    start: datetime
    totals: tuple[float, ...]
    """The degree-days by the end of each day from `start`."""
    measured: int
    """So many of the days had their own weather. The rest have a normal year's."""

    def date_of(self, degree_days: float) -> datetime | None:
        """The day on which they are reached; None before the season starts or after its weather ends."""
        if not math.isfinite(degree_days) or degree_days < min(self.totals[0], 0):
            return None
        day = bisect_left(self.totals, degree_days - _ROUNDING)
        return self.start + timedelta(days=day) if day < len(self.totals) else None

    @property
    def last_measured(self) -> datetime:
        return self.start + timedelta(days=self.measured - 1)


@dataclass(frozen=True)
class ThermalTime:
    """The seasons behind a series whose times are degree-days."""

    calendar: Calendar | None = None
    """The one that gives its dates: its own or, where it pools the years of one place, the latest."""
    latest: tuple[Calendar, ...] = ()
    """The last season in the weather, at each of its places."""
    is_pooled: bool = False
    """Whether its points are from different seasons."""

    def degree_days_by(self, moment: datetime) -> float:
        if self.calendar is None:
            raise OptionError(
                f"These degree-days are not those of one place with dates, so {moment:%Y-%m-%d} cannot be "
                "placed. Give a number of degree-days."
            )
        for season in (*self.latest, self.calendar):
            if 0 <= (day := (moment - season.start).days) < len(season.totals):
                return season.totals[day]
        raise OptionError(
            f"The season's weather does not reach {moment:%Y-%m-%d}. Give a number of degree-days, or add "
            "the days, or a normal year, to --drivers."
        )


def pooled_seasons(series: Sequence[ThermalTime], groups: Sequence[int]) -> tuple[ThermalTime, ...]:
    """One for each group of series."""
    members: defaultdict[int, list[ThermalTime]] = defaultdict(list)
    for group, own in zip(groups, series, strict=True):
        members[group].append(own)
    return tuple(_as_one(members[group]) for group in sorted(members))


def _as_one(members: Sequence[ThermalTime]) -> ThermalTime:
    if all(member == members[0] for member in members):
        return members[0]
    latest = tuple(dict.fromkeys(season for member in members for season in member.latest))
    return ThermalTime(latest[0] if len(latest) == 1 else None, latest, is_pooled=True)
