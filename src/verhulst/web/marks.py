"""A point that is left out is named by its time, so its name must follow a change of clock."""

from collections.abc import Mapping, Sequence
from typing import Any

import verhulst as vh

CLOCK = ("time", "time_unit", "origin", "degree_days", "every", "dates")
"""The options that change what a point's time is called."""


def mark_of(series: str, time: float) -> str:
    return f"{series}@{time:.14g}"


def retimed(marks: Sequence[str], before: Any, after: Any) -> list[str]:
    """The same points' marks in `after`, which is the `Data` of `before` on another clock."""
    old, new = (_times(each) for each in (before, after))
    names = {
        mark_of(series, time): mark_of(series, moved)
        for series, times in old.items()
        if len(new.get(series, ())) == len(times)
        for time, moved in zip(times, new[series], strict=True)
    }
    found = []
    for mark in marks:
        point, sign, rank = mark.rpartition("#") if "#" in mark.rpartition("@")[2] else (mark, "", "")
        if mark in old or "@" not in mark:
            found.append(mark)
        elif point in names:
            found.append(names[point] + sign + rank)
        else:
            raise vh.OptionError(
                f"The point {mark[:80]!r} was left out when time was counted differently, and is not found "
                "now. Undo the last change, or put it back."
            )
    return found


def _times(data: Any) -> Mapping[str, list[float]]:
    return {str(name): own.tolist() for name, own in data.table().groupby("series", sort=False)["time"]}
