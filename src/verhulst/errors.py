"""The errors that a user's input can cause. Each message names the cause and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches
from importlib import import_module
from types import ModuleType

from verhulst.keywords.spelling import for_python

_MOST_NAMES_LISTED = 24


class VerhulstError(Exception):
    """The base of every error that verhulst raises on purpose."""

    @property
    def _with_flags(self) -> str:
        """The message as it was written, with options in the shell's spelling."""
        return Exception.__str__(self)

    def __str__(self) -> str:
        return for_python(self._with_flags)


class DataError(VerhulstError, ValueError):
    """The data cannot be read or used."""


class NothingLeftError(DataError):
    """A selection kept no rows, which in one partition of many is no fault."""


class ModelError(VerhulstError, ValueError):
    """The model is unknown, or its equation has a mistake."""


class OptionError(VerhulstError, ValueError):
    """An option cannot be used as given."""


def listing(names: Iterable[object], most: int = _MOST_NAMES_LISTED) -> str:
    """Names joined by commas, cut short when there are many."""
    every = [str(name) for name in names]
    rest = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(every[:most]) + rest


def unknown(kind: str, name: object, known: Iterable[object]) -> str:
    """The message for a name that is not among the known ones, with the nearest of them."""
    names = [str(each) for each in known]
    folded = {each.casefold(): each for each in names[:10_000]}
    nearest = get_close_matches(str(name).casefold()[:100], folded, n=1)
    hint = f" Did you mean {folded[nearest[0]]!r}?" if nearest else ""
    return f"There is no {kind} {str(name)[:100]!r}.{hint} Choose from: {listing(names)}."


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise OptionError(
            f"This needs {module.partition('.')[0]}, which comes with the {extra!r} extra. "
            f'In the verhulst source folder, run: pip install ".[{extra}]"'
        ) from error
