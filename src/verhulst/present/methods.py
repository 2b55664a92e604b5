"""What was done, as a paragraph that could go into a paper."""

from collections.abc import Mapping, Sequence
from typing import Any

from verhulst.errors import listing
from verhulst.fitting.specification import Specification
from verhulst.inference.results.fit_result import FitResult
from verhulst.models.resolve import resolve_model
from verhulst.notes import Note
from verhulst.present.texts import broods
from verhulst.present.texts.smooth import smooth_sentences
from verhulst.wording import plain

_INTERVALS = {
    "wald": "Wald intervals, by the delta method for derived quantities",
    "log": "Wald intervals, on the log scale for sizes and rates, by the delta method for derived quantities",
    "profile": "profile-likelihood intervals",
    "bootstrap": "bootstrap intervals from {draws:,} refits (seed {seed})",
}
_PREPARATIONS = {
    "where": "Only observations with {} were used.",
    "visits": "Visits with no record were counted as zeros.",
    "degree_days": "Time was in degree-days (thresholds {}), by the single sine with a horizontal cut-off.",
    "blank": "A blank ({}) was subtracted.",
    "relative": "Each series was divided by its first value.",
    "differences": "The change per unit of time was analysed.",
    "cumulate": "Running totals were analysed.",
    "weights": "Observations were weighted as given with the data.",
}


def preparation(options: Mapping[str, Any]) -> list[str]:
    sentences = []
    for name, sentence in _PREPARATIONS.items():
        given = options.get(name)
        if given is not None and given is not False and not (isinstance(given, list | tuple) and not given):
            is_list = name == "where" and not isinstance(given, str)
            sentences.append(sentence.format(" and ".join(given) if is_list else given))
    return sentences


def model_phrase(name: str) -> str:
    model = resolve_model(name)
    if model.is_model_free:
        return "A smooth curve with no formula"
    if model.typed:
        return f"The model {model.written}"
    source = f"; {model.source}" if model.source else ""
    return f"The {model.name} model ({model.written}{source})"


def choice_and_constraints(spec: Specification, notes: Sequence[Note]) -> list[str]:
    sentences = []
    if spec.model.traits.has_broods:
        sentences.append(broods.METHOD)
    if any(note.code == "model-chosen" for note in notes):
        sentences.append("It was chosen from the data by AICc and simplicity.")
    if spec.rivals:
        sentences.append(
            f"The intervals also cover the shapes between it and {listing(spec.rivals)} that the data do "
            "not rule out."
        )
    sentences += [f"{name} was fixed at {plain(value, 10)}." for name, value in spec.fixed.items()]
    sentences += [
        f"{name} was kept between {plain(lower, 10)} and {plain(upper, 10)}."
        for name, (lower, upper) in spec.bounds.items()
    ]
    return sentences


def fitting_sentences(result: FitResult, to: str, to_many: bool = False) -> list[str]:
    spec, how = result.estimate.spec, result.confidence
    if spec.model.is_model_free:
        return smooth_sentences(result, to)
    method = spec.errors.criterion if to_many else result.estimate.noise.errors.method(result.estimate)
    sentences = [f"{model_phrase(spec.model.name)} was fitted to {to} by {method}."]
    sentences += choice_and_constraints(spec, result.notes)
    intervals = _INTERVALS[how.method].format(**vars(how))
    if spec.errors.follows_counts and how.method in ("wald", "log"):
        intervals = (
            "limits, the wider of profile likelihood's and Wald's with Satterthwaite's degrees of freedom"
        )
    return [*sentences, f"Intervals are {how.level * 100:g}% {intervals}."]
