"""The words of one fit."""

import math
from functools import partial

import pandas as pd

from verhulst.engine.job import Kind
from verhulst.errors import listing
from verhulst.fitting.specification import Specification
from verhulst.fitting.status import Status
from verhulst.inference.results.fit_result import FitResult
from verhulst.models.definition import Parameter, Role
from verhulst.models.quantities import MODEL_FREE, describe
from verhulst.present.cells import (
    interval_text,
)
from verhulst.present.document import Block, Table, Text, note_blocks
from verhulst.present.landmarks import capacity_name, has_note
from verhulst.present.methods import fitting_sentences
from verhulst.present.report_parts import ReportParts
from verhulst.present.texts.broods import is_worth_a_row
from verhulst.wording import date_text, number, p_equals, plain, plus_minus

_MOST_QUOTED = 3


def meaning_of(quantity: Parameter, value: float, result: FitResult) -> str:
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
        if not wanted or name in estimate.spec.idle or not is_worth_a_row(result, name):
            continue
        place, (lower, upper) = error / 10**extra_digits, result.limits[k]
        cells = [number(value, place), number(error, place), interval_text(lower, upper, place)]
        if name in estimate.spec.fixed:
            cells = [plain(value, 10), "fixed", ""]
        elif name == "broods" and model.traits.has_broods:
            cells = [plain(value), "", ""]
        elif name in result.unidentified:
            cells[0] = "undetermined" if math.isnan(value) else f"({cells[0]})"
        rows.append([name, *cells, meaning_of(describe(model, name), value, result)])
    how = result.confidence
    kind = (
        "profile" if estimate.identifiability else "interval" if how.method in ("wald", "log") else how.method
    )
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


def by_interest(spec: Specification) -> list[str]:
    """The estimated parameters, with baselines and first values last."""
    names = [spec.model.names[j] for j in spec.free]
    return sorted(
        names, key=lambda name: spec.model.parameters[name].role in (Role.BASELINE, Role.FIRST_VALUE)
    )


def _quoted(result: FitResult, name: str) -> str:
    (value, error), about = result.reported.of(name), describe(result.estimate.spec.model, name)
    lower, upper = result.limits[result.reported.names.index(name)]
    figure, limits = number(value, error), interval_text(lower, upper, error)
    if (
        about.kind == Kind.MOMENT
        and (dates := [date_text(each, result.axes) for each in (value, lower, upper)])[0]
    ):
        figure, limits = str(dates[0]), f"{dates[1] or '-∞'} to {dates[2] or '∞'}"
    unit = result.axes.time_unit
    figure += f" per {unit[:-1]}" if unit and about.unit == (-1, 0) else ""
    subject = f"the {about.meaning} ({name})" if about.meaning.replace(" ", "").isalpha() else name
    return f"{subject} is {figure} ({limits})"


def fit_lead(result: FitResult) -> str:
    estimate, model = result.estimate, result.estimate.spec.model
    what = f"{model.name} curve" if not model.typed else f"model {model.name}"
    count = f"{len(estimate.points.time):,} points of {result.series}"
    if not estimate.has_curve:
        return {
            Status.NO_GROWTH: f"The {count} show no growth: the {what} fits no better than a constant.",
            Status.TOO_FEW_POINTS: f"The {count} are too few to fit the {what}.",
        }.get(estimate.status, f"The {what} could not be fitted to the {count}.")
    lead = f"The {what} was fitted to the {count}"
    names = [capacity_name(result), *by_interest(estimate.spec)]
    if result.unidentified:
        lead += f", but they do not determine {listing(result.unidentified)}"
    elif has_note(result, "plateau-not-seen"):
        lead += ", but the plateau has not been seen, so the capacity is an extrapolation"
        names = [name for name in names if name not in model.names_of(Role.CAPACITY)]
    known = [
        name
        for name in dict.fromkeys(names)
        if name and name not in estimate.spec.held and math.isfinite(result.reported.of(name)[1])
    ]
    if not known:
        return lead + "."
    *others, last = (_quoted(result, name) for name in known[:_MOST_QUOTED])
    figures = " and ".join(filter(None, [", ".join(others), last]))
    return f"{lead}. With {result.confidence.level * 100:g}% intervals, {figures}."


def fit_methods(result: FitResult) -> list[str]:
    estimate = result.estimate
    sentences = fitting_sentences(result, f"{len(estimate.points.time):,} observations")
    if not estimate.has_curve:
        return [*sentences[:-1], f"The outcome was {estimate.status}, so no parameters are reported."]
    if estimate.identifiability is not None:
        sentences[-1] = (
            "As some parameters were not determined, the parameters' ranges are by profile likelihood."
        )
    errors = estimate.spec.errors
    if errors.selects:
        sentences.insert(1, "The error model was chosen from the data.")
    if errors.selects or estimate.noise.covariance.decay_rate:
        sentences.append(f"The fit took {estimate.noise.errors.described(estimate)}.")
    return sentences


REPORT = ReportParts(
    lambda result: f"Fit of {result.series}", fit_lead, fit_methods, partial(fit_document, extra_digits=0)
)
