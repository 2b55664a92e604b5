"""Jumps of the uniformized chain, on a table of chances with a row for each number ever born.

A row holds 0 to `most` alive between two zeros, and a row of zeros comes first, so that no edge is special.
A process without memory has one row, which its births stay in.
"""

from verhulst.engine.compiled.tools import at, compiled, summing
from verhulst.engine.job import Doubles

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


def entry(
    most: int,
    rows: int,
    remembers: int,
    first: int,
    births: Doubles,
    deaths: Doubles,
    old: Doubles,
    new: Doubles,
    jumps: int,
    out: Doubles,
) -> None:
    """Before each of an even number of jumps, add up a row of `out`, which must be zeros.

    It holds the chance of each number alive, the mean ever born, and what the jump loses from the last row.
    """
    width = most + 3
    for jump in range(jumps):
        summary = at(out, jump * width)
        for k in range(rows):
            row, born = at(old, (k + 1) * width), first + k
            count = min(most, born) + 1 if remembers else most + 1
            summary[most + 1] += born * _add(count, at(row, 1), summary)
            crowd = float(born) if remembers else 1.0
            _jump(count, row, at(row, -width * remembers), at(new, (k + 1) * width), births, deaths, crowd)
        for n in range(1, most * remembers + 1):
            summary[most + 2] += births[n] * old[rows * width + n]
        old, new = new, old
