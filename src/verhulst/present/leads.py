"""The finding of a result in a sentence or two, with which a report begins."""

import math
from collections import Counter
from functools import partial
from typing import Any

import pandas as pd

from verhulst.engine.job import Kind
from verhulst.errors import listing
from verhulst.fitting.specification import Specification
from verhulst.fitting.status import Status
from verhulst.inference.results.fit_result import FitResult
from verhulst.inference.results.records import Record, axes_from
from verhulst.models.definition import Role
from verhulst.models.quantities import describe
from verhulst.present.fit_text import interval_text
from verhulst.present.landmarks import capacity_name, has_note
from verhulst.wording import date_text, number, p_equals, plain

_MOST_QUOTED = 3


def _by_interest(spec: Specification) -> list[str]:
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
    names = [capacity_name(result), *_by_interest(estimate.spec)]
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


def main_quantities(subject: tuple[Any, pd.DataFrame, Any]) -> list[str]:
    """Two estimated parameters that some series determine."""
    results, table, _ = subject
    spec = results[0].estimate.spec
    names = _by_interest(spec)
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
    return lead + f" Among those, {' and '.join(ranges)}." * bool(ranges)


def relation_lead(record: Record) -> str:
    clauses = [
        f"{'varies' if test['p'] < 1 - record['level'] else 'shows no clear change'} with {test['term']} "
        f"({p_equals(test['p'])})"
        for test in record["tests"]
        if test["p"] is not None
    ]
    if not clauses:
        return ""
    return f"Across {len(record['series']):,} series, {record['response']} {' and '.join(clauses)}."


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
