"""How many small faults in the fitting and inference code the tests catch, without ../shared.

    python scripts/mutants.py [COUNT] [SEED]

It works on a copy. One run of the tests finds which of them call each function. A seeded sample of mutants
is then tried against those tests. One that survives counts only if it changes a result of `probe`.
"""

import ast
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parent.parent
FOLDERS = ("fitting", "inference")
TESTS = [
    "tests/fitting",
    "tests/inference",
    "tests/models",
    "tests/api",
    "--ignore",
    "tests/api/test_cluster.py",
]
SWAPS = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Div,
    ast.Div: ast.Mult,
    ast.Lt: ast.GtE,
    ast.LtE: ast.Gt,
    ast.Gt: ast.LtE,
    ast.GtE: ast.Lt,
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
    ast.And: ast.Or,
    ast.Or: ast.And,
}
TRACER = """
import json, sys, threading, time, pytest
calls, seconds = {}, {}

@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_protocol(item):
    seen, began = set(), time.process_time()
    def trace(frame, *_):
        seen.add(frame.f_code)
    sys.settrace(trace), threading.settrace(trace)
    yield
    sys.settrace(None), threading.settrace(None)
    seconds[item.nodeid] = time.process_time() - began
    for code in seen:
        calls.setdefault(f"{code.co_filename}:{code.co_name}", []).append(item.nodeid)

def pytest_sessionfinish():
    json.dump({key: sorted(set(own), key=seconds.get) for key, own in calls.items()}, open("calls.json", "w"))
"""
PROBE = """
import json, numpy as np, verhulst as vh
found = [vh.analyse(f"example:{name}") for name in ("moths", "yeast", "aphids", "us-census", "two-broods")]
found.append(vh.analyse("example:plate", where="strain!=mutant-b"))
found.append(vh.analyse("example:field-trial", where="water=low"))
for errors in "normal lognormal increments ar1 counts poisson negbin robust auto process".split():
    found.append(vh.fit("example:yeast", "logistic", errors=errors, ci="profile"))
found.append(vh.fit("example:us-census", "richards", where="time<1900", ci="bootstrap", draws=50))
found.append(vh.fit("example:aphids", "logistic", errors="binomial", total=1000))
found.append(vh.fit("example:yeast", "P' = r*P*(1 - P/K)"))
found.append(vh.compare("example:yeast"))
found.append(vh.compare("example:field-trial", "logistic-pdf", share="b", where="water=low"))
found.append(vh.relate("example:field-trial", "logistic-pdf", formula="N_max ~ water + (1|block)"))
found.append(vh.pool("example:field-trial", "logistic-pdf", effects=["log(N_max) ~ nitrogen"]))
for name, to in (("us-census", 2020), ("moths", 90), ("yeast", 22)):
    found.append(vh.forecast(f"example:{name}", to=to))
text = json.dumps([each.to_dict() for each in found])
print(json.loads(text, parse_float=lambda number: f"{float(number):.5g}"))
"""


def sites(tree: ast.Module) -> Iterator[tuple[str, ast.AST]]:
    """Each operator that can be swapped, with the function that it is in."""
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    innermost = {node: each.name for each in functions for node in ast.walk(each)}
    for node, name in innermost.items():
        operator = node.ops[0] if isinstance(node, ast.Compare) else getattr(node, "op", None)
        if type(operator) in SWAPS:
            yield name, node


def mutated(source: str, index: int) -> tuple[str, str, str]:
    """The new source, the function, and the change in words."""
    tree = ast.parse(source)
    name, node = list(sites(tree))[index]
    before = ast.unparse(node)
    if isinstance(node, ast.Compare):
        node.ops[0] = SWAPS[type(node.ops[0])]()
    else:
        node.op = SWAPS[type(node.op)]()
    return ast.unparse(tree), name, f"{node.lineno}: {before[:70]} → {ast.unparse(node)[:70]}"


def python(folder: Path, *arguments: str, patience: float | None = None) -> tuple[int, str]:
    variables = os.environ | {"PYTHONPATH": f"{folder / 'src'}{os.pathsep}{folder}"}
    try:
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=folder,
            env=variables,
            capture_output=True,
            text=True,
            timeout=patience,
        )
    except subprocess.TimeoutExpired:
        return 1, ""
    return done.returncode, done.stdout


def outcome(folder: Path, tests: list[str], results: tuple[int, str]) -> str:
    if tests and python(folder, "-m", "pytest", "-xq", "--tb=no", *tests, patience=900)[0] == 1:
        return "caught"
    return "no change seen" if python(folder, "-c", PROBE, patience=900) == results else "MISSED"


def main(count: str = "40", seed: str = "0") -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "project")
        shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*"))
        (folder / "tracer.py").write_text(TRACER)
        status, said = python(folder, "-m", "pytest", "-q", "-p", "tracer", *TESTS)
        results = python(folder, "-c", PROBE)
        if status or results[0]:
            sys.exit(f"The tests or the probe fail with no mutant.\n{said[-2000:]}")
        calls = json.loads((folder / "calls.json").read_text())
        files = [path for name in FOLDERS for path in sorted((folder / "src/verhulst" / name).rglob("*.py"))]
        # Compiled code has no calls to trace, and would be compiled anew for each mutant.
        files = [path for path in files if "compiled" not in path.parts]
        places = [
            (path, k) for path in files for k, _ in enumerate(sites(ast.parse(path.read_text("utf-8"))))
        ]
        random.Random(int(seed)).shuffle(places)
        outcomes: list[str] = []
        for path, index in places:
            source = path.read_text("utf-8")
            text, function, change = mutated(source, index)
            path.write_text(text, "utf-8")
            outcomes.append(outcome(folder, calls.get(f"{path}:{function}", []), results))
            path.write_text(source, "utf-8")
            print(f"{outcomes[-1]:15} {path.relative_to(folder / 'src/verhulst')}:{change}", flush=True)
            if outcomes.count("caught") + outcomes.count("MISSED") == int(count):
                break
        print(
            f"Caught {outcomes.count('caught')} of {count}; {outcomes.count('no change seen')} more "
            "changed nothing."
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
