"""A call of the public interface, with what came of it."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import verhulst as vh
from verhulst.api.fit import fit_file
from verhulst.present.commands import python_code, shell_command

Arguments = tuple[str | Path | None, Mapping[str, Any]]


@dataclass(frozen=True)
class Outcome:
    function: str
    data: str | Path | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    result: Any = None
    error: vh.VerhulstError | None = None

    @classmethod
    def of(cls, function: str, arguments: Callable[[], Arguments]) -> "Outcome":
        """Gathering the arguments can fail as the call can, and is shown the same way."""
        try:
            data, given = arguments()
        except vh.VerhulstError as error:
            return cls(function, error=error)
        options = {name: each for name, each in given.items() if each not in (None, "", [], {})}
        try:
            call = fit_file if function == "fit" else getattr(vh, function)
            return cls(function, data, options, call(*[data] * (data is not None), **options))
        except vh.VerhulstError as error:
            return cls(function, data, options, error=error)
        except Exception:
            # Left to Shiny, this would end the visit and lose the visitor's settings.
            logging.getLogger("verhulst").exception("%s failed", function)
            fault = "This is a fault in verhulst. Try other settings; the server's terminal has the details."
            return cls(function, data, options, error=vh.VerhulstError(fault))

    def commands(self) -> tuple[str, str]:
        """For the shell and for Python, to be run in the folder that holds the visitor's own files."""

        def named(value: Any) -> Any:
            return value.name if isinstance(value, Path) else value

        data, options = named(self.data), {name: named(each) for name, each in self.options.items()}
        function = "fit_many" if isinstance(self.result, vh.Fits) else self.function
        return shell_command(function, data, options) or "", python_code(function, data, options)
