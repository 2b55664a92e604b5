"""Tells counts from which the zeros were left out, as monitoring schemes store them."""

from dataclasses import replace

import numpy as np

from verhulst.data.dataset import Dataset
from verhulst.notes import Note

NO_ZEROS = "no-zeros"
# With this many zeros expected, the chance of there being none is under 1%.
_ZEROS_EXPECTED = 5.0
# So many values settle it, whatever the size of the study.
_LOOKED_AT = 100_000


def with_missing_zeros_noted(dataset: Dataset) -> Dataset:
    """The ones and twos tell how many zeros there should be at least, as in Chao's estimate of richness."""
    counts = dataset.value[:_LOOKED_AT]
    ones, twos = np.count_nonzero(counts == 1), np.count_nonzero(counts == 2)
    if ones * (ones - 1) / (2 * (twos + 1)) < _ZEROS_EXPECTED:
        return dataset
    if dataset.preparations or np.nanmin(dataset.value) < 1 or np.any(counts % 1 > 0):
        return dataset
    starts = np.isin(np.arange(1, len(counts)), dataset.offsets)
    is_running_total = not np.any((np.diff(counts) < 0) & ~starts)
    if is_running_total or NO_ZEROS in (note.code for note in dataset.notes):
        return dataset
    message = (
        "These are small counts with many ones and no zeros, as when a visit that found nothing gets no row. "
        "The season then comes out too long and its total too large. List every visit with --visits."
    )
    return replace(dataset, notes=(*dataset.notes, Note(NO_ZEROS, message)))
