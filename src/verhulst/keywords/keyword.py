"""What is declared of one option."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, get_args

Names = str | Sequence[str]


@dataclass(frozen=True)
class Keyword:
    help: str
    metavar: str | None = None
    """What stands for the value in the shell's help. A switch has none."""
    panel: str | None = None
    """The heading that it stands under there."""
    repeatable: bool = False
    shell_type: type = str
    flag: str | None = None
    """Its name in the shell, where that is not the keyword's own."""
    in_python: str = ""
    """What `help()` adds about the forms that only Python can give."""


def declared(options: type) -> dict[str, Keyword]:
    """The keywords of a TypedDict whose fields are `Annotated[type, Keyword(...)]`."""
    return {name: get_args(annotated)[1] for name, annotated in options.__annotations__.items()}


def python_types(options: type) -> dict[str, Any]:
    return {name: get_args(annotated)[0] for name, annotated in options.__annotations__.items()}
