"""The door to this package: any source and the options in, tidy series out."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from verhulst.data.dataset import Dataset, without_headline
from verhulst.data.layout import join_layouts, layouts_in
from verhulst.data.options import Names, Options, as_tuple
from verhulst.data.source import Further, read_source, table_beside
from verhulst.data.transforms.blanks import subtract_blank
from verhulst.data.transforms.conditions import Condition
from verhulst.data.transforms.further_columns import with_columns, with_sizes_suggested
from verhulst.data.transforms.left_out import merged_without, without
from verhulst.data.transforms.logarithms import base_named, raised
from verhulst.data.transforms.merge import merge_series, sum_series
from verhulst.data.transforms.missing_zeros import with_missing_zeros_noted
from verhulst.data.transforms.origins import (
    from_first,
    origin_of_seasons,
    season_start,
    split_by_year,
    split_if_named,
    with_seasons_pointed_out,
)
from verhulst.data.transforms.prepare import prepare
from verhulst.data.transforms.select import apply_conditions, is_on_elapsed_time, named_series
from verhulst.data.transforms.visits import with_visits
from verhulst.data.transforms.weather.degree_days import in_degree_days
from verhulst.data.transforms.weather.drivers import join_drivers


def read_prepared(
    source: object = None,
    *,
    time: Any = None,
    value: Any = None,
    by: Names = None,
    sum_by: Names = None,
    series: Names = None,
    where: str | Iterable[str] | None = None,
    leave_out: Names = None,
    sheet: str | int | None = None,
    channel: str | int | None = None,
    layout: object = None,
    visits: object = None,
    drivers: object = None,
    degree_days: object = None,
    every: str | float | timedelta | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    origin: str | float | date | None = None,
    time_unit: str | None = None,
    columns: Names | Mapping[str, object] = (),
    blank: str | float | None = None,
    blank_by: Names = None,
    relative: bool = False,
    differences: bool = False,
    cumulate: bool = False,
    logged: str | float | None = None,
    censored: bool = False,
    keeps_spare: bool = False,
    observed: Names = None,
    inputs: Names = None,
) -> Dataset:
    """Read, join the layout, select, undo logarithms, subtract the blank, add up, pool, and prepare.

    `source` is a path, `-`, `example:NAME`, a DataFrame, a pandas Series, a dict of columns, a Dataset, or a
    list of such. Without one, `time` and `value` are arrays. `columns` are names, or map keys to names and
    arrays, and come back in that order. A column among `observed` is never set aside, and one among
    `inputs` may also tell series apart.
    """
    layouts, start = layouts_in(layout), season_start(origin)
    is_from_first = isinstance(origin, str) and origin == "first"
    options = Options(
        by=as_tuple(by),
        sum_by=as_tuple(sum_by),
        series=as_tuple(series),
        where=as_tuple(where),
        sheet=sheet,
        channel=channel,
        every=every,
        dates=dates,
        decimal=decimal,
        encoding=encoding,
        origin=None if start or is_from_first else origin,
        season_start=start,
        is_from_first=is_from_first,
        time_unit=time_unit,
        logged=None if logged is None else base_named(logged),
        censored=bool(censored),
        blank_by=as_tuple(blank_by),
        mentioned=(str(blank), *as_tuple(blank_by), *as_tuple(observed)),
        inputs=as_tuple(inputs),
        keeps_spare=keeps_spare,
        has_layout=bool(layouts),
    )
    further = Further.of(columns)
    whole, conditions = read_source(source, time, value, further, options)
    if visits is not None:
        whole = with_visits(whole, table_beside(visits, "--visits", options), options, conditions)
    elif source is not None and not options.logged:
        whole = with_missing_zeros_noted(whole)
    whole = split_by_year(whole, *start) if start else whole
    if options.series and origin is None and not (options.by or options.sum_by):
        whole = split_if_named(
            whole, options.series, origin_of_seasons(whole) if degree_days is None else "year"
        )
    whole = join_layouts(whole, layouts, encoding) if layouts else whole
    whole = join_drivers(
        whole, [table_beside(one, "--drivers", options) for one in layouts_in(drivers)], options
    )
    if source is not None:
        whole = with_sizes_suggested(whole)
        whole = with_columns(whole, further.names) if further.names else whole
    has_new_times = is_from_first or degree_days is not None
    on_new_times = [test for test in conditions if has_new_times and is_on_elapsed_time(whole, test, dates)]
    dataset = _selected(whole, [test for test in conditions if test not in on_new_times], blank, options)
    dataset = from_first(dataset) if is_from_first else dataset
    dataset = dataset if degree_days is None else in_degree_days(dataset, degree_days, options)
    dataset = apply_conditions(dataset, on_new_times, dates) if on_new_times else dataset
    marks = list(as_tuple(leave_out))
    if options.by:
        dataset, marks = merged_without(
            dataset, marks, dates, lambda each: merge_series(each, options.by, options.series)
        )
    dataset = prepare(
        dataset, relative=relative, differences=differences, cumulate=cumulate, censored=options.censored
    )
    dataset = without(dataset, marks, dates)
    if source is None and dataset is whole:
        return dataset
    is_new = origin is None and not isinstance(source, Dataset)
    return _with_headline(with_seasons_pointed_out(dataset) if is_new else dataset)


def _selected(
    whole: Dataset, conditions: list[Condition], blank: str | float | None, options: Options
) -> Dataset:
    """The series that were asked for, on their own scale, less their blank, and added up."""
    dataset = apply_conditions(whole, conditions, options.dates) if conditions else whole
    if options.series and not (options.by or options.sum_by):
        dataset = dataset.keep_series(named_series(dataset, options.series))
    if options.logged:
        dataset = raised(dataset, options.logged)
    if blank is not None or options.blank_by:
        plate = raised(whole, options.logged) if options.logged else whole
        dataset = subtract_blank(dataset, blank, plate, conditions, options.blank_by)
    if options.sum_by:
        dataset = sum_series(dataset, options.sum_by, () if options.by else options.series)
    return dataset


def _with_headline(dataset: Dataset) -> Dataset:
    """Put the counts and the time scale, as they now are, at the head of the summary."""
    axes = dataset.axes
    points = int(np.diff(dataset.offsets).sum())
    headline = f"{len(dataset):,} series, {points:,} {'point' if points == 1 else 'points'}"
    if axes.time_unit:
        headline += f", in {axes.time_unit}"
    if axes.origin:
        headline += f" since {str(axes.origin).removesuffix(' 00:00:00')}"
    elif len(days := {f"{origin.day} {origin:%B}" for origin in dataset.origins or ()}) == 1:
        headline += f" since {days.pop()}"
    rest = without_headline(dataset.summary)
    return replace(dataset, summary=f"{headline}; {rest}" if rest else headline)
