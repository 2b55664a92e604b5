"""What was done, as a paragraph that could go into a paper."""

from collections.abc import Mapping
from typing import Any

from verhulst.errors import listing
from verhulst.fitting.error_models.registry import error_model
from verhulst.inference.results.fit_result import FitResult
from verhulst.inference.results.records import Record
from verhulst.models.resolve import resolve_model
from verhulst.wording import plain

_INTERVALS = {
    "wald": "Wald intervals, by the delta method for derived quantities",
    "profile": "profile-likelihood intervals",
    "bootstrap": "bootstrap intervals from {draws:,} refits (seed {seed})",
}
_PREPARATIONS = {
    "where": "Only observations with {} were used.",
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


def _model(name: str) -> str:
    model = resolve_model(name)
    if model.typed:
        return f"The model {model.written}"
    source = f"; {model.source}" if model.source else ""
    return f"The {model.name} model ({model.written}{source})"


def _fitting(result: FitResult, to: str, to_many: bool = False) -> list[str]:
    spec, how = result.estimate.spec, result.confidence
    method = spec.errors.criterion if to_many else result.estimate.noise.errors.method(result.estimate)
    sentences = [f"{_model(spec.model.name)} was fitted to {to} by {method}."]
    if any(note.code == "model-chosen" for note in result.notes):
        sentences.append(
            "It was chosen from the data by AICc and simplicity; the intervals take it as given."
        )
    sentences += [f"{name} was fixed at {plain(value, 10)}." for name, value in spec.fixed.items()]
    sentences += [
        f"{name} was kept between {plain(lower, 10)} and {plain(upper, 10)}."
        for name, (lower, upper) in spec.bounds.items()
    ]
    return [*sentences, f"Intervals are {how.level * 100:g}% {_INTERVALS[how.method].format(**vars(how))}."]


def fit_methods(result: FitResult) -> list[str]:
    estimate = result.estimate
    sentences = _fitting(result, f"{len(estimate.points.time):,} observations")
    if not estimate.has_curve:
        return [*sentences[:-1], f"The outcome was {estimate.status}, so no parameters are reported."]
    if estimate.identifiability is not None:
        sentences[-1] = (
            "As some parameters were not determined, the parameters' ranges are by profile likelihood."
        )
    errors = estimate.spec.errors
    if errors.selects:
        sentences.insert(1, "The error model was chosen from the data.")
    if errors.selects or estimate.noise.covariance.decay_rate:
        sentences.append(f"The fit took {estimate.noise.errors.described(estimate)}.")
    return sentences


def fits_methods(subject: tuple[Any, Any, Any]) -> list[str]:
    results = subject[0]
    sentences = _fitting(results[0], f"each of {len(results):,} series", to_many=True)
    if results[0].confidence.method == "wald":
        sentences[-1] = "Estimates are given with their standard errors."
    return [*sentences, "No rate is reported for a series whose curve was no better than a constant."]


def comparison_methods(record: Record) -> list[str]:
    fits = record["fits"]
    if record["shared"]:
        return [
            f"{_model(fits[0]['model'])} was fitted to {len(fits):,} series by "
            f"{error_model(fits[0]['options']['errors']).criterion}, once to each alone and once with "
            f"{listing(record['shared'])} in common. The two were compared by an F test."
        ]
    criteria = " and by ".join(
        dict.fromkeys(error_model(each["options"]["errors"]).criterion for each in fits)
    )
    return [
        f"The models {listing(dict.fromkeys(each['model'] for each in fits))} were fitted by {criteria}.",
        "They were ranked by Akaike's criterion corrected for small samples (AICc), with Akaike weights.",
        *["Each pair in which one model is a special case of the other was also tested."]
        * bool(record["tests"]),
    ]


def relation_methods(record: Record) -> list[str]:
    return [
        f"{_model(record['model'])} was fitted to each series by {error_model(record['errors']).criterion}.",
        f"The estimates of {len(record['series']):,} series entered the meta-regression "
        f"{record['formula']}, each weighted by the inverse of its own variance plus the variance between "
        "series, which was estimated by restricted likelihood. "
        "Intervals and tests are Knapp and Hartung's (2003).",
        *["Contrasts have Holm's p-values and Bonferroni's intervals."] * bool(record["contrasts"]),
        *[f"{len(record['left_out']):,} series were left out."] * bool(record["left_out"]),
    ]


def forecast_methods(record: Record) -> list[str]:
    """The forecast's own note says how it was made, which differs from series to series."""
    said = [note["message"] for note in record["series"][0]["notes"] if note["code"] == "method"]
    how = said if len(record["series"]) == 1 else ["Each series was forecast from its own past alone."]
    return [f"Forecasts are given with {record['level'] * 100:g}% bands.", *how]
