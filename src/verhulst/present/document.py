"""A result as a few blocks of plain text, which the terminal, the notebook and the report all lay out."""

import re
import textwrap
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from html import escape
from typing import Literal

from verhulst.notes import Note, is_warning
from verhulst.present.safety import printable

WIDTH = 100
_OPTION = re.compile(r"(?<!\S)--[a-z][a-z-]*")


@dataclass(frozen=True)
class Text:
    text: str
    role: Literal["heading", "plain", "warning", "command"] = "plain"


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str = ""
    """A < or > for each column; those past its end are numbers, and go right."""

    def is_left(self, column: int) -> bool:
        return self.align[column : column + 1] == "<"


Block = Text | Table


def note_blocks(notes: Sequence[Note]) -> list[Block]:
    return [Text(note.message, "warning" if is_warning(note) else "plain") for note in notes]


def respelled(blocks: Sequence[Block], spell: Callable[[str], str]) -> list[Block]:
    """With the options in running text spelled for another door. Headings and tables hold the user's own."""
    return [
        Text(spell(block.text), block.role)
        if isinstance(block, Text) and block.role in ("plain", "warning")
        else block
        for block in blocks
    ]


def lines_of(blocks: Sequence[Block], width: int = WIDTH) -> Iterator[tuple[str, str]]:
    """Each line of the text form, with its role."""
    for before, block in zip([None, *blocks], blocks, strict=False):
        is_heading = isinstance(block, Text) and block.role == "heading"
        follows_heading = isinstance(before, Text) and before.role == "heading"
        if (
            before is not None
            and not follows_heading
            and (is_heading or isinstance(before, Table) or isinstance(block, Table))
        ):
            yield "", "plain"
        if isinstance(block, Table):
            yield from _table_lines(block)
        elif block.role == "command":
            # Unbroken, so that it can be pasted.
            yield from ((line, "header") for line in map(printable, block.text.split("\n")))
        else:
            marks = ("! ", "  ") if block.role == "warning" else ("", "")
            wrapper = textwrap.TextWrapper(width, *marks, break_on_hyphens=False, break_long_words=False)
            yield from ((line, block.role) for line in wrapper.wrap(printable(block.text)))


def _table_lines(table: Table) -> Iterator[tuple[str, str]]:
    rows = [[printable(cell) for cell in row] for row in [table.header, *table.rows]]
    widths = [max(len(cell) for cell in column) for column in zip(*rows, strict=True)]
    for place, row in enumerate(rows):
        cells = [
            cell.ljust(widths[k]) if table.is_left(k) else cell.rjust(widths[k]) for k, cell in enumerate(row)
        ]
        yield "  ".join(cells).rstrip(), "plain" if place else "header"


def as_text(blocks: Sequence[Block]) -> str:
    return "\n".join(line for line, _ in lines_of(blocks))


def as_html(blocks: Sequence[Block]) -> str:
    return '<div class="verhulst">' + "\n".join(map(_html, blocks)) + "</div>"


def _html(block: Block) -> str:
    if isinstance(block, Text) and block.role == "command":
        text = "\n".join(map(printable, block.text.split("\n")))
        return f'<pre style="white-space:pre-wrap">{escape(text)}</pre>'
    if isinstance(block, Text):
        # A browser would otherwise break a line between an option's hyphens and its name.
        text = _OPTION.sub(r'<code style="white-space:nowrap">\g<0></code>', escape(printable(block.text)))
        if block.role == "warning":
            return f'<p class="warning"><strong>Note:</strong> {text}</p>'
        return f"<h3>{text}</h3>" if block.role == "heading" else f"<p>{text}</p>"

    def row(cells: Sequence[str], tag: str) -> str:
        sides = ["left" if block.is_left(k) else "right" for k in range(len(cells))]
        pairs = zip(sides, map(escape, map(printable, cells)), strict=True)
        return (
            "<tr>"
            + "".join(f'<{tag} style="text-align:{side}">{cell}</{tag}>' for side, cell in pairs)
            + "</tr>"
        )

    head, body = row(block.header, "th"), "".join(row(cells, "td") for cells in block.rows)
    return f'<div class="table"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'
