"""A result as one HTML file that needs nothing else: finding, warnings, plots, tables, methods, command."""

from base64 import b64encode
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from verhulst.errors import OptionError
from verhulst.present import leads, methods
from verhulst.present.commands import python_code, shell_command
from verhulst.present.document import Block, Table, Text, as_html, note_blocks
from verhulst.present.figures import draw, has_plot, render
from verhulst.present.fit_text import fit_document, table_document
from verhulst.present.plots.mosaic import Mosaic
from verhulst.present.safety import printable
from verhulst.version import __version__

_MOST_ROWS = 1536
_templates = Environment(
    loader=PackageLoader("verhulst.present"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)
_templates.filters["printable"] = printable


@dataclass(frozen=True)
class _Parts:
    """What a kind of result adds to the plain report. Each is a function of the result's subject."""

    title: Callable[[Any], str] | None = None
    lead: Callable[[Any], str] | None = None
    methods: Callable[[Any], list[str]] | None = None
    blocks: Callable[[Any], list[Block]] | None = None
    views: Callable[[Any], list[dict[str, Any]]] = lambda _: [{}]
    """The options of each plot."""


def _every_row(subject: tuple[Any, Any, Any]) -> list[Block]:
    _, table, notes = subject
    most = _MOST_ROWS if len(table) <= _MOST_ROWS else 48
    return table_document(table, table["model"].iloc[0], most) + note_blocks(notes)


def _with_heat_maps(subject: tuple[Any, Any, Any]) -> list[dict[str, Any]]:
    mosaic = Mosaic.of(subject[1]["series"])
    names = leads.main_quantities(subject) if mosaic is not None and mosaic.is_plate else []
    return [{}, *({"quantity": name} for name in names)]


_KINDS = {
    "fit": _Parts(
        lambda result: f"Fit of {result.series}",
        leads.fit_lead,
        methods.fit_methods,
        partial(fit_document, extra_digits=0),
    ),
    "fits": _Parts(
        lambda subject: f"Fits of {len(subject[1]):,} series",
        leads.fits_lead,
        methods.fits_methods,
        _every_row,
        _with_heat_maps,
    ),
    "comparison": _Parts(methods=methods.comparison_methods),
    "relation": _Parts(lambda record: record["formula"], leads.relation_lead, methods.relation_methods),
    "forecast": _Parts(lead=leads.forecast_lead, methods=methods.forecast_methods),
}


def image_address(svg: bytes) -> str:
    """In an img element, an SVG file can neither run scripts nor clash with another's ids."""
    return "data:image/svg+xml;base64," + b64encode(svg).decode()


def _pictures(kind: str, subject: Any, views: Sequence[Mapping[str, Any]]) -> list[tuple[str, str]]:
    pictures = []
    for options in views if has_plot(kind) else ():
        try:
            svg = render(partial(draw, kind, subject, None, **options), "svg")
        except OptionError:
            # This result has nothing to draw, and its tables still make a report.
            continue
        pictures.append((image_address(svg), options.get("quantity", "the result")))
    return pictures


def report_html(
    kind: str,
    subject: Any,
    blocks: Sequence[Block],
    *,
    function: str,
    data: object,
    options: Mapping[str, Any],
    understood: str,
) -> str:
    parts = _KINDS.get(kind, _Parts())
    blocks = list(parts.blocks(subject) if parts.blocks else blocks)
    warnings = [each for each in blocks if isinstance(each, Text) and each.role == "warning"]
    body = [each for each in blocks if isinstance(each, Table) or each.role != "warning"]
    lead = parts.lead(subject) if parts.lead else ""
    if not lead and body and isinstance(first := body[0], Text) and first.role == "heading":
        lead, body = first.text.rstrip(".") + ".", body[1:]
    sentences = [*methods.preparation(options), *parts.methods(subject)] if parts.methods else []
    python = function and python_code(function, data, options)
    if kind == "fits":
        # The command line's `fit` takes any number of series, and Python's takes one.
        python = function and python_code("fit_many", data, options)
    elif kind == "fit" and function == "fit_many":
        python += f"[{subject.series!r}]"
    return _templates.get_template("report.html").render(
        title=parts.title(subject) if parts.title else kind.replace("_", " ").capitalize(),
        lead=lead,
        warnings=as_html(warnings),
        pictures=_pictures(kind, subject, parts.views(subject)),
        body=as_html(body) if body else "",
        understood=understood,
        methods=" ".join(sentences),
        command=function and shell_command(function, data, options),
        python=python,
        version=__version__,
    )
