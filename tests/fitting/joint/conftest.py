import numpy as np
import pytest

import verhulst as vh
from verhulst.fitting.error_models.registry import error_model
from verhulst.fitting.observations import Observations
from verhulst.fitting.specification import Specification
from verhulst.inference.comparison.design import SERIES, labels_of
from verhulst.inference.pooling.formulas import formulas_for, modelled, study_of
from verhulst.models.resolve import resolve_model


@pytest.fixture(scope="session")
def study():
    """A matrix with a series a row, or a data set, as a study that has not been fitted."""

    def made(time, values, *effects, model="logistic", errors="normal", **options):
        dataset = (values if time is None else vh.read(time=time, value=np.asarray(values)))._dataset
        spec = Specification(resolve_model(model), error_model(errors), **options)
        formulas, points = (
            formulas_for(spec, effects, [SERIES]),
            Observations(dataset).points(slice(None), spec),
        )
        return study_of(spec, points, formulas, modelled(formulas, labels_of(dataset)))

    return made
