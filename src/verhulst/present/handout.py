"""A player's sheet for the dice epidemic, as one printable page."""

import math

from jinja2 import Environment, PackageLoader, StrictUndefined

from verhulst.dynamics.grid import round_spacing
from verhulst.inference.results.records import Record


def handout_html(record: Record) -> str:
    template = Environment(
        loader=PackageLoader("verhulst.present"), autoescape=True, undefined=StrictUndefined
    ).get_template("handout.html")
    line_every = math.ceil(round_spacing(record["players"], most=40))
    label_every = 5 * line_every
    top = label_every * math.ceil(record["players"] / label_every)
    return template.render(record, line_every=line_every, label_every=label_every, top=top)
