"""The figure options, read and checked. This needs no Matplotlib, so a mistake is met before a long fit."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from verhulst.errors import OptionError
from verhulst.keywords.figures import FigureOptions
from verhulst.keywords.keyword import declared

OPTIONS = tuple(declared(FigureOptions))
SCREEN_DPI, PRINT_DPI = 200.0, 300.0
_INCHES = {"mm": 1 / 25.4, "cm": 1 / 2.54, "in": 1.0}
_SIZE = re.compile(r"(\d+\.?\d*) ?(?:(mm|cm|in)? ?[x×] ?(\d+\.?\d*))? ?(mm|cm|in)")
# From less than any journal's column to a poster.
_SMALLEST_MM, _LARGEST_MM = 30, 1200
_LEAST_DPI, _MOST_DPI = 30, 2400
# A PNG is drawn in memory, at four bytes a pixel.
_MOST_PIXELS = 150e6
_USUAL_INCHES = 9.0

End = float | datetime | None


@dataclass(frozen=True)
class Look:
    group: tuple[str, ...] = ()
    log: bool = False
    title: str | None = None
    xlabel: str | None = None
    ylabel: str | None = None
    xlim: tuple[End, End] = (None, None)
    ylim: tuple[End, End] = (None, None)
    width: float | None = None
    """In inches, as is the height."""
    height: float | None = None
    dpi: float = SCREEN_DPI
    bare: bool = False

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Look":
        """From a call's options, of which those that are not about the figure are passed over."""
        width, height = _size(options.get("size"))
        title, xlabel, ylabel = (
            None if options.get(name) is None else str(options[name])
            for name in ("title", "xlabel", "ylabel")
        )
        look = cls(
            _names(options.get("group")),
            bool(options.get("log")),
            title,
            xlabel,
            ylabel,
            _range(options.get("xlim"), "--xlim"),
            _range(options.get("ylim"), "--ylim"),
            width,
            height,
            _dpi(options.get("dpi"), width, height),
            bool(options.get("bare")),
        )
        if any(isinstance(end, datetime) for end in look.ylim):
            raise OptionError("--ylim takes numbers, as in --ylim 0:1.5.")
        if look.log and any(isinstance(end, float) and end <= 0 for end in look.ylim):
            raise OptionError("A logarithmic axis has no zero. Give --ylim ends above it, or leave one out.")
        return look


def figure_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a call's options that were given and are about the figure."""
    given = {name: options.get(name) for name in OPTIONS}
    return {name: value for name, value in given.items() if value is not None and value is not False}


def check_figure_options(options: Mapping[str, Any]) -> None:
    """Refuse those that cannot be read, or that no file would show. `group` also shapes `curves`."""
    Look.of(options)
    if options.get("plot") is not None or options.get("report") is not None:
        return
    for name in figure_options(options):
        if name != "group" or options.get("curves") is None:
            other = " To fit on a log scale, use --errors lognormal." if name == "log" else ""
            raise OptionError(
                f"--{name} changes a figure, and none is written. Add --plot figure.png.{other}"
            )


def _names(given: Any) -> tuple[str, ...]:
    if given is None:
        return ()
    listed = given if isinstance(given, list | tuple) else [given]
    return tuple(str(each).strip() for each in listed if str(each).strip())


def _size(given: object) -> tuple[float | None, float | None]:
    if given is None:
        return None, None
    found = _SIZE.fullmatch(str(given).strip().lower()[:40])
    if found is None:
        raise OptionError(f"Cannot read the size {str(given)[:40]!r}. Give its unit, as in --size 85x60mm.")
    width = float(found[1]) * _INCHES[found[2] or found[4]]
    height = None if found[3] is None else float(found[3]) * _INCHES[found[4]]
    if not all(
        _SMALLEST_MM <= round(side * 25.4) <= _LARGEST_MM for side in (width, height) if side is not None
    ):
        raise OptionError(f"Each side of --size must be from {_SMALLEST_MM} to {_LARGEST_MM:,} mm.")
    return width, height


def _dpi(given: Any, width: float | None, height: float | None) -> float:
    if given is None:
        given = SCREEN_DPI if width is None else PRINT_DPI
    if isinstance(given, bool) or not hasattr(given, "__float__") or not _LEAST_DPI <= given <= _MOST_DPI:
        raise OptionError(
            f"--dpi takes a number from {_LEAST_DPI} to {_MOST_DPI:,}. Journals ask for 300 or 600."
        )
    if (width or _USUAL_INCHES) * (height or width or _USUAL_INCHES) * given**2 > _MOST_PIXELS:
        raise OptionError(
            f"That is over {_MOST_PIXELS / 1e6:g} million pixels. Give a smaller --size, or a lower --dpi."
        )
    return float(given)


def _end(given: Any) -> End:
    if given is None or (isinstance(given, str) and not given.strip()):
        return None
    if isinstance(given, date):
        return datetime.fromisoformat(given.isoformat())
    try:
        number = float(given)
    except ValueError:
        return datetime.fromisoformat(given.strip())
    return number if math.isfinite(number) else None


def _range(given: Any, flag: str) -> tuple[End, End]:
    if given is None:
        return None, None
    try:
        low, high = map(_end, given.split(":") if isinstance(given, str) else given)
        if low is None or high is None or low < high:  # type: ignore[operator]
            return low, high
    except (TypeError, ValueError):
        pass
    raise OptionError(
        f"Cannot read the range {str(given)[:40]!r}. Give the lower end first, as in {flag} 0:24."
    )
