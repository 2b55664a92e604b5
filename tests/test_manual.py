"""The manual's examples run as printed, each page in a folder of its own."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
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
