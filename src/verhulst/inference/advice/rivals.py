"""When the residuals show a pattern: is there a curve in the catalogue that fits far better?"""

from verhulst.data.dataset import Axes
from verhulst.fitting.choose import peak_seen
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.fit import fit_points
from verhulst.fitting.specification import Specification
from verhulst.inference.wording import plain, when
from verhulst.models.resolve import resolve_model

_RIVALS = {
    "s-shaped": ("gompertz", "logistic-pdf", "logistic4", "richards", "logistic+logistic"),
    "peaked": ("richards-pdf", "logistic-pdf+constant", "logistic-pdf+logistic-pdf"),
    "other": ("logistic", "gompertz", "logistic-pdf"),
}
# Any flexible curve can follow errors that accumulate, so a rival must cut the residual variance by this
# factor, and by the second one again for each parameter that it adds.
_MUCH_BETTER, _PER_PARAMETER = 1.6, 1.9


def rival_advice(estimate: Estimate, axes: Axes) -> str | None:
    spec = estimate.spec
    if spec.errors not in ("normal", "lognormal") or spec.model.typed or spec.fixed or spec.bounds:
        return None

    def handicapped(rival: Estimate) -> float:
        extra = max(len(rival.spec.free) - len(spec.free), 0)
        return float(rival.figures["dispersion"] * _PER_PARAMETER**extra)

    names = [name for name in _RIVALS[spec.model.family] if name != spec.model.name]
    fits = [
        fit_points(Specification(resolve_model(name), spec.errors), estimate.points, probing=False)
        for name in names
    ]
    better = [each for each in fits if _MUCH_BETTER * handicapped(each) < estimate.figures["dispersion"]]
    best = next(filter(_is_credible, sorted(better, key=handicapped)), None)
    if best is None:
        return None
    name, ratio = best.spec.model.name, estimate.figures["rss"] / (best.figures["rss"] + 1e-300)
    advice = (
        "The curve's shape may be wrong: "
        f"--model {name} leaves a sum of squares {plain(ratio, 2)} times smaller."
    )
    if name == "logistic-pdf":
        advice += f" The series peaks near {when(best.value_of('t_max'), axes)} and then falls."
    elif name == "logistic+logistic":
        advice += (
            f" It has two phases, with rates {plain(best.value_of('r_1'), 3)} and "
            f"{plain(best.value_of('r_2'), 3)}."
        )
    return advice


def _is_credible(rival: Estimate) -> bool:
    model = rival.spec.model
    if rival.figures["dof"] <= 3 or fit_points(rival.spec, rival.points).status != "ok":
        return False
    return model.name not in ("logistic-pdf", "richards-pdf") or bool(peak_seen(model, rival.parameters))
