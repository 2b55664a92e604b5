"""What the benchmarks share: the curves in plain NumPy for the peers, a timer, and the third-party data."""

import platform
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import expit

from verhulst.engine.parallel import thread_count

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"

CURVES: dict[str, Callable[..., Any]] = {
    "logistic": lambda t, K, r, t_mid: K / (1 + np.exp(-r * (t - t_mid))),
    "logistic4": lambda t, base, K, r, t_mid: base + (K - base) * expit(r * (t - t_mid)),
    "gompertz": lambda t, K, r, t_mid: K * np.exp(-np.exp(-r * (t - t_mid))),
    "richards": lambda t, K, r, t_mid, nu: K * (1 + nu * np.exp(-r * (t - t_mid))) ** (-1 / nu),
    "logistic-pdf": lambda t, N_max, t_max, b: N_max / np.cosh(b * (t - t_max) / 2) ** 2,
}


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of a few runs, after one to warm up; with no repeats, that one."""
    times = []
    for _ in range(repeats + 1):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times[1:] or times)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    processor = next(
        (line.partition(":")[2].strip() for line in lines if "model name" in line), platform.machine()
    )
    return f"{processor}, {thread_count()} threads, Python {platform.python_version()}"
