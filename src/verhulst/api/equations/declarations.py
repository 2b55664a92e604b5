"""A typed model with what the options and the data say of its names.

All of that goes into the model's text, as in `...; input temp`, so the text alone stands for the model in a
saved result or on another machine.
"""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from verhulst.errors import ModelError, OptionError, unknown
from verhulst.models.equations import TIME
from verhulst.models.language.script import parse_model
from verhulst.models.model import Model
from verhulst.models.resolve import is_named, resolve_model


def named_sources(given: object, flag: str) -> dict[str, Any]:
    """NAME or NAME=COL texts, or a mapping, as each name's source. Where none is given, that is the name."""
    if given is None:
        return {}
    if isinstance(given, Mapping):
        sources = {str(name): name if source is None else source for name, source in given.items()}
    else:
        texts = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        pairs = [part.partition("=") for text in texts for part in _parts(str(text))]
        sources = {name.strip(): column.strip() or name.strip() for name, _, column in pairs}
    for name in sources:
        if not name.isidentifier() or name == TIME:
            raise OptionError(
                f"{flag} takes a name in the equation, not {name[:40]!r}. Write {flag} NAME=COL."
            )
    return sources


def _parts(text: str) -> list[str]:
    """Commas join names, or pairs; in a single pair they belong to the column's name."""
    return [text] if text.count("=") == 1 and "," not in text.partition("=")[0] else text.split(",")


def _word(name: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![\w.]){re.escape(name)}(?![\w'])")


def mentions(text: str, name: str) -> bool:
    """Whether a model has this name in it, or a state whose first value it would be."""
    if is_named(text):
        return name in resolve_model(text).names
    state = re.fullmatch(r"d*(.+)\d", name)
    stems = [name[:-1], state[1]] if state else []
    return bool(_word(name).search(text)) or any(
        re.search(rf"\bd?{re.escape(stem)}\s*['′’\"/\[(]", text) for stem in stems
    )


def _with_time(text: str, time_name: str, inputs: Collection[str]) -> str:
    """The time column's name stands for time in a text that has none without it."""
    if not time_name or time_name in inputs or _word(TIME).search(text):
        return text
    leibniz = re.sub(rf"/\s*d{re.escape(time_name)}\b(?=\s*=)", "/dt", text)
    timed = _word(time_name).sub(TIME, leibniz)
    if timed == text:
        return text
    try:
        equation = resolve_model(text).equation
    except ModelError:
        return timed
    return timed if equation.curve is not None and not _word("x").search(text) else text


def _as_typed(model: Model) -> str:
    """A named model's equation, in which a parameter can be replaced."""
    if _word("t0").search(model.written):
        raise OptionError(
            f"To give {model.name} an input, type its equation, with the first time for t0: {model.written}"
        )
    return model.written


def declared_model(
    model: object, inputs: Collection[str] = (), observed: Collection[str] = (), time_name: str = ""
) -> Model:
    """`observed` may hold states too, which need no declaring."""
    if not isinstance(model, str):
        return resolve_model(model)
    if is_named(model):
        named = resolve_model(model)
        for name in inputs:
            if name not in named.names:
                raise OptionError(unknown(f"parameter of {named.name} for --input", name, named.names))
        if not inputs:
            return named
        model = _as_typed(named)
    text = _with_time(model.strip(), time_name, inputs)
    if not (inputs or observed):
        return resolve_model(text)
    script = parse_model(text)
    defined = {each.left.name for each in script.statements if each.left and each.left.op == "name"}
    declarations = {
        "input": [name for name in inputs if name not in script.inputs],
        "observe": [name for name in observed if name in defined and name not in script.observed],
    }
    added = [f"{word} {', '.join(names)}" for word, names in declarations.items() if names]
    return resolve_model("; ".join([text.rstrip("; "), *added]) if added else text)
