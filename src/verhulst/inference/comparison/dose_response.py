"""A response against dose, by group: Hill's coefficients, the EC50 with its profile interval, and the MIC."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from verhulst.engine.job import Floats, Mask
from verhulst.errors import DataError
from verhulst.fitting.significance import FTest, t_critical
from verhulst.fitting.status import Status
from verhulst.inference.comparison.dose_curves import DoseCurve, Mic
from verhulst.inference.comparison.doses import FEWEST_DOSES, HillDesign
from verhulst.inference.comparison.hill import PARAMETERS, Doses, Hill
from verhulst.inference.comparison.linear_effects import Coefficient, Contrast, TermTest, Trend, holm
from verhulst.inference.comparison.relation import Explained
from verhulst.inference.comparison.responses import Responses
from verhulst.notes import Note
from verhulst.wording import p_equals, plain

_CURVE_POINTS = 61
# The weights and the spread between wells are found in turn, which settles in so many rounds.
_ROUNDS = 3
# No well is taken to be better than this share of the responses' range, so that none has all the weight.
_FINEST = 1e-4
# A standard error is trusted within this factor of that which the profile implies.
_AGREEMENT = 2.0
_UNKNOWN = Coefficient(math.nan, math.nan, math.nan, math.nan)


def explain_by_dose(
    design: HillDesign, responses: Responses, used: Mask, level: float
) -> tuple[Explained, list[Note]]:
    """Each well is weighted by its own variance plus that between wells, which all groups share."""
    members = {
        name: used & (design.group == name) for name in dict.fromkeys(design.group[np.isfinite(design.dose)])
    }
    _check_enough(design, members)
    dof = int(used.sum()) - PARAMETERS * len(members)
    hills, tau = _weighted_fits(design, responses, members, dof)
    scale = max(sum(hill.misfit for hill in hills.values()) / dof, 1.0)
    coefficients: dict[str, Coefficient] = {}
    tests, curves, notes, known = [], [], [], {}
    for name, hill in hills.items():
        suffix, of = (f"[{name}]", f" of {name}") if design.by else ("", "")
        test = _dose_test(hill, scale, dof)
        own = _coefficients(hill, scale, dof, level)
        if not test.p < 1 - level:
            own |= dict.fromkeys(("bottom", "ec50", "slope"), _UNKNOWN)
            message = f"{responses.text}{of} shows no clear change with {design.label} ({p_equals(test.p)})"
            notes.append(Note("no-dose-response", f"{message}, so there is no EC50."))
        elif doubt := _unreached(own["ec50"], hill.doses.dose, of):
            own |= dict.fromkeys(_unseen_levels(own["ec50"], hill.doses.dose), _UNKNOWN)
            notes.append(doubt)
        else:
            known[name] = (hill.log_ec50, own["ec50"].se / own["ec50"].estimate)
        coefficients |= {f"{key}{suffix}": each for key, each in own.items()}
        tests.append(TermTest(f"hill({design.label}){suffix}", test))
        mic = _mic(design.dose, responses.status, np.isfinite(design.dose) & (design.group == name))
        trend = _trend(design.label, hill, scale * float(t_critical(dof, level)) ** 2)
        curves.append(DoseCurve(name, np.flatnonzero(members[name][used]).tolist(), trend, mic))
    contrasts = list(_contrasts(known, dof, level))
    return Explained(coefficients, tests, contrasts, [], tau, dof, doses=curves), notes


def _check_enough(design: HillDesign, members: Mapping[str, Mask]) -> None:
    for name, own in (members or {"": np.isfinite(design.dose)}).items():
        count = len(np.unique(design.dose[own]))
        if count < FEWEST_DOSES or own.sum() <= PARAMETERS:
            raise DataError(
                f"hill({design.label}) needs {FEWEST_DOSES} doses or more and {PARAMETERS + 1} series with "
                f"a value, and {name or 'this study'} has {count} and {own.sum()}. Compare the doses as "
                f"groups, with C({design.label})."
            )


def _weighted_fits(
    design: HillDesign, responses: Responses, members: Mapping[str, Mask], dof: int
) -> tuple[dict[str, Hill], float]:
    """The spread between wells makes chi-squared equal its degrees of freedom (Paule and Mandel 1982)."""
    from scipy.optimize import brentq

    used, y = np.any(list(members.values()), axis=0), responses.value
    size = float(np.ptp(y[used])) or 1.0
    # A well that did not grow has a rate of zero, but no more exactly than the others have theirs.
    usual = (
        np.median(responses.error[used & (responses.error > 0)]) if np.any(responses.error[used] > 0) else 0
    )
    variance = np.where(responses.error > 0, responses.error, usual) ** 2 + (_FINEST * size) ** 2
    tau, squares = size, np.zeros(len(y))

    def excess(spread: float) -> float:
        return float(np.sum(squares[used] / (variance[used] + spread**2))) - dof

    for turn in range(_ROUNDS + 1):
        if turn:
            tau = brentq(excess, 0, size * math.sqrt(used.sum())) if excess(0) > 0 else 0.0
        hills = {
            name: Hill.through(Doses(design.dose[own], y[own], 1 / (variance[own] + tau**2)))
            for name, own in members.items()
        }
        for name, own in members.items():
            squares[own] = (y[own] - hills[name].at(design.dose[own])[0]) ** 2
    return hills, tau


def _dose_test(hill: Hill, scale: float, dof: int) -> FTest:
    y, weight = hill.doses.response, hill.doses.weight
    level = float(weight @ (y - np.average(y, weights=weight)) ** 2)
    return FTest.of(level - hill.misfit, PARAMETERS - 1, scale, dof)


@np.errstate(over="ignore")
def _coefficients(hill: Hill, scale: float, dof: int, level: float) -> dict[str, Coefficient]:
    top, bottom, log_ec50, log_slope = (np.linalg.norm(hill.root, axis=1) * math.sqrt(scale)).tolist()
    critical, ec50, slope = float(t_critical(dof, level)), math.exp(hill.log_ec50), math.exp(hill.log_slope)
    lower, upper = hill.ec50_limits(scale * critical**2)
    half = Coefficient(math.nan, math.nan, lower, upper)
    given = hill.doses.dose[hill.doses.dose > 0]
    if lower > 0 and upper < math.inf and given.min() <= ec50 <= given.max():
        # Where the response falls between two doses, the curvature says nothing of the EC50's real range.
        by_profile = math.log(upper / lower) / (2 * critical)
        is_usable = by_profile / _AGREEMENT < log_ec50 < by_profile * _AGREEMENT
        half = Coefficient(ec50, ec50 * (log_ec50 if is_usable else by_profile), lower, upper)
    slopes = (slope * np.exp(critical * log_slope * np.array([-1, 1]))).tolist()
    floor = Coefficient.of(hill.bottom, bottom, dof, level)
    return {
        "top": Coefficient.of(hill.top, top, dof, level),
        "bottom": replace(floor, lower=max(floor.lower, 0)) if hill.doses.response.min() >= 0 else floor,
        "ec50": half,
        "slope": Coefficient(slope, slope * log_slope, *slopes) if hill.has_slope else _UNKNOWN,
    }


def _unreached(ec50: Coefficient, dose: Floats, of: str) -> Note | None:
    least, most = dose[dose > 0].min(), dose.max()
    if least <= ec50.estimate <= most:
        return None
    side = "lower" if ec50.lower < least and ec50.upper < most else "higher"
    return Note(
        "ec50-not-seen",
        f"The doses from {plain(least)} to {plain(most)} do not pin down the EC50{of}, which lies near or "
        f"beyond their end. Test {side} doses.",
    )


def _unseen_levels(ec50: Coefficient, dose: Floats) -> Iterator[str]:
    """Those that no dose shows, since the fall itself may lie beyond the doses."""
    if ec50.lower < dose.min():
        yield "top"
    if ec50.upper > dose.max():
        yield "bottom"


def _mic(dose: Floats, status: Sequence[Status], own: Mask) -> Mic:
    """The lowest dose from which on most wells did not grow."""
    own = own & np.array([each.is_result for each in status])
    is_flat = np.array([each is Status.NO_GROWTH for each in status])
    tested = np.unique(dose[own]).tolist()
    grew_at = max((each for each in tested if is_flat[own & (dose == each)].mean() <= 0.5), default=math.nan)
    return Mic(min((each for each in tested if each > grew_at), default=math.nan), grew_at)


def _trend(label: str, hill: Hill, reach_squared: float) -> Trend:
    dose = hill.doses.dose
    at = np.append(0, np.geomspace(dose[dose > 0].min() / 2, dose.max(), _CURVE_POINTS))
    curve, gradient = hill.at(at)
    reach = np.linalg.norm(gradient @ hill.root, axis=1) * math.sqrt(reach_squared)
    return Trend(label, False, dose.tolist(), at.tolist(), curve, curve - reach, curve + reach)


def _contrasts(known: Mapping[str, tuple[float, float]], dof: int, level: float) -> Iterator[Contrast]:
    """Differences of log(ec50), with Holm's p-values and Bonferroni's intervals."""
    pairs = list(combinations(known, 2))
    found = [
        Coefficient.of(
            known[b][0] - known[a][0], math.hypot(known[a][1], known[b][1]), dof, 1 - (1 - level) / len(pairs)
        )
        for a, b in pairs
    ]
    for (a, b), each, p in zip(pairs, found, holm([each.p for each in found]) if found else (), strict=True):
        yield Contrast("log(ec50)", f"{b} - {a}", replace(each, p=float(p)))
