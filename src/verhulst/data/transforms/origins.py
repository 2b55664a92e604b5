"""An origin for each series: `--origin year`, `--origin 07-01` and `--origin first`."""

import re
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from verhulst.data.columns.groups import first_rows, joined_names, refine
from verhulst.data.dataset import Dataset, Floats, holds_a_number
from verhulst.data.options import split_names
from verhulst.data.parsing.units import SECONDS
from verhulst.data.transforms.select import series_names
from verhulst.errors import OptionError

_COMMON_YEAR = 2001
"""Any year without a 29 February."""
_OFF_SEASON_DAYS = 90
"""A stretch of the year with no observation in any year, which shows that each year is a season."""
_FEWEST_DAYS_A_SEASON = 5
"""Fewer visits a year are a census, which is meant to run across the years."""


def season_start(origin: object) -> tuple[int, int] | None:
    """The month and day, if `--origin` asks for a series for each year."""
    if not isinstance(origin, str):
        return None
    written = re.fullmatch(r"(\d\d?)-(\d\d?)", "1-1" if origin == "year" else origin.strip())
    if written is None:
        return None
    try:
        start = date(_COMMON_YEAR, int(written[1]), int(written[2]))
    except ValueError:
        raise OptionError(
            f"--origin {origin} is not a day of every year. Write the month first, as --origin 07-01."
        ) from None
    return start.month, start.day


def _moments(dataset: Dataset, time: Floats) -> NDArray[np.datetime64]:
    unit = SECONDS[dataset.axes.time_unit or "days"]
    elapsed: NDArray[np.timedelta64] = np.rint(time * unit * 1e3).astype("timedelta64[ms]")
    return np.datetime64(dataset.axes.origin, "ms") + elapsed


def split_by_year(dataset: Dataset, month: int, day: int) -> Dataset:
    """A season is labelled by the year that it starts in."""
    if dataset.origins is not None:
        if all((origin.month, origin.day) == (month, day) for origin in dataset.origins):
            return dataset
        raise OptionError("These series each have an origin already. Give --origin when the file is read.")
    if dataset.axes.origin is None:
        asked = "year" if (month, day) == (1, 1) else f"{month:02}-{day:02}"
        raise OptionError(f"--origin {asked} needs dates as times. With a column of years, use --by instead.")

    def start_in(years: NDArray[np.datetime64]) -> NDArray[np.datetime64]:
        return years + np.timedelta64(month - 1, "M") + np.timedelta64(day - 1, "D")

    moments, owners = _moments(dataset, dataset.every_time()), dataset.owners()
    new_years = moments.astype("datetime64[Y]")
    new_years[moments < start_in(new_years)] -= np.timedelta64(1, "Y")
    years = new_years.astype(np.int64) + 1970
    seasons = refine(owners, years)
    firsts = first_rows(seasons)
    parents = owners[firsts]
    year_texts = years[firsts].astype(str).astype(object)
    labels = {name: label[parents] for name, label in dataset.labels.items()}
    split = replace(
        dataset,
        names=joined_names(
            [series_names(dataset)[parents], year_texts] if len(dataset) > 1 else [year_texts]
        ),
        labels={**labels, "year": year_texts},
        axes=replace(dataset.axes, origin=None),
        origins=tuple(datetime(year, month, day) for year in years[firsts].tolist()),
        series_notes={
            index: dataset.series_notes[parent]
            for index, parent in enumerate(parents.tolist())
            if parent in dataset.series_notes
        },
    )
    within = (
        (moments - start_in(new_years)) / np.timedelta64(1, "s") / SECONDS[dataset.axes.time_unit or "days"]
    )
    return split.arranged(seasons, within).remark("a series for each year")


def from_first(dataset: Dataset) -> Dataset:
    """Time from each series' own first observation."""
    time, owners = dataset.every_time(), dataset.owners()
    observed = holds_a_number(dataset.value, dataset.columns)
    starts = np.full(len(dataset), np.inf)
    np.minimum.at(starts, owners[observed], time[observed])
    starts[np.isinf(starts)] = 0
    unit = SECONDS[dataset.axes.time_unit or "days"]
    origins = tuple(
        origin + timedelta(milliseconds=round(start * unit * 1e3))
        for start, origin in zip(starts, dataset.origins or [dataset.axes.origin] * len(dataset), strict=True)
        if origin is not None
    )
    is_shared = len(set(origins)) == 1
    return replace(
        dataset,
        time=time - starts[owners],
        shared_time=False,
        axes=replace(dataset.axes, origin=origins[0] if is_shared else None),
        origins=origins if origins and not is_shared else None,
    ).remark("time from each series' first observation")


def origin_of_seasons(dataset: Dataset) -> str | None:
    """The `--origin` that makes a series of each season, where the dates fall in several."""
    if dataset.axes.origin is None or dataset.axes.time_unit != "days" or not len(dataset.time):
        return None
    if np.ptp(dataset.time) < 365:
        return None
    days = _moments(dataset, np.unique(dataset.time)).astype("datetime64[D]")
    years = days.astype("datetime64[Y]")
    of_year = np.unique((days - years).astype(np.int64))
    gaps = np.diff(of_year, append=of_year[0] + 365)
    is_seasonal = (
        gaps.max() > _OFF_SEASON_DAYS and np.median(np.diff(days).astype(int)) < _OFF_SEASON_DAYS / 2
    )
    if not is_seasonal or len(days) < _FEWEST_DAYS_A_SEASON * len(np.unique(years)):
        return None
    resumes = date(_COMMON_YEAR, 1, 1) + timedelta(days=int(of_year[(gaps.argmax() + 1) % len(gaps)]))
    return "year" if gaps.argmax() == len(gaps) - 1 else f"{resumes:%m}-01"


def split_if_named(dataset: Dataset, series: tuple[str, ...], origin: str | None) -> Dataset:
    """Split at `origin` if `series` has a name that only a season has, as `valley/2022`."""
    start = season_start(origin)
    if start is None or dataset.axes.origin is None:
        return dataset
    split = split_by_year(dataset, *start)
    seasons = set(series_names(split)).difference(series_names(dataset), *dataset.labels.values())
    return dataset if seasons.isdisjoint(split_names(series, seasons)) else split


def with_seasons_pointed_out(dataset: Dataset) -> Dataset:
    """Dates that fall in the same part of several years leave a choice: one long series, or one a season."""
    if (origin := origin_of_seasons(dataset)) is None:
        return dataset
    return dataset.remark(f"the dates fall in several seasons (--origin {origin} makes a series of each)")
