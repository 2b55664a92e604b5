"""The controls that both tabs use."""

from htmltools import Tag, TagChild, tags
from shiny import ui


def field(name: str, label: str, hint: str = "", suggestions: str | None = None) -> Tag:
    """Text that counts on Enter or on leaving it, since half a name is always a mistake."""
    made = ui.input_text(name, label, placeholder=hint, update_on="blur", spellcheck="false")
    for child in made.children:
        if suggestions and isinstance(child, Tag) and child.name == "input":
            child.attrs["list"] = suggestions
    return made


def file_chooser(slot: str, label: str) -> Tag:
    """page.js reads the file and sends it as the input `slot`."""
    chooser = tags.input(type="file", class_="form-control", data_sends=slot, data_shiny_no_bind_input=True)
    return tags.label(tags.span(label), chooser, class_="own")


def paste_box(slot: str, label: str, hint: str, rows: int = 2) -> Tag:
    """As `file_chooser`, for cells copied from a spreadsheet."""
    box = tags.textarea(
        placeholder=hint,
        rows=str(rows),
        wrap="off",
        spellcheck="false",
        class_="form-control",
        data_sends=slot,
        data_shiny_no_bind_input=True,
    )
    return tags.label(tags.span(label), box, class_="own")


def beside(controls: TagChild, results: TagChild) -> Tag:
    """Controls to the left of their results or, on a phone, above them."""
    return tags.div(
        tags.div(controls, class_="controls"), tags.div(results, class_="results"), class_="beside"
    )
