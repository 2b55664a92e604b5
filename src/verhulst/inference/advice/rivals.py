"""When the residuals show a pattern: is there a curve in the catalogue that fits far better?"""

from verhulst.data.dataset import Axes
from verhulst.fitting.choice.choose import peak_seen
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.fit import fit_points
from verhulst.fitting.specification import Specification
from verhulst.fitting.status import Status
from verhulst.models.definition import Family, Role
from verhulst.models.named.shortlists import RIVALS
from verhulst.models.resolve import resolve_model
from verhulst.wording import plain, when

# Any flexible curve can follow errors that accumulate, so a rival must cut the residual variance by this
# factor, and by the second one again for each parameter that it adds.
_MUCH_BETTER, _PER_PARAMETER = 1.6, 1.9


def rival_advice(estimate: Estimate, axes: Axes) -> str | None:
    spec = estimate.spec
    is_independent = spec.errors.has_one_scale and not estimate.noise.covariance.is_correlated
    if not is_independent or spec.model.typed or spec.first_time is not None or spec.fixed or spec.bounds:
        return None

    def handicapped(rival: Estimate) -> float:
        extra = max(len(rival.spec.free) - len(spec.free), 0)
        return float(rival.statistics.dispersion * _PER_PARAMETER**extra)

    names = [name for name in RIVALS[spec.model.family] if name != spec.model.name]
    fits = [
        fit_points(Specification(resolve_model(name), spec.errors), estimate.points, profiling=False)
        for name in names
    ]
    better = [rival for rival in fits if _MUCH_BETTER * handicapped(rival) < estimate.statistics.dispersion]
    best = next(filter(_is_credible, sorted(better, key=handicapped)), None)
    if best is None:
        return None
    name, ratio = best.spec.model.name, estimate.statistics.rss / (best.statistics.rss + 1e-300)
    advice = (
        "The curve's shape may be wrong: "
        f"--model {name} leaves a sum of squares {plain(ratio, 2)} times smaller."
    )
    model = best.spec.model
    rates = [plain(best.parameters[model.names.index(rate)], 3) for rate in model.names_of(Role.RATE)]
    if model.family is Family.PEAKED and spec.model.family is not Family.PEAKED:
        advice += f" The series peaks near {when(best.value_of(Role.PEAK_TIME), axes)} and then falls."
    elif len(rates) == 2:
        advice += f" It has two phases, with rates {rates[0]} and {rates[1]}."
    return advice


def _is_credible(rival: Estimate) -> bool:
    model = rival.spec.model
    if rival.statistics.dof <= 3 or fit_points(rival.spec, rival.points).status != Status.OK:
        return False
    return model.family is not Family.PEAKED or bool(model.parts) or bool(peak_seen(model, rival.parameters))
