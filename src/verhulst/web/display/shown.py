"""How any result appears: the answer, its first warning, the figure, the tables, and how to repeat it."""

from collections.abc import Sequence

from markupsafe import Markup

import verhulst as vh
from verhulst.present.document import Block, Table, Text, as_html
from verhulst.present.safety import printable
from verhulst.present.texts.analysis import analysis_document
from verhulst.present.units import meaning_of, unit_of
from verhulst.web.ask import Ask, Offers
from verhulst.web.display.downloads import offered
from verhulst.web.display.picture import picture_of
from verhulst.web.display.remedies import with_remedies
from verhulst.web.display.series_table import series_table
from verhulst.web.outcome import Outcome
from verhulst.web.templating import TEMPLATES, macro
from verhulst.web.views import View

_LEAST_BESIDE = 4.3
"""Inches that a figure needs to stand beside another."""
_TERMS = {
    "interval": "The range that holds the true value in that share of studies like this one.",
    "SE": "The standard error: how far the estimate would typically move if the study were repeated.",
    "p": "How often chance alone would give a difference this large. Under 0.05 counts as evidence.",
    "F": "The variation that a term explains, over what chance would. df are its degrees of freedom.",
    "n": "The number of series in a group, or of points in a series.",
    "AICc": "A score of fit that charges for each parameter. Lower is better, and 2 or less apart is a tie.",
    "status": "ok: one curve fits best. unidentified: many fit as well. no-growth: a constant does.",
}


def problem(error: vh.VerhulstError, view: View) -> Markup:
    """A message may point at a mistake with a caret, so the lines after its first keep their spacing."""
    first, *rest = error._with_flags.split("\n")
    return macro("problem")(with_remedies(first, view.controls), "\n".join(map(printable, rest)))


def _blocks(result: object) -> list[Block]:
    if not isinstance(result, vh.Analysis):
        return result._document()  # type: ignore[attr-defined,no-any-return]
    return [Text(result._findings.answer, "heading"), *analysis_document(result._subject(), in_full=True)]


def _fits_of(result: object) -> vh.Fits | vh.Fit | None:
    fits = result.fits if isinstance(result, vh.Analysis) else result
    if isinstance(fits, vh.Fits):
        return fits[0] if len(fits) == 1 and not any(each.is_whole for each in fits._call.left_out) else fits
    return fits if isinstance(fits, vh.Fit) else None


def _html(block: Block, view: View) -> Markup:
    if isinstance(block, Table) or block.role == "heading":
        return Markup(as_html([block]))
    return Markup("<p>{}</p>").format(with_remedies(block.text, view.controls))


def _terms(
    blocks: Sequence[Block], fits: vh.Fits | vh.Fit | None, quantities: Sequence[str]
) -> dict[str, str]:
    """A line on each term that the result uses."""
    words = {
        word.lstrip("Δ")
        for each in blocks
        if isinstance(each, Table)
        for name in each.header
        for word in name.split()
    }
    terms = {}
    if fits is not None:
        first = (fits if isinstance(fits, vh.Fit) else fits[0])._result
        model = first.estimate.spec.model
        for name in quantities:
            unit = unit_of(model, name, first.axes)
            terms[name] = f"{meaning_of(model, name)} ({unit})." if unit else f"{meaning_of(model, name)}."
    return terms | {term: text for term, text in _TERMS.items() if term in words}


def _pictures(
    outcome: Outcome, view: View, ask: Ask, fits: vh.Fits | vh.Fit | None, offers: Offers
) -> list[Markup]:
    width, height = ask.room
    if outcome.further_views and width > 2 * _LEAST_BESIDE:
        width /= 2
    single = fits if isinstance(fits, vh.Fit) else None
    shown = []
    for drawing in (outcome.drawing, *({"view": name} for name in outcome.further_views)):
        try:
            picture = picture_of(outcome.result, drawing, (width, height), single)
        except vh.VerhulstError as error:
            shown.append(problem(error, view))
            continue
        clickable = view.name in ("answer", "data") and bool(picture.cells)
        if clickable:
            offers.facts.add("cells")
        out = {each.series for each in outcome.result._call.left_out if each.is_whole}
        shown.append(macro("figure")(picture, clickable, out))
    return shown


def shown(outcome: Outcome, view: View, ask: Ask, offers: Offers) -> str:
    result, fits = outcome.result, _fits_of(outcome.result)
    blocks = [each for each in _blocks(result) if isinstance(each, Table) or each.role != "command"]
    texts = [each for each in blocks if isinstance(each, Text)]
    heading = next((each for each in texts[:1] if each.role == "heading"), None)
    warnings = [*outcome.warnings, *(each.text for each in texts if each.role == "warning")]
    body = [
        each for each in blocks if each is not heading and (isinstance(each, Table) or each.role != "warning")
    ]
    body = [each for each in body if not (isinstance(each, Text) and each.text == outcome.lead)]
    quantities = offers.lists.get("quantities", [])
    if isinstance(result, vh.Analysis):
        quantities = [name for name in quantities if name in result._findings.leading]
    table = series_table(fits, quantities) if isinstance(fits, vh.Fits) else None
    terms = _terms(body, fits, quantities)
    if table is not None:
        body = [each for each in body if not (isinstance(each, Table) and each.header[0] == "series")]
    shell, python = outcome.commands()
    return TEMPLATES.get_template("result.html").render(
        read=with_remedies(result._call.understood, view.controls) if view.name != "data" else "",
        lead=outcome.lead or (heading.text if heading else ""),
        warnings=[with_remedies(each, view.controls) for each in warnings],
        above=outcome.above,
        pictures=_pictures(outcome, view, ask, fits, offers),
        left_out=outcome.options.get("leave_out") or (),
        opened=fits.series if view.name == "series" and isinstance(fits, vh.Fit) else None,
        body=[_html(each, view) for each in body],
        below=outcome.below,
        table=table,
        terms=terms,
        downloads=offered(outcome),
        shell=shell,
        python=python,
    )
