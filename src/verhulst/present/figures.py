"""The way to a result's plot: on the screen, on the caller's axes, or into a file."""

import inspect
import io
import math
import threading
import warnings
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from verhulst.data.dataset import LeftOut
from verhulst.errors import OptionError, unknown
from verhulst.present.fonts import with_every_letter
from verhulst.present.look import OPTIONS, SCREEN_DPI, Look
from verhulst.present.plots.parts.finishing import finish_figure
from verhulst.present.plots.parts.style import looking, off_screen

# Text stays text that a journal can edit, and the same result gives the same bytes.
_FILE_SETTINGS: Any = {"svg.fonttype": "none", "pdf.fonttype": 42, "svg.hashsalt": "verhulst"}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
# Matplotlib's settings and fonts are shared between threads.
_drawing = threading.RLock()


def has_plot(kind: str) -> bool:
    return find_spec(f"verhulst.present.plots.{kind}") is not None


def draw(
    kind: str, subject: Any, ax: Axes | None, left_out: Sequence[LeftOut] = (), /, **options: Any
) -> Figure:
    """`options` are those of every figure, and any of this kind's own."""
    if not has_plot(kind):
        raise OptionError(f"A {kind} has no plot. Print it, or use its table.")
    if ax is not None and not isinstance(ax, Axes):
        raise OptionError(f"ax takes one Matplotlib Axes, not a {type(ax).__name__}. Give options by name.")
    drawer: Callable[..., Figure] = import_module(f"verhulst.present.plots.{kind}").draw
    known = list(inspect.signature(drawer).parameters)[1:]
    for name in options.keys() - {*known, *OPTIONS}:
        raise OptionError(unknown("option of this plot", name, dict.fromkeys([*known, *OPTIONS])))
    look = Look.of(options)
    if look.group and "group" not in known:
        raise OptionError(
            "--group overlays the fits or data of several series, and this plot is not of those. Drop it."
        )
    if ax is not None and (look.width is not None or options.get("dpi") is not None):
        raise OptionError("With ax, the figure's size and dpi are yours to set. Drop --size and --dpi.")
    own = {name: each for name, each in options.items() if name not in OPTIONS}
    own |= {
        name: each for name, each in (("log", options.get("log")), ("group", look.group)) if name in known
    }
    with looking(look, left_out):
        figure = drawer(subject, ax, **own)
        finish_figure(figure, ax)
    if options.get("dpi") is not None:
        figure.set_dpi(look.dpi)
    return figure


def render(
    make: Callable[[], Figure],
    form: str,
    dpi: float = SCREEN_DPI,
    widest: float = math.inf,
    tallest: float = math.inf,
) -> bytes:
    """The figure that `make` draws, as a png, svg or pdf file holds it."""

    def saved() -> bytes:
        buffer = io.BytesIO()
        make().savefig(buffer, format=form, dpi=dpi, metadata=_UNDATED.get(form))
        return buffer.getvalue()

    with (
        _drawing,
        off_screen(widest, tallest),
        matplotlib.rc_context(_FILE_SETTINGS),
        warnings.catch_warnings(),
    ):
        if form == "svg":
            # The viewer's fonts will set the text, so it is no matter what ours lack.
            warnings.filterwarnings("ignore", "Glyph .* missing")
            return saved()
        return with_every_letter(saved)


def save_figure(
    kind: str, subject: Any, path: str | Path, left_out: Sequence[LeftOut] = (), /, **options: Any
) -> None:
    form, dpi = Path(path).suffix[1:].lower(), Look.of(options).dpi
    Path(path).write_bytes(render(lambda: draw(kind, subject, None, left_out, **options), form, dpi))
