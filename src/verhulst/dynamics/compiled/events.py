"""Births and deaths one at a time (Gillespie 1977), for as long as the random numbers last."""

from verhulst.engine.job import Doubles, Longs


def entry(
    birth: float,
    death: float,
    remembers: int,
    first: int,
    runs: int,
    count: int,
    times: Doubles,
    draws: int,
    waits: Doubles,
    choices: Doubles,
    place: Longs,
    clock: Doubles,
    alive_at: Longs,
    born_by: Doubles,
) -> None:
    """`place` (run, row, alive, born) and `clock` say where to go on from, and are left saying so."""
    run, row, alive, born, now = place[0], place[1], place[2], place[3], clock[0]
    for draw in range(draws):
        per_head = birth + death * (born if remembers else alive)
        now += waits[draw] / (alive * per_head)
        # With nobody alive the wait is endless, and fills the remaining rows.
        while row < count and not now <= times[row]:
            alive_at[row * runs + run] = alive
            born_by[row] += born
            row += 1
        if row == count:
            run, row, alive, born, now = run + 1, 0, first, first, 0.0
            if run == runs:
                break
        else:
            is_birth = int(choices[draw] * per_head < birth)
            alive += 2 * is_birth - 1
            born += is_birth
    place[0], place[1], place[2], place[3], clock[0] = run, row, alive, born, now
