"""The page's parts, and the views within them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from verhulst.web import forms
from verhulst.web.classroom import Classroom
from verhulst.web.controls import Control
from verhulst.web.labels import LABELS
from verhulst.web.outcome import Outcome, keywords_of
from verhulst.web.study import Study


@dataclass(frozen=True)
class Form:
    """Settings and files that one or more views share."""

    name: str
    controls: Sequence[Control]
    maker: type[Study] | type[Classroom]
    welcome: str = ""
    """What stands where a result will."""
    files: str = ""
    """The label of its file chooser, if it takes files."""
    uses: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class View:
    name: str
    title: str
    part: str
    form: Form
    function: str
    make: Callable[[Any], Outcome | None]
    toolbar: Sequence[Control] = ()
    when: str = ""
    """The fact about the data without which it is not offered."""

    @cached_property
    def controls(self) -> dict[str, Control]:
        """Those that take effect here. The rest are hidden, so that none is ignored in silence."""
        known = keywords_of(self.function)
        if self.form.maker is Study and self.function not in ("read", "forecast"):
            # These steer the analysis that it starts from.
            known |= {"measurement", "plain"}
        if "model" in known:
            known.add("equation")
        if self.name not in ("answer", "data"):
            known.discard("group")
        shared = [each for each in self.form.controls if each.name in known | {"round"}]
        return {each.name: each for each in (*shared, *self.toolbar)}

    def values(self, settings: Mapping[str, object]) -> dict[str, Any]:
        return {name: control.value(settings.get(name)) for name, control in self.controls.items()}


_DATA = Form(
    "data",
    forms.DATA,
    Study,
    "Drop your file here, with any plate map, table of sites or weather, and the answer appears.",
    "Drop files on the page, or choose them",
    {"data": "Data", **{name: LABELS[name] for name in ("layout", "drivers", "visits")}},
)
_EQUATIONS = Form(
    "equations",
    forms.EQUATIONS,
    Classroom,
    files="Or start from a saved fit, or add drivers",
    uses={"saved": "Saved fit", "drivers": LABELS["drivers"]},
)
_PLAY = Form("play", forms.PLAY, Classroom)
_TOTALS = Form(
    "totals",
    forms.TOTALS,
    Classroom,
    "Type your class's totals, such as 1, 3, 5, 13, 23, 29, and press Enter.",
)
_RECORDS = Form(
    "records",
    forms.RECORDS,
    Classroom,
    "Drop the class's records here: a row for each player and a column for each round, with a * after each "
    "risky partner.",
    "The class's records",
    {"records": "Records"},
)
_CURVE, _MAP = Form("curve", forms.CURVE, Classroom), Form("map", forms.MAP, Classroom)

_STUDY, _DYNAMICS, _CLASS = "Your data", "Equations", "Classroom"
VIEWS = {
    each.name: each
    for each in (
        View("answer", "Answer", _STUDY, _DATA, "analyse", Study.answer, forms.ANSWER),
        View("series", "One series", _STUDY, _DATA, "fit", Study.series, forms.SERIES, "many"),
        View("relate", "Effects and doses", _STUDY, _DATA, "relate", Study.relate, forms.RELATE, "many"),
        View("pool", "Pool the series", _STUDY, _DATA, "pool", Study.pool, forms.POOL, "many"),
        View("compare", "Compare curves", _STUDY, _DATA, "compare", Study.compare, forms.COMPARE),
        View("forecast", "Forecast", _STUDY, _DATA, "forecast", Study.forecast, forms.FORECAST),
        View("data", "As read", _STUDY, _DATA, "read", Study.data),
        View("simulate", "Simulate", _DYNAMICS, _EQUATIONS, "simulate", Classroom.simulate),
        View("equilibria", "Equilibria", _DYNAMICS, _EQUATIONS, "equilibria", Classroom.equilibria),
        View("play", "Play the dice game", _CLASS, _PLAY, "play_game", Classroom.play),
        View("totals", "Your class's totals", _CLASS, _TOTALS, "trace_game", Classroom.totals),
        View("records", "Trace a game", _CLASS, _RECORDS, "trace_game", Classroom.records),
        View("curve", "Logistic curve", _CLASS, _CURVE, "simulate", Classroom.curve),
        View("map", "Cobweb", _CLASS, _MAP, "equilibria", Classroom.map),
    )
}
