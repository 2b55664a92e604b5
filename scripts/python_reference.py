"""Writes docs/python.md from the docstrings of the public interface.

python scripts/python_reference.py
"""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path

import verhulst as vh
from verhulst.keywords.fitting import FitOptions
from verhulst.keywords.keyword import declared

PAGE = Path(__file__).parent.parent / "docs" / "python.md"
SHARED = declared(FitOptions)


def cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


def sections(function: object) -> tuple[str, dict[str, str]]:
    """The summary, and each section of a NumPy docstring by its title."""
    summary, *parts = re.split(r"\n\n(\w+)\n-+\n", inspect.getdoc(function) or "")
    return summary, dict(zip(parts[::2], parts[1::2], strict=True))


def entries(section: str) -> list[tuple[str, str]]:
    return [
        (name.split(" : ")[0], text) for name, text in re.findall(r"^(\S.*)\n((?: .*\n?)+)", section, re.M)
    ]


def function_lines(name: str) -> Iterator[str]:
    summary, parts = sections(getattr(vh, name))
    yield from (f"### {name}", "", summary, "")
    own, shared = [], []
    for argument, text in entries(parts.get("Parameters", "")):
        is_shared = argument in SHARED and cell(SHARED[argument].help) in cell(text)
        (shared if is_shared else own).append((argument, text))
    rows = [f"| `{argument}` | {cell(text)} |" for argument, text in own]
    for title in ("Returns", "Raises"):
        rows += [
            f"| {title.lower()} `{kind}` | {cell(text)} |" for kind, text in entries(parts.get(title, ""))
        ]
    yield from ("| | |", "|---|---|", *rows, "")
    if shared:
        yield from (f"[Shared options](#shared-options): {', '.join(f'`{each}`' for each, _ in shared)}.", "")
    if "Examples" in parts:
        yield from ("```pycon", parts["Examples"], "```", "")


def class_lines(name: str) -> Iterator[str]:
    kind = getattr(vh, name)
    yield from (f"### The class {name}", "", sections(kind)[0], "")
    members = [
        (each, inspect.getattr_static(kind, each))
        for each in dir(kind)
        if not each.startswith("_") and not hasattr(Exception, each)
    ]
    rows = [
        f"| `{each}{'()' if inspect.isfunction(member) else ''}` | {cell(sections(member)[0])} |"
        for each, member in members
        if inspect.isfunction(member) or isinstance(member, property)
    ]
    if rows:
        yield from ("| | |", "|---|---|", *rows, "")


def page() -> str:
    names = sorted(name for name in vh.__all__ if not name.startswith("_"))
    lines = [
        "# The Python interface",
        "",
        "Made from the docstrings, which `help()` shows too.",
        "",
        "## Functions",
        "",
    ]
    lines += [line for name in names if name.islower() for line in function_lines(name)]
    lines += ["## Shared options", "", "| | |", "|---|---|"]
    lines += [f"| `{name}` | {cell(own.help)} {cell(own.in_python or '')} |" for name, own in SHARED.items()]
    lines += ["", "## Results and errors", ""]
    lines += [line for name in names if not name.islower() for line in class_lines(name)]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
