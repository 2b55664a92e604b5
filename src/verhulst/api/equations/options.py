"""`--input`, `--t0`, and all else that ties a typed model's names to the data."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from verhulst.api.equations.declarations import declared_model, mentions, named_sources
from verhulst.api.read import Data, read_dataset
from verhulst.data.dataset import Dataset
from verhulst.data.options import Options, find_name
from verhulst.data.parsing.times import to_time
from verhulst.data.source import table_beside
from verhulst.data.transforms.further_columns import with_values
from verhulst.data.transforms.weather.drivers import driver_names
from verhulst.errors import OptionError, listing
from verhulst.fitting.error_models.registry import error_model
from verhulst.fitting.series_inputs import InputSource
from verhulst.models.model import Model
from verhulst.models.named.stepwise import RULES_OF_GROWTH
from verhulst.models.resolve import is_named
from verhulst.notes import Note
from verhulst.wording import counted

# More series than this are no columns of a small table, whose names an equation might use.
_MOST_SERIES_NAMED = 50


def suited_to(errors: str, candidates: list[str]) -> list[str]:
    """Those of `auto`'s curves that this error model can take."""
    if not error_model(errors).follows_counts:
        return candidates
    return [name for name in candidates if name in RULES_OF_GROWTH] or candidates


def _key(name: str) -> str:
    return f"input {name}"


@dataclass(frozen=True)
class EquationOptions:
    data: object
    options: Mapping[str, Any]
    observed: tuple[str, ...]

    @cached_property
    def texts(self) -> list[str]:
        """The models that were named or typed."""
        given = self.options.get("models", self.options.get("model"))
        texts = given if isinstance(given, list | tuple) else [given]
        return [text for text in texts if isinstance(text, str) and text.strip().lower() != "auto"]

    @property
    def typed(self) -> list[str]:
        return [text for text in self.texts if not is_named(text)]

    @cached_property
    def _given(self) -> dict[str, Any]:
        given = named_sources(self.options.get("inputs"), "--input")
        for name, source in given.items():
            if not self.texts:
                raise OptionError("--input makes a name in an equation data. Give the equation with --model.")
            if len(self.texts) > 1 and not any(mentions(text, name) for text in self.texts):
                raise OptionError(f"None of the models has the name {name}, which --input gives. Check it.")
            if np.ndim(source) == 0 and not isinstance(source, str):
                raise OptionError(f"--input takes a column or an array. For one number, use --fix {name}=...")
        return given

    @cached_property
    def sources(self) -> dict[str, InputSource]:
        """A driver comes before a column of the same name."""
        offered = driver_names(self.data._dataset) if isinstance(self.data, Data) else []
        if self._given and (tables := self.options.get("drivers")) is not None:
            for table in tables if isinstance(tables, list | tuple) else [tables]:
                offered += table_beside(table, "--drivers", Options(dates=self.options.get("dates"))).by_name
        return {
            name: InputSource(source, is_driver=True)
            if isinstance(source, str) and find_name(source, offered)
            else InputSource(_key(name))
            for name, source in self._given.items()
        }

    def read(self, options: Mapping[str, Any], columns: Mapping[str, Any]) -> Dataset:
        """The data with these further columns and the inputs', and with notes on how the models were read."""
        own = {_key(name): given for name, given in self._given.items() if not self.sources[name].is_driver}
        names = [given for given in own.values() if isinstance(given, str)]
        dataset = read_dataset(
            self.data, options, {**columns, **own}, keeps_spare=bool(self.typed), inputs=names
        )
        uses_drivers = dataset.thermal is not None or any(each.is_driver for each in self.sources.values())
        if options.get("drivers") is not None and not uses_drivers:
            raise OptionError(
                f"Nothing uses --drivers. Name one of {listing(driver_names(dataset))} with --input, "
                "or add --degree-days."
            )
        return self._noted(dataset)

    def model(self, given: object, dataset: Dataset) -> Model:
        """Of several models, each takes the inputs that it names."""
        inputs = list(self._given)
        if isinstance(given, str) and self.texts != [given]:
            inputs = [name for name in inputs if mentions(given, name)]
        model = declared_model(given, inputs, self.observed, dataset.axes.time_name)
        for name in model.equation.inputs:
            if name not in self._given:
                raise OptionError(f"The equation takes {name} from the data. Add --input {name}.")
        if model.is_model_free and (self._given or self.options.get("t0") is not None):
            raise OptionError(f"{model.name} has no formula, so it takes no --input or --t0. Leave them out.")
        if not model.names:
            raise OptionError(
                "The equations have no parameter to fit. Leave a first value free, or use simulate."
            )
        return model

    def first_time(self, dataset: Dataset) -> float | None:
        given = self.options.get("t0")
        return None if given is None else to_time(given, dataset.axes)

    def _noted(self, dataset: Dataset) -> Dataset:
        models = [self.model(text, dataset) for text in (self.texts if self._given else self.typed)]
        columns, responses = _column_names(dataset), {model.equation.response for model in models}
        if len(responses) == 1 and self.options.get("value") is None:
            dataset = _with_response(dataset, responses.pop())
        notes = [note for model in models for note in self._notes(model, dataset, columns)]
        return replace(dataset, notes=(*dict.fromkeys(notes), *dataset.notes))

    def _notes(self, model: Model, dataset: Dataset, columns: list[str]) -> Iterator[Note]:
        for name in model.names:
            if name not in (self.options.get("fixed") or ()) and (column := _namesake(name, columns)):
                yield _clash(name, column, dataset)
        yield from model.equation.remarks
        yield from _coinciding_events(model, dataset)
        for name in model.equation.inputs:
            if not self.sources[name].is_driver:
                yield from _gaps_in(name, model, dataset)


