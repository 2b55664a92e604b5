"""What a comparison found; and that in the result format, and back."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from verhulst.fitting.status import Status
from verhulst.inference.comparison.effect_records import (
    coefficient_from,
    f_test_from,
    interval_record,
    number_from,
)
from verhulst.inference.comparison.ranking import NestedTest, Rank
from verhulst.inference.comparison.sharing import Sharing
from verhulst.inference.results.fit_record import entry_of, result_from
from verhulst.inference.results.fit_result import FitResult
from verhulst.inference.results.records import Record, notes_from, strict
from verhulst.notes import Note


@dataclass(frozen=True)
class ComparisonResult:
    level: float
    fits: Sequence[FitResult]
    """The separate ones: a fit for each rank, or for each series that shares."""
    notes: tuple[Note, ...]
    ranking: Sequence[Rank] = ()
    nested: Sequence[NestedTest] = ()
    sharing: Sharing | None = None


def rank_record(rank: Rank) -> Record:
    return {
        "series": rank.series,
        "model": rank.model,
        "errors": rank.errors,
        "status": rank.status,
        "parameters": rank.parameters,
        "rss": rank.rss,
        "loglik": rank.loglik,
        "aicc": rank.aicc,
        "delta_aicc": rank.delta_aicc,
        "weight": rank.weight,
        "bic": rank.bic,
    }


def _rank_from(record: Record) -> Rank:
    figures = (number_from(record[key]) for key in ("rss", "loglik", "aicc", "delta_aicc", "weight", "bic"))
    status = Status(record["status"])
    return Rank(record["series"], record["model"], record["errors"], status, record["parameters"], *figures)


def rows_of_tests(result: ComparisonResult) -> Iterator[Record]:
    if result.sharing is not None:
        yield {"test": "shared", "parameters": list(result.sharing.shared), **result.sharing.test.record()}
    for each in result.nested:
        row = {"series": each.series, "test": each.kind, "simpler": each.simpler, "richer": each.richer}
        yield row | ({"errors": each.errors} if each.errors else {}) | each.test.record()


def joint_rows(result: ComparisonResult) -> Iterator[Record]:
    if result.sharing is not None:
        for fit, vector in zip(result.fits, result.sharing.parameters, strict=True):
            yield {"series": fit.series, **dict(zip(fit.estimate.spec.model.names, vector, strict=False))}


def comparison_record(result: ComparisonResult) -> Record:
    shared = {} if result.sharing is None else result.sharing.shared
    record = {
        "level": result.level,
        "ranking": [rank_record(each) for each in result.ranking],
        "shared": {name: interval_record(each) for name, each in shared.items()},
        "joint": list(joint_rows(result)),
        "fits": [entry_of(each) for each in result.fits],
        "tests": list(rows_of_tests(result)),
        "notes": result.notes,
    }
    return dict(strict(record))


def _joint_vector(row: Record, fit: FitResult) -> list[float]:
    """A fit with no curve was stored without its context, which its points then give."""
    estimate, names = fit.estimate, fit.estimate.spec.model.names
    context, points = estimate.parameters[len(names) :].tolist(), estimate.points
    if math.isnan(context[0]):
        context = [points.time.min(), points.time.max(), points.value[-1]]
    return [*(number_from(row[name]) for name in names), *context]


def comparison_from(record: Record) -> ComparisonResult:
    fits, notes = [result_from(entry) for entry in record["fits"]], notes_from(record["notes"])
    if record["shared"]:
        sharing = Sharing(
            {name: coefficient_from(each) for name, each in record["shared"].items()},
            np.array([_joint_vector(row, fit) for row, fit in zip(record["joint"], fits, strict=True)]),
            f_test_from(record["tests"][0]),
        )
        return ComparisonResult(record["level"], fits, notes, sharing=sharing)
    nested = [
        NestedTest(
            each["series"],
            each["test"],
            each["simpler"],
            each["richer"],
            each.get("errors"),
            f_test_from(each),
        )
        for each in record["tests"]
    ]
    return ComparisonResult(
        record["level"], fits, notes, [_rank_from(each) for each in record["ranking"]], nested
    )
