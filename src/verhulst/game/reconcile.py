"""From what each player wrote down to one list of encounters, and the places where they disagree."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from verhulst.engine.job import Mask
from verhulst.errors import DataError, listing
from verhulst.game.dice import MOST_PLAYERS, Contacts
from verhulst.game.sheets import Sheets


@dataclass(frozen=True)
class Contradiction:
    code: str
    round: int | None
    players: list[str]
    message: str


def reconcile(sheets: Sheets) -> tuple[Contacts, Mask, list[Contradiction]]:
    """The encounters, which of them are in dispute, and the contradictions.

    An encounter counts if either partner lists it, and is risky if either says so.
    """
    found = [
        Contradiction(
            "duplicate-id", None, [name], f"{count} sheets have the ID {name}; they count as one player."
        )
        for name, count in Counter(sheets.owners).items()
        if count > 1
    ]
    said: dict[tuple[int, str, str], bool] = {}
    for each in sheets.entries:
        key = (each.round, each.player, each.partner)
        if each.player == each.partner:
            message = f"Round {each.round}: {each.player} lists their own ID, which is left out."
            found.append(Contradiction("met-self", each.round, [each.player], message))
        else:
            said[key] = said.get(key, False) or each.risky or not sheets.tells_risk
    ids = sorted({*sheets.owners, *(partner for _, _, partner in said)})
    if not said or len(ids) > MOST_PLAYERS:
        raise DataError(
            f"The records name {len(ids):,} players. Give a game of 2 to {MOST_PLAYERS:,} who meet."
        )
    owners = set(sheets.owners) if sheets.by_player else set()
    found += _without_sheet(said, owners)

    place, encounters = {name: k for k, name in enumerate(ids)}, []
    for (now, one, other), risky in sorted(said.items()):
        answer, problem = said.get((now, other, one)), None
        if answer is not None and other < one:
            continue
        if answer is None and other in owners:
            problem = "one-sided", _one_sided(said, now, one, other, sheets.rounds)
        elif answer is not None and answer != risky:
            marks, does_not = (one, other) if risky else (other, one)
            problem = (
                "risk-differs",
                f"{marks} marks the encounter with {does_not} as risky, but {does_not} does not.",
            )
        if problem:
            found.append(Contradiction(problem[0], now, [one, other], f"Round {now}: {problem[1]}"))
        encounters.append((now, place[one], place[other], risky or bool(answer), bool(problem)))
    rounds, ones, others, risks, disputed = map(np.array, zip(*encounters, strict=True))
    return Contacts(ids, sheets.rounds, rounds, ones, others, risks), disputed, found


def _one_sided(said: dict[tuple[int, str, str], bool], now: int, one: str, other: str, rounds: int) -> str:
    elsewhere = [k for k in range(1, rounds + 1) if (k, other, one) in said and (k, one, other) not in said]
    return f"{one} lists {other}, but {other} " + (
        f"lists {one} in round {elsewhere[0]}." if elsewhere else f"does not list {one}."
    )


def _without_sheet(said: dict[tuple[int, str, str], bool], owners: set[str]) -> list[Contradiction]:
    listers: dict[str, dict[str, None]] = {}
    for _, player, partner in said:
        if owners and partner not in owners:
            listers.setdefault(partner, {})[player] = None
    return [
        Contradiction(
            "no-sheet",
            None,
            [name],
            f"{name} is listed by {listing(others, 5)} but has no sheet. It counts as a player.",
        )
        for name, others in listers.items()
    ]
