"""The `forecast` command."""

from typing import Any

import verhulst as vh
from verhulst.cli.options import DATA, MODEL, OUTPUT, File, option, takes
from verhulst.cli.terminal import show

_FORECAST = {
    "at": option(list[str], "--at", "T,T", "The times or dates to forecast."),
    "to": option(str, "--to", "T", "Forecast at the data's own spacing up to this time or date."),
    "reach": option(float, "--reach", "VALUE", "When will the series cross this value?"),
    "below": option(float, "--below", "VALUE", "When will the series fall below this value?"),
    "backtest": option(bool, "--backtest", None, "Show how the forecast and naive ones did on the past."),
    "measurement": option(
        str, "--measurement", "KIND", "counts, culture, viable, totals, shares or sizes. Default: recognised."
    ),
    "floor": option(float, "--floor", "VALUE", "The least that the series can be."),
    "ceiling": option(float, "--ceiling", "VALUE", "The most that the series can be."),
}


@takes(_FORECAST, DATA, MODEL, OUTPUT)
def forecast(file: File, **options: Any) -> None:
    """Forecast values, or the time a threshold is crossed."""
    as_json = options.pop("json", False)
    if "at" in options:
        options["at"] = ",".join(options["at"])
    show(vh.forecast(file, **options), as_json)
