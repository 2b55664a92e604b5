"""A remark in plain words that travels with a result."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Note:
    """`code` is stable and meant for programs; `message` is meant for people and may be reworded."""

    code: str
    message: str

    def __str__(self) -> str:
        return self.message


def clashes_first(notes: tuple[Note, ...]) -> tuple[Note, ...]:
    """A name that may have been misread puts all else in doubt."""
    return tuple(sorted(notes, key=lambda note: note.code != "name-clash"))
