"""Users' text, made harmless to show."""

import unicodedata


def printable(text: str) -> str:
    """Control and direction codes would act on a terminal, so they are spelled out."""
    if text.isprintable():
        return text
    return "".join(
        " " if each.isspace() else ascii(each)[1:-1] if unicodedata.category(each).startswith("C") else each
        for each in text
    )
