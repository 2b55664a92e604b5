"""The commands that start from a file of data."""

from typing import Annotated, Any

import typer

import verhulst as vh
from verhulst.cli.options import DATA, INTERVALS, MODEL, OUTPUT, File, option, takes
from verhulst.cli.terminal import print_blocks, show

_ANALYSE = {
    "measurement": option(
        str, "--measurement", "KIND", "counts, culture, viable, totals, shares or sizes. Default: recognised."
    )
}
_FIT = {
    "notations": option(
        bool, "--notations", None, "Add the parameters of the papers, the TI-89 and R.", "Output"
    ),
    "scheduler": option(str, "--scheduler", "ADDRESS", "Fit a Parquet file on this Dask cluster."),
}


@takes(_ANALYSE, DATA, MODEL, INTERVALS, OUTPUT, _FIT)
def analyse(file: File, **options: Any) -> None:
    """Answer with no options: choose the curve and the errors, and compare the groups."""
    as_json, notations = options.pop("json", False), options.pop("notations", False)
    _refuse_json_of_a_cluster(as_json, options)
    result = vh.analyse(file, **options)
    show(result, as_json)
    if notations and not as_json:
        _print_notations(result.fits[0] if len(result.fits) == 1 else None)


def _print_notations(result: "vh.Fit | None") -> None:
    from verhulst.present.texts.fit import notation_document

    print_blocks(notation_document(None if result is None else result.notations()))


@takes(DATA, MODEL, INTERVALS, OUTPUT, _FIT)
def fit(file: File, **options: Any) -> None:
    """Fit what is named, by least squares unless --errors says otherwise."""
    from verhulst.api.fit import fit_file

    as_json, notations = options.pop("json", False), options.pop("notations", False)
    _refuse_json_of_a_cluster(as_json, options)
    result = fit_file(file, **options)
    show(result, as_json)
    if notations and not as_json:
        _print_notations(result if isinstance(result, vh.Fit) else None)


@takes(DATA, OUTPUT)
def read(file: File, **options: Any) -> None:
    """Print what was understood, as tidy CSV."""
    as_json = options.pop("json", False)
    show(vh.read(file, **options), as_json, as_csv=True)


@takes({"json": OUTPUT["json"]})
def models(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="A model or an equation.")] = None,
    **options: Any,
) -> None:
    """List the models, or show one: equation, parameters, units, source."""
    show(vh.catalogue(name), options.get("json"))


def _refuse_json_of_a_cluster(as_json: bool, options: dict[str, Any]) -> None:
    if as_json and "scheduler" in options:
        raise vh.OptionError("A cluster gives a table only. Use --output with a .parquet or .csv name.")
