"""The page's templates. Whatever they are given is escaped, unless it is Markup."""

from collections.abc import Callable

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from verhulst.present.safety import printable

TEMPLATES = Environment(
    loader=PackageLoader("verhulst.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.filters["printable"] = printable


def macro(name: str) -> Callable[..., Markup]:
    """One of the parts of a result."""
    found: Callable[..., Markup] = getattr(TEMPLATES.get_template("parts.html").module, name)
    return found
