"""Says so when series that were each followed over time are merged into one."""

import numpy as np

from verhulst.data.dataset import Dataset, Integers
from verhulst.notes import Note

# With fewer points than this, a series is a sample that was taken and not a course that was followed.
_FEWEST_POINTS = 3


def dependence_notes(dataset: Dataset, pools: Integers) -> tuple[Note, ...]:
    """`pools` has each series' pool, or -1. A series that carries on where another ends is no replicate."""
    followed = np.flatnonzero((np.diff(dataset.offsets) >= _FEWEST_POINTS) & (pools >= 0))
    time = dataset.every_time()
    first, last, pool = (
        time[dataset.offsets[followed]],
        time[dataset.offsets[followed + 1] - 1],
        pools[followed],
    )
    order = np.lexsort((first, pool))
    overlaps = (np.diff(pool[order]) == 0) & (first[order][1:] < last[order][:-1])
    if not overlaps.any():
        return ()
    count = int(np.isin(pool, pool[order][1:][overlaps]).sum())
    message = (
        f"--by merged {count:,} series that were each followed over time. The points of one series are not "
        "independent replicates, so where the series differ, the standard errors are several times too "
        "small. Keep them apart and use `verhulst pool`, which allows for that."
    )
    return (Note("pooled-replicates", message),)
