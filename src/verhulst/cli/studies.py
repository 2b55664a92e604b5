"""The commands that set series or models beside one another."""

from typing import Annotated, Any

import typer

import verhulst as vh
from verhulst.cli.options import DATA, INTERVALS, MODEL, OUTPUT, File, option, takes
from verhulst.cli.terminal import show

_COMPARE = {
    "model": option(
        list[str], "--model", "MODEL", "A model to compare; repeatable. Default: those of auto.", "Model"
    ),
    "errors": option(
        list[str], "--errors", "NAME", "An error model; repeatable. Default: normal.", "Inference"
    ),
    "share": option(list[str], "--share", "r,K", "Test whether the series have these parameters in common."),
}
_POOL = {
    "effects": option(
        list[str],
        "--effect",
        '"K ~ variety + (1|plot)"',
        "How a parameter, or its log(), varies: 1 shares it, series frees it, and labels explain it. "
        "Repeatable. Default: (1|series).",
    ),
    "errors": option(
        str, "--errors", "NAME", "normal (the default), lognormal, poisson, negbin or binomial.", "Inference"
    ),
}


@takes(DATA, MODEL, INTERVALS, OUTPUT, _COMPARE)
def compare(file: File, **options: Any) -> None:
    """Rank models, or test a parameter shared across series."""
    as_json = options.pop("json", False)
    show(vh.compare(file, **options), as_json)


@takes(DATA, MODEL, OUTPUT)
def relate(
    file: File,
    formula: Annotated[
        str,
        typer.Option(
            metavar='"K ~ conc"', help="A fitted quantity, the labels to explain it, and any (1|group)."
        ),
    ],
    **options: Any,
) -> None:
    """Regress a fitted quantity on what is known of each series."""
    as_json = options.pop("json", False)
    show(vh.relate(file, formula=formula, **options), as_json)


@takes(DATA, MODEL, OUTPUT, {"curves": INTERVALS["curves"]}, _POOL)
def pool(file: File, **options: Any) -> None:
    """Fit all the series in one model, with shared, treatment and random effects."""
    as_json = options.pop("json", False)
    show(vh.pool(file, **options), as_json)
