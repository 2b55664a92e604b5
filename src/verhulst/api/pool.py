"""`pool`: one model for all the series of a study."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from verhulst.api.fits import Fit, Fits
from verhulst.api.options.keywords import with_keywords
from verhulst.api.options.noise_options import NORMAL, errors_meant
from verhulst.api.options.times import times_of
from verhulst.api.request import Request, is_auto
from verhulst.api.typed_result import TypedResult, frame_of
from verhulst.errors import OptionError, listing
from verhulst.fitting.choice.choose import candidates_with
from verhulst.fitting.error_models.registry import error_model
from verhulst.inference.comparison.design import SERIES
from verhulst.inference.comparison.effect_records import coefficient_record, interval_record
from verhulst.inference.intervals.limits import check_interval
from verhulst.inference.pooling.choice import best_pooled
from verhulst.inference.pooling.formulas import Formula
from verhulst.inference.pooling.pool import pool_series, pooled_errors
from verhulst.inference.pooling.record import (
    pooled_from,
    pooled_record,
    rows_of_contrasts,
    rows_of_tests,
    spread_record,
)
from verhulst.inference.pooling.result import PooledResult
from verhulst.inference.results.fit_results import FitResults
from verhulst.inference.results.records import Record
from verhulst.keywords.figures import CurveOptions
from verhulst.keywords.fitting import ModelOptions
from verhulst.keywords.keyword import Names
from verhulst.notes import Note
from verhulst.present.document import Block
from verhulst.present.texts.pooled import pooled_document

_CURVE_POINTS = 120


class PoolOptions(ModelOptions, CurveOptions, total=False):
    pass


class PooledFits(Fits):
    """What there is to say of them is said of the whole study."""

    @classmethod
    def of(cls, result: PooledResult) -> "PooledFits":
        series = result.series
        fits = cls(series if isinstance(series, FitResults) else [Fit(each) for each in series])
        vars(fits)["_notes"] = result.notes
        return fits

    def _note_rows(self) -> list[tuple[str, str, str]]:
        return [("", note.code, note.message) for note in self._notes]


class Pooled(TypedResult[PooledResult]):
    """One model fitted to all the series of a study, as `verhulst.pool` returns it.

    `table()` has the coefficients, `random` the spreads, and `tests` and `contrasts` the evidence for each
    term. `groups` has each treatment's typical curve, `fits` each series' own, and `predict` their bands.
    """

    _kind = "pooled"
    _read = staticmethod(pooled_from)

    def table(self) -> pd.DataFrame:
        """A row a coefficient: parameter, term, estimate, se, lower, upper, p and df."""
        return frame_of(
            {"parameter": left, "term": term, **coefficient_record(each)}
            for left, effects in self._result.effects.items()
            for term, each in effects.coefficients.items()
        )

    @property
    def random(self) -> pd.DataFrame:
        """A row a random term: parameter, label, and its standard deviation as estimate, lower and upper."""
        rows = (
            {"parameter": left, "label": label, **spread_record(each)}
            for left, effects in self._result.effects.items()
            for label, each in effects.spreads.items()
        )
        return frame_of(rows, ("parameter", "label", "estimate", "lower", "upper"))

    @property
    def residual(self) -> dict[str, float]:
        """The error model's own number, if it has one: `sd`, or the negative binomial's `size`."""
        return {name: each.estimate for name, each in self._result.noise.items()}

    @property
    def tests(self) -> pd.DataFrame:
        """A row for each term of each parameter: F, df and p, after the terms that do not contain it."""
        return frame_of(rows_of_tests(self._result), ("parameter", "term", "F", "df", "p"))

    @property
    def contrasts(self) -> pd.DataFrame:
        """A row for each pair of a factor's levels, with Holm's p and Bonferroni's interval."""
        columns = ("parameter", "term", "contrast", "estimate", "se", "lower", "upper", "p", "df")
        return frame_of(rows_of_contrasts(self._result), columns)

    @property
    def groups(self) -> pd.DataFrame:
        """Each group's typical curve: its labels, then a row a quantity: estimate, se, lower and upper."""
        return frame_of(
            _beside(group.labels, {"quantity": name, **interval_record(each)})
            for group in self._result.groups
            for name, each in group.quantities.items()
        )

    @property
    def fits(self) -> Fits:
        """Each series' own curve and quantities, drawn towards the others as far as its data are weak."""
        return PooledFits.of(self._result)

    @property
    def loglik(self) -> float:
        """The marginal likelihood of the values themselves, at its maximum."""
        return self._result.loglik

    @property
    def aicc(self) -> float:
        """For comparing pooled fits of the same points."""
        return self._result.aicc

    @property
    def left_out(self) -> dict[str, str]:
        """The series with no value, or without a label that an effect needs."""
        return dict(self._result.left_out)

    def predict(
        self,
        times: Any = None,
        interval: str = "confidence",
        level: float | None = None,
        *,
        labels: Mapping[str, object] | None = None,
        state: str | None = None,
    ) -> pd.DataFrame:
        """Each group's typical curve, with a band.

        Parameters
        ----------
        times
            Numbers or dates; by default, all that were observed.
        interval
            A `confidence` band holds the typical curve. A `prediction` band holds the curve of a new series
            at a new site, though not the scatter of its points about that curve.
        level
            By default, that of the fit.
        labels
            A value for each label in the effects, as `{"elevation": 800}`, in place of the groups.
        state
            One state of a system.

        Returns
        -------
        DataFrame
            The group's labels, then time, estimate, lower and upper.

        Raises
        ------
        OptionError
            An argument cannot be used as given.
        """
        result, population = self._result, self._result.population
        level = result.level if level is None else level
        check_interval("wald", level)
        if labels is not None and not isinstance(labels, Mapping):
            raise OptionError("labels takes a value for each name, such as {'variety': 'P'}.")
        at = result.times() if times is None else times_of(times, result.series[0].axes)
        frames = []
        for typical in population.groups if labels is None else [population.at(labels)]:
            like = result.series[int(typical.members[0])].estimate
            band = population.band(typical, like, at, interval, level, state)
            columns = dict(zip(("time", "estimate", "lower", "upper"), np.vstack([at, band]), strict=True))
            frames.append(pd.DataFrame(_beside(typical.labels, columns)))
        return pd.concat(frames, ignore_index=True)

    @property
    def _notes(self) -> tuple[Note, ...]:
        return self._result.notes

    def _write(self) -> Record:
        return pooled_record(self._result)

    def _curves(self, options: Mapping[str, Any]) -> pd.DataFrame:
        """The groups' typical curves, as they are drawn; or the series' own, where those are."""
        population = self._result.population
        if options.get("group") or population.spec.model.equation.inputs:
            return self.fits._curves(options)
        times = population.grid(population.overall, _CURVE_POINTS)
        new = self.predict(times, "prediction").to_numpy()[:, -2:].astype(float)
        return self.predict(times).assign(new_series_lower=new[:, 0], new_series_upper=new[:, 1])

    def _document(self) -> list[Block]:
        return pooled_document(self._result)

    def _succeeded(self) -> bool:
        return self._result.converged


