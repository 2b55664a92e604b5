"""The table of every series, with labels and units, for the page to sort and filter."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import verhulst as vh
from verhulst.present.units import meaning_of, unit_of
from verhulst.wording import MISSING, number, plain, plus_minus

# A browser lays out this many rows in about a second.
_MOST_ROWS = 2000


@dataclass(frozen=True)
class Heading:
    name: str
    help: str
    unit: str = ""
    is_number: bool = False


@dataclass(frozen=True)
class Row:
    series: str
    cells: Sequence[tuple[str, float | None]]
    """Each one's text and, for a number, what it sorts by."""
    is_out: bool = False


@dataclass(frozen=True)
class SeriesTable:
    headings: Sequence[Heading]
    rows: Sequence[Row]
    unlisted: int


def _cell(row: dict[Any, Any], name: str) -> tuple[str, float | None]:
    value, error, date = row[name], row[f"{name}_se"], row.get(f"{name}_date")
    if not math.isfinite(value):
        return MISSING, None
    if not error >= 0:
        return f"({plain(value)})", value
    if isinstance(date, str):
        return f"{date} ± {number(error, digits=2)}", value
    return plus_minus(value, error), value


def series_table(fits: vh.Fits, quantities: Sequence[str]) -> SeriesTable:
    table, first = fits._estimates_table, fits[0]._result
    model, warnings = first.estimate.spec.model, table.columns[-1]
    # The labels stand between the series' name and the model's.
    labels = [
        str(name)
        for name in table.columns[1 : 1 + len(first.labels)]
        if not table[name].astype(str).equals(table["series"].astype(str))
    ]
    headings = [
        Heading("series", "A well, site or individual. Click its name to open it."),
        *(Heading(name, "A label of the series.") for name in labels),
        Heading("status", "ok, or why there is no curve to trust."),
        *(
            Heading(
                name,
                f"{meaning_of(model, name)} ± its standard error.",
                unit_of(model, name, first.axes),
                True,
            )
            for name in quantities
        ),
        Heading("warnings", "What to doubt. Open the series to read it in full."),
    ]
    rows = [
        Row(
            str(row["series"]),
            [
                *((str(row[name]), None) for name in (*labels, "status")),
                *(_cell(row, name) for name in quantities),
                (" ".join(code for code in row[warnings].split() if code != row["status"]), None),
            ],
        )
        for row in table.head(_MOST_ROWS).to_dict("records")
    ]
    for aside in fits._call.left_out:
        if aside.is_whole:
            cells = [("left out" if each.name == "status" else "", None) for each in headings[1:]]
            rows.insert(aside.place, Row(aside.series, cells, is_out=True))
    return SeriesTable(headings, rows, max(0, len(table) - _MOST_ROWS))
