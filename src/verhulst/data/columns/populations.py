"""Which of a table's columns of numbers are populations, from their headers and from what they hold."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from verhulst.data.columns import clocks
from verhulst.data.columns.derived import derived_columns
from verhulst.data.columns.sample import Sample, are_whole, variety
from verhulst.data.columns.sample_sizes import could_be_sample_size, sample_size_option
from verhulst.data.columns.time_column import Timeline
from verhulst.data.dataset import Floats, Integers
from verhulst.data.options import Options
from verhulst.data.parsing import header_words
from verhulst.data.table import Column, Table

_MOST_KINDS = 40
"""Beyond so many columns, each is a place or a sample, and a short header such as DD or Rain is its name."""
_FEWEST_NUMBERED_ROWS = 10
"""In fewer rows, a count may run 1, 2, 3 by chance."""
_WHAT_IT_IS = {"effort": "effort", "total": "the number counted out of"}


@dataclass(frozen=True)
class Populations:
    values: list[Column]
    set_aside: dict[str, str] = field(default_factory=dict)
    """By header, what each of the other columns is."""


def find_populations(
    table: Table, candidates: list[Column], groups: Integers, line: Timeline, options: Options
) -> Populations:
    """Columns are set aside only while another is left, and never one that the user has named."""
    has_headers = any(column.named for column in candidates)
    named = [column for column in candidates if has_headers and column.is_numeric]
    is_wide = len(named) > _MOST_KINDS
    if len(named) < 2 or (is_wide and not any(header_words.mentions_total(column.name) for column in named)):
        return Populations(candidates)
    sample = Sample.of(groups, line.times)
    numbers = {column.name: table.numbers(column)[sample.rows] for column in named}
    with np.errstate(all="ignore"):
        set_aside = {} if is_wide else _companions(numbers, sample, line)
        left = {header: values for header, values in numbers.items() if header not in set_aside}
        divisors = _sample_sizes(table.columns, table, sample)
        set_aside |= derived_columns(
            left, {key: divisors[key] for key in divisors if key not in left}, sample
        )
        left = {header: values for header, values in left.items() if header not in set_aside}
        sizes = (
            {} if is_wide else _options_for({key: left[key] for key in left if key in divisors}, left, sample)
        )
    set_aside |= {header: _WHAT_IT_IS[option] for header, option in sizes.items()}
    set_aside = {header: what for header, what in set_aside.items() if not options.mentions(header)}
    if len(set_aside) == len(named):
        return Populations(candidates)
    return Populations([column for column in candidates if column.name not in set_aside], set_aside)


def suggested_sizes(
    table: Table, values: list[Column], unused: list[Column], groups: Integers, line: Timeline
) -> dict[str, str]:
    """By option, the unused column that it could name."""
    if len(values) > _MOST_KINDS or not any(could_be_sample_size(column.name) for column in unused):
        return {}
    sample = Sample.of(groups, line.times)
    counts = {column.name: table.numbers(column)[sample.rows] for column in values}
    options = _options_for(_sample_sizes(unused, table, sample), counts, sample)
    return {option: header for header, option in reversed(options.items())}


def _sample_sizes(columns: list[Column], table: Table, sample: Sample) -> dict[str, Floats]:
    sizes = (column for column in columns if could_be_sample_size(column.name) and column.is_numeric)
    return {column.name: table.numbers(column)[sample.rows] for column in sizes}


def _options_for(sizes: dict[str, Floats], numbers: dict[str, Floats], sample: Sample) -> dict[str, str]:
    options = {}
    for header, values in sizes.items():
        counts = {name: count for name, count in numbers.items() if name != header and name not in options}
        if counts and (option := sample_size_option(header, values, counts, sample)):
            options[header] = option
    return options


def _companions(numbers: dict[str, Floats], sample: Sample, line: Timeline) -> dict[str, str]:
    """Clocks, identifiers, facts of the site and the weather."""
    stems = Counter(map(_stem, numbers))
    # Among codes such as DE and FR, DD and RH are places too.
    are_codes = sum(len(header) <= 3 and header.isupper() for header in numbers) > 3
    kinds = {
        header: _kind(header, values, sample, line)
        for header, values in numbers.items()
        if stems[_stem(header)] == 1 or clocks.is_named_clock(header, values, sample)
        if not (are_codes and len(header) <= 2)
    }
    if any(map(header_words.mentions_total, numbers)) and "n" in numbers and are_whole(numbers["n"]):
        means = [values for header, values in numbers.items() if header_words.mentions_total(header)]
        kinds["n"] = kinds.get("n") if any(map(are_whole, means)) else "the number averaged"
    return {header: kind for header, kind in kinds.items() if kind}


def _stem(header: str) -> str:
    """Headers that differ only in their numbers, as A1 and A2 do, are of one kind."""
    return re.sub(r"[\d\W_]+", "", header)


def _kind(header: str, numbers: Floats, sample: Sample, line: Timeline) -> str | None:
    if clocks.is_named_clock(header, numbers, sample) or clocks.is_part_of_date(numbers, sample, line):
        return "a clock"
    if clocks.is_weather(header):
        return "the weather"
    if are_whole(numbers) and _identifies(header, numbers, sample):
        return "an identifier"
    if _is_a_fact_of_each_series(numbers, sample):
        return "the same throughout each series"
    has_number = any(map(str.isdigit, header))
    return "a clock" if not has_number and clocks.keeps_time(numbers, sample) else None


def _is_a_fact_of_each_series(numbers: Floats, sample: Sample) -> bool:
    """As a latitude is, which would be a label but for a cell that is missing."""
    steps = sample.steps(numbers)
    steps = steps[np.isfinite(steps)]
    return variety(numbers) > 1 and 2 * len(steps) > len(numbers) and not steps.any()


def _identifies(header: str, numbers: Floats, sample: Sample) -> bool:
    times_recur = bool((sample.steps(sample.times) == 0).any())
    if header_words.is_code(header) or (header_words.is_numbered_thing(header) and times_recur):
        return True
    counts_rows = len(numbers) >= _FEWEST_NUMBERED_ROWS and np.ptp(numbers - sample.rows) == 0
    return bool(counts_rows and (times_recur or sample.groups.any()))
