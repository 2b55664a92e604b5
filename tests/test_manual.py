"""The manual's examples run as printed, each page in a folder of its own."""

import doctest
import inspect
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import verhulst as vh

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.S | re.M)
RUNNABLE = [
    page
    for page in PAGES
    if {"console", "python"} & {kind for kind, _, _ in BLOCK.findall(page.read_text("utf-8"))}
]


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_examples_run(page, run, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    space, with_world_bank = {}, []
    for kind, title, text in BLOCK.findall(page.read_text("utf-8")):
        if title:
            Path(title).write_text(text, "utf-8")
        elif kind == "python":
            exec(text, space)
        elif kind == "console":
            for line in re.findall(r"^\$ verhulst (?!serve)(.*)", text.replace("\\\n", ""), re.M):
                if "world-bank.csv" in line:
                    with_world_bank.append(line)
                else:
                    assert run(*shlex.split(line, comments=True)).status == 0, line
    for line in with_world_bank:
        shutil.copyfile(request.getfixturevalue("shared") / "tables/world-bank-2020.csv", "world-bank.csv")
        assert run(*shlex.split(line)).status == 0, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], (
                anchor
            )


def test_the_python_reference_is_that_of_the_docstrings():
    script = runpy.run_path(str(ROOT / "scripts/python_reference.py"))
    assert script["page"]() == script["PAGE"].read_text("utf-8"), "Run python scripts/python_reference.py"


@pytest.mark.parametrize("name", [name for name in vh.__all__ if inspect.isfunction(getattr(vh, name))])
def test_help_has_every_argument_the_result_the_errors_and_an_example_that_holds(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function = getattr(vh, name)
    text = inspect.getdoc(function)
    named = {each for line in re.findall(r"^\w[\w, ]*", text, re.M) for each in line.strip().split(", ")}
    assert set(inspect.signature(function).parameters) | {"Returns", "Raises", "Examples"} <= named
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, name, None, 0))
    assert outcome.attempted > 1
    assert not outcome.failed


def test_every_public_member_says_what_it_is():
    classes = [kind for name in vh.__all__ if inspect.isclass(kind := getattr(vh, name))]
    members = [
        (kind, name)
        for kind in classes
        for name in dir(kind)
        if name[0] != "_" and not hasattr(Exception, name)
    ]
    assert not [
        f"{kind.__name__}.{name}" for kind, name in members if not inspect.getdoc(getattr(kind, name))
    ]


def test_every_note_code_is_listed():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "src").rglob("*.py"))
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    codes = set(re.findall(r'Note\(\s*"([a-z-]+)"', source))
    assert len(codes) > 100
    assert not [code for code in sorted(codes) if f"`{code}`" not in manual]
