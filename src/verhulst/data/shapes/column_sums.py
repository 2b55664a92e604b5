"""`--value "a+b"`: a column that is the sum of others."""

from dataclasses import replace

import numpy as np

from verhulst.data.options import Options, find_name, need_name, split_names
from verhulst.data.shapes.readings import readings_of
from verhulst.data.table import Column, Table
from verhulst.data.transforms.conditions import Condition
from verhulst.data.transforms.logarithms import BASES
from verhulst.errors import OptionError


def with_sums(table: Table, options: Options) -> Table:
    """The parts leave the table, unless an option names them too."""
    known = table.by_name
    names = split_names(options.value, known)
    sums = {name: _parts(name, table) for name in names if "+" in name and not find_name(name, known)}
    if not sums:
        return table
    named = [*names, *options.columns, *(Condition.parse(text).name for text in options.where)]
    spent = {part for parts in sums.values() for part in parts if not find_name(part.name, named)}
    added = [_summed(name, parts, table, options) for name, parts in sums.items()]
    return replace(table, columns=[*(column for column in table.columns if column not in spent), *added])


def _parts(name: str, table: Table) -> list[Column]:
    """A header that holds a plus, as CD4+ does, stays whole."""
    if table.from_instrument:
        raise OptionError("--value cannot add wells. Label them with --layout, and add them with --sum-by.")
    pieces, parts = name.split("+"), []
    while pieces:
        spans = range(len(pieces), 1, -1)
        span = next((count for count in spans if find_name("+".join(pieces[:count]), table.by_name)), 1)
        part = table.by_name[need_name("+".join(pieces[:span]).strip(), table.by_name, "column")]
        if part.sample and not part.is_numeric:
            raise OptionError(f"Column {part.name!r} holds no numbers, so --value cannot add it.")
        parts.append(part)
        pieces = pieces[span:]
    return parts


def _summed(name: str, parts: list[Column], table: Table, options: Options) -> Column:
    """A sum with a part missing is missing, and one with a limit among its parts is a limit."""
    readings = readings_of(table, parts, censored=True)
    values = readings.values.reshape(len(parts), -1)
    if options.logged:
        scale = np.log(BASES[options.logged])
        with np.errstate(invalid="ignore"):
            total = np.logaddexp.reduce(values * scale, axis=0) / scale
    else:
        total = values.sum(axis=0)
    if readings.censoring is None:
        return Column(name, total)
    sides = readings.censoring.reshape(len(parts), -1)
    at_most, at_least = (sides < 0).any(axis=0), (sides > 0).any(axis=0)
    total[at_most & at_least] = np.nan
    signs = np.select([at_most, at_least], ["<", ">"], "")
    mark = "," if table.decimal == "comma" else "."
    cells = (
        "" if np.isnan(number) else f"{sign}{number:.16e}".replace(".", mark)
        for sign, number in zip(signs, total, strict=True)
    )
    return Column.of_texts(name, list(cells))
