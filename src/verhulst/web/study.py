"""The views of a visitor's data. Each starts from the analysis, and keeps what that chose."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

import verhulst as vh
from verhulst.api.options.file_uses import Use
from verhulst.present.landmarks import effects_of
from verhulst.present.look import figure_options
from verhulst.present.plots.parts.quantities import quantities_of
from verhulst.present.treatments import are_numbers, usual_group
from verhulst.web.ask import Ask, Offers
from verhulst.web.controls import UPLOADS
from verhulst.web.marks import CLOCK, retimed
from verhulst.web.outcome import Outcome, Source

_MOST_OFFERED = 2000
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_FEWEST_DOSES = 4
_SURE = 0.05
_NAMING = (*CLOCK, "value", "by", "sum_by")
"""The options on which the names of series and points depend."""
_UNUSED_WEATHER = (
    "The weather is not used yet. Give a base temperature with --degree-days, or an equation's --input."
)


def _one_or_all(sources: list[str]) -> Source:
    return sources[0] if len(sources) == 1 else sources or None


def _quoted(name: str) -> str:
    return name if name.isidentifier() else f"`{name}`"


def _fits_in(outcome: Outcome) -> vh.Fit | vh.Fits:
    result: vh.Analysis | vh.Fit | vh.Fits = outcome.result
    return result.fits if isinstance(result, vh.Analysis) else result


@dataclass
class Study:
    ask: Ask
    values: Mapping[str, Any]
    offers: Offers
    touched: set[str] = field(default_factory=set)
    """The series of which something is left out."""

    @cached_property
    def named(self) -> dict[str, Any]:
        """What the visitor has set."""
        files = {name: _one_or_all(self.ask.sources(name)) for name in UPLOADS}
        if self._awaits_a_base:
            files["drivers"] = None
        return {**self.values, **files, "model": self.values.get("equation") or self.values.get("model")}

    @property
    def _awaits_a_base(self) -> bool:
        """Whether the weather has come before the option that uses it."""
        is_used = any(self.values.get(name) for name in ("degree_days", "equation", "inputs"))
        return bool(self.ask.sources(Use.DRIVERS)) and not is_used

    def _call(self, function: str, options: Mapping[str, Any]) -> Outcome:
        return Outcome.of(self.ask, function, _one_or_all(self.ask.sources(Use.DATA)), options)

    @cached_property
    def reading(self) -> Outcome:
        facts = {
            "workbook": any(each.lower().endswith(_WORKBOOKS) for each in self.ask.sources(Use.DATA)),
            "drivers": bool(self.ask.sources(Use.DRIVERS)),
            "bootstrap": self.values.get("ci") == "bootstrap",
            "equations": bool(self.values.get("equation")),
        }
        self.offers.facts |= {fact for fact, holds in facts.items() if holds}
        return self._call("read", self.named)

    def _offer_data(self) -> None:
        """Before any fit, so that the controls can mend one that fails."""
        try:
            data = self.reading.result._dataset
        except vh.VerhulstError:
            # An equation's states or inputs may yet make sense of the file.
            return
        self.touched = {each.series for each in data.left_out}
        labels = [
            name
            for name, column in data.labels.items()
            if len(set(column)) > 1 and not data.names.equals(pd.Index(column))
        ]
        names = [str(name) for name in data.names[:_MOST_OFFERED]]
        columns = [data.axes.time_name, data.axes.value_name, *data.spare, *data.labels]
        self.offers.lists |= {"labels": labels, "series": names, "columns": list(dict.fromkeys(columns))}
        facts = {
            "many": len(data) > 1,
            "labels": labels,
            "plate": data.is_plate,
            "dates": data.axes_of(0).has_dates,
        }
        self.offers.facts |= {fact for fact, holds in facts.items() if holds}

    @cached_property
    def whole(self) -> Outcome:
        self._offer_data()
        if self.values.get("plain") and self.values.get("measurement"):
            raise vh.OptionError(
                "With nothing chosen for you, --measurement has no effect. Clear one of them."
            )
        if self.values.get("draws") and self.values.get("ci") != "bootstrap":
            raise vh.OptionError("--draws is for the bootstrap. Choose --ci bootstrap, or clear it.")
        outcome = self._call("fit" if self.values.get("plain") else "analyse", self.named)
        result, fits = outcome.result, _fits_in(outcome)
        first = fits if isinstance(fits, vh.Fit) else fits[0]
        table = fits.table() if isinstance(fits, vh.Fit) else fits._estimates_table
        self.touched = {each.series for each in result._call.left_out}
        leading = list(result._findings.leading) if isinstance(result, vh.Analysis) else []
        known = [name for name in quantities_of(table) if f"{name}_se" in table]
        self.offers.lists["quantities"] = list(
            dict.fromkeys([*(name for name in leading if name in known), *known])
        )
        self.offers.lists["parameters"] = list(first.params.index)
        self.offers.lists["series"] = [str(name) for name in table["series"][:_MOST_OFFERED]]
        self.offers.pins = {
            name: ",".join(chosen) if isinstance(chosen, list | tuple) else str(chosen)
            for name in _NAMING
            if (chosen := fits._call.options.get(name)) is not None and self.named.get(name) is None
        }
        if first._result.estimate.spec.model.states:
            self.offers.facts.add("equations")
        if isinstance(result, vh.Analysis) and usual_group(result._findings):
            self.offers.facts.add("groups")
        return outcome

    @cached_property
    def first(self) -> vh.Fit:
        fits = _fits_in(self.whole)
        return fits if isinstance(fits, vh.Fit) else fits[0]

    def marks_anew(self, clock: Mapping[str, Any]) -> list[str]:
        """What was left out under the options `clock`, as it is called now."""
        whole = {**self.named, "leave_out": None}
        before, after = (self._call("read", each).result for each in (whole | dict(clock), whole))
        return retimed(self.named["leave_out"], before, after)

    @cached_property
    def chosen(self) -> dict[str, Any]:
        """The visitor's options, with those that the analysis chose."""
        result = self.whole.result
        explicit = result.fits._call.options if isinstance(result, vh.Analysis) else {}
        return {**self.named, "model": self.first.model, **explicit}

    def _taken(self, control: str, offered: str, usual: Any) -> Any:
        """The visitor's choice, if the data still offer it."""
        sent, known = self.values.get(control), self.offers.lists.get(offered, [])
        kept = (
            [each for each in sent if each in known]
            if isinstance(sent, list)
            else sent
            if sent in known
            else None
        )
        self.offers.taken[control] = kept or usual
        return kept or usual

    def _for_one_series(self, function: str, options: Mapping[str, Any]) -> Outcome:
        names = self.offers.lists.get("series", [])
        if len(names) < 2:
            return self._call(function, options)
        name = self._taken("opened", "series", names[0])
        others = self.touched - {name}
        marks = [
            mark for mark in options.get("leave_out") or () if not {mark, mark.rpartition("@")[0]} & others
        ]
        try:
            return self._call(function, {**options, "series": name, "leave_out": marks or None})
        except vh.OptionError:
            if not options.get("degree_days"):
                raise
        # Degree-days part a site into its years only after the series have been chosen.
        outcome = self._call(function, options)
        return replace(outcome, drawing={**outcome.drawing, "series": name})

    def answer(self) -> Outcome:
        outcome, drawing = self.whole, dict(self.whole.drawing)
        if "groups" in self.offers.facts and self.values.get("layout_of_figure") == "series":
            drawing["view"] = "series"
            drawing.pop("group", None)
        if "many" in self.offers.facts and (quantity := self._taken("quantity", "quantities", "")):
            drawing["quantity"] = quantity
        return replace(outcome, drawing=drawing, warnings=[_UNUSED_WEATHER] if self._awaits_a_base else [])

    def series(self) -> Outcome:
        whole, fits = self.whole, _fits_in(self.whole)
        if isinstance(fits, vh.Fit):
            return whole
        name = self._taken("opened", "series", self.offers.lists["series"][0])
        holder = "result.fits" if isinstance(whole.result, vh.Analysis) else "result"
        return replace(whole, result=fits[name], then=f"result = {holder}[{name!r}]")

    def data(self) -> Outcome:
        self._offer_data()
        return replace(self.reading, drawing=figure_options(self.values))

    def _with_formula(self) -> dict[str, Any]:
        """Smooth and broods have no parameters that curves or series could be compared by."""
        options, model = {**self.chosen, "group": None}, self.first._result.estimate.spec.model
        if (model.is_model_free or model.traits.has_broods) and not self.named["model"]:
            options["model"] = None
            self.offers.lists["parameters"] = []
        return options

    def compare(self) -> Outcome:
        options = self._with_formula() | {name: self.named.get(name) for name in ("rivals", "ci", "bounds")}
        options["errors"] = self.values.get("error_models") or options.get("errors")
        if "many" in self.offers.facts and self.offers.lists["parameters"]:
            self.offers.facts.add("shareable")
        if shared := self._taken("share", "parameters", []):
            return self._call("compare", options | {"share": shared})
        models = list(dict.fromkeys([*(self.values.get("models") or ["auto"]), options["model"] or "auto"]))
        if self.values.get("models") and not self.named["model"]:
            models = self.values["models"]
        return self._for_one_series("compare", options | {"model": models, "share": None})

    def _need_several(self) -> None:
        if "many" not in self.offers.facts:
            raise vh.DataError("This needs several series, and the data hold one.")

    def _usual_question(self) -> tuple[str, list[str]]:
        """The first quantity that the analysis found to differ, and the labels that it tested."""
        result, lists = self.whole.result, self.offers.lists
        tests = result._findings.tests if isinstance(result, vh.Analysis) else []
        if not tests:
            return lists["quantities"][0], lists["labels"][:1]
        differing = [each.quantity for each in tests if each.test.p < _SURE]
        return (differing or lists["quantities"])[0], list(dict.fromkeys(each.term for each in tests))

    def _is_dose(self, label: str) -> bool:
        levels = set(self.reading.result._dataset.labels[label]) - {""}
        return len(levels) >= _FEWEST_DOSES and are_numbers(list(levels))

    def _formula(self, response: str, labels: Sequence[str]) -> str:
        shape, left = self.values.get("shape"), _quoted(response)
        if shape == "hill":
            dose = next(filter(self._is_dose, labels), None)
            if dose is None:
                raise vh.OptionError("Dose–response needs a label with four doses or more. Tick one.")
            others = [_quoted(name) for name in labels if name != dose]
            return f"{left} ~ " + " * ".join([f"hill({_quoted(dose)})", *others])
        right = (" * " if shape == "crossed" else " + ").join(map(_quoted, labels))
        return f"log({left}) ~ {right}" if shape == "log" else f"{left} ~ {right}"

    def relate(self) -> Outcome:
        options = {**self.chosen, "group": None}
        self._need_several()
        if not options.get("formula"):
            if not self.offers.lists.get("labels"):
                raise vh.DataError("Nothing is known of the series yet. Add a plate map or a table of sites.")
            response, labels = self._usual_question()
            options["formula"] = self._formula(
                self._taken("response", "quantities", response), self._taken("labels", "labels", labels)
            )
        return self._call("relate", options)

    def pool(self) -> Outcome:
        options = self._with_formula()
        self._need_several()
        options["bounds"] = self.named.get("bounds")
        labels = self._taken("treatments", "labels", [])
        if labels and not options.get("effects"):
            fit = self.first
            if options["model"] is None:
                fit = self._call("fit", options | {"ci": None, "rivals": None}).result[0]
            right = " + ".join([*map(_quoted, labels), "(1|series)"])
            options |= {"model": fit.model, "effects": effects_of(fit._result, right)}
        return self._call("pool", options)

    def forecast(self) -> Outcome:
        self._offer_data()
        return self._for_one_series("forecast", self.named)
