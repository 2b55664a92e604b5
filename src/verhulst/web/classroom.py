"""The views that need no data: an equation followed, the dice epidemic, and curves on sliders."""

import math
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import verhulst as vh
from verhulst.present.texts.game import ceiling_sentence
from verhulst.web.ask import Ask, Offers
from verhulst.web.controls import Dial
from verhulst.web.outcome import Outcome
from verhulst.web.templating import macro

# The ranges take in each model's changes of behaviour.
_DIALS = {
    "logistic": {"K": Dial(10, 100, 60), "r": Dial(-2, 2, 0.6, 0.05), "t_mid": Dial(0, 20, 8, 0.5)},
    "logistic-map": {"c": Dial(0.002, 0.1, 0.048, 0.002), "N": Dial(5, 60, 30), "I0": Dial(1, 30, 1)},
    "ricker": {"r": Dial(0.1, 3.5, 1.8, 0.05), "K": Dial(10, 200, 100, 5), "N0": Dial(1, 200, 10)},
    "beverton-holt": {"R": Dial(1.1, 5, 2, 0.1), "K": Dial(10, 200, 100, 5), "N0": Dial(1, 200, 10)},
    "linear-map": {"a": Dial(-1.5, 1.5, 0.7, 0.05), "b": Dial(-20, 20, 10), "x0": Dial(-50, 50, 0)},
}
# For the letters of a typed map. The quadratic map is chaotic by 4, and starts between 0 and 1.
_ANY_PARAMETER, _ANY_FIRST_VALUE = Dial(0, 4, 1.5, 0.01), Dial(0, 1, 0.1, 0.01)
_SEEDS = 100_000


def new_seed() -> str:
    return str(secrets.randbelow(_SEEDS))


def _holding(dial: Dial, value: float) -> Dial:
    """Widened to the next power of ten, where a typed value lies beyond it."""
    if dial.least <= value <= dial.most or not math.isfinite(value):
        return replace(dial, first=value if math.isfinite(value) else dial.first)
    reach = 10.0 ** min(math.ceil(math.log10(max(abs(value), 1))), 300)
    return Dial(-reach if value < 0 else min(dial.least, 0), max(reach, dial.most), value, reach / 200)


def _only_text(model: str) -> str:
    """`simulate` and `equilibria` would take a path for a saved fit on the server."""
    if model.lower().endswith(".json"):
        raise vh.ModelError("That is a file's name. Drop a saved fit on the page, or type an equation.")
    return model


@dataclass
class Classroom:
    ask: Ask
    values: Mapping[str, Any]
    offers: Offers

    def _followed(self, function: str) -> Outcome:
        saved, drivers = self.ask.sources("saved"), self.ask.sources("drivers")
        if saved:
            self.offers.facts.add("saved")
        model = (
            saved[-1] if saved else _only_text(self.values.get("model") or self.values.get("equation") or "")
        )
        return Outcome.of(
            self.ask, function, model, {**self.values, "model": None, "drivers": drivers or None}
        )

    def simulate(self) -> Outcome:
        return self._followed("simulate")

    def equilibria(self) -> Outcome:
        return self._followed("equilibria")

    def _rules(self) -> dict[str, Any]:
        players, encounters = self.values.get("players"), self.values.get("encounters")
        return {**self.values, "encounters": min(encounters, players - 1) if players and encounters else None}

    def _stepped(self, outcome: Outcome, can_replay: bool) -> Outcome:
        rounds = outcome.result._subject().rounds
        asked = self.values.get("round")
        last = rounds if asked is None or self.ask.download else min(max(asked, 0), rounds)
        return replace(
            outcome,
            result=outcome.result if last == rounds else outcome.result._paused_at(last),
            further_views=["infections"],
            above=macro("stepper")(last, rounds, new_seed() if can_replay else None),
            below=macro("rolls")(outcome.result._subject().threshold),
        )

    def play(self) -> Outcome:
        rules = self._rules() | {"rounds": self.values.get("rounds") or "auto"}
        return self._stepped(Outcome.of(self.ask, "play_game", None, rules), can_replay=True)

    def handout(self) -> Outcome:
        return Outcome.of(
            self.ask, "game_handout", None, self._rules() | {"rounds": self.values.get("rounds") or "auto"}
        )

    def totals(self) -> Outcome | None:
        if not self.values.get("totals"):
            return None
        outcome = Outcome.of(self.ask, "trace_game", None, self._rules())
        lesson = outcome.result._subject()
        return replace(outcome, lead=ceiling_sentence(lesson), below=macro("rolls")(lesson.threshold))

    def records(self) -> Outcome | None:
        if not (files := self.ask.sources("records")):
            return None
        return self._stepped(Outcome.of(self.ask, "trace_game", files[-1], self.values), can_replay=False)

    def _dialled(self, model: str) -> dict[str, float]:
        """A value for each of the model's letters, each with a slider."""
        listed = vh.catalogue(model)._result.models[0]
        typed = {
            name: _ANY_FIRST_VALUE if name.endswith("0") else _ANY_PARAMETER for name in listed.parameters
        }
        given = self.values.get("set") or {}
        self.offers.dials = {
            name: replace(_holding(dial, given.get(name, dial.first)), help=listed.parameters[name].meaning)
            for name, dial in _DIALS.get(model, typed).items()
        }
        return {name: dial.first for name, dial in self.offers.dials.items()}

    def curve(self) -> Outcome:
        values, dials = self._dialled("logistic"), _DIALS["logistic"]
        options = {"set": values, "to": dials["t_mid"].most, "every": 0.5}
        outcome = Outcome.of(self.ask, "simulate", "logistic", options)
        lead = "K/(1 + exp(−r·(t − t_mid))) has the ceiling K = {K:g}, and is steepest at t = {t_mid:g}."
        # Axes that stay still let the eye follow the curve.
        return replace(
            outcome, drawing={"ylim": (0, 1.05 * dials["K"].most), "bare": True}, lead=lead.format(**values)
        )

    def map(self) -> Outcome:
        model = _only_text(self.values.get("equation") or self.values.get("model") or "")
        return Outcome.of(self.ask, "equilibria", model, {"set": self._dialled(model)})
