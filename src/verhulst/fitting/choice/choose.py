"""`auto`: one model for all the series, the simplest sensible one within 2 AICc of the best."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace

import numpy as np

from verhulst.engine.first_run import compile_beside_solver
from verhulst.engine.job import Floats, Mask
from verhulst.engine.parallel import together
from verhulst.errors import OptionError, listing
from verhulst.fitting.error_models.increments import Increments
from verhulst.fitting.estimates import Estimates
from verhulst.fitting.fit import fit_all
from verhulst.fitting.fit_statistics import aicc
from verhulst.fitting.observations import Observations
from verhulst.fitting.significance import f_test_p
from verhulst.fitting.specification import Specification
from verhulst.fitting.status import Status
from verhulst.models.definition import Family, Role
from verhulst.models.model import Model
from verhulst.models.named.shortlists import CANDIDATES, DEFAULT
from verhulst.models.resolve import resolve_model
from verhulst.notes import Note

# Models this close in AICc are usually taken to be as well supported as each other.
_MARGIN = 2.0
# So many series vote, after so many have weeded out the hopeless models: steady enough, and quick.
MOST_SERIES, _PILOT_SERIES = 48, 8
# A model this far behind in mean AICc on the pilot series will not win on the rest.
_HOPELESS = 50.0
# This share of the series may be odd ones, and no series counts against a model by more than this.
_ODD_SHARE, _FARTHEST_BEHIND = 0.1, 1000.0
# A peak counts as seen where the curve is below this share of it at the last time.
_FALLEN = 0.9
_BEND_P = 0.05


def candidates_with(parameters: Collection[str], candidates: Iterable[str] = CANDIDATES) -> list[str]:
    names = [name for name in candidates if set(parameters) <= set(resolve_model(name).parameters)]
    if not names:
        raise OptionError(
            f"No curve that is tried has the parameters {listing(parameters)}. Name one with --model."
        )
    return names


def choose(
    spec_for: Callable[[str], Specification],
    names: list[str],
    data: Observations,
    handicap: Callable[[Model], float] = lambda _: 0.0,
) -> tuple[Specification, Note]:
    """With many series, an evenly spread sample of them votes by its mean AICc. To that is
    added each model's `handicap`.
    """
    sample = data.sample(MOST_SERIES)
    specs = {name: spec_for(name) for name in names}
    compile_beside_solver(lambda: [spec.curve for spec in specs.values()])
    fits = _fit_each(_contenders(specs, sample), sample)
    growing = _growing(fits)
    if not growing.any():
        name = DEFAULT if DEFAULT in names else names[0]
        return specs[name], Note(
            "model-chosen", f"No curve of {listing(names)} describes a change, so {name} stands."
        )
    sensible = [name for name in fits if _is_sensible(name, fits, growing)] or list(fits)
    scores = _mean_scores([fits[name] for name in sensible], growing)
    scores += [handicap(specs[name].model) for name in sensible]
    close = [name for name, score in zip(sensible, scores, strict=True) if score <= scores.min() + _MARGIN]
    close.sort(key=lambda name: len(specs[name].free))

    def is_determined(name: str) -> bool:
        return bool(np.mean(fit_all(specs[name], sample).status[growing] == Status.OK.code) >= 0.5)

    chosen = next(filter(is_determined, close), close[0]) if len(close) > 1 else close[0]
    others = listing(name for name in names if name != chosen) or "no other"
    rivals = tuple(name for name in names if are_rivals(specs[chosen].model, specs[name].model))
    return replace(specs[chosen], rivals=rivals), Note(
        "model-chosen", f"auto chose {chosen} by AICc and simplicity, over {others}."
    )


def are_rivals(model: Model, other: Model) -> bool:
    """Whether both have the same quantities to estimate. A sum's belong to its parts."""
    is_alike = model.family is other.family and model.family is not Family.OTHER
    return (
        is_alike
        and other.name != model.name
        and not (model.parts or other.parts)
        and other.equation.curve is not None
    )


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
        fits[names[place]] = fit_all(specs[names[place]], sample, profiling=False)

    # Any compiling is done, and shown, by the calling thread. The costliest models come last, so start there.
    for spec in specs.values():
        _ = spec.curve
    fit(0)
    together(fit, range(len(names) - 1, 0, -1))
    return {name: fits[name] for name in names}


