"""`play_game` and `game_handout`."""

from dataclasses import replace
from pathlib import Path
from typing import Unpack

import numpy as np

from verhulst.api.game.common import UNTIL_LEVEL, encounter_rate, game_of, rules_of
from verhulst.api.game.results import Game, Handout
from verhulst.api.options.keywords import seed_of, with_keywords
from verhulst.api.result import Call
from verhulst.api.simulate import whole_number
from verhulst.dynamics.process import QUANTILES
from verhulst.game.dice import MOST_ROUNDS
from verhulst.game.lesson import Source, infections_of, totals_of
from verhulst.keywords.output import OutputOptions

_MOST_RUNS = 100_000
_MOST_ON_PAPER = 10


@with_keywords
def play_game(
    *,
    players: int = 30,
    rounds: int | str = 5,
    encounters: int | None = None,
    threshold: int = 5,
    runs: int = 1,
    seed: int | None = None,
    inflection: float | None = None,
    **options: Unpack[OutputOptions],
) -> Game:
    """Play the dice epidemic: one player starts infected, and risky encounters pass it on.

    Parameters
    ----------
    players
        The size of the class.
    rounds
        How many rounds, or `auto` to play until the total has levelled off.
    encounters
        Each player's encounters in a round: 5 by default, or all the others in a smaller class.
    threshold
        An encounter is risky if two dice sum to this or less.
    runs
        Add the mean and spread of this many games.
    seed
        The seed of the dice. Default: 0.
    inflection
        The total at the steepest point, read by eye, from which the ceiling is worked out.

    Returns
    -------
    Game
        The totals by round beside the model's prediction, with every encounter and infection.

    Raises
    ------
    OptionError
        A number is out of range, or the game would be too large.

    Examples
    --------
    >>> import verhulst as vh
    >>> int(vh.play_game(rounds="auto").table()["total"].iloc[-1])
    30
    """
    asked = {"players": players, "rounds": rounds, "encounters": encounters, "threshold": threshold}
    call = Call("play_game", None, asked | {"runs": runs, "seed": seed, "inflection": inflection} | options)
    call.targets()
    rules, count = (
        rules_of(players, rounds, encounters, threshold, MOST_ROUNDS),
        whole_number(runs, "runs", 1, _MOST_RUNS),
    )
    rules.check_size(1 if rounds == UNTIL_LEVEL else count)
    random = np.random.default_rng(seed_of(seed))
    contacts = rules.play(random)
    infections = infections_of(contacts, int(random.integers(rules.players)))
    if rounds == UNTIL_LEVEL:
        # One round past the last infection shows that the total has levelled off.
        rules = replace(rules, rounds=min(infections[-1].round + 1, rules.rounds))
        rules.check_size(count)
        contacts = contacts.up_to(rules.rounds)
    totals, risky, spread = totals_of(infections, rules.rounds), int(contacts.risky.sum()), {}
    if count > 1:
        others, more = rules.outcomes(random, count - 1)
        every, risky = np.vstack([totals, others]), risky + more
        spread = {"mean": every.mean(axis=0)}
        spread |= {
            name: np.quantile(every, share, axis=0, method="inverted_cdf")
            for name, share in QUANTILES.items()
        }
    return game_of(
        Source.PLAY,
        totals,
        rules.players,
        rules.threshold,
        encounter_rate(contacts, rules.players),
        inflection,
        contacts=contacts,
        infections=infections,
        risky_share=risky / (count * len(contacts.risky)),
        runs=count,
        spread=spread,
        seed=seed_of(seed),
    )._delivered(call)


def game_handout(
    *,
    players: int = 30,
    rounds: int | str = 5,
    encounters: int | None = None,
    threshold: int = 5,
    output: str | Path | None = None,
) -> Handout:
    """Make the sheet that each player gets: one printable page.

    Parameters
    ----------
    players, encounters, threshold
        As for `play_game`.
    rounds
        Up to 10; or `auto`, for as many as nearly every game needs to level off.
    output
        An .html file to write it to.

    Returns
    -------
    Handout
        Its `html` is the page.

    Raises
    ------
    OptionError
        A number is out of range, or `output` is not an .html name.

    Examples
    --------
    >>> import verhulst as vh
    >>> "Round 5" in vh.game_handout().html
    True
    """
    rules = rules_of(players, rounds, encounters, threshold, _MOST_ON_PAPER)
    if rounds == UNTIL_LEVEL:
        rules = replace(rules, rounds=rules.rounds_to_level())
    return Handout(rules)._delivered(Call("game_handout", None, {"report": output}))
