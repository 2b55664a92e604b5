"""Text whose columns are set apart by spaces."""

import re
from bisect import bisect
from collections import Counter
from itertools import groupby, pairwise

import numpy as np

from verhulst.data.parsing.cell_types import Row, Rows, is_measure

_TOKEN = re.compile(r'"[^"]*"|\S+(?: [(\[][^()\[\]]{1,20}[)\]])?')
_COMMENT_SIGN = re.compile(r"^[#%]+(?= )")
_SAMPLE, _MOST_WORDS = 2000, 5
"""Lines enough to find the gaps, and the words in a cell beyond which a line is prose."""
_FEWEST_ALIGNED = 3
"""Fewer lines can line up by chance."""


def split_aligned(lines: list[str]) -> Rows:
    """By position where the columns line up, so that cells may be empty or hold spaces; else at each gap."""
    lines = [_uncommented(line.expandtabs()) for line in lines]
    if starts := _starts_of_phrases(lines):
        return [_cut_at(line, starts) or _words(line) for line in lines]
    edges = _column_edges(lines)
    if edges:
        return [_by_position(line, edges) for line in lines]
    return list(map(_words, lines))


def _words(line: str) -> Row:
    return [token.strip('"') for token in _TOKEN.findall(line)]


def _starts_of_phrases(lines: list[str]) -> list[int]:
    """Where the columns start, if they are flush left under a header and some cells hold several words.

    The gaps alone would cut `Plate 1` in two, as they run through every line.
    """
    head = lines[:_SAMPLE]
    numbered = [any(map(is_measure, line.split())) for line in head]
    runs = [
        list(run) for has_numbers, run in groupby(range(len(head)), key=numbered.__getitem__) if has_numbers
    ]
    run = max(runs, key=len, default=[0])
    if run[0] == 0 or len(run) < _FEWEST_ALIGNED or '"' in head[run[0]]:
        return []
    header, body = head[run[0] - 1], [head[index] for index in run]
    starts = [
        start
        for start in (word.start() for word in re.finditer(r"\S+", header))
        if all(not line[max(start - 1, 0) : start].strip() for line in body)
        and any(line[start : start + 2].strip() for line in body)
    ]
    rows = [_cut_at(line, starts) for line in (header, *body)] if len(starts) > 1 else [[]]
    return starts if all(rows) and any(" " in text for row in rows[1:] for text in row) else []


def _cut_at(line: str, starts: list[int]) -> Row:
    """Nothing if the line does not keep to these columns."""
    cells = [line[start:end].rstrip() for start, end in pairwise([*starts, None])]
    is_torn = line[: starts[0]].strip() or any(line[start - 1 : start].strip() for start in starts[1:])
    if is_torn or any("  " in text or _has_two_numbers(text) or _starts_with_reading(text) for text in cells):
        return []
    return [text.strip() for text in cells]


def _starts_with_reading(text: str) -> bool:
    """A decimal before other words is a cell of its own, under a header that stands elsewhere."""
    first, _, rest = text.strip().partition(" ")
    return bool(rest) and is_measure(first) and not first.isdecimal()


def _uncommented(line: str) -> str:
    """A comment may be the header, but is never data."""
    sign = _COMMENT_SIGN.match(line)
    if sign is None:
        return line
    return "" if any(map(is_measure, line.split())) else " " * sign.end() + line[sign.end() :]


def _column_edges(lines: list[str]) -> list[float]:
    """The middles of the gaps that run through all the lines of numbers; none if these do not line up."""
    sample = [(line, _TOKEN.findall(line)) for line in lines[:: 1 + len(lines) // _SAMPLE]]
    shapes = [(line, sum(map(is_measure, tokens)), len(tokens)) for line, tokens in sample]
    stretches = (
        list(run) for has_numbers, run in groupby(shapes, key=lambda shape: shape[1] > 0) if has_numbers
    )
    shapes = max(stretches, key=lambda run: sum(numbers / tokens for _, numbers, tokens in run), default=[])
    if not any("  " in line for line, _, _ in shapes):
        return []
    counts = Counter(numbers for _, numbers, _ in shapes)
    usual = max(count for count, seen in counts.items() if 4 * seen >= max(counts.values()))
    full = [(line, tokens) for line, numbers, tokens in shapes if numbers == usual]
    fewest = min(tokens for _, tokens in full)
    inked = np.zeros(max(len(line) for line, _ in full) + 2, dtype=np.int8)
    for line, _ in full:
        # Words one space apart belong together, as in New York.
        for token in re.finditer(r"\S+(?:(?<=[^\W\d]) (?=[^\W\d])\S+)*" if "  " in line else r"\S+", line):
            inked[token.start() + 1 : token.end() + 1] = 1
    starts, ends = np.flatnonzero(np.diff(inked)).reshape(-1, 2).T
    edges = [(end + start) / 2 for end, start in zip(ends[:-1], starts[1:], strict=True)]
    kept_apart = all(sum(map(is_measure, _by_position(line, edges))) == usual for line, _ in full)
    return edges if kept_apart or 0 < len(edges) >= fewest - 1 else []


def _by_position(line: str, edges: list[float]) -> Row:
    phrases, tokens = re.findall(r"\S+(?: \S+)*", line), _TOKEN.findall(line)
    if len(phrases) == len(edges) + 1 and not any(map(_has_two_numbers, phrases)):
        return [phrase.strip('"') for phrase in phrases]
    if len(tokens) == len(edges) + 1 and len(set(map(is_measure, tokens))) == 1:
        return [token.strip('"') for token in tokens]
    cells: list[list[str]] = [[] for _ in range(len(edges) + 1)]
    for token in _TOKEN.finditer(line):
        cells[bisect(edges, (token.start() + token.end()) / 2)].append(token[0].strip('"'))
    is_prose = any(len(words) > _MOST_WORDS or _has_two_numbers(" ".join(words)) for words in cells)
    is_prose = is_prose and sum(map(is_measure, tokens)) < len(tokens) / 2
    return [line] if is_prose else [" ".join(words) for words in cells]


def _has_two_numbers(text: str) -> bool:
    return any(is_measure(first) and is_measure(second) for first, second in pairwise(text.split()))
