"""The rules from a caller's options, and a game from its totals."""

import math
from typing import Any

import numpy as np

from verhulst.api.fit import fit
from verhulst.api.fits import Fit
from verhulst.api.game.record import Played, logistic_of
from verhulst.api.game.results import Game
from verhulst.api.simulate import whole_number
from verhulst.data.parsing.times import as_number
from verhulst.engine.job import Integers
from verhulst.errors import OptionError
from verhulst.fitting.status import Status
from verhulst.game.dice import MOST_PLAYERS, Contacts, Rules
from verhulst.game.lesson import Lesson, Source, inflection_level

_USUAL_ENCOUNTERS = 5
UNTIL_LEVEL = "auto"


def rules_of(players: object, rounds: object, encounters: object, threshold: object, most: int) -> Rules:
    """Under `auto`, with as many rounds as there is room for."""
    count = whole_number(players, "players", 2, MOST_PLAYERS)
    rules = Rules(
        count,
        most if rounds == UNTIL_LEVEL else whole_number(rounds, "rounds", 1, most),
        min(_USUAL_ENCOUNTERS, count - 1)
        if encounters is None
        else whole_number(encounters, "encounters", 1, most),
        whole_number(threshold, "threshold", 2, 12),
    )
    return rules.within_limit() if rounds == UNTIL_LEVEL else rules


def _curve(totals: Integers, players: int) -> Fit | None:
    """The freest curve that the totals determine, from the calculator's down."""
    for model, fixed in (("logistic4", {}), ("logistic", {}), ("logistic", {"K": players})):
        found = fit(time=np.arange(len(totals)), value=totals.astype(float), model=model, fixed=fixed)
        # A ceiling far above the last total is a guess, and may even exceed the class.
        if found.status == Status.OK and "plateau-not-seen" not in {note.code for note in found.notes}:
            return found
    return None


def game_of(
    source: Source,
    totals: Integers,
    players: int,
    threshold: int,
    rate: float,
    inflection: object,
    **more: Any,
) -> Game:
    level = inflection_level(totals) if inflection is None else as_number(inflection)
    if inflection is not None and not (level or 0) > totals[0]:
        raise OptionError(
            f"--inflection is the total where the graph is steepest. Give a number above {totals[0]}."
        )
    curve = _curve(totals, players)
    return Game(
        Played(Lesson(source, players, threshold, rate, totals, level, logistic_of(curve), **more), curve)
    )


def encounter_rate(contacts: Contacts, players: int) -> float:
    return len(contacts.risky) / (contacts.rounds * math.comb(players, 2))
