"""The words of a response against dose."""

import math

from verhulst.inference.comparison.dose_curves import DoseCurve
from verhulst.inference.comparison.relation import Explained
from verhulst.present.cells import interval_text
from verhulst.wording import number, plain

DOSE_METHOD = (
    "Hill's curve, bottom + (top − bottom)/(1 + (dose/ec50)^slope), was fitted to the estimates, zero doses "
    "included, each weighted by the inverse of its own variance plus the variance between series (Paule and "
    "Mandel 1982). The EC50's interval is by profile likelihood. The MIC is the lowest tested dose from "
    "which on most cultures did not grow."
)


def ec50_key(curve: DoseCurve) -> str:
    return f"ec50[{curve.group}]" if curve.group else "ec50"


def _mic_text(curve: DoseCurve) -> str:
    if math.isnan(curve.mic.grew_at):
        return "nothing grew, so there is no MIC"
    if math.isnan(curve.mic.dose):
        return f"the MIC is above the highest dose, {plain(curve.mic.grew_at)}"
    return f"the MIC is {plain(curve.mic.dose)} (cultures grew at {plain(curve.mic.grew_at)})"


def dose_sentences(explained: Explained) -> list[str]:
    sentences = []
    for curve in explained.doses:
        ec50 = explained.coefficients[ec50_key(curve)]
        found = "there is no EC50"
        if math.isfinite(ec50.estimate):
            place = min(ec50.se, ec50.estimate)
            found = (
                f"the EC50 is {number(ec50.estimate, place)} ({interval_text(ec50.lower, ec50.upper, place)})"
            )
        elif math.isfinite(ec50.upper):
            found = f"the EC50 is below {plain(ec50.upper, 3)}"
        elif ec50.lower > 0:
            found = f"the EC50 is above {plain(ec50.lower, 3)}"
        subject = f"For {curve.group} against" if curve.group else "Against"
        sentences.append(f"{subject} {curve.trend.term}, {found}, and {_mic_text(curve)}.")
    return sentences
