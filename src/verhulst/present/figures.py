"""The way to a result's plot: on the screen, on the caller's axes, or into a file."""

import inspect
import io
import math
import threading
import warnings
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from verhulst.errors import OptionError, unknown
from verhulst.present.fonts import with_every_letter
from verhulst.present.plots.style import off_screen

DPI = 200
# Text stays text that a journal can edit, and the same result gives the same bytes.
_FILE_SETTINGS: Any = {"svg.fonttype": "none", "pdf.fonttype": 42, "svg.hashsalt": "verhulst"}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
# Matplotlib's settings and fonts are shared between threads.
_drawing = threading.RLock()


def has_plot(kind: str) -> bool:
    return find_spec(f"verhulst.present.plots.{kind}") is not None


def draw(kind: str, subject: Any, ax: Axes | None, **options: Any) -> Figure:
    if not has_plot(kind):
        raise OptionError(f"A {kind} has no plot. Print it, or use its table.")
    if ax is not None and not isinstance(ax, Axes):
        raise OptionError(f"ax takes one Matplotlib Axes, not a {type(ax).__name__}. Give options by name.")
    drawer: Callable[..., Figure] = import_module(f"verhulst.present.plots.{kind}").draw
    known = list(inspect.signature(drawer).parameters)[1:]
    for name in options.keys() - known:
        raise OptionError(unknown("option of this plot", name, known))
    return drawer(subject, ax, **options)


def render(make: Callable[[], Figure], form: str, dpi: float = DPI, widest: float = math.inf) -> bytes:
    """The figure that `make` draws, as a png, svg or pdf file holds it."""

    def saved() -> bytes:
        buffer = io.BytesIO()
        make().savefig(buffer, format=form, dpi=dpi, metadata=_UNDATED.get(form))
        return buffer.getvalue()

    with _drawing, off_screen(widest), matplotlib.rc_context(_FILE_SETTINGS), warnings.catch_warnings():
        if form == "svg":
            # The viewer's fonts will set the text, so it is no matter what ours lack.
            warnings.filterwarnings("ignore", "Glyph .* missing")
            return saved()
        return with_every_letter(saved)


def save_figure(kind: str, subject: Any, path: str | Path) -> None:
    Path(path).write_bytes(render(lambda: draw(kind, subject, None), Path(path).suffix[1:].lower()))
