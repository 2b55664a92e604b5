"""Series as they were read, with no curve."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from verhulst.data.dataset import Dataset
from verhulst.engine.job import Floats
from verhulst.present.plots.parts import groups, style
from verhulst.present.plots.parts.mosaic import Mosaic, with_left_out
from verhulst.present.plots.parts.sketches import Sketch, fill
from verhulst.present.treatments import Replicate, check_count
from verhulst.thinning import evenly_spread

_MOST_LINES = 500


def draw(data: Dataset, ax: Axes | None, *, group: tuple[str, ...] = ()) -> Figure:
    if group:
        check_count(len(data))
        every = [
            Replicate(str(data.names[k]), data.labels_of(k), data.axes_of(k), *_points(data, k))
            for k in range(len(data))
        ]
        return groups.draw(every, group, ax)
    given, heading = ax, f"{len(data):,} series" if len(data) > 1 else str(data.names[0])
    places, keys = evenly_spread(len(data), _MOST_LINES), []
    names = with_left_out(data.names) if style.left_out() else data.names
    if len(data) > len(style.COLOURS) and (mosaic := Mosaic.of(names)):
        sketches = {str(name): Sketch(_points(data, k)) for k, name in enumerate(data.names)}
        ax, keys = mosaic.panel(ax, dict.fromkeys(sketches, "white")), mosaic.left_out_keys()
        fill(mosaic, ax, sketches, data.axes)
    else:
        ax, series = style.panel(ax), [_points(data, k) for k in places]
        lines = [np.column_stack([style.positions(time, data.axes), value]) for time, value in series]
        if len(data) > len(style.COLOURS):
            ax.add_collection(LineCollection(lines, colors=style.BLUE, lw=0.6, alpha=0.35, rasterized=True))
            ax.autoscale_view()
            heading = f"{len(places)} of {heading}" if len(places) < len(data) else heading
        else:
            for k, line in enumerate(lines):
                name = style.label(data.names[k], 30) if len(data) > 1 else None
                style.points(ax, *line.T, color=style.COLOURS[k], marker=style.MARKERS[k % 6], label=name)
        for aside in style.left_out():
            style.draw_left_out(ax, aside)
        style.name_axes(ax, data.axes)
    style.finish([ax], given, heading, keys)
    return style.figure_of(ax)


def _points(data: Dataset, index: int) -> Floats:
    own = slice(data.offsets[index], data.offsets[index + 1])
    pairs = np.array([data.time if data.shared_time else data.time[own], data.value[own]])
    return pairs[:, np.isfinite(pairs[1])]
