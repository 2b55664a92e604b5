"""From what the user wrote to a model: a name in the catalogue, a sum of names, or an equation."""

import copyreg
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, reduce

from verhulst.engine.job import Kind
from verhulst.errors import ModelError, listing, unknown
from verhulst.models.definition import Family, Parameter, Role, Traits, duration
from verhulst.models.dimensions import infer_dimensions
from verhulst.models.equations import FIRST_TIME, TIME, Equation
from verhulst.models.expression import Node, named, number
from verhulst.models.language.meaning import OTHER_TIMES, understand
from verhulst.models.model import Model
from verhulst.models.named.catalogue import CATALOGUE
from verhulst.models.named.meanings import usual_meaning
from verhulst.models.named.smooth import SMOOTH
from verhulst.models.named.stepwise import stepwise
from verhulst.models.parser import MOST_CHARACTERS, formula
from verhulst.notes import Note

MOST_PARAMETERS = 24
_TIME_WORD = re.compile(rf"\b(?:{'|'.join([TIME, *OTHER_TIMES])})\b")
_NAME = re.compile(r"[^\W\d][\w -]*")


def resolve_model(text: object) -> Model:
    if not isinstance(text, str):
        raise ModelError(f"A model is a name or an equation in a string, not a {type(text).__name__}.")
    return _resolve(text.strip())


@lru_cache(maxsize=256)
def with_percentiles(model: Model, percents: tuple[float, ...]) -> Model:
    """The model that reports these percentiles too."""
    every = tuple(sorted({*model.percentiles, *percents}))
    return model if every == model.percentiles else replace(model, percentiles=every)


def _unpickled(name: str, percents: tuple[float, ...], is_stepwise: bool) -> Model:
    model = with_percentiles(resolve_model(name), percents)
    return stepwise(model) if is_stepwise else model


# A compiled model is addresses, which mean nothing to another process, so it travels by name.
copyreg.pickle(Model, lambda model: (_unpickled, (model.name, model.percentiles, model.is_stepwise)))


def _parts_of(text: str) -> tuple[list[str], list[str]]:
    """The terms of a sum, as typed and as the catalogue would spell them."""
    parts = [part.strip() for part in text[: MOST_CHARACTERS + 1].split("+")]
    return parts, [re.sub("[_ ]", "-", part.lower()) for part in parts]


def is_named(text: str) -> bool:
    """Whether it is a model's name, or a sum of names in the catalogue."""
    names = _parts_of(text)[1]
    return names == [SMOOTH.name] or all(name in CATALOGUE for name in names)


@lru_cache(maxsize=256)
def _resolve(text: str) -> Model:
    parts, names = _parts_of(text)
    if names == [SMOOTH.name]:
        return SMOOTH
    if is_named(text):
        model = _from_catalogue(names[0]) if len(names) == 1 else _sum([_resolve(name) for name in names])
    elif all(map(_NAME.fullmatch, parts)) and not _TIME_WORD.search(text) and len(text) <= MOST_CHARACTERS:
        wrong = next(part for part, name in zip(parts, names, strict=True) if name not in CATALOGUE)
        known = CATALOGUE if len(names) > 1 else [*CATALOGUE, SMOOTH.name]
        raise ModelError(unknown("model", wrong, known) + " Or type an equation in t.")
    else:
        model = _typed(text)
    if len(model.names) > MOST_PARAMETERS:
        raise ModelError(f"The model has {len(model.names)} parameters, and {MOST_PARAMETERS} is the most.")
    return model


