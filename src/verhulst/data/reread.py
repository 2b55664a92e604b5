"""The reading options, applied to series that are already read."""

from dataclasses import replace

from verhulst.data.columns.time_column import Timeline, rescaled
from verhulst.data.dataset import Dataset
from verhulst.data.options import Options, find_name
from verhulst.errors import OptionError


def as_now_asked(dataset: Dataset, options: Options) -> Dataset:
    _refuse_what_needs_the_file(dataset, options)
    if options.time_unit is None and options.origin is None:
        return dataset
    axes = dataset.axes
    if dataset.thermal is not None or dataset.drivers:
        raise OptionError("These series are joined to drivers. Give --origin and --time-unit with --drivers.")
    if dataset.origins is not None and options.origin is not None:
        raise OptionError("These series each have an origin already. Give --origin when the file is read.")
    line = Timeline(axes.time_name, dataset.time, axes.time_unit, axes.origin, are_numbers=True)
    line = rescaled(line, options)
    if "differences" in dataset.preparations and axes.time_unit not in (None, line.unit):
        raise OptionError(
            f"These values are changes per {str(axes.time_unit).removesuffix('s')}. "
            "Give --time-unit when the file is read."
        )
    return replace(dataset, time=line.times, axes=line.axes(axes.value_name))


def _refuse_what_needs_the_file(dataset: Dataset, options: Options) -> None:
    names_another_time = options.time is not None and not find_name(
        options.time, ["time", dataset.axes.time_name]
    )
    too_late = {
        "--time": names_another_time,
        "--sheet": options.sheet is not None,
        "--channel": options.channel is not None,
        "--every": options.every is not None,
        "--decimal": options.decimal is not None,
        "--encoding": options.encoding is not None and not options.has_layout,
        "--dates": options.dates is not None and not options.where and options.origin is None,
        "--censored": options.censored and "censored" in dataset.suggestions,
    }
    if flag := next((flag for flag, is_late in too_late.items() if is_late), None):
        raise OptionError(
            f"These data are already read, so {flag} comes too late. Give it when the file is read."
        )
