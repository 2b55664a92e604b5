"""Series gathered by their labels into treatments, each with its replicates' mean and spread."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from verhulst.data.dataset import Axes
from verhulst.data.options import find_name, split_names
from verhulst.data.transforms.conditions import label_numbers
from verhulst.engine.job import Floats
from verhulst.errors import OptionError, unknown
from verhulst.fitting.status import Status
from verhulst.inference.analysis.findings import Findings
from verhulst.inference.results.fit_result import FitResult
from verhulst.present.landmarks import is_poor
from verhulst.present.traces import CURVE_POINTS, traces_of

MOST_SERIES, MOST_PANELS = 5000, 48
# R writes NA in the unused wells of a layout.
_NO_LABEL = frozenset({"", "NA"})


def _joined_up(time: Floats, value: Floats, at: Floats) -> Floats:
    return np.asarray(np.interp(at, time, value))


@dataclass(frozen=True, eq=False)
class Replicate:
    name: str
    labels: Mapping[str, str]
    axes: Axes
    time: Floats
    value: Floats
    curve: Callable[[Floats], Floats] | None = None
    is_poor: bool = False

    @classmethod
    def of(cls, result: FitResult) -> "Replicate":
        trace = traces_of(result)[0]
        curve: Callable[[Floats], Floats] | None = (
            (lambda times: trace.band(times)[0]) if trace.has_line else None
        )
        poor = is_poor(result) and result.estimate.status != Status.NO_GROWTH
        if poor and curve is not None:
            # Between its visits such a curve may reach any height, and would carry the mean with it.
            curve = partial(_joined_up, trace.time, curve(trace.time))
        return cls(result.series, result.labels, result.axes, trace.time, trace.value, curve, poor)


@dataclass(frozen=True, eq=False)
class Treatment:
    levels: tuple[str, ...]
    replicates: Sequence[Replicate]

    @cached_property
    def seen(self) -> pd.DataFrame:
        """By time: n, mean and sd. A series counts once at a time, and only where it was observed."""
        each = [pd.Series(one.value).groupby(one.time).mean() for one in self.replicates]
        at_times = pd.concat(each).groupby(level=0)
        return pd.DataFrame({"n": at_times.count(), "mean": at_times.mean(), "sd": at_times.std()})

    @property
    def shares_times(self) -> bool:
        """Whether most times have most replicates, so that a mean at each says something."""
        return bool(self.seen["n"].median() > len(self.replicates) / 2)

    @cached_property
    def fitted(self) -> pd.DataFrame:
        """By time: the mean and sd of the replicates' curves, where at least half of them have data."""
        with_curves = [one for one in self.replicates if one.curve is not None and len(one.time)]
        if not with_curves:
            return pd.DataFrame({"estimate": [], "estimate_sd": []})
        first = np.median([one.time.min() for one in with_curves])
        last = np.median([one.time.max() for one in with_curves])
        times = np.unique(np.linspace(first, last, CURVE_POINTS))
        # A curve is held at its ends, since beyond its own data it may run anywhere.
        curves = pd.DataFrame(
            [one.curve(np.clip(times, one.time.min(), one.time.max())) for one in with_curves if one.curve],
            columns=times,
        )
        return pd.DataFrame({"estimate": curves.mean(), "estimate_sd": curves.std()})


def usual_group(findings: Findings) -> tuple[str, ...]:
    """The labels by which an analysis is drawn: those of its groups, if a figure can hold them all."""
    fits_in = (
        0 < len(findings.groups) <= MOST_PANELS and sum(each.n for each in findings.groups) <= MOST_SERIES
    )
    return tuple(findings.groups[0].labels) if fits_in else ()


def label_names(wanted: Sequence[str], known: Sequence[str]) -> list[str]:
    names = []
    for name in split_names(wanted, [*known, "series"]):
        if (found := find_name(name, [*known, "series"])) is None:
            hint = "" if known else " Labels come from the file's own columns, or from --layout."
            raise OptionError(unknown("label to group by", name, [*known, "series"]) + hint)
        names.append(found)
    return list(dict.fromkeys(names))


def check_count(count: int) -> None:
    if count > MOST_SERIES:
        raise OptionError(
            f"--group draws up to {MOST_SERIES:,} series, not {count:,}. Choose some with --where."
        )


def are_numbers(levels: Sequence[str]) -> bool:
    return bool(np.isfinite(label_numbers(list(levels))).all())


def in_order(levels: Sequence[str]) -> list[str]:
    """Numbers by their size, and words as they came."""
    distinct = list(dict.fromkeys(levels))
    numbers = label_numbers(distinct)
    return [distinct[k] for k in np.argsort(numbers, kind="stable")]


def treatments_of(replicates: Sequence[Replicate], names: Sequence[str]) -> list[Treatment]:
    """A series that lacks one of the labels belongs to no treatment."""
    members: dict[tuple[str, ...], list[Replicate]] = {}
    for one in replicates:
        levels = tuple(one.labels.get(name, one.name) for name in names)
        if _NO_LABEL.isdisjoint(levels) and len(one.time):
            members.setdefault(levels, []).append(one)
    if not members:
        raise OptionError(f"No series has a value for {' and '.join(names)}. Give another --group.")
    orders = [in_order([levels[k] for levels in members]) for k in range(len(names))]
    ranked = sorted(
        members, key=lambda levels: [order.index(each) for order, each in zip(orders, levels, strict=True)]
    )
    return [Treatment(levels, members[levels]) for levels in ranked]
