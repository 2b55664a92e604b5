"""The words of a forecast."""

import math
from functools import partial

from verhulst.inference.results.records import Record, axes_from, notes_from
from verhulst.present.cells import (
    interval_header,
    interval_text,
    table_by_series,
)
from verhulst.present.document import Block, Text, note_blocks
from verhulst.present.report_parts import ReportParts
from verhulst.wording import MISSING, date_text, number, plain


def _band_cells(each: Record) -> list[str]:
    lower, upper = (
        -math.inf if each["lower"] is None else each["lower"],
        math.inf if each["upper"] is None else each["upper"],
    )
    error = (upper - lower) / 40
    return [
        number(each["estimate"], error),
        MISSING if each["estimate"] is None else interval_text(lower, upper, error),
    ]


def _reach_cells(each: Record) -> list[str]:
    ends = [
        each.get(f"{name}_date") or (each[name] is not None and plain(each[name], 5))
        for name in ("estimate", "lower", "upper")
    ]
    return [
        plain(each["value"], 10),
        ends[0] or "not expected",
        f"{ends[1]} to {ends[2] or 'never'}" if ends[1] else MISSING,
    ]


def forecast_document(record: Record) -> list[Block]:
    values, reach, backtest, series = (
        record["forecasts"],
        record["reach"],
        record["backtest"],
        record["series"],
    )
    interval = interval_header(record)
    blocks: list[Block] = [
        Text(
            "Forecast of " + (series[0]["series"] if len(series) == 1 else f"{len(series):,} series"),
            "heading",
        )
    ]
    rows = [[each.get("date") or plain(each["time"], 10), *_band_cells(each)] for each in values]
    blocks += table_by_series(["time", "estimate", interval], values, rows, "<")
    blocks += table_by_series(["reaches", "at", interval], reach, [_reach_cells(each) for each in reach], "<")
    rows = [
        [each["method"], str(each["forecasts"]), plain(each["median_error"], 3)]
        + [
            MISSING if each[name] is None else f"{each[name]:.1%}"
            for name in ("median_relative_error", "coverage")
        ]
        for each in backtest
    ]
    blocks += table_by_series(
        ["backtest", "forecasts", "median error", "relative", "band held"], backtest, rows, "<"
    )
    return blocks + note_blocks(notes_from(series[0]["notes"] if len(series) == 1 else record["notes"]))


def time_text(time: float, axes: Record) -> str:
    """A time as a date, or as in "day 24"."""
    return date_text(time, axes_from(axes)) or f"{axes['time_name']} {plain(time, 5)}"


def forecast_lead(record: Record) -> str:
    if len(record["series"]) > 1:
        made = sum(bool(each["fan"]["time"]) for each in record["series"])
        return f"Forecasts were made for {made:,} of {len(record['series']):,} series."
    entry, sentences = record["series"][0], []
    moment, level = partial(time_text, axes=entry["axes"]), f"{record['level'] * 100:g}% interval"
    for row in [each for each in record["forecasts"] if each["estimate"] is not None][-1:]:
        lower = -math.inf if row["lower"] is None else row["lower"]
        upper = math.inf if row["upper"] is None else row["upper"]
        error = (upper - lower) / 4
        sentences.append(
            f"The forecast of {entry['series']} for {moment(row['time'])} is "
            f"{number(row['estimate'], error)} ({level} {interval_text(lower, upper, error)})."
        )
    for row in record["reach"]:
        first, best, last = (row[key] for key in ("lower", "estimate", "upper"))
        threshold = plain(row["value"], 10)
        if best is None:
            sentences.append(f"The series is not expected to cross {threshold}.")
        else:
            ends = [moment(each) if each is not None else "never" for each in (first, last)]
            limits = f" ({level} {ends[0]} to {ends[1]})" * (first is not None)
            sentences.append(f"The curve crosses {threshold} at {moment(best)}{limits}.")
    return " ".join(sentences) or f"No forecast could be made for {entry['series']}."


def forecast_methods(record: Record) -> list[str]:
    """The forecast's own note says how it was made, which differs from series to series."""
    said = [note["message"] for note in record["series"][0]["notes"] if note["code"] == "method"]
    how = said if len(record["series"]) == 1 else ["Each series was forecast from its own past alone."]
    return [f"Forecasts are given with {record['level'] * 100:g}% bands.", *how]


REPORT = ReportParts(lead=forecast_lead, methods=forecast_methods)
