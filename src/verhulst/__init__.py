"""Population growth curves from the file you have, with no starting values.

>>> import verhulst as vh
>>> print(vh.analyse("example:moths"))  # doctest: +SKIP

The names here are the public interface; everything else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from verhulst.errors import DataError, ModelError, OptionError, VerhulstError
from verhulst.notes import Note
from verhulst.version import __version__

if TYPE_CHECKING:
    from verhulst.api.analyse import analyse
    from verhulst.api.analysis import Analysis
    from verhulst.api.catalogue import Catalogue, catalogue
    from verhulst.api.compare import Comparison, compare
    from verhulst.api.equilibria import Equilibria, equilibria
    from verhulst.api.fit import fit, fit_many
    from verhulst.api.fits import Fit, Fits
    from verhulst.api.forecast import Forecast, forecast
    from verhulst.api.game import Game, Handout, game_handout, play_game, trace_game
    from verhulst.api.load import load
    from verhulst.api.pool import Pooled, pool
    from verhulst.api.read import Data, read
    from verhulst.api.relate import Relation, relate
    from verhulst.api.simulate import Simulation, simulate

# Imported on first use, so that `verhulst --help` does not wait for pandas.
_HOMES = {
    "analyse": ("analyse",),
    "analysis": ("Analysis",),
    "catalogue": ("Catalogue", "catalogue"),
    "compare": ("Comparison", "compare"),
    "equilibria": ("Equilibria", "equilibria"),
    "fit": ("fit", "fit_many"),
    "fits": ("Fit", "Fits"),
    "forecast": ("Forecast", "forecast"),
    "game": ("Game", "Handout", "game_handout", "play_game", "trace_game"),
    "load": ("load",),
    "pool": ("Pooled", "pool"),
    "read": ("Data", "read"),
    "relate": ("Relation", "relate"),
    "simulate": ("Simulation", "simulate"),
}

__all__ = [
    "Analysis",
    "Catalogue",
    "Comparison",
    "Data",
    "DataError",
    "Equilibria",
    "Fit",
    "Fits",
    "Forecast",
    "Game",
    "Handout",
    "ModelError",
    "Note",
    "OptionError",
    "Pooled",
    "Relation",
    "Simulation",
    "VerhulstError",
    "__version__",
    "analyse",
    "catalogue",
    "compare",
    "equilibria",
    "fit",
    "fit_many",
    "forecast",
    "game_handout",
    "load",
    "play_game",
    "pool",
    "read",
    "relate",
    "simulate",
    "trace_game",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"verhulst.api.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'verhulst' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
