"""The names of wells, on plates of up to 1,536."""

import re
from collections.abc import Iterable
from string import ascii_uppercase

ROW_NAMES = (*ascii_uppercase, *(f"A{letter}" for letter in "ABCDEF"))
PLATE_SHAPES = ((3, 4), (4, 6), (6, 8), (8, 12), (16, 24), (32, 48))
_WELL = re.compile(r"([A-Z]|A[A-F]) ?0{0,2}([1-9]|[1-3]\d|4[0-8])", re.IGNORECASE | re.ASCII)


def well_name(text: str) -> str | None:
    """`A1` for `A01` and `a1`; None for what is no well."""
    found = _WELL.fullmatch(text)
    return found[1].upper() + found[2] if found else None


def plain_name(text: str) -> str:
    return well_name(text) or text


def are_wells(names: Iterable[str]) -> bool:
    """Whether most are wells. Those that all lie past row H, as S1 and T2 do, are sites and traps."""
    distinct = set(names)
    wells = [well for name in distinct if (well := well_name(name))]
    return len(wells) > 1 and 2 * len(wells) > len(distinct) and min(wells)[0] <= "H"
