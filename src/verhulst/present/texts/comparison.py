"""The words of a comparison of models or of series."""

import math
from collections.abc import Sequence

from verhulst.errors import listing
from verhulst.inference.comparison.comparison_record import ComparisonResult
from verhulst.inference.comparison.sharing import Sharing
from verhulst.present.cells import cut_table
from verhulst.present.document import Block, Text, note_blocks
from verhulst.present.effect_cells import f_cells, interval_cells, interval_columns
from verhulst.present.methods import model_phrase
from verhulst.present.report_parts import ReportParts
from verhulst.wording import MISSING, p_equals, plain, plus_minus


def _fixed(value: float, places: int) -> str:
    return f"{value:.{places}f}" if math.isfinite(value) else MISSING


def _by_series(header: list[str], rows: Sequence[list[str]], align: str) -> list[Block]:
    """Each row begins with its series, which is left off where there is only one."""
    first = 0 if len({row[0] for row in rows}) > 1 else 1
    return cut_table(["series", *header][first:], [row[first:] for row in rows], f"<{align}"[first:])


def _ranking_heading(result: ComparisonResult) -> str:
    firsts = [each.model for each in result.ranking if each.delta_aicc == 0]
    if not firsts:
        return "No model can be ranked"
    best, count = max(firsts, key=firsts.count), len({each.series for each in result.ranking})
    return f"{best} ranks first by AICc" + (
        f" in {firsts.count(best)} of {count} series" if count > 1 else ""
    )


def _nested_tests(result: ComparisonResult) -> list[Block]:
    if not result.nested:
        return []
    width = 4 if len({each.errors for each in result.nested}) > 1 else 3
    rows = [
        [each.series, *[each.simpler, each.richer, each.kind, str(each.errors)][:width], *f_cells(each.test)]
        for each in result.nested
    ]
    header = [*["simpler", "richer", "test", "errors"][:width], "F", "df", "p"]
    return [*_by_series(header, rows, "<" * width), Text("A small p says that the richer model is needed.")]


def comparison_document(result: ComparisonResult) -> list[Block]:
    if result.sharing is not None:
        return _sharing_document(result, result.sharing)
    rows = [
        [
            *(each.series, each.model, each.errors, each.status.value, str(each.parameters)),
            plain(each.rss, 5) if math.isfinite(each.rss) else MISSING,
            *(_fixed(each.aicc, 1), _fixed(each.delta_aicc, 1), _fixed(each.weight, 3), _fixed(each.bic, 1)),
        ]
        for each in result.ranking
    ]
    return [
        Text(_ranking_heading(result), "heading"),
        *_by_series(["model", "errors", "status", "k", "RSS", "AICc", "ΔAICc", "weight", "BIC"], rows, "<<<"),
        *_nested_tests(result),
        *note_blocks(result.notes),
    ]


def _sharing_document(result: ComparisonResult, sharing: Sharing) -> list[Block]:
    test, names = sharing.test, list(sharing.shared)
    ratio, dof, _ = f_cells(test)
    verdict = "The series differ in" if test.p < 1 - result.level else "No evidence that the series differ in"
    heading = f"{verdict} {', '.join(names)}: F({dof}) = {ratio}, {p_equals(test.p)}"
    if math.isnan(test.p):
        heading = f"{len(result.fits):,} series fitted with {', '.join(names)} in common"
    apart = [[fit.series, *(plus_minus(*fit.reported.of(name)) for name in names)] for fit in result.fits]
    shared = [[name, *interval_cells(each)] for name, each in sharing.shared.items()]
    return [
        Text(heading, "heading"),
        *(
            _joint_table(result, sharing)
            if math.isnan(test.p)
            else cut_table(["fitted apart", *names], apart, "<")
        ),
        *cut_table(["shared", *interval_columns(result.level)], shared, "<"),
        *note_blocks(result.notes),
    ]


def _joint_table(result: ComparisonResult, sharing: Sharing) -> list[Block]:
    spec = result.fits[0].estimate.spec
    own = [j for j in spec.free if spec.model.names[j] not in sharing.shared]
    rows = [
        [fit.series, *map(plain, vector[own])]
        for fit, vector in zip(result.fits, sharing.parameters, strict=True)
    ]
    return cut_table(["fitted jointly", *(spec.model.names[j] for j in own)], rows, "<") if own else []


def comparison_methods(result: ComparisonResult) -> list[str]:
    specs = [each.estimate.spec for each in result.fits]
    if result.sharing is not None:
        model, criterion = model_phrase(specs[0].model.name), specs[0].errors.criterion
        fitted = f"{model} was fitted to {len(specs):,} series by {criterion}"
        names = listing(result.sharing.shared)
        if math.isnan(result.sharing.test.p):
            return [f"{fitted}, with {names} in common."]
        return [
            f"{fitted}, once to each alone and once with {names} in common. The two were compared by an F "
            "test."
        ]
    criteria = " and by ".join(dict.fromkeys(spec.errors.criterion for spec in specs))
    sentences = [
        f"The models {listing(dict.fromkeys(spec.model.name for spec in specs))} were fitted by {criteria}.",
        "They were ranked by Akaike's criterion corrected for small samples (AICc), with Akaike weights.",
    ]
    if result.nested:
        sentences.append("Each pair in which one model is a special case of the other was also tested.")
    return sentences


REPORT = ReportParts(methods=comparison_methods)
