"""The commands that start from a file of data."""

from typing import Annotated, Any

import typer

import verhulst as vh
from verhulst.cli.options import DATA, INTERVALS, MODEL, OUTPUT, File, option, takes
from verhulst.cli.terminal import print_blocks, show

_FIT = {
    "notations": option(
        bool, "--notations", None, "Add the parameters of the papers, the TI-89 and R.", "Output"
    ),
    "scheduler": option(str, "--scheduler", "ADDRESS", "Fit a Parquet file on this Dask cluster."),
}
_FORECAST = {
    "at": option(list[str], "--at", "T,T", "The times or dates to forecast."),
    "to": option(str, "--to", "T", "Forecast at the data's own spacing up to this time or date."),
    "reach": option(float, "--reach", "VALUE", "When will the series cross this value?"),
    "backtest": option(bool, "--backtest", None, "Show how the forecast and naive ones did on the past."),
}


@takes(DATA, MODEL, INTERVALS, OUTPUT, _FIT)
def fit(file: File, **options: Any) -> None:
    """Fit every series in the file."""
    from verhulst.api.fit import fit_file
    from verhulst.present.texts.fit import notation_document

    as_json, notations = options.pop("json", False), options.pop("notations", False)
    if as_json and "scheduler" in options:
        raise vh.OptionError("A cluster gives a table only. Use --output with a .parquet or .csv name.")
    result = fit_file(file, **options)
    show(result, as_json)
    if notations and not as_json:
        print_blocks(notation_document(result.notations() if isinstance(result, vh.Fit) else None))


@takes(_FORECAST, DATA, MODEL, OUTPUT)
def forecast(file: File, **options: Any) -> None:
    """Forecast values, or the time a threshold is crossed."""
    as_json = options.pop("json", False)
    if "at" in options:
        options["at"] = ",".join(options["at"])
    show(vh.forecast(file, **options), as_json)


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
