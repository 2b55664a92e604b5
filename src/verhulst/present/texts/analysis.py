"""The words of an analysis: the answer, what matters, what to doubt, and what was chosen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from verhulst.engine.job import Kind
from verhulst.inference.analysis.findings import Findings
from verhulst.inference.analysis.groups import Group, LabelTest, Mean, reference_of
from verhulst.inference.pooling.result import PooledResult
from verhulst.inference.results.fit_result import FitResult
from verhulst.inference.results.fit_results import FitResults
from verhulst.models.quantities import describe
from verhulst.notes import Note, is_warning
from verhulst.present.cells import MOST_ROWS, cut_table, interval_text
from verhulst.present.document import Block, Table, Text, note_blocks
from verhulst.present.report_parts import ReportParts
from verhulst.present.texts.doses import DOSE_METHOD, dose_sentence
from verhulst.present.texts.fit import fit_methods, meaning_of
from verhulst.present.texts.fits import fits_methods
from verhulst.present.texts.pooled import pooled_methods
from verhulst.wording import MISSING, counted, date_text, number, plain, plus_minus, probability

_MOST_WARNINGS = 3
# So many quantities fit across a screen, and a report lists the series of the largest plate.
_MOST_ACROSS, _MOST_REPORTED = 4, 1536


@dataclass(frozen=True)
class AnalysisSubject:
    findings: Findings
    results: FitResults | Sequence[FitResult]
    table: pd.DataFrame
    """Of the fits, without limits."""
    pooled: PooledResult | None = None

    @property
    def of_fits(self) -> tuple[FitResults | Sequence[FitResult], pd.DataFrame, tuple[Note, ...]]:
        return self.results, self.table, self.findings.notes


def _quantities(result: FitResult, leading: Sequence[str]) -> list[Block]:
    rows, model = [], result.estimate.spec.model
    for name in [name for name in leading if name in result.reported.names]:
        (value, error), about = result.reported.of(name), describe(model, name)
        lower, upper = result.limits[result.reported.names.index(name)]
        if math.isnan(value) and math.isnan(lower) and not result.unidentified:
            continue
        cells = [
            "undetermined" if math.isnan(value) else number(value, error),
            interval_text(lower, upper, error),
        ]
        meaning = meaning_of(about, value, result)
        if name in result.estimate.spec.fixed:
            cells = [plain(value, 10), "fixed"]
        elif name in result.unidentified and not math.isnan(value):
            cells[0] = f"({cells[0]})"
        elif about.kind == Kind.MOMENT and all(
            dates := [date_text(end, result.axes) for end in (lower, upper)]
        ):
            meaning += f" ({dates[0]} to {dates[1]})"
        rows.append([name, *cells, meaning])
    header = ["", "estimate", f"{result.confidence.level * 100:g}% interval", ""]
    return [Table(header, rows, "<>><")] if rows else []


def _mean_cell(mean: Mean) -> str:
    if math.isnan(mean.se):
        return number(mean.estimate, digits=3)
    # One digit of the error is enough beside the interval itself.
    place = 10 * mean.se
    return f"{number(mean.estimate, place)} ({interval_text(mean.lower, mean.upper, place)})"


def _count_cell(group: Group) -> str:
    """A culture that did not grow has a rate, of zero, but no doubling time."""
    grew = (
        group.means["doubling_time"].n
        if {"mu_max", "y_max", "doubling_time"} <= group.means.keys()
        else group.n
    )
    return str(group.n) if grew == group.n else f"{group.n}, {grew or 'none'} grew"


def _groups(groups: Sequence[Group], names: Sequence[str], level: float, pooled: bool) -> list[Block]:
    if not groups:
        return []
    rows = [
        [*own.labels.values(), _count_cell(own), *(_mean_cell(own.means[name]) for name in names)]
        for own in groups
    ]
    by, tested = list(groups[0].labels), []
    if any(math.isfinite(own.p) for own in groups):
        reference = next(iter(groups[reference_of(groups)].labels.values()))
        tested = [f"p, {names[0]} as in {reference}"]
        rows = [[*row, probability(own.p)] for row, own in zip(rows, groups, strict=True)]
    what = "The typical curve" if pooled else "Means over the series"
    caption = Text(f"{what} of each group, with {level * 100:g}% intervals", "heading")
    return [caption, *cut_table([*by, "n", *names, *tested], rows, "<" * len(by))]


def _tests(tests: Sequence[LabelTest], leading: Sequence[str]) -> list[Block]:
    found = {(each.term, each.quantity): each for each in tests}
    names = [name for name in leading if any(each.quantity == name for each in tests)]
    rows = [
        [
            term,
            *(probability(found[term, name].test.p) if (term, name) in found else MISSING for name in names),
        ]
        for term in dict.fromkeys(each.term for each in tests)
    ]
    return [Table(["p of no change with", *names], rows, "<")] if rows else []


def _series(
    table: pd.DataFrame, names: Sequence[str], labels: Sequence[str], most: int, in_degree_days: bool
) -> list[Block]:
    shown = table.head(most if len(table) <= most else most // 2)

    def cell(row: dict[str, object], name: str) -> str:
        date, value, error = row.get(f"{name}_date"), row[name], row[f"{name}_se"]
        assert isinstance(value, float)
        assert isinstance(error, float)
        if isinstance(date, str) and error > 0 and in_degree_days:
            return f"{plus_minus(value, error)} ({date[5:]})"
        if isinstance(date, str) and error > 0:
            return f"{date} ± {number(error, digits=2)}"
        return plus_minus(value, error) if error >= 0 or math.isnan(value) else f"({plain(value)})"

    rows = [
        [
            str(row["series"]),
            *(str(row[each]) for each in labels),
            str(row["status"]),
            *(cell(row, name) for name in names),
        ]
        for row in ({str(key): own for key, own in each.items()} for each in shown.to_dict("records"))
    ]
    blocks: list[Block] = [Table(["series", *labels, "status", *names], rows, "<" * (2 + len(labels)))]
    if len(shown) < len(table):
        more = f"... and {len(table) - len(shown):,} more."
        blocks.append(
            Text(f"{more} --output FILE.xlsx writes them all, and --series NAME shows one in full.")
        )
    return blocks


def _warnings(notes: Sequence[Note], most: int | None) -> list[Block]:
    warnings = [note for note in notes if is_warning(note)]
    blocks = note_blocks(warnings[:most])
    if most is not None and len(warnings) > most:
        blocks.append(Text(f"--report FILE.html has {counted(len(warnings) - most, 'lesser warning')} too."))
    return blocks


def analysis_document(subject: AnalysisSubject, in_full: bool = False) -> list[Block]:
    findings, first = subject.findings, subject.results[0]
    blocks: list[Block] = [] if in_full else [Text(findings.answer, "heading")]
    if len(subject.results) == 1:
        blocks += _quantities(first, findings.leading)
    else:
        names = [name for name in findings.leading if f"{name}_se" in subject.table]
        labels = [
            name
            for name in first.labels
            if name in subject.table and not subject.table[name].equals(subject.table["series"])
        ]
        blocks += [
            Text(dose_sentence(each.label, each.group, each.ec50, each.mic)) for each in findings.doses
        ]
        blocks += _groups(
            findings.groups,
            names if in_full else names[: _MOST_ACROSS - 1],
            first.confidence.level,
            subject.pooled is not None,
        )
        blocks += _tests(findings.tests, findings.leading)
        if in_full:
            blocks += _series(subject.table, names, labels, _MOST_REPORTED, first.axes.thermal is not None)
        elif not findings.groups:
            blocks += _series(
                subject.table, names[:_MOST_ACROSS], (), MOST_ROWS, first.axes.thermal is not None
            )
        elif first.estimate.spec.model.is_model_free:
            by = [name for name in findings.groups[0].labels if name in labels]
            is_unlabelled = (subject.table[by] == "").all(axis=1).to_numpy()
            wells = subject.table.iloc[is_unlabelled.argsort(kind="stable")]
            blocks += _series(wells, names[: _MOST_ACROSS - 1], by, MOST_ROWS, first.axes.thermal is not None)
        else:
            blocks.append(
                Text("--output FILE.xlsx writes every series, and --series NAME shows one in full.")
            )
    blocks += _warnings(findings.notes, None if in_full else _MOST_WARNINGS)
    blocks.append(Text(" ".join(note.message for note in findings.notes if not is_warning(note))))
    return [*blocks, Text(findings.command, "command")]


def _methods(subject: AnalysisSubject) -> list[str]:
    if subject.pooled is not None:
        return [*pooled_methods(subject.pooled), "Derived quantities were tested by the delta method."]
    sentences = (
        fit_methods(subject.results[0]) if len(subject.results) == 1 else fits_methods(subject.of_fits)
    )
    if subject.findings.tests:
        right = subject.findings.tests[0].formula.partition("~")[2].strip()
        sentences.append(
            f"With the series as the unit of replication, each quantity was regressed on {right}, "
            "weighted by "
            "the inverse of its own variance plus that between series, and terms were tested by Knapp and "
            "Hartung's F."
        )
    return [*sentences, DOSE_METHOD] if subject.findings.doses else sentences


REPORT = ReportParts(
    lambda subject: (
        f"Analysis of {subject.results[0].series}"
        if len(subject.results) == 1
        else f"Analysis of {len(subject.results):,} series"
    ),
    lambda subject: subject.findings.answer,
    _methods,
    lambda subject: analysis_document(subject, in_full=True),
)
