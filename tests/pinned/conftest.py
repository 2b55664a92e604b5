"""A second net: today's results of many small analyses, kept in `results` so that none changes unnoticed.

They show that a number is as it was, not that it is right. After a change that is meant to move some, run

    VERHULST_PIN=1 pytest tests/pinned

and read the difference. Data are drawn by `RandomState`, whose streams NumPy never changes.
"""

import math
import os
import re
from decimal import Decimal
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import verhulst as vh
from verhulst.models.quantities import MODEL_FREE

# What repeats the input or another key, or is the solver's own.
UNPINNED = {
    "data",
    "axes",
    "interval",
    "options",
    "solution",
    "labels",
    "format",
    "version",
    "rmse",
    *MODEL_FREE,
}
NUMBER = re.compile(r"(?<![\w.])-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?(?<!,)")
# A number may move by this share of itself, or by the second share of its standard error.
OF_ITSELF, OF_ITS_ERROR = 3e-3, 2e-2


def word(text):
    text = str(text).replace(" ", "_") or "_"
    return text, text.__eq__


def number(value, slack):
    def agrees(stored):
        return stored != "-" and math.isclose(value, float(stored), rel_tol=OF_ITSELF, abs_tol=slack + 1e-12)

    return f"{value:.5g}", agrees


def cell(key, value, error):
    """Its text, and a test of a stored text."""
    if value is None or value != value:
        return word("-")
    if not isinstance(value, float):
        return word(value)
    if key == "p" or key.endswith("_p"):
        # A small chance is as steady as its logarithm.
        return number(value, 10 * OF_ITSELF * value * (1 - math.log(value + 1e-300)))
    return number(value, OF_ITS_ERROR * error if key != "se" else 0)


def rounds_alike(found, stored):
    """A number in a sentence may be rounded the other way, unless it has one digit and so counts things."""
    found, stored = (Decimal(each.replace(",", "")) for each in (found, stored))
    unit = 10.0 ** min(found.as_tuple().exponent, stored.as_tuple().exponent)
    slack = 0 if unit == 1 and abs(found) < 10 else 1.01 * unit
    return math.isclose(found, stored, rel_tol=OF_ITSELF, abs_tol=slack)


def of_a_sentence(text):
    def agrees(stored):
        numbers = NUMBER.findall(text), NUMBER.findall(stored)
        return NUMBER.sub("0", text) == NUMBER.sub("0", stored) and all(map(rounds_alike, *numbers))

    return text, agrees


def rows(name, found):
    """Each row of cells, with its keys."""
    if isinstance(found, pd.DataFrame):
        found = found.to_dict("split")["data"]
    elif hasattr(found, "to_dict"):
        found = found.to_dict()
    if isinstance(found, np.ndarray | tuple):
        found = list(found)
    if not isinstance(found, dict | list):
        found = [found]
    pairs = found.items() if isinstance(found, dict) else [(name, each) for each in found]
    pairs = [(key, each) for key, each in pairs if key not in UNPINNED]
    error = found.get("se") or 0 if isinstance(found, dict) else 0
    cells, nested = [], []
    for key, each in pairs:
        if key == "message":
            cells += map(of_a_sentence, each.split())
        elif each is None or isinstance(each, str | int | float | np.generic):
            cells.append(cell(key, each, error))
        else:
            nested += rows(key, each)
    if cells:
        yield [word(name), *cells], list(dict(pairs))
    yield from nested


@cache
def stored_in(path):
    blocks = [block.splitlines() for block in path.read_text("utf-8").split("\n\n")] if path.exists() else []
    return {block[0]: block[1:] for block in blocks}


@pytest.fixture
def pinned(request):
    """Holds results, tables and lists of numbers to those stored for this test. Call it once."""
    path, test = Path(__file__).parent / "results" / f"{request.path.stem[5:]}.txt", request.node.name

    def check(**results):
        fresh, stored = [row for name, each in results.items() for row in rows(name, each)], stored_in(path)
        assert fresh
        if os.environ.get("VERHULST_PIN"):
            stored[test] = [" ".join(text for text, _ in cells) for cells, _ in fresh]
            kept = [name for name in sorted(stored) if hasattr(request.module, name.partition("[")[0])]
            path.write_text("\n\n".join("\n".join([name, *stored[name]]) for name in kept) + "\n", "utf-8")
        for (cells, keys), line in zip(fresh, stored[test], strict=False):
            texts = line.split(" ")
            is_same = len(texts) == len(cells) and all(
                own[1](text) for own, text in zip(cells, texts, strict=True)
            )
            assert is_same, f"Stored: {line}\nFound: {' '.join(text for text, _ in cells)}\nKeys: {keys}"
        assert len(fresh) == len(stored[test])

    return check


@pytest.fixture
def said():
    """All that is said of a fit in words."""

    def of(fit):
        entry = fit.to_dict()
        return {key: entry[key] for key in ("model", "errors", "status", "unidentified", "notes", "warnings")}

    return of


@pytest.fixture
def brief(said):
    """That, with the fit's parameters, its likelihood and any derived quantities that are named."""

    def of(fit, *derived):
        entry = fit.to_dict()
        numbers = {"loglik": entry["loglik"], "aicc": entry["aicc"], "df": float(fit.df), "rss": entry["rss"]}
        return said(fit) | numbers | entry["params"] | {name: entry["derived"][name] for name in derived}

    return of


@pytest.fixture
def tidy():
    """A matrix with a series a row, and labels for each, as a long table that is read."""

    def table(time, values, value_name="y", **labels):
        own = {"series": [f"s{k}" for k in range(len(values))], **labels}
        frame = pd.DataFrame({name: np.repeat(each, len(time)) for name, each in own.items()})
        frame = frame.assign(time=np.tile(time, len(values)), **{value_name: np.ravel(values)})
        return vh.read(frame, time="time", value=value_name, by="series")

    return table