def _typed(text: str) -> Model:
    equation = understand(text)
    observed = [*equation.outputs, *(state.name for state in equation.states), "@value"][:1]
    dimensions = infer_dimensions(equation, observed)
    parameters = {name: Parameter("", tuple(dimensions[name])) for name in equation.parameters()}
    if not parameters and equation.curve is not None:
        raise ModelError("The curve has no parameter to fit. Write a name, such as r, in place of a number.")
    meanings = {state.initial: f"{state.name} at the first time" for state in equation.states}
    for name in parameters.keys() & meanings.keys():
        parameters[name] = replace(parameters[name], meaning=meanings[name], role=Role.FIRST_VALUE)
    for lag in equation.lags.values():
        if lag.delay.op == "name" and lag.delay.name in parameters:
            parameters[lag.delay.name] = duration("delay", lower=0)
    formulas, remarks = _reported_definitions(equation)
    return Model(
        text,
        text,
        replace(equation, remarks=(*equation.remarks, *remarks)),
        parameters,
        typed=True,
        formulas=formulas,
        meanings={name: Parameter(meanings.get(name, "as defined")) for name in formulas},
    )


def _reported_definitions(equation: Equation) -> tuple[dict[str, Node], list[Note]]:
    """The definitions and first values that follow from the parameters alone, and why any other cannot."""
    formulas, remarks, parameters = {}, [], set(equation.parameters())
    moving = {TIME, *equation.observables, *equation.terms}
    for name, node in {**equation.firsts, **equation.definitions}.items():
        names = set(node.names())
        if (
            not names
            or name in parameters
            or names & moving
            or any(part.op in ("input", "lag", "call") for part in node.walk())
        ):
            continue
        if names <= parameters:
            formulas[name] = node
        else:
            message = (
                f"{name} is not given, since the equations do not use {listing(sorted(names - parameters))}."
            )
            remarks.append(Note("not-fitted", f"{message} Write a number in its place."))
    return formulas, remarks


def _formulas(texts: Mapping[str, str], known: Mapping[str, Node]) -> dict[str, Node]:
    found: dict[str, Node] = {}
    for name, text in texts.items():
        found[name] = formula(text).substitute({**found, **known})
    return {name: node for name, node in found.items() if not name.startswith("_")}


def _from_catalogue(name: str) -> Model:
    entry = CATALOGUE[name]
    text = entry.computed or entry.equation
    known = {"t0": FIRST_TIME} | {each: named(each) for each in entry.parameters}
    if "=" in text:
        equation = understand(text)
    else:
        curve = formula(text).substitute(known)
        equation = Equation("curve", curve)
        known["at_t0"] = curve.substitute({TIME: FIRST_TIME})
    derived = {
        key: node for key, node in _formulas(entry.derived, known).items() if key not in entry.parameters
    }
    model = Model(
        name,
        entry.equation,
        equation,
        entry.parameters,
        entry.title,
        entry.traits,
        source=entry.source,
        start_rule=tuple(formula(each.start) for each in entry.parameters.values() if each.start),
        formulas=derived,
        meanings={key: entry.meanings.get(key) or usual_meaning(key, entry.traits.family) for key in derived},
        notations={source: _formulas(texts, known) for source, texts in entry.notations.items()},
        exchanges=(entry.mirror,) if entry.mirror else (),
    )
    if model.family is Family.PEAKED and not (
        model.names_of(Role.PEAK_SIZE) and model.names_of(Role.PEAK_TIME)
    ):
        raise ModelError(f"{name} is peaked, so its definition must mark a PEAK_SIZE and a PEAK_TIME.")
    return model


