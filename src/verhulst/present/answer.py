"""The answer of an analysis, as a person would say it."""

import math
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from verhulst.data.dataset import Axes
from verhulst.data.parsing.times import to_date
from verhulst.engine.job import Kind
from verhulst.errors import listing
from verhulst.fitting.choice.measurement import Measurement
from verhulst.fitting.status import Status
from verhulst.inference.analysis.groups import LabelTest
from verhulst.inference.comparison.linear_effects import holm
from verhulst.inference.results.fit_result import FitResult
from verhulst.models.definition import Family, Role
from verhulst.models.named.broods import MOST_BROODS
from verhulst.models.quantities import describe
from verhulst.present.texts.census import census_answer
from verhulst.present.texts.fit import fit_lead
from verhulst.wording import counted, date_text, p_equals, plain

_WAVES = {
    "moths": "flight",
    "butterflies": "flight",
    "cases": "outbreak",
    "deaths": "outbreak",
    "infections": "outbreak",
}
_SUBJECTS = {
    Measurement.TOTALS: "The total",
    Measurement.SHARES: "The share",
    Measurement.COUNTS: "The count",
}
_MOST_TESTS_SAID = 3
_PERCENTILES = ("t10", "t50", "t90")


def rounded(value: float, digits: int = 2) -> str:
    """As people write it: 760 and 32,000,000, with powers of ten only for the vast and the tiny."""
    if not (math.isfinite(value) and 1 <= abs(value) < 1e9):
        return plain(value, digits)
    value = float(f"{value:.{digits}g}")
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else plain(value, digits)


def _to_its_error(value: float, error: float) -> str:
    """Two digits, or up to four where the error is so small."""
    spare = math.floor(math.log10(abs(value) / error)) if 0 < error < abs(value) < math.inf else 0
    return rounded(value, min(max(spare + 1, 2), 4))


def _moment(time: float, error: float, axes: Axes) -> str:
    if axes.thermal is not None:
        date = date_text(time, axes)
        return f"at {time:.0f} degree-days" + (f" ({date})" if date else "")
    if date := date_text(time, axes):
        return f"on {date}" if len(date) == len("2000-01-01") else f"at {date}"
    text = (
        f"{time:.0f}"
        if not error < 0.1 and (abs(time) >= 10 or error >= 1)
        else plain(time, 3 + 2 * (abs(time) > 1000))
    )
    if axes.time_unit == "years" and abs(time) > 1000:
        return f"in {time:.0f}"
    if axes.time_unit in ("days", "weeks", "years"):
        return f"{'on' if axes.time_unit == 'days' else 'in'} {axes.time_unit[:-1]} {text}"
    return f"at {text} {axes.time_unit}" if axes.time_unit else f"at {axes.time_name} {text}"


class _Words:
    """One fit's quantities as parts of a sentence. Each is empty where the data do not determine it."""

    def __init__(self, result: FitResult) -> None:
        self.result, self.unit = result, result.axes.time_unit

    def has(self, *names: str) -> bool:
        return all(math.isfinite(sum(self.result.reported.of(name))) for name in names)

    def size(self, name: str) -> str:
        value, error = self.result.reported.of(name)
        if self.result.estimate.spec.errors.is_share or self.result.estimate.noise.errors.is_share:
            return f"{_to_its_error(100 * value, 100 * error)}%"
        return _to_its_error(value, error)

    def span(self, name: str) -> str:
        unit = "degree-days" if self.result.axes.thermal else self.unit or "units of time"
        return f"{_to_its_error(*self.result.reported.of(name))} {unit}"

    def rate(self, name: str) -> str:
        per = self.unit[:-1] if self.unit else "unit of time"
        return f"{_to_its_error(*self.result.reported.of(name))} per {per}"

    def moment(self, name: str) -> str:
        return _moment(*self.result.reported.of(name), self.result.axes)


