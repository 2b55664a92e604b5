"""The result of `analyse`."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import pandas as pd

from verhulst.api.fits import Fits
from verhulst.api.pool import PooledFits
from verhulst.api.result import Result
from verhulst.inference.analysis.findings import Findings, findings_from, findings_record
from verhulst.inference.pooling.record import pooled_from, study_record
from verhulst.inference.pooling.result import PooledResult
from verhulst.inference.results.records import Record
from verhulst.notes import Note
from verhulst.present.document import Block
from verhulst.present.texts.analysis import AnalysisSubject, analysis_document
from verhulst.present.treatments import usual_group


class Analysis(Result):
    """The fits, their groups, what to doubt, and what was chosen. Print it to read the answer."""

    _kind = "analysis"
    _fits: Fits
    _findings: Findings
    _pooled: PooledResult | None

    def __init__(self, fits: Fits, findings: Findings, pooled: PooledResult | None = None) -> None:
        vars(self).update(_fits=fits, _findings=findings, _pooled=pooled)

    @classmethod
    def _from(cls, record: Record) -> "Analysis":
        if "pooled" not in record:
            return cls(Fits._from(record), findings_from(record))
        pooled = pooled_from(record["pooled"] | {"fits": record["fits"]})
        return cls(PooledFits.of(pooled), findings_from(record), pooled)

    @property
    def fits(self) -> Fits:
        """A `Fit` for each series, even where there is only one."""
        return self._fits

    @property
    def measurement(self) -> str:
        """What the values were taken as: counts, culture, viable, totals, shares or sizes."""
        return self._findings.measurement.value

    @property
    def command(self) -> str:
        """What gives the same numbers with nothing left to choose: for the shell or, with no file, Python."""
        return self._findings.command

    @property
    def groups(self) -> pd.DataFrame:
        """A row a condition: its labels, its `n` series, and each leading quantity's mean with its interval.

        Where one label makes the groups, `p` tests the first quantity against the control, or else the first
        group. Empty where no label has replicates. Pooled series give their typical curve.
        """
        rows = []
        for group in self._findings.groups:
            numbers: dict[str, float] = {"n": group.n}
            for name, mean in group.means.items():
                numbers |= {name: mean.estimate, f"{name}_se": mean.se}
                numbers |= {f"{name}_lower": mean.lower, f"{name}_upper": mean.upper}
            numbers["p"] = group.p
            rows.append(
                {**group.labels}
                | {f"{key}_" if key in group.labels else key: own for key, own in numbers.items()}
            )
        return pd.DataFrame(rows)

    @property
    def tests(self) -> pd.DataFrame:
        """A row for each leading quantity and label: F, its df, p, and the formula for `relate`.

        The series are the unit of replication. A label that is a number with no replicates has a `slope`.
        """
        rows = [
            (
                own.quantity,
                own.term,
                own.test.statistic,
                own.test.extra,
                own.test.dof,
                own.test.p,
                own.slope,
                own.formula,
            )
            for own in self._findings.tests
        ]
        columns = ["quantity", "term", "F", "df1", "df2", "p", "slope", "formula"]
        return pd.DataFrame(rows, columns=columns).astype({"slope": float, "df2": float})

    def table(self) -> pd.DataFrame:
        """The table of `fits`: a row a series, with each quantity and its interval."""
        return self._fits.table()

    @property
    def _notes(self) -> tuple[Note, ...]:
        return self._findings.notes

    def _note_rows(self) -> list[tuple[str, str, str]]:
        own = self._fits._note_rows() if len(self._fits) > 1 else []
        return super()._note_rows() + [row for row in own if row[0]]

    def _leading_sheets(self) -> dict[str, pd.DataFrame]:
        return {name: own for name, own in (("groups", self.groups), ("tests", self.tests)) if len(own)}

    def _content(self) -> Record:
        record = self._fits._content() | findings_record(self._findings)
        return record if self._pooled is None else record | {"pooled": study_record(self._pooled)}

    @cached_property
    def _shown(self) -> AnalysisSubject:
        return AnalysisSubject(self._findings, self._fits._results, self._fits._estimates_table, self._pooled)

    def _subject(self) -> AnalysisSubject:
        return self._shown

    def _curves(self, options: Mapping[str, Any]) -> pd.DataFrame:
        return self._fits._curves({"group": options.get("group") or usual_group(self._findings)})

    def _document(self) -> list[Block]:
        return analysis_document(self._shown)

    def _succeeded(self) -> bool:
        return self._fits._succeeded()
