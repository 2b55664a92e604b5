"""A remark in plain words that travels with a result."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Note:
    """`code` is stable and meant for programs; `message` is meant for people and may be reworded."""

    code: str
    message: str

    def __str__(self) -> str:
        return self.message


# These only say what was done; any other note is a warning.
_REMARKS = frozenset(
    {
        "model-chosen",
        "errors-chosen",
        "chosen",
        "method",
        "not-fitted",
        "process-noise",
        "replicates-averaged",
        "set-aside",
        "overdispersion-allowed",
        "blanks-found",
        "already-blanked",
        "empty-wells",
        "bubbles",
        "latest-season",
    }
)
# First what makes the answer wrong, then what leaves it open, then what makes its intervals wrong.
# A code that is not here comes at the "*".
_ORDER = """
    unsuitable-data origin-too-far no-fit name-clash input-interpolated looks-logged misfit level-not-fitted
    no-zeros broods-differ time-zero censored-cells unlike-culture spoilt-blank blanks-differ blank-too-high
    no-blank no-rate exposure-unused background-estimated odd-replicate wide-range too-few-points no-growth
    chance-in-growth peak-in-gap unidentified step plateau-not-seen peak-not-seen looks-like-counts
    lack-of-fit decline negative-values small-change falling pseudoreplication pooled-replicates
    first-times-differ not-shared skewed-spread * noise-not-separated outlier overdispersion
    serial-correlation changing-variance skewed-interval profile-not-found non-normal at-bound few-groups
    zero-spread several-phases lysis still-growing
"""
_RANKS = {code: rank for rank, code in enumerate(_ORDER.split())} | dict.fromkeys(_REMARKS, len(_ORDER))


def is_warning(note: Note) -> bool:
    return note.code not in _REMARKS


def rank_of(code: str) -> int:
    return _RANKS.get(code, _RANKS["*"])


def ranked(notes: Iterable[Note]) -> tuple[Note, ...]:
    """The one that changes the answer most comes first, and mere remarks last."""
    return tuple(sorted(notes, key=lambda note: rank_of(note.code)))
