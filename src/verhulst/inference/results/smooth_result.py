"""A well's result under the model with no formula: the same parts as any fit's, made in its own way."""

from functools import cached_property

import numpy as np

from verhulst.engine.job import Floats
from verhulst.fitting.smooth import remeasured
from verhulst.inference.advice.culture_notes import bubbles_of, culture_notes
from verhulst.inference.advice.diagnostics import Diagnostics
from verhulst.inference.intervals.limits import check_interval
from verhulst.inference.intervals.smooth import smooth_limits
from verhulst.inference.results.fit_result import Confidence, FitResult
from verhulst.inference.results.warning_codes import joined
from verhulst.models.model import Model
from verhulst.notes import Note, is_warning, ranked


class SmoothResult(FitResult):
    @np.errstate(all="ignore")
    def limits_by(self, how: Confidence) -> Floats:
        check_interval(how.method, how.level)
        return smooth_limits(self.estimate, self.reported, how.method, how.level)

    @cached_property
    def limits(self) -> Floats:
        return self.limits_by(self.confidence)

    @cached_property
    def warnings(self) -> str:
        return joined(note.code for note in self.notes if is_warning(note))

    @property
    def fitted(self) -> Floats:
        return remeasured(self.estimate).curve

    @cached_property
    def diagnostics(self) -> Diagnostics:
        return bubbles_of(self.estimate)

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        return ranked([*culture_notes(self.estimate, self.reported, self.axes), *self.earlier_notes])


def result_class(model: Model) -> type[FitResult]:
    return SmoothResult if model.is_model_free else FitResult
