"""The options that write files."""

from functools import partial
from pathlib import Path
from typing import Annotated

from verhulst.keywords.figures import FigureOptions
from verhulst.keywords.keyword import Keyword

_output = partial(Keyword, metavar="FILE", panel="Output")


class OutputOptions(FigureOptions, total=False):
    output: Annotated[str | Path | None, _output("Write a .csv, .xlsx, .parquet or .json file.")]
    plot: Annotated[str | Path | None, _output("Write a .png, .svg or .pdf figure.")]
    report: Annotated[str | Path | None, _output("Write a self-contained .html report.")]
