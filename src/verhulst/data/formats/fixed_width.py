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


def split_aligned(lines: list[str]) -> Rows:
    """By position where the columns line up, so that cells may be empty or hold spaces; else at each gap."""
    lines = [_uncommented(line.expandtabs()) for line in lines]
    edges = _column_edges(lines)
    if edges:
        return [_by_position(line, edges) for line in lines]
    return [[token.strip('"') for token in _TOKEN.findall(line)] for line in lines]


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
