"""`auto`: one model for all the series, the simplest sensible one within 2 AICc of the best."""

from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from verhulst.engine.first_run import compile_beside_solver
from verhulst.engine.job import Floats, Mask
from verhulst.engine.parallel import together
from verhulst.errors import OptionError, listing
from verhulst.fitting.estimates import Estimates
from verhulst.fitting.fit import fit_all
from verhulst.fitting.identifiability import OK, growth_p
from verhulst.fitting.observations import Observations
from verhulst.fitting.specification import Specification
from verhulst.models.catalogue import CATALOGUE
from verhulst.models.model import Model
from verhulst.notes import Note

CANDIDATES = (
    "exponential",
    "logistic",
    "gompertz",
    "bertalanffy",
    "logistic-pdf",
    "logistic4",
    "richards",
    "richards-pdf",
)
_MARGIN = 2.0
MOST_SERIES, _PILOT_SERIES = 48, 8
_HOPELESS = 50.0
_ODD_SHARE = 0.1
# A peak counts as seen where the curve is below this share of it at the last time.
_FALLEN = 0.9


def candidates_with(parameters: Collection[str]) -> list[str]:
    names = [name for name in CANDIDATES if set(parameters) <= set(CATALOGUE[name].parameters)]
    if not names:
        raise OptionError(
            f"No curve that `auto` tries has the parameters {listing(parameters)}. Name one with --model."
        )
    return names


def choose(
    spec_for: Callable[[str], Specification], names: list[str], data: Observations
) -> tuple[Specification, Note]:
    """With many series, an evenly spread sample of them votes by its mean AICc."""
    sample = data.sample(MOST_SERIES)
    specs = {name: spec_for(name) for name in names}
    compile_beside_solver(lambda: [each.curve for each in specs.values()])
    if specs[names[0]].errors == "auto":
        # The curve that least squares likes may be a poor one under the errors that the data have.
        best, note = choose(lambda name: replace(specs[name], errors="normal"), names, sample)
        taken = Counter(noise.name for noise in fit_all(specs[best.model.name], sample, False).noises)
        errors = max(taken.keys() - {"auto"} or {"normal"}, key=lambda name: (taken[name], name))
        if errors != "normal":
            best, note = choose(lambda name: replace(specs[name], errors=errors), names, sample)
        return specs[best.model.name], note
    fits = _fit_each(_contenders(specs, sample), sample)
    growing = _growing(fits)
    if not growing.any():
        name = "logistic" if "logistic" in names else names[0]
        return specs[name], Note(
            "model-chosen", f"No curve of {listing(names)} describes a change, so {name} stands."
        )
    sensible = [name for name in fits if _is_sensible(name, fits, growing)] or list(fits)
    scores = _mean_scores([fits[name] for name in sensible], growing)
    close = [name for name, score in zip(sensible, scores, strict=True) if score <= scores.min() + _MARGIN]
    close.sort(key=lambda name: len(specs[name].free))

    def is_determined(name: str) -> bool:
        return bool(np.mean(fit_all(fits[name].spec, sample).figures["status"][growing] == OK) >= 0.5)

    chosen = next(filter(is_determined, close), close[0]) if len(close) > 1 else close[0]
    others = listing(name for name in names if name != chosen) or "no other"
    return specs[chosen], Note("model-chosen", f"auto chose {chosen} by AICc and simplicity, over {others}.")


def _contenders(specs: dict[str, Specification], sample: Observations) -> dict[str, Specification]:
    """Those that a few of the series do not rule out. A hopeless model is also the slowest to fit."""
    if len(sample) <= 2 * _PILOT_SERIES:
        return specs
    fits = _fit_each(specs, sample.sample(_PILOT_SERIES))
    growing = _growing(fits)
    if 2 * growing.sum() < _PILOT_SERIES:
        return specs
    scores = dict(zip(fits, _mean_scores(list(fits.values()), growing), strict=True))
    best = min((scores[name] for name in fits if _is_sensible(name, fits, growing)), default=np.inf)
    return {name: spec for name, spec in specs.items() if scores[name] <= best + _HOPELESS}


def _fit_each(specs: dict[str, Specification], sample: Observations) -> dict[str, Estimates]:
    """A sample is too small to keep the cores busy, so the models run side by side."""
    names, fits = list(specs), {}

    def fit(place: int) -> None:
        fits[names[place]] = fit_all(specs[names[place]], sample, probing=False)

    # Any compiling is done, and shown, by the calling thread. The costliest models come last, so start there.
    for spec in specs.values():
        _ = spec.curve
    fit(0)
    together(fit, range(len(names) - 1, 0, -1))
    return {name: fits[name] for name in names}


def _growing(fits: dict[str, Estimates]) -> Mask:
    """The series to which some model gave a curve."""
    return np.asarray(np.any([each.has_curve for each in fits.values()], axis=0))


def _mean_scores(fits: list[Estimates], growing: np.ndarray) -> Floats:
    """Mean AICc. Where a series is too short for any of them to have one, the smallest models go by AIC."""
    scores = np.array([np.where(each.figures["dof"] > 0, each.aicc, np.inf)[growing] for each in fits])
    scores[np.isnan(scores)] = np.inf
    counts = np.array([len(each.spec.free) for each in fits])
    plain = np.array([np.nan_to_num(-2 * each.figures["loglik"][growing], nan=np.inf) for each in fits])
    scores = np.where(
        np.isinf(scores).all(axis=0), np.where((counts == counts.min())[:, None], plain, np.inf), scores
    )
    with np.errstate(invalid="ignore"):
        behind = np.minimum(np.nan_to_num(scores - scores.min(axis=0), nan=0), 1000)
    # A few odd series must not outvote the rest, so those that a model suits worst count as the next does.
    odd = round(_ODD_SHARE * behind.shape[1])
    return np.asarray(np.minimum(behind, np.sort(behind, axis=1)[:, [-1 - odd]]).mean(axis=1))


def peak_seen(model: Model, parameters: Floats) -> Mask:
    known = model.values_by_name(parameters)
    assert model.equation.curve is not None
    last = model.equation.curve.evaluate(known | {"t": known["@t_last"]})
    inside = (known["@t_first"] < known["t_max"]) & (known["t_max"] < known["@t_last"])
    return np.asarray(inside & (np.abs(last) < _FALLEN * np.abs(known["N_max"])))


@np.errstate(all="ignore")
def _is_sensible(name: str, fits: dict[str, Estimates], growing: np.ndarray) -> bool:
    fit, places = fits[name], np.flatnonzero(growing).tolist()
    if fit.spec.errors == "increments" and np.mean([fit[k].offset != 0 for k in places]) > 0.5:
        return False
    if fit.spec.model.family == "peaked":
        return bool(np.mean(peak_seen(fit.spec.model, fit.parameters)[growing]) >= 0.5)
    if name != "exponential":
        return True
    # On a handful of points AICc would keep the exponential against plain evidence of a bend.
    bent = np.zeros(len(fit), dtype=bool)
    for rival in (fits[each].figures for each in ("logistic", "logistic-pdf") if each in fits):
        if fit.spec.errors in ("negbin", "robust", "ar1"):
            # Each fit has a noise of its own here, so only their likelihoods compare.
            p = chdtrc(1, np.maximum(2 * (rival["loglik"] - fit.figures["loglik"]), 0))
        else:
            gain = fit.figures["objective"] - rival["objective"]
            p = growth_p(gain, rival["dispersion"], rival["dof"], 2)
        bent |= p < 0.05
    return bool(np.mean(bent[growing]) <= 0.5)
