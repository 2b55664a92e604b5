"""How many small faults in the fitting and inference code the tests catch, without ../shared.

    python scripts/mutants.py [--count 40] [--seed 0] [SOURCE ...]

A mutant is the code with one operator swapped. One run of the tests finds which of them run each line. Each
mutant of a seeded sample then meets those tests, the quickest first, in a forked process; no file is changed.
Whether a survivor could change a result is for the reader to judge. Compiled code is left out, as it has no
lines to trace. Needs a system with `fork`.
"""

import argparse
import ast
import gc
import multiprocessing
import os
import random
import resource
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from types import CodeType, FrameType, FunctionType
from typing import Any

import pytest

ROOT = Path(__file__).resolve().parent.parent
SOURCES = [ROOT / "src/verhulst/fitting", ROOT / "src/verhulst/inference"]
TESTS = [ROOT / "tests" / name for name in ("fitting", "inference", "models", "cultures", "api", "pinned")]
# No mutant reaches Dask's other processes, and its threads do not survive a fork.
SELECTED = "not test_cluster and not dask"
# A mutant that needs this much more time or memory than the tests do has run away, and so is caught.
SPARE_SECONDS, MOST_BYTES = 30, 4 * 2**30
PAIRS = [
    (ast.Add, ast.Sub),
    (ast.Mult, ast.Div),
    (ast.Lt, ast.GtE),
    (ast.Gt, ast.LtE),
    (ast.Eq, ast.NotEq),
    (ast.And, ast.Or),
]
SWAPS = dict(PAIRS) | {second: first for first, second in PAIRS}

Line = tuple[str, int]


def sites(tree: ast.Module) -> list[Any]:
    """The nodes within functions whose operator can be swapped."""
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    nodes = dict.fromkeys(node for each in functions for node in ast.walk(each))
    return [node for node in nodes if type(operator(node)) in SWAPS]


def operator(node: ast.AST) -> ast.AST | None:
    return node.ops[0] if isinstance(node, ast.Compare) else getattr(node, "op", None)


def nested(code: CodeType) -> Iterator[CodeType]:
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield each
            yield from nested(each)


class Mutant:
    def __init__(self, path: Path, index: int) -> None:
        self.path, self.tree = path, ast.parse(path.read_text("utf-8"))
        node = sites(self.tree)[index]
        before, swapped = ast.unparse(node), SWAPS[type(operator(node))]()
        if isinstance(node, ast.Compare):
            node.ops[0] = swapped
        else:
            node.op = swapped
        self.lines = {(str(path), line) for line in range(node.lineno, node.end_lineno + 1)}
        self.words = f"{path.relative_to(ROOT)}:{node.lineno}: {before}  →  {ast.unparse(node)}"

    def install(self, functions: list[FunctionType]) -> None:
        module = compile(self.tree, str(self.path), "exec")
        codes = {(code.co_qualname, code.co_firstlineno): code for code in nested(module)}
        for function in functions:
            old = function.__code__
            if old.co_filename == str(self.path) and old.co_name != "<lambda>":
                function.__code__ = codes[old.co_qualname, old.co_firstlineno]


@dataclass
class Trace:
    """What one test runs, and how long it takes."""

    test: pytest.Item
    lines: set[Line]
    seconds: float