def _sum(parts: Sequence[Model]) -> Model:
    for part in parts:
        if part.equation.curve is None:
            raise ModelError(
                f"Only curves can be added, and {part.name} is an equation. Type the whole system."
            )
    if any(part.traits.has_broods for part in parts):
        raise ModelError(
            "broods chooses its own parts. Name them all, as logistic-pdf+logistic-pdf+constant."
        )
    parts = _with_telling_percentiles(parts)
    uses = Counter(name for part in parts for name in [*part.names, *part.formulas])
    seen: Counter[str] = Counter()
    renamings = []
    for part in parts:
        own = [*part.names, *part.formulas]
        seen.update(own)
        renamings.append({name: f"{name}_{seen[name]}" if uses[name] > 1 else name for name in own})
    phases = [part for part in parts if len(part.names) > 1]
    curves, written, start_rule, exchanges = [], [], [], []
    parameters: dict[str, Parameter] = {}
    formulas: dict[str, Node] = {}
    meanings: dict[str, Parameter] = {}
    for index, (part, new) in enumerate(zip(parts, renamings, strict=True)):
        nodes = {name: named(new[name]) for name in part.names}
        assert part.equation.curve is not None
        curves.append(part.equation.curve.substitute(nodes))
        written.append(_rename(part.written, new))
        parameters |= {new[name]: each for name, each in part.parameters.items()}
        formulas |= {
            new[name]: node.substitute(nodes) for name, node in part.formulas.items() if name != "y0"
        }
        meanings |= {new[name]: about for name, about in part.meanings.items() if new.get(name) in formulas}
        exchanges += [{new[old]: _rename(to, new) for old, to in each.items()} for each in part.exchanges]
        landmarks = _phase_landmarks(sum(len(each.names) > 1 for each in parts[:index]), len(phases))
        start_rule += [node.substitute(landmarks) for node in part.start_rule]
    if sum(part.family is Family.PEAKED for part in parts) > 1:
        parameters |= {name: replace(parameters[name], lower=0) for name in _amplitudes(parts, renamings)}
    total = reduce(lambda a, b: Node("+", (a, b)), curves)
    if "y0" not in parameters:
        formulas = {"y0": total.substitute({TIME: FIRST_TIME})} | formulas
        meanings["y0"] = usual_meaning("y0")
    return replace(
        parts[0],
        name="+".join(part.name for part in parts),
        written=" + ".join(written),
        title="a sum of curves",
        traits=Traits(phases[0].family if len(phases) == 1 else Family.OTHER),
        source="",
        parts=tuple(parts),
        meanings=meanings,
        equation=Equation("curve", total),
        parameters=parameters,
        start_rule=tuple(start_rule),
        formulas=formulas,
        notations={},
        exchanges=(*exchanges, *_orderings(parts, renamings)),
    )


def _with_telling_percentiles(parts: Sequence[Model]) -> Sequence[Model]:
    """A peak keeps its own percentiles only among its like, where they are numbered with the peaks."""
    phases = [part for part in parts if len(part.names) > 1]
    if all(part.family is Family.PEAKED and "t50" in part.formulas for part in phases):
        return parts
    bare = {
        part: replace(
            part, formulas={k: v for k, v in part.formulas.items() if k not in ("t10", "t50", "t90")}
        )
        for part in phases
        if part.family is Family.PEAKED
    }
    return [bare.get(part, part) for part in parts]


def _amplitudes(parts: Sequence[Model], renamings: Sequence[Mapping[str, str]]) -> list[str]:
    """The parameters that scale the peaks. A negative one would only carve a hollow out of another peak."""
    return [
        new[name]
        for part, new in zip(parts, renamings, strict=True)
        for name, about in part.parameters.items()
        if part.family is Family.PEAKED and about.unit[1] == 1
    ]


def _rename(text: str, new: Mapping[str, str]) -> str:
    return re.sub(r"\w+", lambda word: new.get(word[0], word[0]), text)


def _phase_landmarks(index: int, count: int) -> dict[str, Node]:
    """Landmarks that spread `count` phases evenly over the observed times."""
    if count < 2:
        return {}
    middle = formula("t_first + span*share").substitute({"share": number((index + 1) / (count + 1))})
    narrower = {"top": f"top/{count}", "steepness": f"steepness*{count}", "width": f"width/{count}"}
    return {"t_half": middle, "t_top": middle} | {name: formula(text) for name, text in narrower.items()}


def _orderings(parts: Sequence[Model], renamings: Sequence[Mapping[str, str]]) -> list[dict[str, str]]:
    """Exchanges that, made in turn, put parts of the same kind in order of time."""
    exchanges = []
    for i, part in enumerate(parts):
        key = max(
            part.names,
            key=lambda name: (part.parameters[name].kind == Kind.MOMENT, part.parameters[name].unit[0] != 0),
        )
        for j in range(i + 1, len(parts)):
            if parts[j] is part:
                pairs = [(renamings[i][name], renamings[j][name]) for name in [key, *part.names]]
                exchanges.append(dict(pairs) | {b: a for a, b in pairs})
    return exchanges