def _beside(labels: Mapping[str, str], columns: Record) -> Record:
    """Where a column's name is already a label's, the column takes an underscore."""
    return {**labels} | {f"{name}_" if name in labels else name: each for name, each in columns.items()}


@with_keywords
def pool(
    data: Any = None,
    model: str = "auto",
    *,
    effects: Names | None = None,
    errors: str = NORMAL,
    **options: Unpack[PoolOptions],
) -> Pooled:
    """Fit all the series in one model, with shared, treatment and random effects, and no starting values.

    Parameters
    ----------
    data
        As for `fit`, with several series. One with two points, or only zeros, still counts.
    model
        A name from `verhulst.catalogue()`, names joined by +, an equation, or `auto`.
    effects
        A formula for each parameter, like "log(K) ~ variety + (1|plot)". On the right, `1` shares it, labels
        work as in `relate`, `series` gives each series its own, and `(1|label)` lets it vary at random. A
        parameter with no effect varies at random between series.
    errors
        `normal`, `lognormal`, `poisson`, `negbin` or `binomial`. `counts` is `negbin` here.

    Returns
    -------
    Pooled
        Coefficients, spreads, tests, each group's typical curve and each series' own.

    Raises
    ------
    DataError
        The data cannot be read, do not suit the error model, or are too few for the effects.
    ModelError
        The model is unknown, or it or an effect has a mistake.
    OptionError
        An effect names an unknown parameter or label, random groups cross, or an option cannot be used.

    Examples
    --------
    >>> import verhulst as vh
    >>> effects = ["log(N_max) ~ nitrogen + (1|series)", "b ~ 1"]
    >>> pooled = vh.pool("example:field-trial", "logistic-pdf", effects=effects, errors="negbin")
    >>> bool(pooled.tests["p"][0] < 0.001)
    True
    """
    errors = errors_meant(errors, data, options)
    request = Request("pool", data, {"model": model, "effects": effects, "errors": errors, **options})
    listed = [] if effects is None else list(effects) if isinstance(effects, list | tuple) else [effects]
    likelihood = pooled_errors(error_model(errors)).name
    observations = request.observations
    if not is_auto(model):
        result = pool_series(request.spec(model, likelihood), observations, listed, request.confidence)
        return Pooled(result)._delivered(request.call)
    labels = [SERIES, *observations.dataset.labels]
    names = candidates_with(
        {*request.constrained, *(Formula.read(text, labels).parameter for text in listed)}
    )
    specs = [request.spec(name, likelihood) for name in names]
    result = best_pooled(specs, observations, lambda _: listed, request.confidence)
    chosen = result.population.spec.model.name
    others = listing(name for name in names if name != chosen) or "no other"
    note = Note(
        "model-chosen", f"auto chose {chosen} by the AICc of pooled fits and simplicity, over {others}."
    )
    return Pooled(replace(result, notes=(*result.notes, note)))._delivered(request.call)
