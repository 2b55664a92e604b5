"""The rules of the dice epidemic, and games played by them."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from verhulst.engine.job import Integers, Mask
from verhulst.errors import OptionError
from verhulst.progress import working

MOST_PLAYERS, MOST_ROUNDS = 6**5, 100
MOST_ENCOUNTERS, MOST_IN_ALL_RUNS = 200_000, 200_000_000
_AT_ONCE = 1_000_000
# A lesson is long enough when nineteen of twenty rehearsals have reached nine tenths of the class.
_REHEARSALS, _NEARLY_EVERY_GAME, _NEARLY_EVERYBODY = 400, 0.95, 0.9


def risky_rolls(threshold: int) -> int:
    """How many of the 36 rolls of two dice sum to `threshold` or less."""
    return sum(sum(roll) <= threshold for roll in product(range(1, 7), repeat=2))


def id_dice(players: int) -> int:
    """How many dice it takes to give everybody an ID of their own."""
    return next(dice for dice in range(3, 99) if 6**dice >= players)


@dataclass(frozen=True)
class Contacts:
    """Who met whom: an entry of each array for each encounter, with players as places in `ids`."""

    ids: list[str]
    rounds: int
    round: Integers
    one: Integers
    other: Integers
    risky: Mask

    def spread(self, first: int) -> dict[int, tuple[int, list[int]]]:
        """For each player infected, the round and all who may have passed it on: one step a round."""
        infected: dict[int, tuple[int, list[int]]] = {first: (0, [])}
        for k in np.flatnonzero(self.risky)[np.argsort(self.round[self.risky], kind="stable")]:
            now, pair = int(self.round[k]), (int(self.one[k]), int(self.other[k]))
            for giver, taker in (pair, pair[::-1]):
                if giver in infected and infected[giver][0] < now:
                    when, givers = infected.setdefault(taker, (now, []))
                    if when == now:
                        givers.append(giver)
        return infected

    def up_to(self, last: int) -> "Contacts":
        kept = self.round <= last
        return Contacts(self.ids, last, self.round[kept], self.one[kept], self.other[kept], self.risky[kept])


@dataclass(frozen=True)
class Rules:
    players: int
    rounds: int
    encounters: int
    threshold: int

    def __post_init__(self) -> None:
        if self.encounters >= self.players:
            raise OptionError(
                f"Each player has only {self.players - 1} others to meet. Give fewer --encounters."
            )

    def seating(self) -> tuple[Integers, Integers]:
        """One round's pairs of seats in a ring: the nearest on both sides, and perhaps the one opposite.

        Everybody gets the same number of different partners, but for one player where that is impossible.
        """
        seats, half = np.arange(self.players), self.players // 2
        pairs = [(seats, (seats + gap) % self.players) for gap in range(1, self.encounters // 2 + 1)]
        if self.encounters % 2:
            pairs.append((seats[:half], seats[:half] + half))
        one, other = np.concatenate(pairs, axis=1)
        return one, other

    def within_limit(self) -> "Rules":
        room = MOST_ENCOUNTERS // (self.players * self.encounters // 2)
        return replace(self, rounds=max(1, min(self.rounds, room)))

    def rounds_to_level(self) -> int:
        """At most its own."""
        totals, _ = self.outcomes(np.random.default_rng(0), _REHEARSALS)
        levelled = (totals >= _NEARLY_EVERYBODY * self.players).mean(axis=0) >= _NEARLY_EVERY_GAME
        return int(levelled.argmax()) if levelled.any() else self.rounds

    def check_size(self, runs: int) -> None:
        count = self.players * self.encounters // 2 * self.rounds
        for asked, most, what in (
            (count, MOST_ENCOUNTERS, "a game"),
            (count * runs, MOST_IN_ALL_RUNS, "all runs"),
        ):
            if asked > most:
                raise OptionError(
                    f"That is {asked:,} encounters in {what}, and {most:,} is the most. "
                    "Give fewer players, rounds, encounters or runs."
                )

    def _round(self, random: np.random.Generator, games: int) -> tuple[Integers, Integers, Mask]:
        """The two players of each encounter and whether it was risky, a game a row. Seats are drawn anew."""
        seated = random.permuted(np.tile(np.arange(self.players), (games, 1)), axis=1)
        one, other = (seated[:, seats] for seats in self.seating())
        dice = random.integers(1, 7, (2, *one.shape), dtype=np.int8)
        return one, other, dice[0] + dice[1] <= self.threshold

    def play(self, random: np.random.Generator) -> Contacts:
        dice = id_dice(self.players)
        rolls = np.unravel_index(np.sort(random.choice(6**dice, self.players, replace=False)), (6,) * dice)
        ids = ["".join(map(str, faces)) for faces in np.transpose(rolls) + 1]
        # The rounds of one game are as independent as one round of many games.
        one, other, risky = self._round(random, self.rounds)
        rounds = np.repeat(np.arange(1, self.rounds + 1), one.shape[1])
        return Contacts(ids, self.rounds, rounds, one.ravel(), other.ravel(), risky.ravel())

    def outcomes(self, random: np.random.Generator, runs: int) -> tuple[Integers, int]:
        """The total infected by game and round, and how many encounters were risky in all."""
        totals, risky_count = np.ones((runs, self.rounds + 1), dtype=np.int64), 0
        batch = max(1, _AT_ONCE // (self.players * self.encounters))
        with working("Playing", runs) as advance:
            for done in range(0, runs, batch):
                games = min(batch, runs - done)
                infected = np.tile(np.arange(self.players) == 0, (games, 1))
                for now in range(1, self.rounds + 1):
                    one, other, risky = self._round(random, games)
                    game = np.nonzero(risky)[0]
                    pairs = np.array([one[risky], other[risky]])
                    passes = infected[game, pairs].any(axis=0)
                    infected[game[passes], pairs[:, passes]] = True
                    totals[done : done + games, now] = infected.sum(axis=1)
                    risky_count += len(game)
                advance(games)
        return totals, risky_count
