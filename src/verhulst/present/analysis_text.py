"""The documents of comparisons, relations, forecasts and the catalogue, each from its record."""

import math
from collections.abc import Sequence

from verhulst.inference.results.records import Record, notes_from
from verhulst.present.document import Block, Table, Text, note_blocks
from verhulst.present.fit_text import MOST_ROWS, interval_text
from verhulst.wording import MISSING, number, plain, plus_minus, probability


def _table(header: Sequence[str], rows: Sequence[Sequence[str]], align: str) -> list[Block]:
    """A table cut to a screen or two; nothing if it has no rows."""
    blocks: list[Block] = [Table(header, rows[: 2 * MOST_ROWS], align)] if rows else []
    if len(rows) > 2 * MOST_ROWS:
        blocks.append(
            Text(f"... and {len(rows) - 2 * MOST_ROWS:,} more rows. --json or --output gives them all.")
        )
    return blocks


def _by_series(
    header: Sequence[str], records: Sequence[Record], rows: Sequence[Sequence[str]], align: str
) -> list[Block]:
    """As `_table`, led by a column of series where there are several."""
    if len({each["series"] for each in records}) < 2:
        return _table(header, rows, align)
    named = [[each["series"], *row] for each, row in zip(records, rows, strict=True)]
    return _table(["series", *header], named, "<" + align)


def _fixed(value: float | None, places: int) -> str:
    return MISSING if value is None else f"{value:.{places}f}"


def _test_cells(test: Record) -> list[str]:
    return [
        number(test["F"]),
        ", ".join("∞" if each is None else plain(each) for each in test["df"]),
        probability(test["p"]),
    ]


def _estimate_cells(each: Record) -> list[str]:
    error = each["se"]
    return [
        number(each["estimate"], error),
        number(error, error),
        interval_text(each["lower"], each["upper"], error),
    ]


def _interval_header(record: Record) -> str:
    return f"{record['level'] * 100:g}% interval"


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
    blocks += _by_series(
        ["model", "errors", "status", "k", "RSS", "AICc", "ΔAICc", "weight", "BIC"], ranking, rows, "<<<"
    )
    names = ["simpler", "richer", "test", *["errors"] * (len({each.get("errors") for each in tests}) > 1)]
    rows = [[*(each[name] for name in names), *_test_cells(each)] for each in tests]
    blocks += _by_series([*names, "F", "df", "p"], tests, rows, "<" * len(names))
    if tests:
        blocks.append(Text("A small p says that the richer model is needed."))
    return blocks + note_blocks(notes_from(record["notes"]))


def _sharing_document(record: Record) -> list[Block]:
    test, names = record["tests"][0], list(record["shared"])
    verdict = (
        "The series differ in" if test["p"] < 1 - record["level"] else "No evidence that the series differ in"
    )
    ratio, dof, p = _test_cells(test)
    shared = [[name, *_estimate_cells(each)] for name, each in record["shared"].items()]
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
        *_table(["fitted apart", *names], apart, "<"),
        *_table(["shared", "estimate", "SE", _interval_header(record)], shared, "<"),
        *note_blocks(notes_from(record["notes"])),
    ]


def relation_document(record: Record) -> list[Block]:
    columns = ["estimate", "SE", _interval_header(record), "p"]
    coefficients = [
        [term, *_estimate_cells(each), probability(each["p"])]
        for term, each in record["coefficients"].items()
    ]
    contrasts = [
        [each["term"], each["contrast"], *_estimate_cells(each), probability(each["p"])]
        for each in record["contrasts"]
    ]
    return [
        Text(f"{record['formula']}: {record['model']} fits of {len(record['series'])} series", "heading"),
        *_table(["coefficient", *columns], coefficients, "<"),
        *_table(
            ["term", "F", "df", "p"], [[each["term"], *_test_cells(each)] for each in record["tests"]], "<"
        ),
        *_table(["term", "contrast", *columns], contrasts, "<<"),
        Text(
            f"Series differ beyond their own errors by tau = {plain(record['tau'], 3)}."
            + " Contrasts have Holm's p and Bonferroni's intervals." * bool(contrasts)
        ),
        *note_blocks(notes_from(record["notes"])),
    ]


def _band_cells(each: Record) -> list[str]:
    lower, upper = (
        -math.inf if each["lower"] is None else each["lower"],
        math.inf if each["upper"] is None else each["upper"],
    )
    error = (upper - lower) / 40
    return [
        number(each["estimate"], error),
        MISSING if each["estimate"] is None else interval_text(lower, upper, error),
    ]


def _reach_cells(each: Record) -> list[str]:
    ends = [
        each.get(f"{name}_date") or (each[name] is not None and plain(each[name], 5))
        for name in ("estimate", "lower", "upper")
    ]
    return [
        plain(each["value"], 10),
        ends[0] or "not expected",
        f"{ends[1]} to {ends[2] or 'never'}" if ends[1] else MISSING,
    ]


def forecast_document(record: Record) -> list[Block]:
    values, reach, backtest, series = (
        record["forecasts"],
        record["reach"],
        record["backtest"],
        record["series"],
    )
    interval = _interval_header(record)
    blocks: list[Block] = [
        Text(
            "Forecast of " + (series[0]["series"] if len(series) == 1 else f"{len(series):,} series"),
            "heading",
        )
    ]
    rows = [[each.get("date") or plain(each["time"], 10), *_band_cells(each)] for each in values]
    blocks += _by_series(["time", "estimate", interval], values, rows, "<")
    blocks += _by_series(["reaches", "at", interval], reach, [_reach_cells(each) for each in reach], "<")
    rows = [
        [each["method"], str(each["forecasts"]), plain(each["median_error"], 3)]
        + [
            MISSING if each[name] is None else f"{each[name]:.1%}"
            for name in ("median_relative_error", "coverage")
        ]
        for each in backtest
    ]
    blocks += _by_series(
        ["backtest", "forecasts", "median error", "relative", "band held"], backtest, rows, "<"
    )
    return blocks + note_blocks(notes_from(series[0]["notes"] if len(series) == 1 else record["notes"]))


def catalogue_document(record: Record) -> list[Block]:
    models = record["models"]
    if len(models) > 1:
        rows = [[each["name"], " ".join(each["parameters"]), each["title"]] for each in models]
        return [
            Table(["model", "parameters", ""], rows, "<<<"),
            Text(
                "`verhulst models NAME` shows one in full. Join names with + to add curves, "
                'or type an equation such as "P\' = r*P*(1 - P/K)".'
            ),
            Table(
                ["example", ""],
                [[name, each["description"]] for name, each in record["examples"].items()],
                "<<",
            ),
        ]
    model = models[0]
    blocks: list[Block] = [
        Text(": ".join(filter(None, [model["name"], model["title"]])), "heading"),
        Text(model["equation"]),
    ]
    for kind, header in (("parameters", "parameter"), ("derived", "derived")):
        blocks += _table(
            [header, "unit", ""],
            [[name, each["unit"], each["meaning"]] for name, each in model[kind].items()],
            "<<<",
        )
    return blocks + [Text(f"Source: {model['source']}.")] * bool(model["source"])
