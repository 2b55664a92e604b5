"""The options that say how a figure looks, which every command that plots takes."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypedDict

from verhulst.keywords.keyword import Keyword, Names

_figure = partial(Keyword, panel="Figure")
_PAIR = "Or a pair, as (0, None)."


class FigureOptions(TypedDict, total=False):
    group: Annotated[
        Names | None, _figure("Overlay these treatments, with their replicates' mean and spread.", "COL,COL")
    ]
    log: Annotated[bool | None, _figure("Draw the values on a logarithmic axis. The fit stays as it is.")]
    title: Annotated[str | None, _figure("The figure's title.", "TEXT")]
    xlabel: Annotated[str | None, _figure("The label of the horizontal axis.", "TEXT")]
    ylabel: Annotated[str | None, _figure("The label of the vertical axis.", "TEXT")]
    xlim: Annotated[
        str | tuple[Any, Any] | None,
        _figure(
            "The horizontal range, in numbers or dates; either end may be left out.", "0:24", in_python=_PAIR
        ),
    ]
    ylim: Annotated[
        str | tuple[Any, Any] | None,
        _figure("The vertical range; either end may be left out.", "0:1.5", in_python=_PAIR),
    ]
    size: Annotated[
        str | None, _figure("The printed width and height, or just the width, in mm, cm or in.", "85x60mm")
    ]
    dpi: Annotated[
        float | None,
        _figure("A PNG's dots per inch. Default: 200, or 300 with a size.", "N", shell_type=float),
    ]
    bare: Annotated[bool | None, _figure("Leave out the title and the residuals.")]


class CurveOptions(TypedDict, total=False):
    curves: Annotated[
        str | Path | None,
        Keyword("Write the curves and bands that are drawn, as .csv, .xlsx or .parquet.", "FILE", "Output"),
    ]
