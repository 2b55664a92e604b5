"""`--blank`: a number, each series' minimum, the mean of named wells, or `auto`."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from verhulst.cultures.background import LEAST_SCATTER
from verhulst.cultures.growth import Background
from verhulst.data.dataset import Dataset, Mask
from verhulst.data.options import Names, split_names
from verhulst.data.parsing.times import as_number
from verhulst.data.transforms.blanks_found import subtract_found
from verhulst.data.transforms.blanks_wells import background_of, mean_blank, not_excluded, units_of
from verhulst.data.transforms.conditions import Condition
from verhulst.data.transforms.prepare import by_series, changed
from verhulst.data.transforms.select import need_label
from verhulst.errors import DataError, OptionError
from verhulst.notes import Note

_LOWEST_READING = Note(
    "one-reading",
    "The smallest reading lies below the true blank by about twice the noise, which biases the fit by more "
    "than its intervals show. Blank wells, or --model logistic4, avoid that.",
)
# A well's smallest reading holds its inoculum too, which is about this share of it.
_INOCULUM_SHARE = 0.1
# Blanks of different media are worth a warning where they differ by this share of their level.
_OTHER_MEDIUM = 0.15


def needs_other_wells(blank: object) -> bool:
    return blank is not None and as_number(blank) is None and str(blank).casefold() != "min"


def subtract_blank(
    dataset: Dataset,
    blank: str | float | None,
    plate: Dataset,
    conditions: Iterable[Condition] = (),
    blank_by: Names = None,
) -> Dataset:
    """Blank wells are looked for in `plate`, the series before any were selected by `conditions`."""
    by = split_names(blank_by, plate.labels)
    if by and not needs_other_wells(blank):
        raise OptionError("--blank-by groups blank wells. Give --blank auto or --blank COL=LABEL with it.")
    if blank is None:
        return dataset
    if (number := as_number(blank)) is not None:
        dataset = replace(dataset, background=Background(number, LEAST_SCATTER * abs(number)))
        return changed(dataset, dataset.value - number, "blank", f"blank of {number:g} subtracted")
    if str(blank).casefold() == "min":
        return _subtract_lowest(dataset)
    if str(blank).casefold() == "auto":
        return subtract_found(dataset, plate, not_excluded(plate, conditions), by)
    return _subtract_named(dataset, str(blank), plate, not_excluded(plate, conditions), by)


def _subtract_lowest(dataset: Dataset) -> Dataset:
    lowest = by_series(dataset, dataset.value).transform("min").to_numpy()
    level = float(np.nan_to_num(pd.Series(lowest).median()))
    background = Background(level, _INOCULUM_SHARE * abs(level))
    dataset = replace(dataset, notes=(*dataset.notes, _LOWEST_READING), background=background)
    return changed(dataset, dataset.value - lowest, "blank", "each series' minimum subtracted")


def _subtract_named(dataset: Dataset, blank: str, plate: Dataset, allowed: Mask, by: list[str]) -> Dataset:
    name, equals, target = (part.strip() for part in blank.partition("="))
    if not equals:
        raise OptionError(
            f"--blank takes min, auto, a number, or COL=LABEL such as strain=blank, not {blank!r}."
        )
    is_blank = Condition(name, "=", target).on_texts(need_label(plate, name))
    samples = dataset.keep_series(~dataset.names.isin(plate.names[is_blank]))
    if not len(samples):
        raise DataError(f"Only blank wells are left after --blank {blank}. Select some other wells too.")
    wells = plate.keep_series(is_blank & allowed if (is_blank & allowed).any() else is_blank)
    level, groups = np.empty(len(samples.value)), []
    every_unit = units_of(plate, by, name)
    units, units_of_blanks = (every_unit[plate.names.get_indexer(part.names)] for part in (samples, wells))
    for unit in dict.fromkeys(units):
        own = wells.keep_series(units_of_blanks == unit)
        if not np.isfinite(own.value).any():
            where = f" in {unit}" if unit else ""
            raise DataError(
                f"The wells of --blank {blank} hold no numbers{where}. Use --blank min, or give a number."
            )
        places = (units == unit)[samples.owners()]
        level[places] = mean_blank(own, samples.every_time()[places])
        groups.append(own)
    counts = {len(own) for own in groups}
    count = f"{min(counts):,}" if len(counts) == 1 else f"{min(counts):,} to {max(counts):,}"
    done = f"mean of {count} blank {'well' if counts == {1} else 'wells'} subtracted point by point"
    notes = (*samples.notes, *filter(None, map(_disagreement, groups)))
    samples = replace(samples, background=background_of(groups, plate), notes=notes)
    return changed(samples, samples.value - level, "blank", done)


def _disagreement(blanks: Dataset) -> Note | None:
    levels = by_series(blanks, blanks.value).median()
    wobble = by_series(blanks, blanks.value).std().min()
    if not levels.max() - levels.min() > 2 * _OTHER_MEDIUM * abs(levels.mean()) + 3 * wobble:
        return None
    return Note(
        "blanks-differ",
        f"The blanks that were averaged read from {levels.min():.3g} to {levels.max():.3g}. If they hold "
        "different media, add --blank-by COL; if one is spoilt, --blank auto sets it aside.",
    )