def _column_names(dataset: Dataset) -> list[str]:
    series = map(str, dataset.names) if len(dataset) <= _MOST_SERIES_NAMED and not dataset.labels else ()
    variables = dict.fromkeys(dataset.labels.get("variable", ()))
    return [
        *dataset.spare,
        *dataset.labels,
        *driver_names(dataset),
        *series,
        *variables,
        dataset.axes.time_name,
    ]


def _namesake(name: str, columns: list[str]) -> str | None:
    """The case of a single letter matters, as between K and k; a word may carry a unit, as Temp (C) does."""
    if name in columns or len(name) == 1:
        return name if name in columns else None
    return next((each for each in columns if each.split(" (")[0].strip().casefold() == name.casefold()), None)


def _clash(name: str, column: str, dataset: Dataset) -> Note:
    remedy = f"add --input {name}" if name == column else f'add --input "{name}={column}"'
    if column == dataset.axes.time_name:
        remedy = "write t in its place"
    return Note(
        "name-clash",
        f"{name} was fitted as one constant, though the data have a column {column!r}. If that column is "
        f"meant, these estimates are wrong: {remedy}. If not, rename the parameter.",
    )


def _with_response(dataset: Dataset, response: str) -> Dataset:
    """The left side of `weight ~ ...` chooses among a table's columns."""
    variables = dataset.labels.get("variable", () if dataset.labels else dataset.names[:_MOST_SERIES_NAMED])
    if response in dataset.spare and not dataset.preparations and "variable" not in dataset.labels:
        return with_values(dataset, [response])
    if response in dataset.spare:
        raise OptionError(
            f"The formula is for the column {response!r}, and others were read. Add --value {response}."
        )
    if response in variables and len(set(variables)) > 1:
        return with_values(dataset, [response]).remark(f"only {response!r} is fitted, as the formula says")
    return dataset


def _coinciding_events(model: Model, dataset: Dataset) -> Iterator[Note]:
    times = [time.value for event in model.equation.events for time in event.times if time.op == "number"]
    if shared := [f"{time:g}" for time in np.intersect1d(times, dataset.time if times else [])]:
        later = "a step later" if model.equation.form == "map" else "a little later, as at 2.001 for 2"
        yield Note(
            "read-as",
            f"At time {listing(shared, 6)} there is an event and an observation, which was taken to come "
            f"after it. If it was made before, put the event {later}.",
        )


def _gaps_in(name: str, model: Model, dataset: Dataset) -> Iterator[Note]:
    column = dataset.columns[_key(name)]
    count = np.count_nonzero(np.isfinite(dataset.value) & ~np.isfinite(column))
    if count and model.equation.curve is not None:
        yield Note("rows-dropped", f"Left out {counted(int(count), 'value')} with no {name} beside it.")
    elif count or (model.equation.form == "map" and _skips_steps(dataset, column)):
        yield Note(
            "input-interpolated",
            f"{name} is not given at every step, and was taken to run straight between its known values. "
            "Where it was really 0, write that in a row of its own.",
        )


def _skips_steps(dataset: Dataset, column: np.ndarray) -> bool:
    known = np.isfinite(column)
    same_series = np.diff(dataset.owners()[known]) == 0
    return bool(
        np.any(same_series & (np.diff(dataset.every_time()[known]) > 1.5) & (np.diff(column[known]) != 0))
    )
