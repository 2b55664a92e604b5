"""A relation in the result format, and back."""

import numpy as np

from verhulst.inference.comparison.dose_curves import DoseCurve, Mic
from verhulst.inference.comparison.effect_records import (
    coefficient_from,
    coefficient_record,
    contrast_from,
    contrast_record,
    number_from,
    term_test_from,
    term_test_record,
)
from verhulst.inference.comparison.linear_effects import Trend
from verhulst.inference.comparison.relation import Explained, RelationResult
from verhulst.inference.results.records import Record, notes_from, strict


def _trend_record(trend: Trend) -> Record:
    return {
        "term": trend.term,
        "factor": trend.is_factor,
        "observed": trend.observed,
        "at": trend.at,
        "estimate": trend.estimate,
        "lower": trend.lower,
        "upper": trend.upper,
    }


def _trend_from(record: Record) -> Trend:
    curves = (np.array(record[key], dtype=float) for key in ("estimate", "lower", "upper"))
    return Trend(record["term"], record["factor"], record["observed"], record["at"], *curves)


def _dose_record(curve: DoseCurve) -> Record:
    found = {"group": curve.group, "mic": curve.mic.dose, "grew_at": curve.mic.grew_at}
    return found | {"members": curve.members, "trend": _trend_record(curve.trend)}


def _dose_from(record: Record) -> DoseCurve:
    mic = Mic(number_from(record["mic"]), number_from(record["grew_at"]))
    return DoseCurve(record["group"], record["members"], _trend_from(record["trend"]), mic)


def relation_record(relation: RelationResult) -> Record:
    explained = relation.explained
    series = zip(relation.series, relation.values, relation.standard_errors, strict=True)
    record = {
        "formula": relation.formula,
        "response": relation.response,
        "model": relation.model,
        "errors": relation.errors,
        "level": relation.level,
        "coefficients": {name: coefficient_record(each) for name, each in explained.coefficients.items()},
        "tests": [term_test_record(each) for each in explained.tests],
        "contrasts": [contrast_record(each) for each in explained.contrasts],
        "tau": explained.tau,
        "random": {label: {"estimate": spread} for label, spread in explained.spreads.items()},
        "df": explained.dof,
        "series": [{"series": name, "estimate": value, "se": error} for name, value, error in series],
        "trends": [_trend_record(each) for each in explained.trends],
        "left_out": relation.left_out,
        "notes": relation.notes,
    }
    if explained.doses:
        record["doses"] = [_dose_record(each) for each in explained.doses]
    return dict(strict(record))


def relation_from(record: Record) -> RelationResult:
    explained = Explained(
        {name: coefficient_from(each) for name, each in record["coefficients"].items()},
        [term_test_from(each) for each in record["tests"]],
        [contrast_from(each) for each in record["contrasts"]],
        [_trend_from(each) for each in record["trends"]],
        record["tau"],
        record["df"],
        {label: each["estimate"] for label, each in record.get("random", {}).items()},
        [_dose_from(each) for each in record.get("doses", [])],
    )
    return RelationResult(
        record["formula"],
        record["response"],
        record["model"],
        record["errors"],
        record["level"],
        explained,
        [each["series"] for each in record["series"]],
        np.array([each["estimate"] for each in record["series"]], dtype=float),
        np.array([each["se"] for each in record["series"]], dtype=float),
        record["left_out"],
        notes_from(record["notes"]),
    )
