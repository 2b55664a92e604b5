"""The words of a regression of estimates on labels."""

from verhulst.errors import listing
from verhulst.fitting.error_models.registry import error_model
from verhulst.inference.comparison.relation import RelationResult
from verhulst.present.cells import cut_table
from verhulst.present.document import Block, Text, note_blocks
from verhulst.present.effect_cells import coefficient_cells, f_cells, findings, interval_columns
from verhulst.present.methods import model_phrase
from verhulst.present.report_parts import ReportParts
from verhulst.present.texts.doses import DOSE_METHOD, dose_sentences
from verhulst.wording import plain


def relation_document(relation: RelationResult) -> list[Block]:
    explained, columns = relation.explained, [*interval_columns(relation.level), "p"]
    coefficients = [[term, *coefficient_cells(each)] for term, each in explained.coefficients.items()]
    tests = [[each.term, *f_cells(each.test)] for each in explained.tests]
    contrasts = [
        [each.term, each.levels, *coefficient_cells(each.difference)] for each in explained.contrasts
    ]
    remarks = [f"Series differ beyond their own errors by tau = {plain(explained.tau, 3)}."]
    remarks += [
        f"The groups of {label} differ by a standard deviation of {plain(spread, 3)}."
        for label, spread in explained.spreads.items()
    ]
    if contrasts:
        remarks.append("Contrasts have Holm's p and Bonferroni's intervals.")
    return [
        Text(f"{relation.formula}: {relation.model} fits of {len(relation.series)} series", "heading"),
        *map(Text, dose_sentences(explained)),
        *cut_table(["coefficient", *columns], coefficients, "<"),
        *cut_table(["term", "F", "df", "p"], tests, "<"),
        *cut_table(["term", "contrast", *columns], contrasts, "<<"),
        Text(" ".join(remarks)),
        *note_blocks(relation.notes),
    ]


def relation_lead(relation: RelationResult) -> str:
    if relation.explained.doses:
        return " ".join(dose_sentences(relation.explained))
    found = findings(relation.explained.tests, relation.level)
    return f"Across {len(relation.series):,} series, {relation.response} {found}." if found else ""


def relation_methods(relation: RelationResult) -> list[str]:
    sentences = [
        f"{model_phrase(relation.model)} was fitted to each series by "
        f"{error_model(relation.errors).criterion}.",
        f"The estimates of {len(relation.series):,} series entered the meta-regression "
        f"{relation.formula}, each weighted by the inverse of its own variance plus the variance between "
        "series, which was estimated by restricted likelihood. "
        "Intervals and tests are Knapp and Hartung's (2003).",
    ]
    if relation.explained.doses:
        sentences[1] = DOSE_METHOD
    if relation.explained.spreads:
        sentences.append(
            f"The groups of {listing(relation.explained.spreads)} had random intercepts, and each term took "
            "its degrees of freedom from the level at which it varies."
        )
    if relation.explained.contrasts:
        sentences.append("Contrasts have Holm's p-values and Bonferroni's intervals.")
    if relation.left_out:
        sentences.append(f"{len(relation.left_out):,} series were left out.")
    return sentences


REPORT = ReportParts(lambda relation: relation.formula, relation_lead, relation_methods)
