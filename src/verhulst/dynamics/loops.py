"""Calls into the loops under `compiled`, which are cached as the engine's are."""

import hashlib
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from verhulst.engine.calls import call_at
from verhulst.engine.native import address_of


@cache
def _address(name: str) -> int:
    def build() -> Any:
        from verhulst.engine.compiled.tools import exported

        return exported(import_module(f"verhulst.dynamics.compiled.{name}").entry)

    source = (Path(__file__).parent / "compiled" / f"{name}.py").read_bytes()
    return address_of(f"dynamics {name} {hashlib.sha256(source).hexdigest()}", build)


def run_loop(name: str, *arguments: Any) -> None:
    """Call `entry` in the module of that name. Each argument's own type says how it is passed."""
    call_at(_address(name), *arguments)
