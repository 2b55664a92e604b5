"""The words of a regression of estimates on labels."""

from verhulst.fitting.error_models.registry import error_model
from verhulst.inference.results.records import Record, notes_from
from verhulst.present.cells import cut_table, estimate_cells, f_test_cells, interval_header
from verhulst.present.document import Block, Text, note_blocks
from verhulst.present.methods import model_phrase
from verhulst.present.report_parts import ReportParts
from verhulst.wording import p_equals, plain, probability


def relation_document(record: Record) -> list[Block]:
    columns = ["estimate", "SE", interval_header(record), "p"]
    coefficients = [
        [term, *estimate_cells(each), probability(each["p"])] for term, each in record["coefficients"].items()
    ]
    contrasts = [
        [each["term"], each["contrast"], *estimate_cells(each), probability(each["p"])]
        for each in record["contrasts"]
    ]
    return [
        Text(f"{record['formula']}: {record['model']} fits of {len(record['series'])} series", "heading"),
        *cut_table(["coefficient", *columns], coefficients, "<"),
        *cut_table(
            ["term", "F", "df", "p"], [[each["term"], *f_test_cells(each)] for each in record["tests"]], "<"
        ),
        *cut_table(["term", "contrast", *columns], contrasts, "<<"),
        Text(
            f"Series differ beyond their own errors by tau = {plain(record['tau'], 3)}."
            + " Contrasts have Holm's p and Bonferroni's intervals." * bool(contrasts)
        ),
        *note_blocks(notes_from(record["notes"])),
    ]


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


def relation_methods(record: Record) -> list[str]:
    return [
        f"{model_phrase(record['model'])} was fitted to each series by "
        f"{error_model(record['errors']).criterion}.",
        f"The estimates of {len(record['series']):,} series entered the meta-regression "
        f"{record['formula']}, each weighted by the inverse of its own variance plus the variance between "
        "series, which was estimated by restricted likelihood. "
        "Intervals and tests are Knapp and Hartung's (2003).",
        *["Contrasts have Holm's p-values and Bonferroni's intervals."] * bool(record["contrasts"]),
        *[f"{len(record['left_out']):,} series were left out."] * bool(record["left_out"]),
    ]


REPORT = ReportParts(lambda record: record["formula"], relation_lead, relation_methods)
