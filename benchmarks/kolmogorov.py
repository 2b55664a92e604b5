"""The 189,971 Kolmogorov equations of the boom and bust, to t = 4: against SciPy in the same run."""

import time

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

from verhulst.dynamics.kolmogorov import Truncation, solve, solve_within
from verhulst.dynamics.process import Process

PROCESS = Process(birth=2.5, death=0.01, first=1, remembers=True)
ALIVE, BORN, END = 270, 700, 4.0


def generator() -> sparse.csr_array:
    """With the state (alive, born) at the place born·(ALIVE + 1) + alive."""
    born, alive = np.divmod(np.arange((ALIVE + 1) * (BORN + 1)), ALIVE + 1)
    births, deaths = PROCESS.birth * alive, PROCESS.death * alive * born
    kept = (births * (alive < ALIVE))[: -(ALIVE + 2)]
    return sparse.diags_array(
        [-births - deaths, deaths[1:], kept], offsets=[0, 1, -(ALIVE + 2)], format="csr"
    )


def figures(chances: np.ndarray, mean_born: float) -> np.ndarray:
    """Mean and sd of the number alive, the chance of extinction, and the mean ever born."""
    sizes = np.arange(len(chances))
    mean = chances @ sizes
    return np.array([mean, np.sqrt(chances @ (sizes - mean) ** 2), chances[0], mean_born])


def main() -> None:
    matrix, end = generator() * END, np.array([END])
    start = np.zeros(matrix.shape[0])
    start[ALIVE + 2] = 1
    # Loading the compiled loop is not part of the solving.
    solve(PROCESS, end / 100)

    began = time.perf_counter()
    table = expm_multiply(matrix, start).reshape(BORN + 1, ALIVE + 1)
    theirs = time.perf_counter() - began
    expected = figures(table.sum(axis=0), table.sum(axis=1) @ np.arange(BORN + 1))
    print(f"expm_multiply, {len(start):,} equations: {theirs:.1f} s")
    for name, solver in (
        ("the same cut", lambda: solve_within(PROCESS, end, Truncation(ALIVE, BORN))),
        ("its own cut", lambda: solve(PROCESS, end)),
    ):
        began = time.perf_counter()
        found = solver()
        ours = time.perf_counter() - began
        error = np.max(np.abs(figures(found.chances[0], found.born[0]) / expected - 1))
        print(f"verhulst, {name}: {ours:.2f} s ({theirs / ours:.1f}× as fast); figures differ by {error:.0e}")


if __name__ == "__main__":
    main()
