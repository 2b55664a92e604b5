"""Coefficients, tests and contrasts as the result format holds them, and back. Each key is written out."""

import math
from typing import Any

from verhulst.fitting.significance import FTest
from verhulst.inference.comparison.linear_effects import Coefficient, Contrast, TermTest
from verhulst.inference.results.records import Record


def number_from(value: Any, missing: float = math.nan) -> float:
    return missing if value is None else float(value)


def interval_record(each: Coefficient) -> Record:
    return {"estimate": each.estimate, "se": each.se, "lower": each.lower, "upper": each.upper}


def coefficient_record(each: Coefficient) -> Record:
    record = interval_record(each) | {"p": each.p}
    return record if each.dof is None else record | {"df": each.dof}


def coefficient_from(record: Record) -> Coefficient:
    return Coefficient(
        number_from(record["estimate"]),
        number_from(record["se"]),
        number_from(record["lower"]),
        number_from(record["upper"]),
        number_from(record.get("p")),
        number_from(record["df"], math.inf) if "df" in record else None,
    )


def f_test_from(record: Record) -> FTest:
    extra, dof = record["df"]
    return FTest(number_from(record["F"]), extra, number_from(dof, math.inf), number_from(record["p"]))


def term_test_record(each: TermTest) -> Record:
    return {"term": each.term, **each.test.record()}


def term_test_from(record: Record) -> TermTest:
    return TermTest(record["term"], f_test_from(record))


def contrast_record(each: Contrast) -> Record:
    return {"term": each.term, "contrast": each.levels, **coefficient_record(each.difference)}


def contrast_from(record: Record) -> Contrast:
    return Contrast(record["term"], record["contrast"], coefficient_from(record))
