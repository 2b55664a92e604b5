"""All that an analysis says besides its fits, and its place in the result format."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from verhulst.fitting.choice.measurement import Measurement
from verhulst.fitting.significance import FTest
from verhulst.inference.analysis.groups import Group, LabelTest, Mean
from verhulst.inference.analysis.potency import Potency, potencies_from, potency_records
from verhulst.inference.results.records import Record, notes_from, strict
from verhulst.notes import Note


@dataclass(frozen=True)
class Findings:
    measurement: Measurement
    leading: Sequence[str]
    answer: str
    """In a sentence or two."""
    groups: Sequence[Group]
    tests: Sequence[LabelTest]
    notes: tuple[Note, ...]
    command: str
    doses: Sequence[Potency] = ()


def _group_record(group: Group) -> Record:
    means = {
        name: {"n": own.n, "estimate": own.estimate, "se": own.se, "lower": own.lower, "upper": own.upper}
        for name, own in group.means.items()
    }
    return {"labels": group.labels, "n": group.n, "means": means} | (
        {} if math.isnan(group.p) else {"p": group.p}
    )


def _test_record(each: LabelTest) -> Record:
    named = {"quantity": each.quantity, "term": each.term}
    return named | each.test.record() | {"slope": each.slope, "formula": each.formula}


def findings_record(findings: Findings) -> Record:
    record = {
        "measurement": findings.measurement,
        "leading": findings.leading,
        "answer": findings.answer,
        "groups": [_group_record(each) for each in findings.groups],
        "tests": [_test_record(each) for each in findings.tests],
        "notes": findings.notes,
        "command": findings.command,
    }
    return dict(strict(record | ({"doses": potency_records(findings.doses)} if findings.doses else {})))


def _number(value: float | None, missing: float = math.nan) -> float:
    return missing if value is None else value


def _group_from(record: Record) -> Group:
    means = {
        name: Mean(own["n"], *(_number(own[key]) for key in ("estimate", "se", "lower", "upper")))
        for name, own in record["means"].items()
    }
    return Group(record["labels"], record["n"], means, _number(record.get("p")))


def _test_from(record: Record) -> LabelTest:
    extra, dof = record["df"]
    test = FTest(_number(record["F"]), extra, _number(dof, math.inf), _number(record["p"]))
    return LabelTest(record["quantity"], record["term"], test, record["formula"], record["slope"])


def findings_from(record: Record) -> Findings:
    return Findings(
        Measurement(record["measurement"]),
        record["leading"],
        record["answer"],
        [_group_from(each) for each in record["groups"]],
        [_test_from(each) for each in record["tests"]],
        notes_from(record["notes"]),
        record["command"],
        potencies_from(record.get("doses", [])),
    )
