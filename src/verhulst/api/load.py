"""`load`: a saved result, back as the object that made it."""

import copy
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import verhulst
from verhulst.api.result import FORMAT, Result
from verhulst.errors import DataError, VerhulstError

_HEAD = ("format", "kind", "version")


def load(source: str | Path | Mapping[str, Any]) -> Any:
    """Open a result from a JSON file, or from what `to_dict()` gave.

    Parameters
    ----------
    source
        The path of a file that `--json`, `--output` or `save()` wrote, or such a dict.

    Returns
    -------
    Result
        A `Fit` for one fit, `Fits` for many, and every other result as its own class.

    Raises
    ------
    DataError
        The file cannot be opened, is not a whole result, or is in a newer format.

    Examples
    --------
    >>> import verhulst as vh
    >>> vh.load(vh.fit("example:yeast", "logistic").to_dict()).status
    'ok'
    """
    name = "The dict" if isinstance(source, Mapping) else str(source)
    try:
        record = (
            copy.deepcopy(dict(source))
            if isinstance(source, Mapping)
            else json.loads(Path(source).expanduser().read_bytes())
        )
        if "params" in record:
            record = {"format": FORMAT, "fits": [record]}
        if record["format"] > FORMAT:
            raise DataError(
                f"{name} is in format {record['format']}, which is newer than this verhulst. Upgrade it."
            )
        result = _result(record)
        # A record with parts missing should fail here, not at some later use.
        result._document()
    except VerhulstError:
        raise
    except OSError as error:
        raise DataError(f"Cannot open {name}: {error.strerror}. Check the path.") from error
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise DataError(
            f"{name} is not a whole verhulst result. Give JSON written by --json, --output or save()."
        ) from error
    return result


def _result(record: dict[str, Any]) -> Result:
    kind = record.get("kind") or ("fit" if len(record["fits"]) == 1 else "fits")
    public = (getattr(verhulst, name) for name in verhulst.__all__)
    classes = {each._kind: each for each in public if isinstance(each, type) and issubclass(each, Result)}
    return classes[kind]._from({name: each for name, each in record.items() if name not in _HEAD})
