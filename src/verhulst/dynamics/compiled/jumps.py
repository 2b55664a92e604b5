"""Jumps of the uniformized chain, on a table of chances with a row for each number ever born.

A row holds 0 to `most` alive between two zeros, and a row of zeros comes first, so that no edge is special.
A process without memory has one row, which its births stay in.
"""

from verhulst.engine.compiled.tools import at, compiled, summing
from verhulst.engine.job import Doubles, Longs

# Smaller chances would become subnormal numbers, which are slow.
_NEGLIGIBLE = 1e-200


@compiled
def _jump(
    count: int, old: Doubles, parents: Doubles, new: Doubles, births: Doubles, deaths: Doubles, crowd: float
) -> None:
    for n in range(count):
        stays = 1.0 - births[n + 1] - crowd * deaths[n + 1]
        chance = stays * old[n + 1] + births[n] * parents[n] + crowd * deaths[n + 2] * old[n + 2]
        new[n + 1] = chance if chance > _NEGLIGIBLE else 0.0


@summing
def _add(count: int, row: Doubles, total: Doubles) -> float:
    mass = 0.0
    for n in range(count):
        total[n] += row[n]
        mass += row[n]
    return mass


@compiled
def _add_share(count: int, share: float, row: Doubles, total: Doubles) -> None:
    for n in range(count):
        total[n] += share * row[n]


def entry(
    most: int,
    rows: int,
    remembers: int,
    first: int,
    births: Doubles,
    deaths: Doubles,
    tables: Doubles,
    summary: Doubles,
    times: int,
    expected: Doubles,
    opens: Longs,
    closes: Longs,
    weights: Doubles,
    sums: Doubles,
    since: int,
    until: int,
) -> None:
    """Make the jumps from `since` to `until`, between two tables in turn.

    `summary` holds the chance of each number alive, the mean ever born, what has been lost across each edge,
    and 1. From the jump that `opens` a time to the one that `closes` it, the summary is added to that time's
    `sums` with a weight in proportion to Poisson(jump; expected).
    """
    width, earliest = most + 3, 0
    for jump in range(since, until):
        old, new = at(tables, jump % 2 * (rows + 1) * width), at(tables, (jump + 1) % 2 * (rows + 1) * width)
        for n in range(most + 2):
            summary[n] = 0.0
        for k in range(rows):
            row, born = at(old, (k + 1) * width), first + k
            count = min(most, born) + 1 if remembers else most + 1
            summary[most + 1] += born * _add(count, at(row, 1), summary)
            crowd = float(born) if remembers else 1.0
            _jump(count, row, at(row, -width * remembers), at(new, (k + 1) * width), births, deaths, crowd)
        while earliest < times and closes[earliest] < jump:
            earliest += 1
        for time in range(earliest, times):
            if opens[time] > jump:
                break
            _add_share(most + 5, weights[time], summary, at(sums, time * (most + 5)))
            weights[time] *= expected[time] / (jump + 1)
        summary[most + 2] += births[most + 1] * summary[most]
        for n in range(1, most * remembers + 1):
            summary[most + 3] += births[n] * old[rows * width + n]
