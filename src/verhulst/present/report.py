"""A result as one HTML file that needs nothing else: finding, warnings, plots, tables, methods, command."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from verhulst.data.dataset import LeftOut
from verhulst.errors import OptionError
from verhulst.present import methods
from verhulst.present.commands import python_code, shell_command
from verhulst.present.document import Block, Table, Text, as_html
from verhulst.present.figures import draw, has_plot, render
from verhulst.present.look import figure_options
from verhulst.present.report_parts import ReportParts
from verhulst.present.safety import printable
from verhulst.version import __version__

_templates = Environment(
    loader=PackageLoader("verhulst.present"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)
_templates.filters["printable"] = printable


def _parts_of(kind: str) -> ReportParts:
    module = f"verhulst.present.texts.{kind}"
    return getattr(import_module(module) if find_spec(module) else None, "REPORT", ReportParts())


def image_address(svg: bytes) -> str:
    """In an img element, an SVG file can neither run scripts nor clash with another's ids."""
    return "data:image/svg+xml;base64," + b64encode(svg).decode()


def _pictures(
    kind: str,
    subject: Any,
    views: Sequence[Mapping[str, Any]],
    asked: Mapping[str, Any],
    left_out: Sequence[LeftOut],
) -> list[tuple[str, str]]:
    """The figure options that were `asked` for are the first view's."""
    pictures = []
    for place, view in enumerate(views if has_plot(kind) else ()):
        options = {**view} if place else {**view, **asked}
        try:
            svg = render(partial(draw, kind, subject, None, left_out, **options), "svg")
        except OptionError:
            if asked and not place:
                raise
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
    left_out: Sequence[LeftOut] = (),
) -> str:
    parts = _parts_of(kind)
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
        pictures=_pictures(kind, subject, parts.views(subject), figure_options(options), left_out),
        body=as_html(body) if body else "",
        understood=understood,
        methods=" ".join(sentences),
        command=function and shell_command(function, data, options),
        python=python,
        version=__version__,
    )
