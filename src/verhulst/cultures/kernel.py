"""The call into the compiled code, which is cached as the engine's is and releases the GIL."""

import ctypes
import hashlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from verhulst.cultures.growth import Background
from verhulst.cultures.structure import Figures, Wells, work_space
from verhulst.engine.calls import call_at
from verhulst.engine.job import Floats, Mask
from verhulst.engine.native import address_of
from verhulst.engine.parallel import in_pieces
from verhulst.engine.problem import Rows

_C_TYPES: dict[type, Any] = {int: ctypes.c_int64, float: ctypes.c_double}
_NONE = Background()


@dataclass(frozen=True)
class Measured:
    figures: Figures
    curve: Floats
    """The smoothed value at each reading, gaps and bubbles included, for the rows end to end."""
    curve_se: Floats
    reading_se: Floats
    left_out: Mask


def _c_structure(layout: type) -> Any:
    fields = [
        (name, _c_structure(kind) if layout is Wells else _C_TYPES.get(kind, ctypes.c_void_p))
        for name, kind in layout.__annotations__.items()
    ]
    return type(layout.__name__, (ctypes.Structure,), {"_fields_": fields})


_Structure = _c_structure(Wells)


@cache
def _address() -> int:
    def build() -> Any:
        from verhulst.cultures.compiled.wells import entry
        from verhulst.engine.compiled.tools import exported

        return exported(entry)

    here = Path(__file__).parent
    sources = b"".join(
        path.read_bytes() for path in [here / "structure.py", *sorted(here.glob("compiled/*.py"))]
    )
    return address_of(f"cultures {hashlib.sha256(sources).hexdigest()}", build)


def measure(rows: Rows, background: Background = _NONE, seeks_background: bool = False) -> Measured:
    """With `seeks_background`, the background is read from the way that each culture takes off."""
    figures = Figures(*np.full((len(Figures._fields), len(rows)), np.nan))
    curve, curve_se, reading_se, left_out = np.full((4, int(rows.length.sum())), np.nan)
    given: dict[str, Any] = {
        "curve": curve,
        "curve_se": curve_se,
        "reading_se": reading_se,
        "left_out": left_out,
    }
    given |= {name: np.ascontiguousarray(getattr(rows, name), np.float64) for name in ("time", "value")}
    given |= {
        name: np.ascontiguousarray(getattr(rows, name), np.int64)
        for name in ("length", "time_at", "value_at")
    }
    work = {name: np.empty(size) for name, size in work_space(int(rows.length.max(initial=0))).items()}
    wells = _Structure()
    for part, arrays in ((wells.given, given), (wells.found, figures._asdict()), (wells.work, work)):
        for name, array in arrays.items():
            setattr(part, name, array.ctypes.data)
    wells.given.rows, wells.given.seeks_background = len(rows), seeks_background
    wells.given.doubt = background.doubt
    wells.given.scatter, wells.given.resolution = background.scatter, background.resolution
    call_at(_address(), wells)
    return Measured(figures, curve, curve_se, reading_se, left_out == 1)


def survey(rows: Rows) -> Figures:
    """The figures of a plate whose background is still in its values, measured on all cores."""
    found = np.empty((len(Figures._fields), len(rows)))

    def measure_piece(piece: slice) -> None:
        found[:, piece] = measure(rows[piece], seeks_background=True).figures

    in_pieces(len(rows), measure_piece, "Seeking the background")
    return Figures(*found)
