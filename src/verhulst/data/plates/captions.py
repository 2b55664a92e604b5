"""What the lines above one read of a plate say: its time, and its channel."""

import re

from verhulst.data.parsing import header_words
from verhulst.data.parsing.cell_types import Rows, filled, kind_of

COUNTER = re.compile(r"(?:kinetic read|cycle(?: nr\.?)?|read ?#|reading|time point) ?:? ?\d+", re.IGNORECASE)
_NAMED_TIME = re.compile(r"(\w+ ?[(\[]\w+[)\]]) ?:? ?(\d[\d.,]*)")
_CHROMATIC = re.compile(r"chromatic ?:? \d+", re.IGNORECASE)
_NUMBERED_TIME = re.compile(r" - time \d+ \(.*", re.IGNORECASE)


def time_in(above: Rows) -> tuple[str, str]:
    """The name and text of the time in `Kinetic read 2 (0:04:20)`, `Time [s] 837` or a bare `600s`."""
    for row in reversed(above):
        line = " ".join(filled(row))[:200]
        for name, number in _NAMED_TIME.findall(line):
            if header_words.time_rank(name) == 3:
                return name, number
        bare = re.sub(r"(?i)^time:? ", "", line)
        bracketed = (text.split(" - ")[0] for text in re.findall(r"\(([^()]*)\)", line))
        for text in (*bracketed, bare, *filled(row)[:1]):
            if kind_of(text.strip()) == "duration" and not text.casefold().endswith("m"):
                return "time", text.strip()
    return "time", ""


def channel_in(above: Rows, place: int) -> str:
    """The nearest title. `place` counts grids that stand side by side, each under a title of its own."""
    for row in reversed(above):
        cells = filled(row)
        if _CHROMATIC.fullmatch(line := " ".join(cells)):
            return line
        is_titles = len(cells) == 1 or (place < len(cells) and not row[0] and not any(map(kind_of, cells)))
        name = _NUMBERED_TIME.sub("", cells[min(place, len(cells) - 1)][:200]) if is_titles else ""
        is_other = COUNTER.match(name) or header_words.is_temperature(name) or "°" in name
        if name and not is_other and not time_in([[name]])[1]:
            return name
    return ""
