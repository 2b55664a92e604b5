"""`--logged`: values that are logarithms, and the headers that suggest so."""

import math
import re
from dataclasses import replace

import numpy as np

from verhulst.data.dataset import Dataset
from verhulst.errors import DataError, OptionError
from verhulst.notes import Note

BASES = {"10": 10.0, "2": 2.0, "e": math.e}

_LOG = re.compile(
    r"(?:(?<![^\W\d_])|(?<=[a-z])(?=L))"
    r"(?:(?i:log)[ _.]?(?P<base>10|₁₀|2|₂|e(?![a-z]))(?!\d)"
    r"|(?P<word>(?i:log|ln|lg))(?=[\W_]|$|(?<=[a-z])[A-Z]|(?i:[cp]fu|ufc|od|count|[ncxy](?![a-z]))))"
)
_MICROBIAL = re.compile(
    r"[cp]fu|ufc|kbe|mpn|tcid|tit(?:re|er)|cells|copies|/ ?(?:ml|g)\b|^[nc]$", re.IGNORECASE
)
"""What microbiologists count, whose bare "log" is to base 10. Elsewhere it is as often natural."""
_LARGEST_POPULATION = 1e30
"""Beyond this, the numbers are no logarithms whatever their header says."""
_LOOKS_LOGGED = "looks-logged"


def base_named(logged: object) -> str:
    name = "e" if logged == math.e else str(logged).strip().casefold().removesuffix(".0")
    if name not in BASES:
        raise OptionError(f"--logged takes the base of the logarithms, 10, 2 or e, and not {logged!r}.")
    return name


def logarithm_in(header: str) -> tuple[str | None, str] | None:
    """For a header such as `log10_cfu`: the base if it can be told, and the header without the logarithm."""
    match = _LOG.search(header[:200])
    if match is None:
        return None
    rest = f"{header[: match.start()]} {header[match.end() :]}".strip(" _.-")
    rest = " ".join(re.sub(r"[(\[] *[)\]]|^\((.*)\)$", r"\1", rest).replace("( ", "(").split())
    if match["base"]:
        return {"₁₀": "10", "₂": "2"}.get(match["base"], match["base"]), rest
    usual = "10" if _MICROBIAL.search(rest) else None
    return {"ln": "e", "lg": "10"}.get(match["word"].casefold(), usual), rest


def raised(dataset: Dataset, base: str) -> Dataset:
    """The values on the population's own scale."""
    if dataset.preparations:
        raise OptionError(
            "--logged must come first, and these data are already prepared. Give it when the file is read."
        )
    with np.errstate(over="ignore"):
        value = BASES[base] ** dataset.value
    if (overflows := np.isinf(value) & np.isfinite(dataset.value)).any():
        raise DataError(
            f"The value {dataset.value[overflows].max():g} is too large to be a logarithm to base {base}. "
            "Leave out --logged if the values are the population itself."
        )
    written = logarithm_in(dataset.axes.value_name)
    return replace(
        dataset.without_suggestion("logged"),
        value=value,
        axes=replace(dataset.axes, value_name=written[1] or "value") if written else dataset.axes,
        notes=tuple(note for note in dataset.notes if note.code != _LOOKS_LOGGED),
        preparations=frozenset({"logged"}),
    ).remark(f"logarithms to base {base} raised to the population's own scale")


def with_logarithms_noted(dataset: Dataset) -> Dataset:
    """Say so where the header of every value speaks of a logarithm."""
    value_name = dataset.axes.value_name
    headers = dataset.labels.get("variable", dataset.names) if value_name == "value" else [value_name]
    bases = set()
    for header in headers:
        if (written := logarithm_in(str(header))) is None:
            return dataset
        bases.add(written[0])
    base = bases.pop() if len(bases) == 1 else None
    if np.fmax.reduce(np.abs(dataset.value), initial=0) > math.log(_LARGEST_POPULATION, BASES[base or "2"]):
        return dataset
    remedy = f"--logged {base}" if base else "their base, as --logged 10 or --logged e"
    note = Note(
        _LOOKS_LOGGED,
        f"The header {str(headers[0])!r} suggests that the values are logarithms, but they were taken as "
        f"they stand. For results on the population's own scale, give {remedy}.",
    )
    suggestions = {**dataset.suggestions, "logged": base} if base else dataset.suggestions
    return replace(dataset, notes=(*dataset.notes, note), suggestions=suggestions)
