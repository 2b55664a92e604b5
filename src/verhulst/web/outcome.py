"""A call of the public interface, with what came of it and how it is to be shown."""

from collections import OrderedDict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from inspect import signature
from typing import Any

from markupsafe import Markup

import verhulst as vh
from verhulst.api.fit import fit_file
from verhulst.present.commands import python_code, shell_command
from verhulst.present.look import figure_options
from verhulst.web.ask import Ask

# A change of figure, a download or a step back to another view then needs no new fit.
_MOST_REMEMBERED = 8
_remembered: OrderedDict[str, Any] = OrderedDict()
_FIGURE_FILE = "figure.png"

Source = str | list[str] | None


def keywords_of(function: str) -> set[str]:
    return set(signature(getattr(vh, function)).parameters)


@dataclass(frozen=True)
class Outcome:
    function: str
    data: Source
    options: Mapping[str, Any]
    result: Any
    drawing: Mapping[str, Any] = field(default_factory=dict)
    """The options of its plot."""
    further_views: Sequence[str] = ()
    """Plots to show after the first."""
    above: Markup = field(default_factory=Markup)
    below: Markup = field(default_factory=Markup)
    lead: str | None = None
    """In place of its first heading."""
    warnings: Sequence[str] = ()
    """The page's own, which come first."""
    then: str = ""
    """The Python that picks `result` out of what the call gave."""

    @classmethod
    def of(cls, ask: Ask, function: str, data: Source, given: Mapping[str, Any]) -> "Outcome":
        """Of the `given` values, the function gets those that it takes; the page shows no others."""
        figure, known = figure_options(given), keywords_of(function)
        options = {
            name: each
            for name, each in given.items()
            if name in known and name not in figure and each is not None
        }
        key = repr((function, data, options, ask.folder, [(each.source, each.version) for each in ask.files]))
        if key not in _remembered:
            call: Callable[..., Any] = fit_file if function == "fit" else getattr(vh, function)
            _remembered[key] = call(**options) if data is None else call(data, **options)
        _remembered.move_to_end(key)
        if len(_remembered) > _MOST_REMEMBERED:
            _remembered.popitem(last=False)
        return cls(function, data, options, _remembered[key], figure)

    def commands(self) -> tuple[str, str]:
        """For the shell and for Python, to be run in the folder that holds the visitor's own files."""
        function = (
            "fit_many"
            if self.function == "fit" and (self.then or isinstance(self.result, vh.Fits))
            else self.function
        )
        figure = figure_options(self.drawing)
        shell = shell_command(
            function, self.data, {**self.options, **({"plot": _FIGURE_FILE} | figure if figure else {})}
        )
        python = python_code(function, self.data, self.options)
        if self.then:
            python += f"\n{self.then}"
        if self.drawing:
            arguments = ", ".join(f"{name}={value!r}" for name, value in self.drawing.items())
            python += f"\nresult.save({_FIGURE_FILE!r}, {arguments})"
        return shell or "", python
