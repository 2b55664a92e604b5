"""The files that a result can be taken away as."""

import copy
import tempfile
from dataclasses import replace
from pathlib import Path

import verhulst as vh
from verhulst.present.look import PRINT_DPI, figure_options
from verhulst.web.outcome import Outcome

HANDOUT = "handout.html"
_CURVES = "curves.csv"
_USUAL = {
    "table.xlsx": "Table (Excel)",
    "table.csv": "Table (CSV)",
    "figure.png": "Figure (PNG)",
    "figure.svg": "Figure (SVG)",
    "figure.pdf": "Figure (PDF)",
    "report.html": "Report",
    "result.json": "Result (JSON)",
}


def offered(outcome: Outcome) -> dict[str, str]:
    """Each file's name, and its button's label."""
    more = {}
    if isinstance(outcome.result, vh.Analysis | vh.Fit | vh.Fits):
        more[_CURVES] = "Curves (CSV)"
    if outcome.function == "play_game":
        more[HANDOUT] = "Handout to print"
    return _USUAL | more


def contents(outcome: Outcome, name: str) -> bytes:
    if name not in offered(outcome):
        raise vh.OptionError("There is no such download. Use one of the buttons.")
    # A copy, since the result is remembered for other views.
    result, figure = copy.copy(outcome.result), figure_options(outcome.drawing)
    with tempfile.TemporaryDirectory(prefix="verhulst-") as folder:
        path = Path(folder, name)
        if name.startswith("figure"):
            result.save(path, **{"dpi": PRINT_DPI, **outcome.drawing})
        elif name == _CURVES:
            drawn = result.fits if outcome.drawing.get("view") == "series" else result
            copy.copy(drawn)._delivered(
                replace(drawn._call, options={"curves": path, "group": figure.get("group")})
            )
        else:
            vars(result)["_call"] = replace(result._call, options={**result._call.options, **figure})
            if figure:
                vars(result)["_call"].options["report"] = "report.html"
            result.save(path)
        return path.read_bytes()
