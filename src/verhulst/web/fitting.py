"""What the fitting tab does: a change of any control leads to the calls that depend on it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from htmltools import TagChild, tags
from shiny import reactive, render, req, ui

import verhulst as vh
from verhulst.present.plots.quantities import quantities_of
from verhulst.present.safety import printable
from verhulst.present.texts.forecast import time_text
from verhulst.web.fit_form import data_options, model_options
from verhulst.web.outcome import Arguments, Outcome
from verhulst.web.view import Visit, show_result

_MOST_CHOICES = 2000


class Fitting:
    """One visitor's calls. Each is made when first shown, and again when something it read has changed."""

    def __init__(self, visit: Visit) -> None:
        self.visit = visit
        self.source = reactive.calc(self._source)
        self.layout = reactive.calc(self._layout)
        self.data = reactive.calc(lambda: Outcome.of("read", self._reading))
        self.everything = reactive.calc(lambda: Outcome.of("fit", self._fitting))
        self.names = reactive.calc(self._names)
        self.points = reactive.calc(self._points)

    def _source(self) -> str | Path:
        sent = req(self.visit.sent("source"))
        if not isinstance(sent, str):
            return self.visit.locker.keep("source", sent)
        # Anything else would be taken for a path on the server.
        if sent not in vh.catalogue().examples:
            raise vh.DataError("There is no such example. Pick one from the list.")
        return sent

    def _layout(self) -> Path | None:
        sent = self.visit.sent("layout")
        return self.visit.locker.keep("layout", sent) if sent else None

    def _reading(self) -> Arguments:
        return self.source(), data_options(self.visit) | {"layout": self.layout()}

    def _fitting(self) -> Arguments:
        source, options = self._reading()
        return source, {**options, **model_options(self.visit)}

    def _names(self) -> list[str]:
        """The series, where there are several. A mistake in the model does not close the open one."""
        result = self.everything().result or self.data().result
        names = [] if result is None else result.table()["series"].astype(str).unique().tolist()
        return names if len(names) > 1 else []

    def series(self) -> str | None:
        if not (names := self.names()):
            return None
        chosen = self.visit.input.series()
        return chosen if chosen in names else names[0]

    def _points(self) -> dict[str, str]:
        """The open series' times, as --where takes them and as people read them."""
        result, series = self.everything().result, self.series()
        # Differences lie between the file's rows, so --where cannot name them.
        if result is None or self.everything().options.get("differences"):
            return {}
        entry = (result if series is None else result[series]).to_dict()
        pairs = zip(entry["data"]["time"][:_MOST_CHOICES], entry["data"]["value"], strict=False)
        return {
            f"{time:.15g}": printable(f"{time_text(time, entry['axes'])}: {value:.6g}")
            for time, value in pairs
        }

    def _left_out(self) -> list[str]:
        return [f"time!={time}" for time in self.visit.texts("left_out") if time in self.points()]

    def one_series(self, **changes: Any) -> Arguments:
        source, options = self._fitting()
        where = [*options["where"], *self._left_out()]
        return source, {**options, "series": self.series(), "where": where, **changes}

    def fit(self) -> Outcome:
        everything = self.everything()
        if everything.result is None or not (self.names() or self._left_out()):
            return everything
        # An opened well keeps the model that was chosen for its plate.
        model = {"model": everything.result.model} if self.names() else {}
        return Outcome.of("fit", lambda: self.one_series(**model))

    def comparison(self) -> Outcome:
        models, typed = self.visit.texts("rivals"), self.visit.text("equation")
        own = typed or self.visit.text("model")
        models = list(dict.fromkeys([*(models or ["auto"]), *[own] * (own != "auto")]))
        return Outcome.of("compare", lambda: self.one_series(model=None if models == ["auto"] else models))

    def forecast(self) -> Outcome:
        visit = self.visit
        asked = {"to": visit.text("to"), "reach": visit.number("reach")}
        asked["backtest"] = visit.input.backtest() is True or None
        return Outcome.of("forecast", lambda: self.one_series(**asked))


def serve_fitting(visit: Visit) -> None:
    state = Fitting(visit)
    show_result("all", visit, state.everything, lambda: {"quantity": quantity()} if state.names() else {})
    show_result("fit", visit, reactive.calc(state.fit))
    show_result("compare", visit, reactive.calc(state.comparison))
    show_result("forecast", visit, reactive.calc(state.forecast))

    @reactive.calc
    def quantities() -> list[str]:
        result = state.everything().result
        return quantities_of(result.table()) if isinstance(result, vh.Fits) else []

    def quantity() -> str | None:
        return visit.text("quantity") if visit.text("quantity") in quantities() else None

    @render.ui
    def understood() -> TagChild:
        if not visit.sent("source"):
            return tags.p("Give it counts over time, and the fitted curve appears here.", class_="welcome")
        read = state.data()
        if read.result is None:
            return tags.p("Nothing was read.", class_="read")
        name = read.data.name if isinstance(read.data, Path) else read.data
        summary = printable(visit.locker.hidden(read.result.summary))
        return tags.p(tags.strong(name), f": {summary}", class_="read many" if state.names() else "read")

    @render.ui
    def mistake() -> TagChild:
        error = state.everything().error
        return visit.problem(error) if isinstance(error, vh.ModelError) else None

    @render.ui
    def suggestions() -> TagChild:
        read = state.data().result
        if read is None:
            return None
        series = read.to_dict()["series"]
        axes, names = series[0]["axes"], [each["series"] for each in series[:100]]
        known = dict.fromkeys([axes["time_name"], axes["value_name"], *series[0]["labels"], *names])
        return tags.datalist([tags.option(value=name) for name in known], id="columns")

    _keep_choices_current(visit, state, quantities)


def _keep_choices_current(visit: Visit, state: Fitting, quantities: Callable[[], list[str]]) -> None:
    @reactive.effect
    def _of_series() -> None:
        names, shown = state.names()[:_MOST_CHOICES], quantities()
        with reactive.isolate():
            ui.update_select(
                "series", choices={name: printable(name) for name in names}, selected=state.series()
            )
            choices = {"": "the curves"} | {name: name for name in shown}
            ui.update_select(
                "quantity",
                choices=choices,
                selected=visit.text("quantity") * (visit.text("quantity") in shown),
            )

    @reactive.effect
    def _of_points() -> None:
        req(state.everything().error is None)
        points = state.points()
        with reactive.isolate():
            kept = [time for time in visit.texts("left_out") if time in points]
        ui.update_selectize("left_out", choices=points, selected=kept)

    seen: list[object] = []

    @reactive.effect
    def _of_view() -> None:
        """A new file opens on its overview, or on its one fit."""
        now = [visit.sent("source"), bool(state.names())]
        if now != seen:
            seen[:] = now
            ui.update_navset("view", "all" if state.names() else "fit")
