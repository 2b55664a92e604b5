"""A cache that is shared, damaged or unwritable costs only time."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
import sys, numpy as np
from verhulst.engine import run
from verhulst.models.resolve import resolve_model
value = run.evaluate(resolve_model("a*exp(t)").curve, np.array([2.0, 0, 1, 0]), np.zeros(1))[0][0, 0]
print(value, "numba" in sys.modules)
"""


def start(cache, before="", **variables):
    environment = os.environ | {"VERHULST_CACHE": str(cache)} | variables
    return subprocess.Popen(
        [sys.executable, "-c", before + SCRIPT], env=environment, stdout=subprocess.PIPE, text=True
    )


def compiled(process):
    value, used_numba = process.communicate()[0].split()
    assert (process.returncode, value) == (0, "2.0")
    return used_numba == "True"


@pytest.fixture
def cache(tmp_path):
    return tmp_path / "cache"


def test_two_at_once_then_warm_then_damaged(cache):
    assert any([compiled(each) for each in [start(cache), start(cache)]])  # noqa: C419
    assert not compiled(start(cache))
    flipped, cut = sorted(cache.iterdir())
    flipped.write_bytes(flipped.read_bytes()[:-200] + bytes(range(200)))
    cut.write_bytes(b"")
    assert compiled(start(cache))
    assert not compiled(start(cache))


def test_a_cache_that_cannot_be_written(cache):
    cache.write_text("a file stands where the folder should")
    assert compiled(start(cache))


def test_a_cache_under_the_home_folder_with_numba_switched_off(tmp_path):
    assert compiled(start("~/kept", HOME=str(tmp_path), USERPROFILE=str(tmp_path), NUMBA_DISABLE_JIT="1"))
    assert list((tmp_path / "kept").glob("*.o"))


def test_a_numba_without_the_undocumented_options(cache):
    forget = """
import numba.core.cpu
for name in ("_nrt", "_dbg_optnone"):
    for owner in numba.core.cpu.CPUTargetOptions.__mro__:
        if name in vars(owner):
            delattr(owner, name)
"""
    assert compiled(start(cache, forget))


def test_a_warm_fit_imports_no_compiler_and_no_plotting():
    script = (
        "import sys, verhulst.cli.main as cli\n"
        "try: cli.main(['fit', 'example:moths'])\n"
        "except SystemExit: print('heavy:', *{'numba', 'sympy', 'matplotlib', 'scipy.stats'} & "
        "set(sys.modules))"
    )
    for _ in range(2):
        output = subprocess.run(
            [sys.executable, "-c", script], capture_output=True, text=True, check=True
        ).stdout
    assert output.splitlines()[-1] == "heavy:"
