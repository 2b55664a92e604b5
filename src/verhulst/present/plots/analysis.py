"""An analysis is drawn by treatment where it has groups, and otherwise as its fits are."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from verhulst.errors import OptionError, unknown
from verhulst.present.plots import fits
from verhulst.present.texts.analysis import AnalysisSubject
from verhulst.present.treatments import usual_group

_VIEWS = ("groups", "series")


def draw(
    subject: AnalysisSubject,
    ax: Axes | None,
    *,
    view: str = "groups",
    quantity: str | None = None,
    group: tuple[str, ...] = (),
    log: bool | None = None,
) -> Figure:
    if view not in _VIEWS:
        raise OptionError(unknown("view", view, _VIEWS))
    if view == "series" and group:
        raise OptionError("The view of the series has no groups. Drop --group.")
    if view == "groups":
        group = group or usual_group(subject.findings)
    return fits.draw(subject.of_fits, ax, quantity=quantity, group=group, log=log)
