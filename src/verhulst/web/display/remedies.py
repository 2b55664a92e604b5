"""A message for the page: each option that it names becomes a button that sets it, or goes to it."""

import re
from collections.abc import Mapping

from markupsafe import Markup, escape

from verhulst.keywords.spelling import for_page
from verhulst.present.safety import printable
from verhulst.web.controls import DOWNLOADS, UPLOADS, Control, Kind
from verhulst.web.labels import LABELS
from verhulst.web.templating import macro

_PLACES = {
    "analyse": ("answer", "Answer"),
    "pool": ("pool", "Pool the series"),
    "relate": ("relate", "Effects and doses"),
    "compare": ("compare", "Compare curves"),
    "forecast": ("forecast", "Forecast"),
    "read": ("data", "As read"),
    "simulate": ("simulate", "Simulate"),
    "equilibria": ("equilibria", "Equilibria"),
}
# No printable text holds these, so they can mark an option's place.
_MARKS = {name: f"\0{name}\1" for name in (*LABELS, *DOWNLOADS, "json")}
_NAMED = re.compile(r"“\x00(?P<option>\w+)\x01(?:: (?P<value>.*?))?”|`verhulst (?P<command>[a-z]+)[^`]*`")
# As COL, NAME=VALUE and K=...: these stand for a value, and are none.
_STAND_IN = re.compile(r"\b(?:COL|NAME|LABEL|VALUE|FILE|STATE|MODEL|UNIT|TIME|STEP)\b|^[A-Z]$|\.\.\.|…")


def _change(control: Control, value: str | None, controls: Mapping[str, Control]) -> dict[str, object] | None:
    if control.kind is Kind.SWITCH:
        return {control.name: True}
    if value is None or _STAND_IN.search(value):
        return None
    if control.name == "model" and "equation" in controls:
        return {"model": value, "equation": ""} if value in control.choices else {"equation": value}
    if control.kind is Kind.PICKS:
        return {control.name: value.split(",")}
    return {control.name: value} if control.kind is not Kind.CHOICE or value in control.choices else None


def _option(name: str, value: str | None, controls: Mapping[str, Control]) -> Markup:
    if name in (*DOWNLOADS, "json"):
        return macro("pointer")("downloads", "Downloads")
    if name in UPLOADS:
        return macro("pointer")("files", LABELS[name])
    control = controls.get(name)
    change = control and _change(control, value, controls)
    label = control.label if control else LABELS[name]
    text = f"{label}: {value}" if value is not None and not _STAND_IN.search(value) else label
    if control is None:
        return escape(f"“{text}”")
    return macro("remedy")(text, change, control.is_list) if change else macro("pointer")(name, text)


def with_remedies(message: str, controls: Mapping[str, Control]) -> Markup:
    marked, parts, done = for_page(printable(message), _MARKS), [], 0
    for found in _NAMED.finditer(marked):
        parts.append(escape(marked[done : found.start()]))
        if found["option"]:
            parts.append(_option(found["option"], found["value"], controls))
        elif found["command"] == "models":
            parts.append(macro("pointer")("model", "The list of models"))
        else:
            parts.append(
                macro("way")(*_PLACES[found["command"]]) if found["command"] in _PLACES else escape(found[0])
            )
        done = found.end()
    return Markup().join([*parts, escape(marked[done:])])
