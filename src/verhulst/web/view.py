"""How any result appears on the page: figure, text, downloads and the commands that repeat it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from htmltools import Tag, TagChild, tags
from matplotlib.figure import Figure
from shiny import Inputs, Outputs, Session, module, render, ui

import verhulst as vh
from verhulst.present import figures
from verhulst.present.document import as_html, respelled
from verhulst.present.plots.mosaic import regions
from verhulst.present.report import image_address
from verhulst.present.safety import printable
from verhulst.web.labels import with_labels
from verhulst.web.locker import Locker
from verhulst.web.outcome import Outcome

_DOWNLOADS = {
    "csv": "Table (CSV)",
    "xlsx": "Table (Excel)",
    "png": "Figure (PNG)",
    "svg": "Figure (SVG)",
    "pdf": "Figure (PDF)",
    "html": "Report",
}
_PIXELS_AN_INCH = 96


@dataclass(frozen=True)
class Visit:
    """What the parts of one visitor's page share."""

    input: Inputs
    locker: Locker

    def text(self, name: str) -> str:
        """A field's contents. A browser may send any type at all, and only text counts."""
        value = self.input[name]()
        return value.strip() if isinstance(value, str) else ""

    def texts(self, name: str) -> list[str]:
        values = self.input[name]()
        return [each for each in values if isinstance(each, str)] if isinstance(values, list | tuple) else []

    def number(self, name: str) -> float | None:
        value = self.input[name]()
        return value if isinstance(value, int | float) else None

    def sent(self, name: str) -> Any:
        """What the page's script has sent under this name, if anything."""
        return self.input[name]() if self.input[name].is_set() else None

    def inches(self) -> float:
        width = self.sent("figure_width")
        return (width if isinstance(width, int) else 900) / _PIXELS_AN_INCH

    def problem(self, error: vh.VerhulstError) -> Tag:
        """A message may point at a mistake with a caret, so the lines after its first keep their spacing."""
        first, *rest = map(printable, self.locker.hidden(with_labels(error._with_flags)).split("\n"))
        return tags.div(first, tags.pre("\n".join(rest)) if rest else None, class_="problem", role="alert")


def _figure(result: Any, options: Mapping[str, Any], inches: float) -> Tag:
    drawn: list[Figure] = []

    def draw() -> Figure:
        drawn.append(result.plot(**options))
        return drawn[0]

    svg = figures.render(draw, "svg", 144, inches)
    # Out of the tab order: the list of series does the same from the keyboard, in one stop.
    cells = [
        tags.button(
            {"data-series": name, "aria-label": f"Open {printable(name)}"},
            title=printable(name),
            type="button",
            tabindex="-1",
            style="left:{:.2%};top:{:.2%};width:{:.2%};height:{:.2%}".format(*box),
        )
        for name, box in (regions(drawn[0]).items() if isinstance(result, vh.Fits) else ())
    ]
    heading = drawn[0].get_suptitle().replace(r"\$", "$") or "the result"
    width = f"{drawn[0].get_figwidth() * _PIXELS_AN_INCH * 1.15:.0f}px"
    return tags.figure(
        tags.img(src=image_address(svg), alt=f"Plot: {heading}"), cells, style=f"width:{width}"
    )


def _repeat(outcome: Outcome) -> Tag:
    shell, python = outcome.commands()
    return tags.section(
        tags.h3("Do this again"),
        tags.pre(shell, class_="shell", aria_label="Command"),
        tags.pre(python, class_="python", aria_label="Python"),
        class_="repeat",
    )


@module.ui
def result_area() -> Tag:
    return ui.output_ui("shown", class_="result")


@module.server
def show_result(
    input: Inputs,
    output: Outputs,
    session: Session,
    visit: Visit,
    outcome: Callable[[], Outcome],
    plot_options: Callable[[], Mapping[str, Any]] = dict,
) -> None:
    @render.ui
    def shown() -> TagChild:
        found = outcome()
        if found.error is not None:
            return visit.problem(found.error)
        try:
            figure = _figure(found.result, plot_options(), visit.inches())
        except vh.VerhulstError as error:
            figure = visit.problem(error)
        buttons = [ui.download_button(form, text, class_="btn-sm") for form, text in _DOWNLOADS.items()]
        return [
            figure,
            ui.HTML(visit.locker.hidden(as_html(respelled(found.result._document(), with_labels)))),
            tags.div(buttons, class_="downloads", role="group", aria_label="Downloads"),
            _repeat(found),
        ]

    def offer(form: str) -> None:
        def contents() -> Iterator[bytes]:
            result = outcome().result
            if form in ("png", "svg", "pdf"):
                yield figures.render(lambda: result.plot(**plot_options()), form)
                return
            result.save(path := visit.locker.place("download", f"result.{form}"))
            yield (
                visit.locker.hidden(path.read_text("utf-8")).encode() if form == "html" else path.read_bytes()
            )

        # Shiny takes a download's id from its function's name.
        contents.__name__ = form
        render.download_button(filename=lambda: f"{outcome().function}.{form}")(contents)

    for form in _DOWNLOADS:
        offer(form)
