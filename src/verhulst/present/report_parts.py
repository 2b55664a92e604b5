"""What a kind of result adds to the plain report."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from verhulst.present.document import Block


@dataclass(frozen=True)
class ReportParts:
    """Each is a function of the result's subject."""

    title: Callable[[Any], str] | None = None
    lead: Callable[[Any], str] | None = None
    methods: Callable[[Any], list[str]] | None = None
    blocks: Callable[[Any], list[Block]] | None = None
    views: Callable[[Any], list[dict[str, Any]]] = lambda _: [{}]
    """The options of each plot."""
