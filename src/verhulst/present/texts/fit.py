"""The documents of one fit and of many."""

import math
from collections import Counter

import numpy as np
import pandas as pd

from verhulst.engine.job import Kind
from verhulst.errors import listing
from verhulst.fitting.status import Status
from verhulst.inference.results.fit_result import FitResult
from verhulst.models.definition import Parameter
from verhulst.models.quantities import MODEL_FREE, describe
from verhulst.models.resolve import resolve_model
from verhulst.present.document import Block, Table, Text, note_blocks
from verhulst.wording import MISSING, date_text, number, p_equals, plain, plus_minus

MOST_ROWS = 24
_WORTH_A_LOOK = {
    "unidentified": "the data leave a parameter open",
    "no-growth": "no better than a constant",
    "too-few-points": "too few points",
    "failed": "no fit",
}


def interval_text(lower: float | None, upper: float | None, error: float | None = None) -> str:
    if lower is None or upper is None or math.isnan(lower):
        return MISSING
    return f"{number(lower, error)} to {number(upper, error)}"


def _meaning(quantity: Parameter, value: float, result: FitResult) -> str:
    unit = result.axes.time_unit
    if quantity.kind == Kind.MOMENT:
        return ", ".join(filter(None, [quantity.meaning, date_text(value, result.axes)]))
    words = {1: unit, -1: f"per {unit[:-1]}"}.get(quantity.unit[0]) if unit else None  # type: ignore[call-overload]
    plain_unit = words and quantity.meaning and quantity.unit in ((1, 0), (-1, 0), (-1, 1))
    return f"{quantity.meaning}, {words}" if plain_unit else quantity.meaning


def quantity_table(result: FitResult, extra_digits: int = 1) -> Table:
    """Values are rounded to their error's second digit, and `extra_digits` more."""
    estimate, reported, model = result.estimate, result.reported, result.estimate.spec.model
    rows = []
    for k, (name, value, error) in enumerate(
        zip(reported.names, reported.values, reported.errors, strict=True)
    ):
        is_parameter = name in model.parameters
        wanted = (name in MODEL_FREE) != estimate.has_curve and (
            math.isfinite(value) or (is_parameter and estimate.has_curve)
        )
        if not wanted or name in estimate.spec.idle:
            continue
        place, (lower, upper) = error / 10**extra_digits, result.limits[k]
        cells = [number(value, place), number(error, place), interval_text(lower, upper, place)]
        if name in estimate.spec.fixed:
            cells = [plain(value, 10), "fixed", ""]
        elif name in result.unidentified:
            cells[0] = "undetermined" if math.isnan(value) else f"({cells[0]})"
        rows.append([name, *cells, _meaning(describe(model, name), value, result)])
    how = result.confidence
    kind = "profile" if estimate.identifiability else "interval" if how.method == "wald" else how.method
    return Table(["", "estimate", "SE", f"{how.level * 100:g}% {kind}", ""], rows, "<>>><")


def fit_document(result: FitResult, extra_digits: int = 1) -> list[Block]:
    estimate, found = result.estimate, result.diagnostics
    model, statistics = estimate.spec.model, estimate.statistics
    title = f"{model.name} ({model.title})" if model.title else model.name
    blocks: list[Block] = [Text(f"{result.series}: {title}; status {estimate.status}", "heading")]
    if not model.typed:
        blocks.append(Text(model.written))
    table = quantity_table(result, extra_digits)
    if table.rows:
        blocks.append(table)
    if estimate.has_curve:
        parts = [
            f"n {statistics.n:.0f}",
            f"{estimate.noise.errors.name} errors",
            f"RSS {plain(statistics.rss, 5)}",
        ]
        if math.isfinite(result.aicc):
            parts.append(f"AICc {result.aicc:.1f}")
        if math.isfinite(found.durbin_watson):
            test = f" ({p_equals(found.durbin_watson_p)})" if math.isfinite(found.durbin_watson_p) else ""
            parts += [f"Durbin–Watson {found.durbin_watson:.2f}{test}", f"{found.runs:.0f} runs"]
        blocks.append(Text(", ".join(parts)))
    return blocks + note_blocks(result.notes)


def notation_document(table: pd.DataFrame | None) -> list[Block]:
    if table is None or table.empty:
        return [
            Text("Other notations are given for one logistic, logistic4 or logistic-pdf fit with status ok.")
        ]
    lines: dict[str, list[str]] = {}
    for row in table.to_dict("records"):
        lines.setdefault(row["source"], []).append(
            f"{row['name']} = {plus_minus(row['estimate'], row['se'], 2)}"
        )
    return [
        Table(["in other notations", ""], [[source, ", ".join(each)] for source, each in lines.items()], "<<")
    ]


def table_document(table: pd.DataFrame, model: str, most_rows: int = MOST_ROWS) -> list[Block]:
    """The table of many fits: how many of each status, the first rows, and which series to look at."""
    counts = Counter(table["status"].value_counts().to_dict())
    tally = ", ".join(f"{count:,} {status}" for status, count in counts.most_common())
    names = [name for name in resolve_model(model).names if f"{name}_se" in table]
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
