"""What every result can do: tabulate, serialise, print, plot and save itself."""

import copy
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, Self

import pandas as pd

from verhulst.data.dataset import LeftOut
from verhulst.data.write import csv_text, refuse_overwrite, replace_file, write_table
from verhulst.errors import OptionError
from verhulst.inference.results.records import Record
from verhulst.keywords.spelling import for_python
from verhulst.notes import Note
from verhulst.present.document import Block, as_html, as_text, respelled
from verhulst.present.look import check_figure_options, figure_options
from verhulst.version import __version__

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMAT = 1
SUFFIXES = {
    "output": (".csv", ".tsv", ".xlsx", ".parquet", ".json"),
    "plot": (".png", ".svg", ".pdf"),
    "report": (".html", ".htm"),
    "curves": (".csv", ".tsv", ".xlsx", ".parquet"),
}


@dataclass(frozen=True)
class Call:
    """The call that made a result: for the report to quote, and so that saving spares its inputs."""

    function: str = ""
    data: object = None
    options: Mapping[str, Any] = field(default_factory=dict)
    understood: str = ""
    """How the data were read, in one line."""
    left_out: tuple[LeftOut, ...] = ()

    def check_target(self, path: str | Path, suffixes: tuple[str, ...]) -> None:
        if Path(path).suffix.lower() not in suffixes:
            raise OptionError(f"Cannot tell the format of {path}. End its name with {', '.join(suffixes)}.")
        refuse_overwrite(path, [self.data, *map(self.options.get, ("layout", "visits", "drivers"))])

    def targets(self) -> dict[str, str | Path]:
        """The files that the call asks for, by option, checked."""
        check_figure_options(self.options)
        asked = {option: self.options[option] for option in SUFFIXES if self.options.get(option) is not None}
        for option, path in asked.items():
            self.check_target(path, SUFFIXES[option])
        return asked


class Result:
    """Results are immutable: what a method returns is the caller's own copy."""

    _kind: ClassVar[str]
    _call: Call = Call()

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"A {type(self).__name__} cannot be changed.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"A {type(self).__name__} cannot be changed.")

    def table(self) -> pd.DataFrame:
        """The main figures, as a DataFrame."""
        raise NotImplementedError

    @classmethod
    def _from(cls, record: Record) -> "Result":
        """The result whose `_content` this is."""
        raise NotImplementedError

    def _content(self) -> Record:
        """The record without its format, kind and version."""
        raise NotImplementedError

    def _document(self) -> list[Block]:
        raise NotImplementedError

    def _subject(self) -> Any:
        """What the plot and the report are drawn from."""
        return self._content()

    @property
    def _notes(self) -> tuple[Note, ...]:
        """As they are stored, with options in the shell's spelling."""
        return ()

    @property
    def notes(self) -> tuple[Note, ...]:
        """Warnings and remarks, each with a `code` and a `message`."""
        return tuple(Note(note.code, for_python(note.message)) for note in self._notes)

    def _note_rows(self) -> list[tuple[str, str, str]]:
        """For a workbook's second sheet: the series, if a note is of only one, its code and its message."""
        return [("", note.code, note.message) for note in self._notes]

    def _curves(self, options: Mapping[str, Any]) -> pd.DataFrame:
        """What `curves` writes."""
        raise OptionError("This result has no fitted curves to write. Drop --curves.")

    def _leading_sheets(self) -> dict[str, pd.DataFrame]:
        """What a workbook has before the table."""
        return {}

    def _succeeded(self) -> bool:
        return True

    def _record(self) -> Record:
        return {"format": FORMAT, "kind": self._kind, "version": __version__} | self._content()

    def _json(self) -> str:
        return json.dumps(self._record(), allow_nan=False, ensure_ascii=True)

    def _csv(self) -> str:
        return csv_text(self.table())

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON holds it; `verhulst.load` takes it back."""
        return copy.deepcopy(self._record())

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Figure":
        """Draw the result, on `ax` if given, and return the Matplotlib figure.

        It takes the figure options of the call that made it (`group`, `log`, `size`, ...), and its own.
        """
        from verhulst.present.figures import draw

        return draw(self._kind, self._subject(), ax, self._call.left_out, **options)

    def save(self, path: str | Path, **options: Any) -> None:
        """Write the table (csv, tsv, xlsx, parquet), result (json), plot (png, svg, pdf) or report (html).

        The file is written whole or not at all, and never over the input. `options` are those of `plot`.
        """
        self._call.check_target(path, sum(SUFFIXES.values(), ()))
        suffix = Path(path).suffix.lower()
        if suffix in SUFFIXES["plot"]:
            from verhulst.present.figures import save_figure

            subject, aside = self._subject(), self._call.left_out
            replace_file(path, lambda draft: save_figure(self._kind, subject, draft, aside, **options))
        elif options:
            raise OptionError(f"{', '.join(options)} is for a plot. End the name with .png, .svg or .pdf.")
        elif suffix in (".json", *SUFFIXES["report"]):
            text = self._json() if suffix == ".json" else self._report()
            replace_file(path, lambda draft: draft.write_text(text + "\n", encoding="utf-8"))
        else:
            notes = self._note_rows() if suffix == ".xlsx" else []
            sheet = pd.DataFrame(notes, columns=["series", "code", "message"]) if notes else None
            write_table(self.table(), path, sheet, self._leading_sheets())

    def _report(self) -> str:
        from verhulst.present.report import report_html

        return report_html(self._kind, self._subject(), self._document(), **vars(self._call))

    def _delivered(self, call: Call) -> Self:
        """Remember the call, and write the files that it asked for."""
        vars(self)["_call"] = call
        for option, path in call.targets().items():
            if option == "curves":
                write_table(self._curves(call.options), path, None)
            else:
                self.save(path, **(figure_options(call.options) if option == "plot" else {}))
        return self

    def __repr__(self) -> str:
        return as_text(respelled(self._document(), for_python))

    def _repr_html_(self) -> str:
        return as_html(respelled(self._document(), for_python))
