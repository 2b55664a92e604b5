"""The words of a comparison of models or of series."""

from verhulst.errors import listing
from verhulst.fitting.error_models.registry import error_model
from verhulst.inference.results.records import Record, notes_from
from verhulst.present.cells import cut_table, estimate_cells, f_test_cells, interval_header, table_by_series
from verhulst.present.document import Block, Text, note_blocks
from verhulst.present.methods import model_phrase
from verhulst.present.report_parts import ReportParts
from verhulst.wording import MISSING, plain, plus_minus


def _fixed(value: float | None, places: int) -> str:
    return MISSING if value is None else f"{value:.{places}f}"


def comparison_document(record: Record) -> list[Block]:
    if record["shared"]:
        return _sharing_document(record)
    ranking, tests = record["ranking"], record["tests"]
    firsts = [each["model"] for each in ranking if each["delta_aicc"] == 0]
    count = len({each["series"] for each in ranking})
    best = max(firsts, key=firsts.count, default=None)
    heading = (
        f"{best} ranks first by AICc" + f" in {firsts.count(best)} of {count} series" * (count > 1)
        if best
        else "No model can be ranked"
    )
    rows = [
        [each["model"], each["errors"], each["status"], str(each["parameters"]), plain(each["rss"], 5)]
        + [
            _fixed(each[name], places)
            for name, places in (("aicc", 1), ("delta_aicc", 1), ("weight", 3), ("bic", 1))
        ]
        for each in ranking
    ]
    blocks: list[Block] = [Text(heading, "heading")]
    blocks += table_by_series(
        ["model", "errors", "status", "k", "RSS", "AICc", "ΔAICc", "weight", "BIC"], ranking, rows, "<<<"
    )
    names = ["simpler", "richer", "test", *["errors"] * (len({each.get("errors") for each in tests}) > 1)]
    rows = [[*(each[name] for name in names), *f_test_cells(each)] for each in tests]
    blocks += table_by_series([*names, "F", "df", "p"], tests, rows, "<" * len(names))
    if tests:
        blocks.append(Text("A small p says that the richer model is needed."))
    return blocks + note_blocks(notes_from(record["notes"]))


def _sharing_document(record: Record) -> list[Block]:
    test, names = record["tests"][0], list(record["shared"])
    verdict = (
        "The series differ in" if test["p"] < 1 - record["level"] else "No evidence that the series differ in"
    )
    ratio, dof, p = f_test_cells(test)
    shared = [[name, *estimate_cells(each)] for name, each in record["shared"].items()]
    apart = [
        [
            fit["series"],
            *(plus_minus(fit["params"][name]["estimate"], fit["params"][name]["se"]) for name in names),
        ]
        for fit in record["fits"]
    ]
    return [
        Text(
            f"{verdict} {', '.join(names)}: F({dof}) = {ratio}, p {p if p.startswith('<') else '= ' + p}",
            "heading",
        ),
        *cut_table(["fitted apart", *names], apart, "<"),
        *cut_table(["shared", "estimate", "SE", interval_header(record)], shared, "<"),
        *note_blocks(notes_from(record["notes"])),
    ]


def comparison_methods(record: Record) -> list[str]:
    fits = record["fits"]
    if record["shared"]:
        return [
            f"{model_phrase(fits[0]['model'])} was fitted to {len(fits):,} series by "
            f"{error_model(fits[0]['options']['errors']).criterion}, once to each alone and once with "
            f"{listing(record['shared'])} in common. The two were compared by an F test."
        ]
    criteria = " and by ".join(
        dict.fromkeys(error_model(each["options"]["errors"]).criterion for each in fits)
    )
    return [
        f"The models {listing(dict.fromkeys(each['model'] for each in fits))} were fitted by {criteria}.",
        "They were ranked by Akaike's criterion corrected for small samples (AICc), with Akaike weights.",
        *["Each pair in which one model is a special case of the other was also tested."]
        * bool(record["tests"]),
    ]


REPORT = ReportParts(methods=comparison_methods)
