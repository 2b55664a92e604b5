"""The words of many fits."""

import math
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from verhulst.errors import listing
from verhulst.fitting.status import Status
from verhulst.models.named.smooth import LEADING
from verhulst.models.resolve import resolve_model
from verhulst.present.cells import (
    MOST_ROWS,
)
from verhulst.present.document import Block, Table, Text, note_blocks
from verhulst.present.methods import fitting_sentences
from verhulst.present.report_parts import ReportParts
from verhulst.present.texts.broods import leading_columns
from verhulst.present.texts.fit import by_interest
from verhulst.wording import number, plain, plus_minus

_MOST_REPORTED = 1536

_WORTH_A_LOOK = {
    "unidentified": "the data leave a parameter open",
    "no-growth": "no better than a constant",
    "too-few-points": "too few points",
    "failed": "no fit",
}


def table_document(table: pd.DataFrame, model: str, most_rows: int = MOST_ROWS) -> list[Block]:
    """The table of many fits: how many of each status, the first rows, and which series to look at."""
    counts = Counter(table["status"].value_counts().to_dict())
    tally = ", ".join(f"{count:,} {status}" for status, count in counts.most_common())
    resolved = resolve_model(model)
    names = [
        name for name in (LEADING if resolved.is_model_free else resolved.names) if f"{name}_se" in table
    ]
    names = leading_columns(table) if resolved.traits.has_broods else names
    shown = table.head(most_rows if len(table) <= most_rows else most_rows // 2)
    rows = [
        [
            str(row["series"]),
            row["status"],
            *(_cell(row[name], row[f"{name}_se"], row["status"]) for name in names),
        ]
        for row in shown.to_dict("records")
    ]
    blocks: list[Block] = [
        Text(f"{len(table):,} series, {model}: {tally}", "heading"),
        Table(["series", "status", *names], rows, "<<"),
    ]
    if len(shown) < len(table):
        blocks.append(
            Text(
                f"... and {len(table) - len(shown):,} more. "
                "--output FILE.csv writes them all, and FILE.xlsx their warnings too; "
                "--series NAME shows one in full."
            )
        )
    for status, meaning in _WORTH_A_LOOK.items():
        if counts[status]:
            which = table["series"].to_numpy()[np.flatnonzero(table["status"] == status)]
            blocks.append(Text(f"{status} ({meaning}): {listing(which, 10)}.", "warning"))
    return blocks


def _cell(value: float, error: float, status: str) -> str:
    is_open = status == Status.UNIDENTIFIED and math.isnan(error) and not math.isnan(value)
    return f"({plain(value)})" if is_open else plus_minus(value, error)


def main_quantities(subject: tuple[Any, pd.DataFrame, Any]) -> list[str]:
    """Two estimated parameters that some series determine."""
    results, table, _ = subject
    spec = results[0].estimate.spec
    names = by_interest(spec)
    return [name for name in names if f"{name}_se" in table and table[f"{name}_se"].notna().any()][:2]


def fits_lead(subject: tuple[Any, pd.DataFrame, Any]) -> str:
    table = subject[1]
    good, counts = table[table["status"] == "ok"], Counter(table["status"].value_counts().to_dict())
    others = listing(f"{count:,} {status}" for status, count in counts.most_common() if status != Status.OK)
    lead = (
        f"The model {table['model'].iloc[0]} was fitted to {len(table):,} series, and the data determine it "
    )
    lead += f"in {len(good):,} of them ({others})." if others else "in all of them."
    ranges = [
        f"{name} runs from {number(good[name].min(), digits=3)} to {number(good[name].max(), digits=3)} "
        f"(median {number(good[name].median(), digits=3)})"
        for name in (main_quantities(subject) if len(good) > 1 else ())
    ]
    return f"{lead} Among those, {' and '.join(ranges)}." if ranges else lead


def fits_methods(subject: tuple[Any, Any, Any]) -> list[str]:
    results = subject[0]
    sentences = fitting_sentences(results[0], f"each of {len(results):,} series", to_many=True)
    if results[0].confidence.method == "wald":
        sentences[-1] = "Estimates are given with their standard errors."
    return [*sentences, "No rate is reported for a series whose curve was no better than a constant."]


def _every_row(subject: tuple[Any, Any, Any]) -> list[Block]:
    _, table, notes = subject
    most = _MOST_REPORTED if len(table) <= _MOST_REPORTED else 48
    return table_document(table, table["model"].iloc[0], most) + note_blocks(notes)


def _with_heat_maps(subject: tuple[Any, Any, Any]) -> list[dict[str, Any]]:
    # Late, since printing a table should not wait for Matplotlib.
    from verhulst.present.plots.parts.mosaic import Mosaic

    mosaic = Mosaic.of(subject[1]["series"])
    names = main_quantities(subject) if mosaic is not None and mosaic.is_plate else []
    return [{}, *({"quantity": name} for name in names)]


REPORT = ReportParts(
    lambda subject: f"Fits of {len(subject[1]):,} series",
    fits_lead,
    fits_methods,
    _every_row,
    _with_heat_maps,
)
