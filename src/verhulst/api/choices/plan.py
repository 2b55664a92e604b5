"""The options so far, named or chosen, with the reasons for the chosen ones."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from verhulst.api.request import Request
from verhulst.data.dataset import Dataset
from verhulst.fitting.choice.measurement import Measurement, Recognised
from verhulst.notes import Note

# These leave the data as they were read.
_OF_THE_FIT = frozenset({"model", "errors", "ci", "rivals", "bounds"})
_NOT_YET = Recognised(Measurement.SIZES, "")


@dataclass(frozen=True)
class Plan:
    request: Request
    recognised: Recognised = _NOT_YET
    reasons: tuple[Note, ...] = ()

    @property
    def options(self) -> Mapping[str, Any]:
        return self.request.options

    @property
    def dataset(self) -> Dataset:
        return self.request.observations.dataset

    @property
    def kind(self) -> Measurement:
        return self.recognised.kind

    def names(self, option: str) -> bool:
        """Whether the user, or an earlier step, has settled it."""
        return self.options.get(option) is not None

    def saying(self, reason: str, code: str = "chosen") -> "Plan":
        return replace(self, reasons=(*self.reasons, Note(code, reason)))

    def taking(self, **options: Any) -> "Plan":
        request = replace(self.request, options={**self.options, **options})
        if options.keys() <= _OF_THE_FIT and "observations" in vars(self.request):
            vars(request)["observations"] = self.request.observations
        return replace(self, request=request)
