"""The words of one model for a whole study."""

import math

from verhulst.errors import listing
from verhulst.inference.pooling.few_groups import Spread
from verhulst.inference.pooling.result import PooledResult
from verhulst.present.cells import cut_table, interval_text
from verhulst.present.document import Block, Text, note_blocks
from verhulst.present.effect_cells import coefficient_cells, f_cells, findings, interval_columns
from verhulst.present.methods import choice_and_constraints, model_phrase
from verhulst.present.report_parts import ReportParts
from verhulst.wording import number, plain, plus_minus

_MOST_QUANTITIES = 6


def _spread_cells(spread: Spread) -> list[str]:
    error = (spread.upper - spread.lower) / 4
    return [number(spread.estimate, error), interval_text(spread.lower, spread.upper, error)]


def _effect_tables(result: PooledResult) -> list[Block]:
    columns, effects = [*interval_columns(result.level), "p"], result.effects.items()
    coefficients, spreads, tests, contrasts = [], [], [], []
    for left, own in effects:
        for term, each in own.coefficients.items():
            *cells, p = coefficient_cells(each)
            # That a size or a time is not zero is no finding.
            coefficients.append([left, term, *cells, p if own.tests and term != "Intercept" else ""])
        spreads += [[left, label, *_spread_cells(each)] for label, each in own.spreads.items()]
        tests += [[left, each.term, *f_cells(each.test)] for each in own.tests]
        contrasts += [
            [left, each.term, each.levels, *coefficient_cells(each.difference)] for each in own.contrasts
        ]
    if "sd" in result.noise:
        spreads.append(
            [result.population.spec.errors.residual_name, "points", *_spread_cells(result.noise["sd"])]
        )
    return [
        *cut_table(["parameter", "coefficient", *columns], coefficients, "<<"),
        *cut_table(["spread of", "between", "SD", columns[2]], spreads, "<<"),
        *cut_table(["parameter", "term", "F", "df", "p"], tests, "<<"),
        *cut_table(["parameter", "term", "contrast", *columns], contrasts, "<<<"),
    ]


def _group_table(result: PooledResult) -> list[Block]:
    first = result.groups[0].quantities
    names = [name for name, each in first.items() if each.se > 0][:_MOST_QUANTITIES]
    rows = [
        [
            group.name,
            f"{group.size:,}",
            *(plus_minus(group.quantities[name].estimate, group.quantities[name].se) for name in names),
        ]
        for group in result.groups
    ]
    return cut_table(["typical curve of", "series", *names], rows, "<") if names else []


def _remarks(result: PooledResult) -> str:
    remarks = [f"Log-likelihood {result.loglik:.2f}, AICc {result.aicc:.2f}."]
    if averaged := result.population.averaged_labels:
        remarks.insert(0, f"A typical curve is at its series' mean of {listing(averaged)}.")
    if result.population.spec.model.equation.inputs:
        remarks.insert(0, "A typical curve follows the inputs of its group's first series.")
    if "size" in result.noise:
        size = result.noise["size"].estimate
        remarks.append(
            "The counts are no more clumped than Poisson's."
            if math.isinf(size)
            else f"The counts' size is {plain(size, 3)}."
        )
    if any(each.spreads for each in result.effects.values()):
        remarks.append("Intervals and tests are widened to allow for the number of groups.")
    if any(each.contrasts for each in result.effects.values()):
        remarks.append("Contrasts have Holm's p and Bonferroni's intervals.")
    return " ".join(remarks)


def pooled_document(result: PooledResult) -> list[Block]:
    spec = result.population.spec
    size = f"{len(result.series):,} series and {result.points:,} points"
    heading = f"{spec.model.name}, {spec.errors.name} errors: {size} in one fit"
    return [
        Text(heading, "heading"),
        Text("; ".join(map(str, result.population.formulas))),
        *_effect_tables(result),
        *_group_table(result),
        Text(_remarks(result)),
        *note_blocks(result.notes),
    ]


def pooled_lead(result: PooledResult) -> str:
    clauses = [
        f"{left} {found}"
        for left, own in result.effects.items()
        if (found := findings(own.tests, result.level))
    ]
    return f"Across {len(result.series):,} series, {'; '.join(clauses)}." if clauses else ""


def pooled_methods(result: PooledResult) -> list[str]:
    spec, effects = result.population.spec, result.effects.values()
    sentences = [
        f"{model_phrase(spec.model.name)} was fitted to {len(result.series):,} series ({result.points:,} "
        f"observations) at once, with {spec.errors.name} errors and the effects "
        f"{'; '.join(map(str, result.population.formulas))}."
    ]
    sentences += choice_and_constraints(spec, result.notes)
    if any(each.spreads for each in effects):
        sentences += [
            "Random effects were independent and normal, and the marginal likelihood was maximised under "
            "Laplace's approximation with expected information.",
            f"Intervals ({result.level * 100:g}%) and tests are Wald's, on the degrees of freedom of the "
            "level at "
            "which each term varies, with variances multiplied by the number of groups over those degrees "
            "of freedom.",
        ]
    else:
        sentences.append(
            f"The fit was by {spec.errors.criterion}, with {result.level * 100:g}% Wald intervals."
        )
    if any(each.contrasts for each in effects):
        sentences.append("Contrasts have Holm's p-values and Bonferroni's intervals.")
    if result.left_out:
        sentences.append(f"These series were left out: {listing(result.left_out)}.")
    return sentences


REPORT = ReportParts(
    lambda result: f"{result.population.spec.model.name}: one model for {len(result.series):,} series",
    pooled_lead,
    pooled_methods,
    views=lambda result: [{}] if result.population.spec.model.equation.inputs else [{}, {"view": "series"}],
)
