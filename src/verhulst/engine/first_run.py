"""Shortens the first run: a second process compiles the solver while this one compiles the models."""

import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from verhulst.engine import run
from verhulst.engine.native import is_worth_storing
from verhulst.engine.parallel import thread_count
from verhulst.progress import working

_COMPILE_SOLVER = "from verhulst.engine import run; run.library('solver')"


def compile_beside_solver(compile_models: Callable[[], object]) -> None:
    """Only a saving of time: whatever is not in the cache afterwards is compiled when it is needed."""
    # In a frozen or embedded program, `sys.executable` is no interpreter.
    if not (
        is_worth_storing("solver") and thread_count() > 1 and Path(sys.executable).stem.startswith("python")
    ):
        return
    # -P keeps the working folder, which may hold anyone's files, off the import path.
    command, quiet = [sys.executable, "-P", "-c", _COMPILE_SOLVER], subprocess.DEVNULL
    with (
        suppress(OSError),
        working("Compiling (once only)"),
        subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet),
    ):
        compile_models()
        for name in ("curves", "model_free", "screen", "percentiles"):
            run.library(name)