def forked(work: Callable[[], Any]) -> Any:
    """What `work` returns in a copy of this process, or None if that dies."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    child = os.fork()
    if not child:
        try:
            sender.send(work())
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(0)
    sender.close()
    try:
        return receiver.recv()
    except EOFError:
        return None
    finally:
        os.waitpid(child, 0)


def passes(test: pytest.Item) -> bool:
    """Runs a test with fixtures of its own, so that its trace holds all that it rests on."""
    before = test.session.testsfailed
    test.ihook.pytest_runtest_protocol(item=test, nextitem=None)
    return test.session.testsfailed == before


def traced(tests: list[pytest.Item], files: set[str]) -> Iterator[Trace]:
    # One tracer serves all the tests, since a pool's threads keep that with which they were started.
    lines: set[Line] = set()

    def on_line(frame: FrameType, *_: object) -> Any:
        lines.add((frame.f_code.co_filename, frame.f_lineno))
        return on_line

    def on_call(frame: FrameType, *_: object) -> Any:
        return on_line if frame.f_code.co_filename in files else None

    sys.settrace(on_call), threading.settrace(on_call)
    for test in tests:
        lines.clear()
        began = time.process_time()
        if not passes(test):
            sys.exit(f"{test.nodeid} fails with no mutant.")
        yield Trace(test, set(lines), time.process_time() - began)
    sys.settrace(None), threading.settrace(None)


def first_to_fail(traces: list[Trace], prepare: Callable[[], None] = lambda: None) -> int | None:
    """Its place, or -1 if all pass, or None if they run away."""

    def work() -> int:
        seconds = SPARE_SECONDS + int(sum(trace.seconds for trace in traces))
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
        resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        signal.alarm(10 * seconds)  # a deadlock uses no processor time
        prepare()
        return next((k for k, trace in enumerate(traces) if not passes(trace.test)), -1)

    return forked(work)


def catcher(mutant: Mutant, functions: list[FunctionType], traces: list[Trace]) -> str | None:
    place = first_to_fail(traces, lambda: mutant.install(functions))
    if place == -1:
        return None
    # The fork and its limits must not be what failed.
    if first_to_fail(traces if place is None else [traces[place]]) != -1:
        sys.exit(f"The tests that caught {mutant.words} fail in a fork without it.")
    return "a limit on time or memory" if place is None else traces[place].test.nodeid


def functions_in(files: set[str]) -> list[FunctionType]:
    return [f for f in gc.get_objects() if type(f) is FunctionType and f.__code__.co_filename in files]


@dataclass
class Trials:
    """The pytest plugin that runs mutants in place of the tests."""

    files: list[Path]
    count: int
    seed: int

    def sample(self) -> list[Mutant]:
        counts = {path: len(sites(ast.parse(path.read_text("utf-8")))) for path in self.files}
        places = [(path, index) for path, count in counts.items() for index in range(count)]
        random.Random(self.seed).shuffle(places)
        return [Mutant(*place) for place in places[: self.count]]

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if session.testsfailed:
            sys.exit("The tests cannot be collected.")
        session.config.option.tbstyle = "native"  # any other takes longer than most tests
        files, mutants, caught = {str(path) for path in self.files}, self.sample(), 0
        tests = [test for test in session.items if "shared" not in test.fixturenames]
        traces = sorted(traced(tests, files), key=lambda trace: trace.seconds)
        functions = functions_in(files)
        gc.freeze()  # or each fork would copy all that the collector looks at
        for k, mutant in enumerate(mutants, 1):
            own = [trace for trace in traces if trace.lines & mutant.lines]
            by = catcher(mutant, functions, own)
            caught += by is not None
            outcome = f"caught by {by}" if by else f"SURVIVED {len(own)} tests"
            print(f"{k}. {mutant.words}\n    {outcome}", flush=True)
        print(f"Caught {caught} of {len(mutants)}.")
        return True


def run(plugin: object, tests: list[Path]) -> int:
    options = [
        "-p",
        "no:terminal",
        "-p",
        "no:cacheprovider",
        "-p",
        "no:faulthandler",
        "-o",
        "addopts=--import-mode=importlib",
    ]
    return pytest.main([*options, "--assert=plain", "-k", SELECTED, *map(str, tests)], plugins=[plugin])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sources", nargs="*", type=Path, default=SOURCES, help="files or folders to mutate")
    parser.add_argument("--count", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    found = [each for path in given.sources for each in (path.rglob("*.py") if path.is_dir() else [path])]
    files = sorted(path.resolve() for path in found if "compiled" not in path.parts)
    os.environ["VERHULST_THREADS"] = "1"
    sys.path.insert(0, str(ROOT / "src"))
    sys.exit(run(Trials(files, given.count, given.seed), TESTS))


if __name__ == "__main__":
    main()
