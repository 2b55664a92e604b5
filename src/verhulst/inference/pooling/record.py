"""A pooled result in the result format, and back. Each key is written out here."""

import math
from collections.abc import Iterator

import numpy as np

from verhulst.engine.parallel import each_of
from verhulst.fitting.joint.study import Bend
from verhulst.inference.comparison.design import SERIES
from verhulst.inference.comparison.effect_records import (
    coefficient_from,
    coefficient_record,
    contrast_from,
    contrast_record,
    interval_record,
    number_from,
    term_test_from,
    term_test_record,
)
from verhulst.inference.pooling.few_groups import Spread
from verhulst.inference.pooling.formulas import Formula
from verhulst.inference.pooling.groups import Group
from verhulst.inference.pooling.population import Population
from verhulst.inference.pooling.result import ParameterEffects, PooledResult
from verhulst.inference.pooling.series_results import PooledSeries
from verhulst.inference.results.fit_record import entry_of, result_from
from verhulst.inference.results.records import Record, notes_from, strict


def spread_record(spread: Spread) -> Record:
    return {"estimate": spread.estimate, "lower": spread.lower, "upper": spread.upper}


def _spread_from(record: Record) -> Spread:
    return Spread(
        number_from(record["estimate"], math.inf), number_from(record["lower"]), number_from(record["upper"])
    )


def rows_of_tests(result: PooledResult) -> Iterator[Record]:
    for left, effects in result.effects.items():
        yield from ({"parameter": left, **term_test_record(each)} for each in effects.tests)


def rows_of_contrasts(result: PooledResult) -> Iterator[Record]:
    for left, effects in result.effects.items():
        yield from ({"parameter": left, **contrast_record(each)} for each in effects.contrasts)


def _group_record(group: Group) -> Record:
    quantities = {name: interval_record(each) for name, each in group.quantities.items()}
    return {"labels": group.labels, "series": group.size, "quantities": quantities}


def _group_from(record: Record) -> Group:
    quantities = {name: coefficient_from(each) for name, each in record["quantities"].items()}
    return Group(record["labels"], record["series"], quantities)


def pooled_record(result: PooledResult) -> Record:
    fits = each_of(len(result.series), lambda index: entry_of(result.series[index]), "Writing")
    return study_record(result) | {"fits": fits}


def study_record(result: PooledResult) -> Record:
    """All but the series' own fits."""
    population, effects = result.population, result.effects.items()
    record = {
        "model": population.spec.model.name,
        "errors": population.spec.errors.name,
        "effects": [str(formula) for formula in population.formulas],
        "level": result.level,
        "converged": result.converged,
        "n": result.points,
        "loglik": result.loglik,
        "aicc": result.aicc,
        "coefficients": {
            left: {term: coefficient_record(each) for term, each in own.coefficients.items()}
            for left, own in effects
        },
        "random": {
            left: {label: spread_record(each) for label, each in own.spreads.items()}
            for left, own in effects
            if own.spreads
        },
        "residual": {name: spread_record(each) for name, each in result.noise.items()},
        "tests": list(rows_of_tests(result)),
        "contrasts": list(rows_of_contrasts(result)),
        "groups": [_group_record(each) for each in result.groups],
        "left_out": result.left_out,
        "notes": result.notes,
        "solution": {
            "coefficients": population.beta,
            "covariance": population.covariance,
            "df": population.dofs,
            "spreads": population.spreads,
            "bends": [
                {"lower": each.lower, "upper": each.upper, "knee": each.knee} for each in population.bends
            ],
            "parameters": population.parameters,
        },
    }
    return dict(strict(record))


def _population_from(record: Record, series: list[PooledSeries]) -> Population:
    solution, labels = record["solution"], {SERIES: np.array([each.series for each in series], dtype=object)}
    labels |= {
        name: np.array([each.labels[name] for each in series], dtype=object) for name in series[0].labels
    }
    beta = np.array(solution["coefficients"], dtype=float)
    return Population(
        series[0].estimate.spec,
        [Formula.read(text, labels) for text in record["effects"]],
        labels,
        beta,
        np.array(solution["covariance"], dtype=float).reshape(len(beta), len(beta)),
        np.array([number_from(dof, math.inf) for dof in solution["df"]]).reshape(len(beta)),
        np.array(solution["spreads"], dtype=float),
        [
            Bend(number_from(each["lower"], -math.inf), number_from(each["upper"], math.inf), each["knee"])
            for each in solution["bends"]
        ],
        np.array(solution["parameters"], dtype=float).reshape(
            len(series), len(series[0].estimate.parameters)
        ),
    )


def _effects_from(record: Record, left: str) -> ParameterEffects:
    return ParameterEffects(
        {term: coefficient_from(each) for term, each in record["coefficients"][left].items()},
        {label: _spread_from(each) for label, each in record["random"].get(left, {}).items()},
        [term_test_from(each) for each in record["tests"] if each["parameter"] == left],
        [contrast_from(each) for each in record["contrasts"] if each["parameter"] == left],
    )


def pooled_from(record: Record) -> PooledResult:
    series = [PooledSeries.of(result_from(entry)) for entry in record["fits"]]
    return PooledResult(
        _population_from(record, series),
        {left: _effects_from(record, left) for left in record["coefficients"]},
        {name: _spread_from(each) for name, each in record["residual"].items()},
        number_from(record["loglik"]),
        number_from(record["aicc"], math.inf),
        record["n"],
        record["converged"],
        record["level"],
        [_group_from(each) for each in record["groups"]],
        series,
        record["left_out"],
        notes_from(record["notes"]),
    )
