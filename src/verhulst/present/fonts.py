"""Letters that Matplotlib's font lacks, such as Chinese: drawn in an installed font, or warned of once."""

import re
import warnings
from collections.abc import Callable

import matplotlib
from matplotlib import font_manager

_MISSING = re.compile(r"Glyph (\d+) .*missing")
_MOST_SHOWN = 8
"""Letters enough to tell which script is meant."""


def with_every_letter(draw: Callable[[], bytes]) -> bytes:
    """What `draw` makes, made again with further fonts if some letters were missing."""
    image, missing = _drawn(draw)
    if families := _families_with(missing):
        with matplotlib.rc_context({"font.family": [*matplotlib.rcParams["font.family"], *families]}):
            image, missing = _drawn(draw)
    if missing:
        warnings.warn(
            f"No installed font has {''.join(missing[:_MOST_SHOWN])!r}, so the plot shows boxes instead. "
            "Save it as .svg, whose text the viewer draws.",
            stacklevel=2,
        )
    return image


def _drawn(draw: Callable[[], bytes]) -> tuple[bytes, list[str]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", _MISSING.pattern)
        warnings.filterwarnings("ignore", "Matplotlib currently does not support")
        image = draw()
    missing = []
    for warning in caught:
        if glyph := _MISSING.match(str(warning.message)):
            missing.append(chr(int(glyph[1])))
        else:
            warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)
    return image, list(dict.fromkeys(missing))


def _families_with(letters: list[str]) -> list[str]:
    families = []
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda entry: entry.name) if letters else []:
        # A font of last resort has a box for every letter.
        if entry.style != "normal" or entry.name.replace(" ", "").lstrip(".").startswith("LastResort"):
            continue
        try:
            font = font_manager.get_font(entry.fname)
        except (OSError, RuntimeError):  # It was removed since Matplotlib listed it, or is of bitmaps only.
            continue
        lacking = [letter for letter in letters if not font.get_char_index(ord(letter))]
        if lacking != letters:
            families.append(entry.name)
        if not (letters := lacking):
            break
    return families
