"""Population growth curves from the file you have, with no starting values.

>>> import verhulst as vh
>>> print(vh.fit("example:moths"))  # doctest: +SKIP

The names here are the public interface; everything else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from verhulst.errors import DataError, ModelError, OptionError, VerhulstError
from verhulst.notes import Note
from verhulst.version import __version__

if TYPE_CHECKING:
    from verhulst.api.catalogue import Catalogue, catalogue
    from verhulst.api.compare import Comparison, compare
    from verhulst.api.fit import fit, fit_many
    from verhulst.api.fits import Fit, Fits
    from verhulst.api.forecast import Forecast, forecast
    from verhulst.api.load import load
    from verhulst.api.read import Data, read
    from verhulst.api.relate import Relation, relate

# Imported on first use, so that `verhulst --help` does not wait for pandas.
_HOMES = {
    "catalogue": ("Catalogue", "catalogue"),
    "compare": ("Comparison", "compare"),
    "fit": ("fit", "fit_many"),
    "fits": ("Fit", "Fits"),
    "forecast": ("Forecast", "forecast"),
    "load": ("load",),
    "read": ("Data", "read"),
    "relate": ("Relation", "relate"),
}

__all__ = [
    "Catalogue",
    "Comparison",
    "Data",
    "DataError",
    "Fit",
    "Fits",
    "Forecast",
    "ModelError",
    "Note",
    "OptionError",
    "Relation",
    "VerhulstError",
    "__version__",
    "catalogue",
    "compare",
    "fit",
    "fit_many",
    "forecast",
    "load",
    "read",
    "relate",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"verhulst.api.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'verhulst' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