def _peak(words: _Words, hints: str) -> str:
    noun = next(
        (noun for noun in _WAVES if re.search(rf"(?<![a-z]){noun}(?![a-z])", hints, re.IGNORECASE)), ""
    )
    size = f" at about {words.size('N_max')} {noun}".rstrip() if words.has("N_max") else ""
    if size and words.result.estimate.points.exposure is not None and not size.endswith("%"):
        size += " per unit of effort"
    for base in words.result.estimate.spec.model.names_of(Role.BASELINE):
        if size and words.has(base) and words.result.reported.of(base)[0] > 0:
            size += f" above a base of {words.size(base)}"
    lasted = f", and lasted {words.span('duration')}" if words.has("duration") else ""
    is_seen = not any(note.code == "peak-not-seen" for note in words.result.notes)
    verb = "peaked" if is_seen else "would peak, by this curve alone,"
    return (
        f"The {_WAVES.get(noun, 'population')} {verb}{size} "
        f"{words.moment('t_max')}{lasted if is_seen else ''}."
    )


def _broods(words: _Words) -> str:
    reported = words.result.reported
    numbers = [k for k in range(1, MOST_BROODS + 1) if words.has(f"t_max_{k}", f"share_{k}")]
    peaks = [f"{reported.of(f'share_{k}')[0]:.0%} peaking {words.moment(f't_max_{k}')}" for k in numbers]
    if len(peaks) < max(reported.of("broods")[0], 2):
        return ""
    return f"There were {len(peaks)} broods: {', '.join(peaks[:-1])}, and {peaks[-1]}."


def _rise(words: _Words, subject: str) -> str:
    fitted, codes = words.result.fitted, {note.code for note in words.result.notes}
    halfway = f" half-way {words.moment('t50')}" if words.has("t50") else ""
    if abs(fitted[-1]) < abs(fitted[0]):
        return f"{subject} fell from about {words.size('K')}" + (f", and was{halfway}." if halfway else ".")
    if "plateau-not-seen" in codes:
        return (
            f"{subject} is still rising. It would level off at about {words.size('K')}, by this curve alone."
        )
    return f"{subject} levelled off at about {words.size('K')}" + (f", and was{halfway}." if halfway else ".")


def _growth(words: _Words, top: str) -> str:
    lag = (
        f" after a lag of {words.span('lag')}"
        if words.has("lag") and words.result.reported.of("lag")[0] > 0
        else ""
    )
    reached = f", and reached about {words.size(top)}" if words.has(top) else ""
    return f"The culture doubled every {words.span('doubling_time')} at its fastest{lag}{reached}."


def answer_of_one(result: FitResult, measurement: Measurement, leading: Sequence[str], hints: str) -> str:
    """`hints` are words, such as headers, that may say what was counted."""
    words, model = _Words(result), result.estimate.spec.model
    subject = _SUBJECTS.get(measurement, "The population")
    if result.estimate.has_curve and model.is_stepwise:
        return census_answer(result) or fit_lead(result)
    if not result.estimate.has_curve or model.typed:
        return fit_lead(result)
    if "mu_max" in leading and words.has("doubling_time"):
        return _growth(words, "y_max" if "y_max" in leading else "K")
    if model.traits.has_broods and (broods := _broods(words)):
        return broods
    if "N_max" in leading and words.has("t_max"):
        return _peak(words, hints)
    if "max_rate" in leading and words.has("K"):
        return _rise(words, subject)
    if model.traits.limit_of and words.has("doubling_time"):
        doubling, error = result.reported.of("doubling_time")
        every = f"{_to_its_error(abs(doubling), error)} {words.unit or 'units of time'}"
        return (
            f"{subject} {'doubled' if doubling > 0 else 'halved'} every {every}, with no sign yet of a limit."
        )
    if model.family is Family.S_SHAPED and "K" in result.unidentified:
        return f"{subject} has not levelled off, and the data cannot say where it will."
    return fit_lead(result)


def answer_of_many(
    first: FitResult,
    table: pd.DataFrame,
    leading: Sequence[str],
    tests: Sequence[LabelTest],
    pooled: bool = False,
) -> str:
    counts = Counter(table["status"].value_counts().to_dict())
    good = table[table["status"] == Status.OK]
    others = listing(f"{count:,} {status}" for status, count in counts.most_common() if status != Status.OK)
    answer = (
        f"{len(good):,} of {len(table):,} series are well described ({others})."
        if others
        else f"All {len(table):,} series are well described."
    )
    if pooled:
        answer = f"The {len(table):,} series were pooled in one model."
    names = [name for name in leading if name in good and good[name].notna().any()]
    if typical := [_typical(first, table, name) for name in names[:2]]:
        sentence = " and ".join(typical)
        answer += f" {sentence[0].upper()}{sentence[1:]}."
    if {"N_max", *_PERCENTILES} <= set(names):
        first_tenth, half, most = (_texts(first, table, name)[0] for name in _PERCENTILES)
        answer += f" Typically 10% of the season is over by {first_tenth}, 50% by {half} and 90% by {most}."
    return f"{answer} {_differences(tests, first.confidence.level)}".strip()


