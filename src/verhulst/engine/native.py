"""Machine code, compiled once by Numba and kept on disk.

Numba's own cache needs Numba imported, which would double the time of a warm run, and it trusts what it
reads. So the object code is stored here with a checksum and loaded by llvmlite alone. Files are renamed
into place, so two processes may write at once, and one that is unreadable or damaged is compiled again.
"""

import contextlib
import hashlib
import os
import re
import sys
import tempfile
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import platformdirs

from verhulst.progress import working

CACHE_VARIABLE = "VERHULST_CACHE"
_PACKAGE = Path(__file__).parent.parent
_SOURCES = (
    "engine/job.py",
    "engine/native.py",
    "engine/compiled/**/*.py",
    "models/codegen.py",
    "models/functions.py",
)
_DIGEST_BYTES = 32

_lock = threading.RLock()
_loaded: dict[str, tuple[int, Any]] = {}


def address_of(identity: str, build: Callable[[], Any]) -> int:
    """The address of the function that `identity` stands for. `build` makes its Numba cfunc if need be."""
    if identity not in _loaded:
        with _lock:
            if identity not in _loaded:
                _loaded[identity] = _load(identity, build)
    return _loaded[identity][0]


def _path_of(identity: str) -> Path:
    symbol = "verhulst_" + hashlib.sha256((_build_stamp() + identity).encode()).hexdigest()[:32]
    # No shell has expanded ~ where the variable is set in a notebook, a service's file, or on Windows.
    folder = os.path.expanduser(os.environ.get(CACHE_VARIABLE) or platformdirs.user_cache_dir("verhulst"))
    return Path(folder) / f"{symbol}.o"


def is_worth_storing(identity: str) -> bool:
    """Whether it is still to be compiled, and could then be handed over through the cache."""
    if identity in _loaded or _read(path := _path_of(identity)) is not None:
        return False
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
    return path.parent.is_dir() and os.access(path.parent, os.W_OK)


def _load(identity: str, build: Callable[[], Any]) -> tuple[int, Any]:
    path = _path_of(identity)
    symbol, code = path.stem, _read(path)
    if code is None:
        with working("Compiling (once only)"):
            function = build()
            code = _object_code(function, symbol)
        if code is None:
            return function.address, function
        _write(path, code)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine.get_function_address(symbol), engine


@cache
def _build_stamp() -> str:
    """All that machine code depends on besides its own identity."""
    digest = hashlib.sha256()
    for pattern in _SOURCES:
        for source in sorted(_PACKAGE.glob(pattern)):
            digest.update(source.read_bytes())
    return " ".join([digest.hexdigest(), llvmlite.__version__, sys.platform, *_processor()])


@cache
def _processor() -> tuple[str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return llvm.get_host_cpu_name(), features


def _machine() -> Any:
    name, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(name, features, opt=3, reloc=relocation, jit=True)


def _object_code(function: Any, symbol: str) -> bytes | None:
    """The function on its own, or None if it leans on Numba's run time and so cannot be stored."""
    module = llvm.parse_assembly(
        re.sub(r"\bnoinline\b([^}\n]*)\boptnone\b", r"nounwind\1", function.inspect_llvm())
    )
    for each in module.functions:
        if each.name == function.native_name:
            each.name = symbol
        elif not each.is_declaration:
            each.linkage = "internal"
    machine = _machine()
    builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=3))
    builder.getModulePassManager().run(module, builder)
    needs = [each.name for each in (*module.functions, *module.global_variables) if each.is_declaration]
    if any(name.lstrip("_").startswith(("numba", "NRT", "Py", "ZN")) for name in needs):
        return None
    return bytes(machine.emit_object(module))


def _checksum(path: Path, code: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + code).digest()


def _read(path: Path) -> bytes | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    code = stored[_DIGEST_BYTES:]
    return code if stored[:_DIGEST_BYTES] == _checksum(path, code) else None


def _write(path: Path, code: bytes) -> None:
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            draft = Path(folder) / path.name
            draft.write_bytes(_checksum(path, code) + code)
            draft.replace(path)
