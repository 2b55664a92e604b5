"""The controls of each part of the page."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import verhulst as vh
from verhulst.keywords.figures import FigureOptions
from verhulst.keywords.fitting import FitOptions
from verhulst.web.controls import (
    Control,
    Dial,
    Kind,
    choice,
    declared_controls,
    numbers_by_name,
    ranges_by_name,
    several,
    slider,
)

_CATALOGUE = vh.catalogue()
EXAMPLES = _CATALOGUE.examples
_TABLE = _CATALOGUE.table()
MODELS = {name: f"{name}: {title}" for name, title in zip(_TABLE["name"], _TABLE["title"], strict=True)}
MAPS = {name: MODELS[name] for name in _TABLE["name"][_TABLE["kind"] == "map"]}
_ERRORS = {name: f"{name}: {title}" for name, title in _CATALOGUE.errors.items()}
_CHOSEN = {"": "chosen for me"}
_MEASUREMENTS = {
    "counts": "counts: animals or cases at each visit",
    "culture": "culture: optical density or the like",
    "viable": "viable: plate counts or titres",
    "totals": "totals: a running total",
    "shares": "shares: a fraction or percentage",
    "sizes": "sizes: a census, length or weight",
}


def _one_of(unset: str, *names: str) -> dict[str, Any]:
    return {"kind": Kind.CHOICE, "choices": {"": unset} | {name: name for name in names}}


_LABEL_PICKS = {"kind": Kind.PICKS, "offers": "labels", "when": "labels"}
_CHANGES: Mapping[str, Mapping[str, Any]] = {
    "sum_by": {"when": "labels"},
    "series": {"when": "many", "offers": "series"},
    "where": {"hint": "conc<=4; time<20"},
    "leave_out": {
        "kind": Kind.LINES,
        "hint": "C5@6.5",
        "help": "A series, or series@time, on each line. A click on the figure adds one.",
    },
    "sheet": {"when": "workbook"},
    "channel": {"when": "plate"},
    "degree_days": {"when": "drivers", "panel": "", "hint": "10, or 10:30"},
    "every": {"when": "plate", "hint": "10min"},
    "dates": _one_of("found by itself", "dmy", "mdy") | {"when": "dates"},
    "decimal": _one_of("found by itself", "point", "comma") | {"when": "trouble"},
    "encoding": {"when": "trouble"},
    "time_unit": _one_of("as in the file", "seconds", "minutes", "hours", "days", "weeks", "years"),
    "logged": _one_of("not said", "10", "2", "e"),
    "blank": {"hint": "auto, min, 0.09 or strain=blank"},
    "blank_by": _LABEL_PICKS | {"when": "plate"},
    "start": {"read": numbers_by_name, "hint": "K=500, r=1"},
    "fixed": {"read": numbers_by_name, "hint": "K=30, r=0.5"},
    "bounds": {"read": ranges_by_name},
    "observe": {"when": "equations", "hint": "I=in_bed; R=recovered"},
    "inputs": {"when": "equations", "hint": "T=temp"},
    "t0": {"when": "equations"},
    "min_growth": {"when": "plate"},
    "ci": _one_of("chosen for me", "wald", "log", "profile", "bootstrap"),
    "rivals": {"hint": "gompertz,richards"},
    "draws": {"when": "bootstrap"},
    "group": _LABEL_PICKS,
    "size": {"offers": "sizes"},
}
_EQUATION_HELP = "A curve in t, a differential equation or a map. It takes the place of the model above."

DATA = [
    choice("measurement", "It decides the errors, the curve and what is reported.", _CHOSEN | _MEASUREMENTS),
    choice("model", "The curve that is fitted to each series.", _CHOSEN | MODELS),
    Control(
        "equation", _EQUATION_HELP, label="Or type an equation", hint="P' = r*P*(1 - P/K)", panel="Model"
    ),
    choice("errors", "How the values scatter about the curve.", _CHOSEN | _ERRORS, panel="Model"),
    Control(
        "plain",
        "Do only what is named here, by least squares unless errors are named.",
        Kind.SWITCH,
        "Choose nothing for me",
        panel="Model",
    ),
    *declared_controls(FitOptions, _CHANGES),
]
FIGURE = [each for each in declared_controls(FigureOptions, _CHANGES) if each.name != "group"]

_OPENED = choice(
    "opened",
    "The one well, site or individual that is shown.",
    {},
    label="Series",
    offers="series",
    when="many",
)
_WHICH_LABELS = Control("labels", "What is known of each series.", Kind.PICKS, offers="labels")
ANSWER = [
    choice(
        "layout_of_figure",
        "Treatments' means, or each series on its own.",
        {"": "by treatment", "series": "every series"},
        label="Draw",
        when="groups",
    ),
    choice(
        "quantity",
        "The curves, or one quantity.",
        {"": "the curves"},
        label="Show",
        offers="quantities",
        when="many",
    ),
    choice(
        "click",
        "What a click on a well or a panel does.",
        {"": "opens it", "leave": "leaves it out"},
        label="A click on a series",
        when="cells",
    ),
]
SERIES = [_OPENED]
COMPARE = [
    _OPENED,
    Control(
        "models",
        "With none ticked, the usual curves.",
        Kind.PICKS,
        "Models to compare",
        choices={name: name for name in MODELS},
        panel="Choose the models",
    ),
    Control(
        "error_models",
        "With none ticked, those of the answer.",
        Kind.PICKS,
        "Errors to compare",
        choices={name: name for name in _ERRORS if name != "auto"},
        panel="Choose the models",
    ),
    Control(
        "share",
        "Fits all the series with and without these in common.",
        Kind.PICKS,
        offers="parameters",
        when="shareable",
    ),
]
RELATE = [
    choice("response", "The fitted quantity to explain.", {}, label="Quantity", offers="quantities"),
    replace(_WHICH_LABELS, label="Explained by"),
    choice(
        "shape",
        "Dose–response gives the EC50 and the MIC.",
        {
            "": "added effects",
            "crossed": "effects that interact",
            "log": "effects in proportion",
            "hill": "dose–response",
        },
        label="As",
    ),
    Control("formula", "It takes the place of these choices.", hint="K ~ water * nitrogen + (1|farm)"),
]
POOL = [
    replace(
        _WHICH_LABELS,
        name="treatments",
        label="Treatments",
        help="Each parameter may differ with these.",
        when="labels",
    ),
    several("effects", "How each parameter varies.", "log(K) ~ variety + (1|plot); r ~ 1"),
]
_MORE = "More to ask"
FORECAST = [
    _OPENED,
    Control("to", "The last time or date to forecast.", hint="a time or a date"),
    Control("reach", "When the series will cross this value.", hint="500", read=float),
    Control("at", "Times or dates, with commas between them.", hint="25, 30", panel=_MORE),
    Control("below", "When the series will fall below this value.", hint="10", read=float, panel=_MORE),
    Control("floor", "A hard lower limit.", hint="0", read=float, panel=_MORE),
    Control("ceiling", "A hard upper limit.", hint="100", read=float, panel=_MORE),
    Control("backtest", "How this forecast and naive ones did.", Kind.SWITCH, panel=_MORE),
]

_VALUES = Control(
    "set", "Each parameter and first value.", hint="r=0.5, K=100", read=numbers_by_name, is_list=True
)
EQUATIONS = [
    Control(
        "equation",
        "A curve in t, a differential equation or a map.",
        label="Equation",
        first="P' = r*P*(1 - P/K)",
    ),
    choice("model", "A named model, in place of the equation.", {"": "the equation above"} | MODELS),
    replace(_VALUES, first="r=0.5, K=100, P0=5"),
    Control("series", "Which of a file's saved fits to start from.", label="Saved series", when="saved"),
    Control("to", "The last time.", first="20"),
    Control("vary", "Adds a bifurcation diagram.", hint="r=1:3", read=ranges_by_name),
    Control("t0", "By default 0, or the saved fit's.", panel="Times"),
    Control("since", "By default, the time of the first values.", panel="Times"),
    Control("every", "By default, the step.", label="Time between rows", panel="Times"),
    Control("at", "Rows at these times only.", hint="1, 2, 5", panel="Times"),
    choice(
        "method",
        "Gillespie's follows single births and deaths by chance.",
        {"": "adaptive", "euler": "euler", "gillespie": "gillespie", "exact": "exact"},
        panel="Method",
    ),
    Control("step", "By default, halved until the curve stops changing.", hint="0.1", panel="Method"),
    Control("runs", "How many runs gillespie makes.", hint="1000", read=int, panel="Method"),
    Control("seed", "The seed of every random draw.", hint="0", read=int, panel="Method"),
    several("inputs", "A name whose values are in a file of drivers.", "T=temp", panel="Method"),
    several(
        "observe", "A definition to give a column of its own.", "cases", label="Also show", panel="Method"
    ),
    *FIGURE,
]

_PLAYERS = slider("players", "The size of the class.", Dial(6, 120, 30))
_ENCOUNTERS = slider("encounters", "How many others each player meets.", Dial(1, 10, 5))
_THRESHOLD = slider("threshold", "The highest sum that passes it on.", Dial(2, 12, 5))
_INFLECTION = Control(
    "inflection", "Read it from the graph, or leave it to the computer.", hint="16.5", read=float
)
_ROUND = Control("round", "The last round that is shown.", Kind.UNSEEN, read=int)
PLAY = [
    _PLAYERS,
    _ENCOUNTERS,
    _THRESHOLD,
    replace(_ROUND, first="0"),
    Control("rounds", "By default, until the total levels off.", hint="5", read=int, panel="More"),
    Control("runs", "Adds the spread of this many games.", hint="2000", read=int, panel="More"),
    Control("seed", "The same seed gives the same game.", hint="7", read=int, panel="More"),
    replace(_INFLECTION, panel="More"),
    *FIGURE,
]
TOTALS = [
    Control("totals", "From the first case, with commas between.", hint="1, 3, 5, 13, 23, 29"),
    _PLAYERS,
    _ENCOUNTERS,
    _THRESHOLD,
    _INFLECTION,
    *FIGURE,
]
RECORDS = [
    Control("first", "Without it, one is drawn by chance.", hint="412"),
    _THRESHOLD,
    _ROUND,
    Control("players", "By default, all whom the records name.", hint="30", read=int, panel="More"),
    Control("sheet", "The workbook's sheet.", panel="More"),
    Control("seed", "From which the first case is drawn.", hint="0", read=int, panel="More"),
    replace(_INFLECTION, panel="More"),
    *FIGURE,
]
CURVE = [replace(_VALUES, kind=Kind.UNSEEN)]
MAP = [
    choice("model", "Next year's number from this year's.", MAPS, label="Map", first=next(iter(MAPS))),
    Control(
        "equation",
        "Each of its letters gets a slider.",
        label="Or type a map",
        hint="x[n] = r*x[n-1]*(1 - x[n-1])",
    ),
    replace(_VALUES, help="The sliders' values. Type one to go beyond its slider."),
]
