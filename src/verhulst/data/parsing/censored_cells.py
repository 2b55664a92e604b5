"""Cells that give a limit in place of a reading: `<100`, `>2`, `OVRFLW`, `TNTC`."""

import re

_COMPARED = re.compile(r"([<>≤≥⩽⩾＜＞])=? ?(.{1,30})")
_BELOW_SIGNS = "<≤⩽＜"
_ABOVE = re.compile(
    r"ov(?:e?r(?:fl(?:o?w)?)?)|t[nm]tc|too (?:numerous|many)(?: to count)?|#sat", re.IGNORECASE
)
_BELOW = re.compile(r"b[dq]l|blo?[dq]", re.IGNORECASE)
_NAMED_LIMIT = re.compile(r"[lu]?lo[dq]|[dq]l|min|max", re.IGNORECASE)


def limit_in(text: str) -> tuple[int, str]:
    """The side (-1 at most, +1 at least, 0 no limit), and the text of the limit if the cell gives it."""
    compared = _COMPARED.fullmatch(text)
    if compared is None:
        return (1 if _ABOVE.fullmatch(text) else -1 if _BELOW.fullmatch(text) else 0), ""
    side, limit = -1 if compared[1] in _BELOW_SIGNS else 1, compared[2]
    if _NAMED_LIMIT.fullmatch(limit):
        return side, ""
    return (side, re.sub(r"^10\^", "1e", limit)) if re.match(r"[-+−]?[.,]?\d", limit) else (0, "")


def is_limit(text: str) -> bool:
    return limit_in(text)[0] != 0
