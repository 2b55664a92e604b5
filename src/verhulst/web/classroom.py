"""The classroom tab: the dice epidemic played and traced, and a map with its cobweb."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from htmltools import Tag, TagChild, tags
from shiny import reactive, render, req, ui

import verhulst as vh
from verhulst.web.controls import beside, field, file_chooser, paste_box
from verhulst.web.labels import LABELS
from verhulst.web.outcome import Arguments, Outcome
from verhulst.web.view import Visit, result_area, show_result


@dataclass(frozen=True)
class _Dial:
    least: float
    most: float
    first: float
    step: float = 1


_RULES = {
    "players": (LABELS["players"], _Dial(6, 120, 30)),
    "rounds": (LABELS["rounds"], _Dial(1, 10, 5)),
    "encounters": (LABELS["encounters"], _Dial(1, 10, 5)),
    "threshold": (LABELS["threshold"], _Dial(2, 12, 5)),
}
# The ranges take in each map's changes of behaviour.
_MAPS = {
    "logistic-map": {"c": _Dial(0.002, 0.1, 0.048, 0.002), "N": _Dial(5, 60, 30), "I0": _Dial(1, 30, 1)},
    "ricker": {"r": _Dial(0.1, 3.5, 1.8, 0.05), "K": _Dial(10, 200, 100, 5), "N0": _Dial(1, 200, 10)},
    "beverton-holt": {"R": _Dial(1.1, 5, 2, 0.1), "K": _Dial(10, 200, 100, 5), "N0": _Dial(1, 200, 10)},
    "linear-map": {"a": _Dial(-1.5, 1.5, 0.7, 0.05), "b": _Dial(-20, 20, 10), "x0": _Dial(-50, 50, 0)},
}
_MOST_RUNS = 2000


def _slider(name: str, label: str, dial: _Dial) -> Tag:
    """The browser's own slider, which works by touch and by arrow keys. page.js sends its value."""
    limits: dict[str, Any] = {"min": dial.least, "max": dial.most, "step": dial.step, "value": dial.first}
    slider = tags.input(limits, type="range", class_="form-range", data_dial=name, aria_label=label)
    return tags.label(tags.span(label, ": ", tags.b(f"{dial.first:g}")), slider, class_="own")


def _setting(visit: Visit, name: str, dial: _Dial) -> float:
    sent = visit.sent(name)
    return min(max(sent, dial.least), dial.most) if isinstance(sent, int | float) else dial.first


def _dial_name(model: str, parameter: str) -> str:
    return f"{model}_{parameter}".replace("-", "_")


def classroom_tab() -> TagChild:
    play: list[TagChild] = [
        tags.p("One player starts infected. Each round, players meet in pairs and roll two dice."),
        [_slider(name, *each) for name, each in _RULES.items()],
        ui.input_checkbox("many_runs", f"Add the spread of {_MOST_RUNS:,} games"),
        tags.div(
            ui.input_action_button("again", "Play again", class_="btn-primary"),
            ui.download_button("handout", "Handout to print"),
            class_="downloads",
        ),
    ]
    trace: list[TagChild] = [
        tags.p("A row for each player and a column for each round. A * marks a risky partner."),
        file_chooser("records", "The class's records"),
        paste_box("records", "Or paste them", "id,round 1,round 2\n111,222* 333,444\n222,111*,333*", 6),
        field("first", "The first case's ID", "drawn by chance"),
    ]
    dials = [
        ui.panel_conditional(
            f"input.map === '{model}'",
            tags.p(tags.code(vh.catalogue(model).table()["equation"][0])),
            [_slider(_dial_name(model, name), name, dial) for name, dial in own.items()],
        )
        for model, own in _MAPS.items()
    ]
    views = ui.navset_underline(
        ui.nav_panel("Play the dice game", beside(play, result_area("game"))),
        ui.nav_panel("Trace a game", beside(trace, result_area("traced"))),
        ui.nav_panel(
            "Cobweb", beside([ui.input_select("map", "Map", list(_MAPS)), dials], result_area("cobweb"))
        ),
    )
    return tags.div(views)


def serve_classroom(visit: Visit) -> None:
    def rules() -> dict[str, Any]:
        given = {name: int(_setting(visit, name, dial)) for name, (_, dial) in _RULES.items()}
        return given | {"encounters": min(given["encounters"], given["players"] - 1)}

    def played() -> Arguments:
        runs = _MOST_RUNS if visit.input.many_runs() is True else None
        return None, rules() | {"runs": runs, "seed": int(visit.number("again") or 0)}

    def traced() -> Arguments:
        return visit.locker.keep("records", req(visit.sent("records"))), {"first": visit.text("first")}

    def mapped() -> Arguments:
        # Only our own names: `equilibria` would take other text for a saved fit's path.
        model = visit.text("map")
        req(model in _MAPS)
        values = {name: _setting(visit, _dial_name(model, name), dial) for name, dial in _MAPS[model].items()}
        return model, {"set": values}

    show_result("game", visit, reactive.calc(lambda: Outcome.of("play_game", played)))
    show_result("traced", visit, reactive.calc(lambda: Outcome.of("trace_game", traced)))
    show_result("cobweb", visit, reactive.calc(lambda: Outcome.of("equilibria", mapped)))

    @render.download_button(filename="handout.html")
    def handout() -> Iterator[str]:
        yield vh.game_handout(**rules()).html
