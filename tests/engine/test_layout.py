"""Compiled code reads whatever it is given, so a job's fields are checked on the way in."""

import numpy as np
import pytest

from verhulst.engine.layout import JobStructure, fill


@pytest.mark.parametrize(
    "fields",
    [
        {"time": np.zeros(3)},
        {"times": np.zeros(3, dtype=np.float32)},
        {"times": np.zeros(6)[::2]},
        {"times": [0.0]},
        {"length": np.zeros(3)},
        {"rows": 1.5},
    ],
)
def test_a_wrong_name_or_type_is_refused(fields):
    with pytest.raises(TypeError):
        fill(JobStructure(), "data", fields)


def test_an_array_goes_in_by_its_address():
    job, times = JobStructure(), np.zeros(3)
    fill(job, "data", {"times": times, "rows": 1})
    assert (job.data.times, job.data.rows) == (times.ctypes.data, 1)
