"""The results of fitting: one series, and many."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from verhulst.api.curves import drawn_curves, predictions
from verhulst.api.options.keywords import seed_of
from verhulst.api.options.times import times_of
from verhulst.api.result import Result
from verhulst.engine.parallel import each_of
from verhulst.errors import VerhulstError, unknown
from verhulst.inference.intervals.bands import band
from verhulst.inference.intervals.limits import check_interval
from verhulst.inference.results.fit_record import diagnostics_record, entry_of, result_from
from verhulst.inference.results.fit_result import FitResult
from verhulst.inference.results.fit_results import FitResults, table_of
from verhulst.inference.results.notations import notations
from verhulst.inference.results.records import Record
from verhulst.inference.results.summary import common_notes, warnings_by_series
from verhulst.notes import Note
from verhulst.present.document import Block, note_blocks
from verhulst.present.texts.fit import fit_document
from verhulst.present.texts.fits import table_document


class UnknownSeriesError(VerhulstError, KeyError):
    """No series has the name that was asked for."""


class Fit(Result):
    """One series' fit. What the data do not determine is NaN, and `notes` say why."""

    _kind = "fit"
    _result: FitResult

    def __init__(self, result: FitResult) -> None:
        vars(self)["_result"] = result

    @classmethod
    def _from_entry(cls, entry: Record) -> "Fit":
        fit = cls(result_from(entry))
        vars(fit)["_entry"] = entry
        return fit

    @classmethod
    def _from(cls, record: Record) -> "Fit":
        return cls._from_entry(record["fits"][0])

    @property
    def series(self) -> str:
        """The series' name."""
        return self._result.series

    @property
    def labels(self) -> dict[str, str]:
        """What else is known of the series, such as its strain or site."""
        return dict(self._result.labels)

    @property
    def model(self) -> str:
        """The model's name, or its equation as typed."""
        return self._result.estimate.spec.model.name

    @property
    def errors(self) -> str:
        """The error model; under `auto`, the one that was taken."""
        return self._result.estimate.noise.errors.name

    @property
    def status(self) -> str:
        """ok, unidentified, no-growth, too-few-points or failed."""
        return self._result.estimate.status.value

    @property
    def unidentified(self) -> list[str]:
        """The parameters with no finite, or no useful, 95% range."""
        return self._result.unidentified

    @property
    def n(self) -> int:
        """The number of points that count in the likelihood."""
        return int(np.nan_to_num(self._result.estimate.statistics.n))

    @property
    def rss(self) -> float:
        """The sum of squares of the best curve found, whatever the status."""
        return self._result.estimate.statistics.rss

    @property
    def rmse(self) -> float:
        """The root of `rss` over `n`."""
        return float(np.sqrt(self.rss / max(self.n, 1)))

    @property
    def loglik(self) -> float:
        """The log-likelihood of the values themselves."""
        return self._result.estimate.statistics.loglik

    @property
    def aicc(self) -> float:
        """Akaike's criterion, corrected for small samples; lower is better."""
        return self._result.aicc

    @property
    def _notes(self) -> tuple[Note, ...]:
        return self._result.notes

    @property
    def diagnostics(self) -> dict[str, Any]:
        """Tests on the residuals: Durbin–Watson, runs, normality, variance, lack of fit, outliers."""
        return copy.deepcopy(diagnostics_record(self._result.diagnostics))

    @property
    def params(self) -> "pd.Series[float]":
        """The parameters' estimates, by name."""
        reported, size = self._result.reported, len(self._result.estimate.covariance)
        return pd.Series(reported.values[:size], reported.names[:size], copy=True)

    @property
    def derived(self) -> "pd.Series[float]":
        """The quantities that follow from the parameters or from the data alone, by name."""
        reported, first = self._result.reported, self._result.first_derived
        return pd.Series(reported.values[first:], reported.names[first:], copy=True)

    @property
    def stderr(self) -> "pd.Series[float]":
        """Standard errors of the parameters and of the derived quantities."""
        return pd.Series(self._result.reported.errors, self._result.reported.names, copy=True)

    @property
    def covariance(self) -> pd.DataFrame:
        """Of the parameters, by name: 0 for a fixed one, and NaN for one that has no standard error."""
        estimate = self._result.estimate
        names = estimate.spec.model.names
        known = np.isfinite(self._result.reported.errors[: len(names)])
        return pd.DataFrame(np.where(np.outer(known, known), estimate.covariance, np.nan), names, names)

    @property
    def df(self) -> float:
        """The degrees of freedom of the intervals and tests; infinite where no scatter is estimated."""
        return self._result.estimate.statistics.dof

    @property
    def fitted(self) -> "pd.Series[float]":
        """The curve at each point, by time (and by state, where several are measured).

        With the status no-growth it is the mean, and with no result it is NaN.
        """
        estimate = self._result.estimate
        if estimate.has_curve:
            return self._by_point(self._result.fitted, "fitted")
        level = estimate.points.value.mean() if estimate.status.is_result else np.nan
        return self._by_point(np.full(len(estimate.points.time), level), "fitted")

    @property
    def residuals(self) -> "pd.Series[float]":
        """Each value less `fitted`, on the values' own scale whatever the error model."""
        return self._by_point(self._result.estimate.points.value - self.fitted.to_numpy(), "residual")

    def _by_point(self, values: np.ndarray, name: str) -> "pd.Series[float]":
        points, states = self._result.estimate.points, self._result.estimate.spec.model.equation.observables
        index = pd.Index(points.time, name="time", copy=True)
        if points.stacked:
            index = pd.MultiIndex.from_arrays(
                [[states[k] for k in points.state], index], names=["state", "time"]
            )
        return pd.Series(values, index, name=name, copy=True)

    def conf_int(
        self,
        level: float | None = None,
        method: str | None = None,
        *,
        draws: int | None = None,
        seed: int | None = None,
    ) -> pd.DataFrame:
        """`lower` and `upper` by name, for parameters and derived quantities. An open end is infinite.

        `method` is wald, profile or bootstrap. What is not given is as it was for the fit.
        """
        own = self._result.confidence
        changes = {"level": level, "method": method, "draws": draws, "seed": seed and seed_of(seed)}
        how = replace(own, **{name: each for name, each in changes.items() if each is not None})  # type: ignore[arg-type]
        limits = self._result.limits if how == own else self._result.limits_by(how)
        return pd.DataFrame(limits, self._result.reported.names, ["lower", "upper"], copy=True)

    def predict(
        self,
        times: Any = None,
        interval: str = "confidence",
        level: float | None = None,
        *,
        state: str | None = None,
    ) -> pd.DataFrame:
        """time, estimate, lower and upper at `times` (numbers or dates), by default the observed ones.

        A `confidence` band holds the curve; a `prediction` band holds a new observation. Both take the model
        as true; `verhulst.forecast` does not. `state` picks one state of a system.
        """
        estimate, level = self._result.estimate, self._result.confidence.level if level is None else level
        check_interval("wald", level)
        at = np.unique(estimate.points.time) if times is None else times_of(times, self._result.axes)
        return pd.DataFrame(
            dict(
                zip(
                    ("time", "estimate", "lower", "upper"),
                    (at, *band(estimate, at, interval, level, state)),
                    strict=True,
                )
            )
        )

    def notations(self) -> pd.DataFrame:
        """The same curve in the parameters of the papers, the TI-89 and R: source, name, estimate, se."""
        return pd.DataFrame(notations(self._result.estimate), columns=["source", "name", "estimate", "se"])

    def table(self) -> pd.DataFrame:
        """One row, with the columns of `Fits.table`."""
        return table_of([self._result])

    def to_dict(self) -> dict[str, Any]:
        """One entry of the result format's `fits`; `verhulst.load` takes it back."""
        return copy.deepcopy(self._entry)

    @cached_property
    def _entry(self) -> Record:
        return entry_of(self._result)

    def _content(self) -> Record:
        return {"fits": [self._entry]}

    def _subject(self) -> FitResult:
        return self._result

    def _curves(self, options: Mapping[str, Any]) -> pd.DataFrame:
        return drawn_curves([self._result], options)

    def _document(self) -> list[Block]:
        return fit_document(self._result)

    def _succeeded(self) -> bool:
        return self._result.estimate.status.is_result


