"""Whether a curve resembles its data: in total, and in level, peak and shape over each stretch of time."""

import numpy as np

from verhulst.engine.job import Mask, Screening

# A total is wrong if it is off by the first share and that is so many standard errors. A large miss
# inflates the noise by which it is judged, so one of twice the share needs only the second number.
_TOTAL_SHARE, _CLEAR, _FAIRLY_CLEAR = 0.25, 2.5, 1.5
# A stretch is wrong if it is clearly off by this share of the data's range, which anyone sees in a plot.
_STRETCH_SHARE = 0.2


def misses_total(screening: Screening) -> Mask:
    size = np.maximum(screening.mean_size, 0.1 * screening.range)
    share, z = np.abs(screening.total_miss) / (size + 1e-300), np.abs(screening.total_z)
    return np.asarray(
        ((share > _TOTAL_SHARE) & (z > _CLEAR)) | ((share > 2 * _TOTAL_SHARE) & (z > _FAIRLY_CLEAR))
    )


def misses_stretch(screening: Screening) -> Mask:
    return np.asarray(np.abs(screening.stretch_miss) > _STRETCH_SHARE * screening.range)


def misses_data(screening: Screening) -> Mask:
    return misses_total(screening) | misses_stretch(screening)
