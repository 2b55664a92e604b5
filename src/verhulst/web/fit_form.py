"""The fitting tab's controls, and the keywords that they stand for."""

from typing import Any

from htmltools import Tag, TagChild, tags
from shiny import ui

import verhulst as vh
from verhulst.web.controls import beside, field, file_chooser, paste_box
from verhulst.web.labels import LABELS
from verhulst.web.view import Visit, result_area

# Only these reach the library, and none of them is a path.
_READING = {
    "time": "found by itself",
    "value": "found by itself",
    "by": "found by itself",
    "sheet": "the first with data",
    "channel": "the first",
    "every": "10min, if the file has no times",
    "time_unit": "hours, days, years",
    "dates": "dmy or mdy",
    "decimal": "point or comma",
}
_SWITCHES = ("relative", "differences", "cumulate")
_ERRORS = {
    "": "the usual",
    "normal": "normal: all of one size",
    "lognormal": "lognormal: in proportion",
    "increments": "increments: they add up",
    "ar1": "ar1: neighbours alike",
    "poisson": "poisson: counts",
    "negbin": "negbin: clumped counts",
    "robust": "robust: a few wild points",
    "auto": "auto: read from the residuals",
}


def _source(catalogue: vh.Catalogue) -> TagChild:
    examples = [
        tags.option(f"{name.removeprefix('example:')}: {about}", value=name)
        for name, about in catalogue.examples.items()
    ]
    choice = tags.select(
        tags.option("", value=""),
        examples,
        class_="form-select",
        data_sends="source",
        data_shiny_no_bind_input=True,
    )
    return [
        file_chooser("source", "Drop a file on the page, or choose one"),
        paste_box("source", "Or paste cells", "day\tcount\n0\t12"),
        tags.label(tags.span("Or pick an example"), choice, class_="own"),
    ]


def _settings(models: dict[str, str]) -> Tag:
    columns = [
        field(name, LABELS[name], hint, "columns" if name in ("time", "value", "by") else None)
        for name, hint in _READING.items()
    ]
    return tags.div(
        ui.input_select("model", LABELS["model"], {"auto": "auto: the simplest that fits"} | models),
        field("equation", "Or type an equation, then Enter", "P' = r*P*(1 - P/K)"),
        ui.output_ui("mistake"),
        ui.input_select("errors", LABELS["errors"], _ERRORS),
        tags.details(
            tags.summary("Columns and times"), columns, ui.output_ui("suggestions"), class_="of-file"
        ),
        tags.details(
            tags.summary("Rows, blanks and plate map"),
            field("where", LABELS["where"], "conc<=4; time<20"),
            field("blank", LABELS["blank"], "min, 0.09 or strain=blank"),
            [ui.input_checkbox(name, LABELS[name]) for name in _SWITCHES],
            file_chooser("layout", LABELS["layout"]),
            class_="of-file",
        ),
        tags.details(
            tags.summary("Parameters and states"),
            field("fixed", LABELS["fixed"], "K=30, r=0.5"),
            field("observe", LABELS["observe"], "I=in_bed; R=recovered"),
            class_="of-file",
        ),
    )


def _results(models: dict[str, str]) -> TagChild:
    several: dict[str, Any] = {"plugins": ["remove_button"]}
    rivals = ui.input_selectize(
        "rivals",
        "Models to compare",
        {name: name for name in models},
        multiple=True,
        options=several | {"placeholder": "the usual curves"},
    )
    horizon = [
        field("to", LABELS["to"], "a time or a date"),
        ui.input_numeric("reach", LABELS["reach"], None, update_on="blur"),  # type: ignore[arg-type]
        ui.input_checkbox("backtest", LABELS["backtest"]),
    ]
    views = ui.navset_underline(
        ui.nav_panel(
            "All series",
            tags.div(
                ui.input_select("quantity", "Show", {"": "the curves"}),
                tags.p("Click a curve to open it, or choose a series under Fit.", class_="hint"),
                class_="row-of",
            ),
            result_area("all"),
            value="all",
        ),
        ui.nav_panel("Fit", result_area("fit"), value="fit"),
        ui.nav_panel("Compare", tags.div(rivals, class_="row-of"), result_area("compare"), value="compare"),
        ui.nav_panel(
            "Forecast", tags.div(horizon, class_="row-of"), result_area("forecast"), value="forecast"
        ),
        id="view",
        selected="fit",
        header=tags.div(
            ui.input_select("series", LABELS["series"], []),
            ui.input_selectize(
                "left_out", "Leave out points", [], multiple=True, options=several | {"placeholder": "none"}
            ),
            class_="row-of one-series",
        ),
    )
    return [ui.output_ui("understood", aria_live="polite"), tags.div(views, class_="views")]


def fit_tab() -> Tag:
    catalogue = vh.catalogue()
    models = {row["name"]: f"{row['name']}: {row['title']}" for row in catalogue.table().to_dict("records")}
    return beside([_source(catalogue), _settings(models)], _results(models))


def _parts(text: str) -> list[str]:
    return [part.strip() for part in text.split(";") if part.strip()]


def data_options(visit: Visit) -> dict[str, Any]:
    options: dict[str, Any] = {name: visit.text(name) for name in (*_READING, "blank")}
    switches = {name: True for name in _SWITCHES if visit.input[name]() is True}
    return options | switches | {"where": _parts(visit.text("where"))}


def model_options(visit: Visit) -> dict[str, Any]:
    pairs = [part.partition("=") for part in _parts(visit.text("fixed").replace(",", ";"))]
    try:
        fixed = {name.strip(): float(value) for name, _, value in pairs}
    except ValueError:
        raise vh.OptionError("The parameters to hold cannot be read. Write them like K=30, r=0.5.") from None
    return {
        "model": visit.text("equation") or visit.text("model"),
        "errors": visit.text("errors"),
        "fixed": fixed,
        "observe": _parts(visit.text("observe")),
    }
