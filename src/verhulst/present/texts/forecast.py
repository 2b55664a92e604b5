"""The words of a forecast."""

import math
from collections.abc import Iterator, Sequence

from verhulst.data.dataset import Axes
from verhulst.inference.forecasting.numerals import written
from verhulst.inference.forecasting.record import Crossing, Forecasts, SeriesForecast
from verhulst.inference.results.records import Record, axes_from
from verhulst.present.cells import cut_table
from verhulst.present.document import Block, Text, note_blocks
from verhulst.present.report_parts import ReportParts
from verhulst.wording import MISSING, date_text, plain

# A table's figures are told to about this share of the band's width, and a sentence's to this.
_IN_TABLES, _IN_SENTENCES = 1 / 40, 1 / 4

Row = tuple[str, list[str]]
"""A series' name, and its cells."""


def forecast_document(forecasts: Forecasts) -> list[Block]:
    series, interval = forecasts.series, _interval(forecasts)
    named = series[0].name if len(series) == 1 else f"{len(series):,} series"
    reach = [(each.name, _crossing_cells(each.reach, each.axes)) for each in series if each.reach]
    below = [(each.name, _crossing_cells(each.below, each.axes)) for each in series if each.below]
    values = [row for each in series for row in _value_rows(each)]
    trials = [row for each in series for row in _trial_rows(each)]
    return [
        Text(f"Forecast of {named}", "heading"),
        *_table(forecasts, ["reaches", "at", interval], reach),
        *_table(forecasts, ["falls below", "at", interval], below),
        *_table(forecasts, ["time", "estimate", interval], values),
        *_table(forecasts, ["backtest", "forecasts", "median error", "relative", "band held"], trials),
        *note_blocks(forecasts.notes),
    ]


def _interval(forecasts: Forecasts) -> str:
    return f"{forecasts.level * 100:g}% interval"


def _table(forecasts: Forecasts, header: list[str], rows: Sequence[Row]) -> list[Block]:
    if len(forecasts.series) == 1:
        return cut_table(header, [cells for _, cells in rows], "<")
    return cut_table(["series", *header], [[name, *cells] for name, cells in rows], "<<")


def _figures(series: SeriesForecast, band: Sequence[float], fineness: float) -> tuple[str, str]:
    """The estimate and its interval, as whole numbers where the data are."""
    if math.isnan(band[0]):
        return MISSING, MISSING
    whole = not (series.value % 1).any()
    estimate, lower, upper = (written(each, fineness * (band[2] - band[1]), whole) for each in band)
    return estimate, f"{lower} to {upper}"


def _value_rows(series: SeriesForecast) -> Iterator[Row]:
    for time, *band in series.asked.rows():
        yield (
            series.name,
            [date_text(time, series.axes) or plain(time, 10), *_figures(series, band, _IN_TABLES)],
        )


def _crossing_cells(crossing: Crossing, axes: Axes) -> list[str]:
    def moment(time: float, never: str) -> str:
        return never if math.isinf(time) else date_text(time, axes) or plain(time, 5)

    limits = f"{moment(crossing.lower, '')} to {moment(crossing.upper, 'never')}"
    return [
        written(crossing.value),
        moment(crossing.estimate, "not expected"),
        MISSING if math.isinf(crossing.lower) else limits,
    ]


def _trial_rows(series: SeriesForecast) -> Iterator[Row]:
    for trial in series.backtest:
        shares = [
            MISSING if each is None else f"{each:.1%}"
            for each in (trial.median_relative_error, trial.coverage)
        ]
        error = written(float(f"{trial.median_error:.3g}"))
        yield series.name, [trial.method, str(trial.forecasts), error, *shares]


def time_text(time: float, axes: Record) -> str:
    """As `_moment`, for the axes of a result's JSON."""
    return _moment(time, axes_from(axes))


def _moment(time: float, axes: Axes) -> str:
    """A time as a date, or as in "day 24"."""
    if math.isinf(time):
        return "never"
    return date_text(time, axes) or f"{axes.time_name} {plain(time, 5)}"


def _crossing_sentence(crossing: Crossing, verbs: tuple[str, str], axes: Axes, interval: str) -> str:
    threshold = written(crossing.value)
    if math.isinf(crossing.estimate):
        return f"The series is not expected to {verbs[0]} {threshold}."
    best, first, last = (_moment(each, axes) for each in (crossing.estimate, crossing.lower, crossing.upper))
    limits = "" if math.isinf(crossing.lower) else f" ({interval} {first} to {last})"
    return f"The series {verbs[1]} {threshold} at {best}{limits}."


def forecast_lead(forecasts: Forecasts) -> str:
    if len(forecasts.series) > 1:
        made = sum(each.was_made for each in forecasts.series)
        return f"Forecasts were made for {made:,} of {len(forecasts.series):,} series."
    series, interval = forecasts.series[0], _interval(forecasts)
    crossings = [(series.reach, ("cross", "crosses")), (series.below, ("fall below", "falls below"))]
    sentences = [_crossing_sentence(each, verbs, series.axes, interval) for each, verbs in crossings if each]
    for time, *band in [row for row in series.asked.rows() if not math.isnan(row[1])][-1:]:
        estimate, limits = _figures(series, band, _IN_SENTENCES)
        sentences.append(
            f"The forecast of {series.name} for {_moment(time, series.axes)} is {estimate} ({interval} "
            f"{limits})."
        )
    return " ".join(sentences) or f"No forecast could be made for {series.name}."


def forecast_methods(forecasts: Forecasts) -> list[str]:
    """A lone series' own note says how its forecast was made, which differs from series to series."""
    if len(forecasts.series) == 1:
        how = [note.message for note in forecasts.notes if note.code == "method"]
    elif any(note.code == "method" for each in forecasts.series for note in each.notes):
        how = ["Each series was forecast from its own past, and banded by the misses of them all."]
    else:
        how = ["Each series was forecast from its own past alone."]
    return [f"Forecasts are given with {forecasts.level * 100:g}% bands.", *how]


REPORT = ReportParts(lead=forecast_lead, methods=forecast_methods)
