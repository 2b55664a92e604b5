"""`--origin year`: a series for each calendar year, with time counted from its 1 January."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from verhulst.data.columns.groups import first_rows, joined_names, refine
from verhulst.data.dataset import Dataset
from verhulst.data.parsing.units import SECONDS
from verhulst.data.transforms.select import series_names
from verhulst.errors import OptionError


def split_by_year(dataset: Dataset) -> Dataset:
    if dataset.axes.origin is None:
        raise OptionError("--origin year needs dates as times. With a column of years, use --by instead.")
    unit = SECONDS[dataset.axes.time_unit or "days"]
    time, owners = dataset.every_time(), dataset.owners()
    moments = np.datetime64(dataset.axes.origin, "ms") + np.rint(time * unit * 1e3).astype("timedelta64[ms]")
    new_years = moments.astype("datetime64[Y]")
    years = new_years.astype(np.int64) + 1970
    seasons = refine(owners, years)
    firsts = first_rows(seasons)
    parents = owners[firsts]
    year_texts = years[firsts].astype(str).astype(object)
    labels = {name: label[parents] for name, label in dataset.labels.items()}
    split = replace(
        dataset,
        names=joined_names(
            [series_names(dataset)[parents], year_texts] if len(dataset) > 1 else [year_texts]
        ),
        labels={**labels, "year": year_texts},
        axes=replace(dataset.axes, origin=None),
        origins=tuple(datetime(year, 1, 1) for year in years[firsts].tolist()),
        series_notes={
            index: dataset.series_notes[parent]
            for index, parent in enumerate(parents.tolist())
            if parent in dataset.series_notes
        },
    )
    within = (moments - new_years) / np.timedelta64(1, "s") / unit
    return split.arranged(seasons, within).remark("a series for each year")
