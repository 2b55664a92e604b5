"""A player's sheet for the dice epidemic, as one printable page."""

import math

from jinja2 import Environment, PackageLoader, StrictUndefined

from verhulst.dynamics.grid import round_spacing
from verhulst.game.dice import Rules, id_dice


def handout_html(rules: Rules) -> str:
    template = Environment(
        loader=PackageLoader("verhulst.present"), autoescape=True, undefined=StrictUndefined
    ).get_template("handout.html")
    line_every = math.ceil(round_spacing(rules.players, most=40))
    label_every = 5 * line_every
    top = label_every * math.ceil(rules.players / label_every)
    return template.render(
        vars(rules), id_dice=id_dice(rules.players), line_every=line_every, label_every=label_every, top=top
    )