def _texts(first: FitResult, table: pd.DataFrame, name: str) -> list[str]:
    """The median, the least and the greatest, among the series that are well described."""
    figures = np.quantile(table.loc[table["status"] == Status.OK, name].dropna(), [0.5, 0, 1])
    if describe(first.estimate.spec.model, name).kind != Kind.MOMENT:
        return [rounded(each, 3) for each in figures]
    if first.axes.thermal is not None:
        return [f"{figures[0]:.0f} degree-days", f"{figures[1]:.0f}", f"{figures[2]:.0f}"]
    is_dated = _share_origin(table, name, first)
    if not is_dated and _are_seasons(table, name, first.axes):
        return [f"{date.day} {date:%B}" for each in figures if (date := to_date(each, first.axes))]
    return [(date_text(each, first.axes) if is_dated else None) or plain(each, 4) for each in figures]


def _typical(first: FitResult, table: pd.DataFrame, name: str) -> str:
    quantity = describe(first.estimate.spec.model, name)
    meaning = quantity.meaning.split(",")[0] or "value"
    middle, low, high = _texts(first, table, name)
    unit = "degree-days" if first.axes.thermal else first.axes.time_unit
    if unit and quantity.unit == (-1, 0):
        middle += f" per {unit[:-1]}"
    elif unit and quantity.unit == (1, 0) and quantity.kind != Kind.MOMENT:
        middle += f" {unit}"
    return f"the {meaning} ({name}) is typically {middle} ({low} to {high})"


def _are_seasons(table: pd.DataFrame, name: str, axes: Axes) -> bool:
    """Whether every series counts its days from the same day of some year."""
    if axes.origin is None or axes.time_unit != "days":
        return False
    known = table[table[f"{name}_date"].notna()]
    origins = pd.to_datetime(known[f"{name}_date"]) - pd.to_timedelta(np.floor(known[name].round(5)), "D")
    return len(known) > 0 and bool((origins.dt.strftime("%m-%d") == f"{axes.origin:%m-%d}").all())


def _share_origin(table: pd.DataFrame, name: str, first: FitResult) -> bool:
    """Whether a time means the same date in every series."""
    dated = table.get(f"{name}_date")
    known = table[name].notna()
    return dated is not None and all(
        date_text(time, first.axes) == date
        for time, date in zip(table[name][known][:200], dated[known][:200], strict=True)
    )


def _differences(tests: Sequence[LabelTest], level: float) -> str:
    """Only what stands once the number of tests is allowed for."""
    tests = [each for each in tests if math.isfinite(each.test.p)]
    if not tests:
        return ""
    clear = [
        each for each, p in zip(tests, holm([each.test.p for each in tests]), strict=True) if p < 1 - level
    ]
    if not clear and (best := min(tests, key=lambda each: each.test.p)).test.p < 1 - level:
        return (
            f"The strongest sign is that {_change(best)}, which among {counted(len(tests), 'test')} may "
            "be chance."
        )
    if not clear:
        terms = listing(dict.fromkeys(each.term for each in tests))
        return f"Nothing changes clearly with {terms}, over {counted(len(tests), 'test')}."
    # For each label, the first of the leading quantities that it changes.
    firsts: dict[str, LabelTest] = {}
    for each in clear:
        firsts.setdefault(each.term, each)
    return "; ".join(map(_change, list(firsts.values())[:_MOST_TESTS_SAID])) + "."


def _change(tested: LabelTest) -> str:
    verb = "differs" if tested.slope is None else "rises" if tested.slope > 0 else "falls"
    return f"{tested.quantity} {verb} with {tested.term} ({p_equals(tested.test.p)})"
