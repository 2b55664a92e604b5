"""An analysis is drawn as its fits are."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from verhulst.present.plots import fits
from verhulst.present.texts.analysis import AnalysisSubject


def draw(subject: AnalysisSubject, ax: Axes | None, *, quantity: str | None = None) -> Figure:
    return fits.draw(subject.of_fits, ax, quantity=quantity)