class Fits(Result):
    """The fits of many series to one model. Index it by a series' name or position, or loop over it."""

    _kind = "fits"
    _fits: FitResults | Sequence[Fit]

    def __init__(self, fits: FitResults | Sequence[Fit]) -> None:
        vars(self)["_fits"] = fits

    @classmethod
    def _from(cls, record: Record) -> "Fits":
        return cls([Fit._from_entry(entry) for entry in record["fits"]])

    def __len__(self) -> int:
        return len(self._fits)

    def __iter__(self) -> Iterator[Fit]:
        return (self[index] for index in range(len(self)))

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __getitem__(self, which: str | int) -> Fit:
        if isinstance(which, str):
            is_number = isinstance(self._names, pd.RangeIndex) and which.isdecimal()
            position = self._names.get_indexer(pd.Index([int(which) if is_number else which]))[0]
            if position < 0:
                raise UnknownSeriesError(unknown("series", which, self._names[:10_000]))
            which = int(position)
        found = self._fits[range(len(self))[which]]
        fit = found if isinstance(found, Fit) else Fit(found)
        vars(fit)["_call"] = self._call
        return fit

    @cached_property
    def _names(self) -> pd.Index:
        if isinstance(self._fits, FitResults):
            return self._fits.estimates.data.dataset.names
        return pd.Index([each.series for each in self._fits])

    @property
    def model(self) -> str:
        """The name of the model that all share, or its equation as typed."""
        return self[0].model

    @cached_property
    def _notes(self) -> tuple[Note, ...]:
        """What is said of all the series, or of many. Each fit has its own notes too."""
        return common_notes(self._results, self._fits.notes if isinstance(self._fits, FitResults) else ())

    @property
    def _results(self) -> FitResults | list[FitResult]:
        return self._fits if isinstance(self._fits, FitResults) else [each._result for each in self._fits]

    def table(self) -> pd.DataFrame:
        """A row a series: name, labels, model, status, each estimate with its standard error, and rss."""
        results = self._results
        return results.table() if isinstance(results, FitResults) else table_of(results)

    @cached_property
    def _estimates_table(self) -> pd.DataFrame:
        """For summaries, which show no limits and so need not wait for them."""
        results = self._results
        return results.table(with_limits=False) if isinstance(results, FitResults) else table_of(results)

    def predict(
        self,
        times: Any = None,
        interval: str = "confidence",
        level: float | None = None,
        *,
        state: str | None = None,
    ) -> pd.DataFrame:
        """`Fit.predict` of every series, one beneath another, led by `series`. NaN where one has no curve."""
        return predictions(self, times, interval, level, state)

    def _curves(self, options: Mapping[str, Any]) -> pd.DataFrame:
        return drawn_curves([each._result for each in self], options)

    def _content(self) -> Record:
        return {"fits": each_of(len(self), lambda index: self[index]._entry, "Examining")}

    def _subject(self) -> tuple[FitResults | list[FitResult], pd.DataFrame, tuple[Note, ...]]:
        return self._results, self.table(), self._notes

    def _document(self) -> list[Block]:
        return table_document(self._estimates_table, self.model) + note_blocks(self._notes)

    def _note_rows(self) -> list[tuple[str, str, str]]:
        return super()._note_rows() + list(warnings_by_series(self._results))

    def _succeeded(self) -> bool:
        return any(each._succeeded() for each in self)
