"""The words of a response against dose."""

import math

from verhulst.inference.comparison.dose_curves import Mic
from verhulst.inference.comparison.linear_effects import Coefficient
from verhulst.inference.comparison.relation import Explained
from verhulst.present.cells import interval_text
from verhulst.wording import number, plain

DOSE_METHOD = (
    "Hill's curve, bottom + (top − bottom)/(1 + (dose/ec50)^slope), was fitted to the estimates, zero doses "
    "included, each weighted by the inverse of its own variance plus the variance between series (Paule and "
    "Mandel 1982). The EC50's interval is by profile likelihood. The MIC is the lowest tested dose from "
    "which on most cultures did not grow."
)


def _mic_text(mic: Mic) -> str:
    if math.isnan(mic.grew_at):
        return "nothing grew, so there is no MIC"
    if math.isnan(mic.dose):
        return f"the MIC is above the highest dose, {plain(mic.grew_at)}"
    return f"the MIC is {plain(mic.dose)} (cultures grew at {plain(mic.grew_at)})"


def _ec50_text(ec50: Coefficient) -> str:
    if math.isfinite(ec50.estimate):
        place = min(ec50.se, ec50.estimate)
        return f"the EC50 is {number(ec50.estimate, place)} ({interval_text(ec50.lower, ec50.upper, place)})"
    if ec50.lower > 0 and math.isfinite(ec50.upper):
        return f"the EC50 is beyond the doses ({plain(ec50.lower, 2)} to {plain(ec50.upper, 2)} by the curve)"
    if math.isfinite(ec50.upper):
        return f"the EC50 is below {plain(ec50.upper, 3)}"
    return f"the EC50 is above {plain(ec50.lower, 3)}" if ec50.lower > 0 else "there is no EC50"


def dose_sentence(label: str, group: str, ec50: Coefficient, mic: Mic) -> str:
    subject = f"For {group} against" if group else "Against"
    return f"{subject} {label}, {_ec50_text(ec50)}, and {_mic_text(mic)}."


def dose_sentences(explained: Explained) -> list[str]:
    return [
        dose_sentence(curve.trend.term, curve.group, explained.coefficients[curve.ec50_key], curve.mic)
        for curve in explained.doses
    ]