def _growing(fits: dict[str, Estimates]) -> Mask:
    """The series to which some model gave a curve."""
    return np.asarray(np.any([fit.has_curve for fit in fits.values()], axis=0))


def _mean_scores(fits: list[Estimates], growing: Mask) -> Floats:
    """Mean AICc. Where a series is too short for any of them to have one, the smallest models go by AIC."""
    scores = np.array(
        [np.where(fit.statistics.dof > 0, fit.statistics.aicc, np.inf)[growing] for fit in fits]
    )
    if fits[0].spec.errors.selects:
        # Some kinds of noise leave the first point out of the likelihood, so all are scaled to every point.
        used = np.array([fit.statistics.n[growing] for fit in fits])
        scores *= used.max(axis=0) / used
    scores[np.isnan(scores)] = np.inf
    scores = _by_quasi_likelihood(fits, growing, scores)
    counts = np.array([len(fit.spec.free) for fit in fits])
    deviances = np.array([np.nan_to_num(-2 * fit.statistics.loglik[growing], nan=np.inf) for fit in fits])
    of_smallest = np.where((counts == counts.min())[:, None], deviances, np.inf)
    scores = np.where(np.isinf(scores).all(axis=0), of_smallest, scores)
    with np.errstate(invalid="ignore"):
        behind = np.minimum(np.nan_to_num(scores - scores.min(axis=0), nan=0), _FARTHEST_BEHIND)
    # A few odd series must not outvote the rest, so those that a model suits worst count as the next does.
    odd = round(_ODD_SHARE * behind.shape[1])
    return np.asarray(np.minimum(behind, np.sort(behind, axis=1)[:, [-1 - odd]]).mean(axis=1))


@np.errstate(all="ignore")
def _by_quasi_likelihood(fits: list[Estimates], growing: Mask, scores: Floats) -> Floats:
    """Such fits are ranked by QAICc, or the tails that they slight would choose the curve."""
    is_quasi = np.array(
        [[noise.errors.is_quasi for noise in fit.noises[growing]] for fit in fits], dtype=bool
    )
    is_quasi &= np.isfinite(scores)
    if not is_quasi.any():
        return scores
    objective, dispersion, count, n = (
        np.array([getattr(fit.statistics, name)[growing] for fit in fits])
        for name in ("objective", "dispersion", "parameter_count", "n")
    )
    objective = np.where(is_quasi, objective, np.inf)
    # The dispersion is that of the closest fit, or its mean deviance if that is larger.
    scales = np.fmax(dispersion, objective / (n - count + 1))
    scale = np.take_along_axis(scales, np.argmin(objective, axis=0)[None], axis=0)
    own = aicc(-objective / scale / 2, count, n)
    return np.where(is_quasi, own - own.min(axis=0) + np.where(is_quasi, scores, np.inf).min(axis=0), scores)


def peak_seen(model: Model, parameters: Floats) -> Mask:
    first, last = model.span_of(parameters)
    assert model.equation.curve is not None
    at_last = model.equation.curve.evaluate(model.values_by_name(parameters) | {"t": last})
    time, size = model.value_of(Role.PEAK_TIME, parameters), model.value_of(Role.PEAK_SIZE, parameters)
    return np.asarray((first < time) & (time < last) & (np.abs(at_last) < _FALLEN * np.abs(size)))


@np.errstate(all="ignore")
def _is_sensible(name: str, fits: dict[str, Estimates], growing: Mask) -> bool:
    fit, model = fits[name], fits[name].spec.model
    if (
        fit.spec.errors == Increments()
        and np.mean([fit[int(k)].offset != 0 for k in np.flatnonzero(growing)]) > 0.5
    ):
        return False
    if model.family is Family.PEAKED:
        return bool(np.mean(peak_seen(model, fit.parameters)[growing]) >= 0.5)
    # On a handful of points AICc would keep an unbounded curve against plain evidence of a bend.
    bent = np.zeros(len(fit), dtype=bool)
    for rival in (fits[other].statistics for other in model.traits.limit_of if other in fits):
        if fit.spec.errors.estimates_shape or fit.spec.errors.selects:
            p = f_test_p(2 * (rival.loglik - fit.statistics.loglik), 1, 1, np.inf)
        else:
            p = f_test_p(fit.statistics.objective - rival.objective, 1, rival.dispersion, rival.dof)
        bent |= p < _BEND_P
    return bool(np.mean(bent[growing]) <= 0.5)
