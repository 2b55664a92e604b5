"""`analyse` on Dask: the choices are made on a few series, and the cluster fits them all."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from verhulst.api.analysis import Analysis
from verhulst.api.choices.steps import plan_for
from verhulst.api.distributed.cluster import fit_on_dask, sample_on_dask
from verhulst.api.request import Request
from verhulst.api.result import SUFFIXES, Call
from verhulst.inference.analysis.findings import Findings
from verhulst.notes import Note
from verhulst.present.commands import python_code, shell_command
from verhulst.present.document import Block, Text, note_blocks


class TableOfAnalysis(Analysis):
    """Only the table of fits comes back, so there are no groups or tests."""

    def save(self, path: str | Path, **options: Any) -> None:
        self._fits.save(path, **options)

    def _document(self) -> list[Block]:
        return [*self._fits._document(), *note_blocks(self._notes), Text(self.command, "command")]


def analyse_on_dask(
    data: Any, named: Mapping[str, Any], measurement: object, scheduler: str | None
) -> Analysis:
    sample = sample_on_dask(Request("analyse", data, named), scheduler)
    plan = plan_for(sample, measurement)
    chosen = {name: own for name, own in plan.options.items() if own is not sample.options.get(name)}
    fits = fit_on_dask(Request("fit_many", data, {**named, **chosen}), scheduler)
    explicit = {name: own for name, own in {**named, **chosen}.items() if name not in SUFFIXES}
    asked = "fit_many", data, explicit | {"scheduler": scheduler}
    notes = (
        Note("chosen", f"The values were taken as {plan.kind}, since {plan.recognised.reason}."),
        *plan.reasons,
        Note("method", "On Dask each series is fitted alone, and groups are not compared."),
    )
    analysis = TableOfAnalysis(
        fits, Findings(plan.kind, (), "", (), (), notes, shell_command(*asked) or python_code(*asked))
    )
    # The fits have written the files already.
    vars(analysis)["_call"] = Call("analyse", data, named)
    return analysis
