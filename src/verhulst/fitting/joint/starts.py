"""Where a joint fit begins: from the series' own fits, and from all their points as one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from verhulst.engine.job import Floats, Integers, Kind, Mask
from verhulst.engine.run import Solution
from verhulst.errors import DataError
from verhulst.fitting.error_models.poisson import Poisson
from verhulst.fitting.estimates import Estimate
from verhulst.fitting.fit import fit_points
from verhulst.fitting.joint.kernel import Nodes
from verhulst.fitting.joint.layout import Link, Start
from verhulst.fitting.joint.marginal import Evaluation, Marginal
from verhulst.fitting.joint.series_fits import best_of, own_refitted, solve_each
from verhulst.fitting.joint.study import Bend, Study, position_of
from verhulst.fitting.points import Points
from verhulst.fitting.specification import Specification
from verhulst.models.inputs import Input, Inputs
from verhulst.thinning import evenly_spread
from verhulst.wording import plain

# So many series are searched for their own optimum, and so many are merged into one.
_SEARCHED, _MERGED = 6, 60
# A series' own fit is a start if no standard error is over this share of its parameter.
_SHARP = 0.5
# With this share of so many series sharp, their own fits are start enough.
_MOSTLY, _MANY = 0.9, 20
# Where nothing better is known, parameters spread by this share of their size, and times by this of the span.
_SPREAD, _TIME_SPREAD = 0.3, 0.05
# The bend at a bound, as a share of the typical distance from it: wide where random effects must cross it.
_RANDOM_KNEE, _FIXED_KNEE = 0.05, 1e-3
_FIRST_SHAPE = 5.0
NO_START = (
    "No curve could be found to start from. Try a simpler model, hold a parameter with --fix, "
    "or guide the fit with --start."
)


def _merged_inputs(points: Points, kept: Integers) -> tuple[Inputs, ...]:
    """Each input at each of the points that are kept."""
    if not points.inputs:
        return ()
    times, merged = np.split(points.time, points.starts[1:]), {}
    for name in points.inputs[0]:
        given = ((inputs[name], time) for inputs, time in zip(points.inputs, times, strict=True))
        values = [own.value if np.array_equal(own.time, time) else own.at(time) for own, time in given]
        merged[name] = Input(points.time[kept], np.concatenate(values)[kept])
    return (merged,)


@dataclass(frozen=True)
class Starts:
    study: Study

    @cached_property
    def _spec(self) -> Specification:
        """Clumping hardly moves a curve, and takes long to fit."""
        spec = self.study.spec
        return replace(spec, errors=Poisson()) if self.study.estimates_shape else spec

    @cached_property
    def merged(self) -> Estimate:
        """One curve through the points of many series."""
        points = self.study.points
        kept = np.flatnonzero(np.isin(points.owner, evenly_spread(len(self.study), _MERGED)))
        kept = kept[np.lexsort((points.time[kept], points.state[kept]))]
        merged = replace(
            points.only(kept, np.array([len(kept)])), cumulated=False, inputs=_merged_inputs(points, kept)
        )
        return fit_points(replace(self._spec, cumulated=False), merged, profiling=False)

    def _admits(self, parameters: Floats) -> Mask:
        """For each row, whether every link can take it."""
        return np.asarray(np.isfinite(self._positions(parameters)).all(axis=-1))

    def _positions(self, parameters: Floats) -> Floats:
        effects = enumerate(self.study.effects)
        return np.stack([position_of(effect.link, parameters[..., j]) for j, effect in effects], axis=-1)

    @cached_property
    def _optima(self) -> Floats:
        """Those of a few series, searched for, with the most central first."""
        study, size = self.study, len(self.study.effects)
        long = np.flatnonzero(study.points.length >= min(len(study.spec.free) + 1, study.points.length.max()))
        chosen = long[evenly_spread(len(long), _SEARCHED)].tolist()
        fits = [fit_points(self._spec, study.points.series(k), profiling=False) for k in chosen]
        kept = [each for each in fits if each.has_curve or not self._can_merge]
        found = np.array([each.parameters[:size] for each in kept]).reshape(-1, size)
        found = found[self._admits(found)]
        ranks = found.argsort(axis=0).argsort(axis=0)
        return np.asarray(found[np.abs(ranks - (len(found) - 1) / 2).sum(axis=1).argsort()])

    @property
    def _can_merge(self) -> bool:
        """An equation can follow only one series' inputs."""
        return not self.study.inputs or self.study.curve.equations is None

    @cached_property
    def _overall(self) -> list[Floats]:
        """Starts that do not rest on any series' being sharp."""
        return [self.merged.parameters[: len(self.study.effects)]] if self._can_merge else list(self._optima)

    def _searched(self) -> Floats:
        candidates = self._optima if len(self._optima) else self._overall
        if not len(candidates):
            raise DataError(NO_START)
        return np.asarray(candidates[0])

    def _is_sharp(self, fits: Solution) -> Mask:
        solved = fits.statistics
        return np.asarray(
            (solved.converged == 1) & (solved.relative_error < _SHARP) & self._admits(fits.parameters)
        )

    @cached_property
    def alone(self) -> Solution:
        """Each series' own fit, without a search."""
        study, spec = self.study, self.study.spec
        rows, curve = replace(study.rows(_FIRST_SHAPE), side=None), study.whole_curve.for_refits()
        if not curve.start_rule or spec.model.parts:
            return solve_each(study, curve, rows, self._searched())
        by_rule = solve_each(study, curve, rows, spec.start_vector)
        sharp = self._is_sharp(by_rule)
        if sharp.mean() >= _MOSTLY and not spec.model.exchanges:
            return by_rule
        from_centre = solve_each(study, curve, rows, self._searched())
        return best_of(from_centre, by_rule)

    @cached_property
    def sharp(self) -> Mask:
        return self._is_sharp(self.alone)

    @cached_property
    def centres(self) -> list[Floats]:
        """Typical values of the parameters, the most promising first."""
        study, size, centres = self.study, len(self.study.effects), []
        if self.sharp.any():
            centres.append(np.median(self.alone.parameters[self.sharp, :size], axis=0))
        if self.sharp.mean() < _MOSTLY or len(study) < _MANY:
            centres = self._overall + centres if self.sharp.mean() < 0.5 else centres + self._overall
        given = study.spec.start_vector
        if study.spec.start and centres:
            centres.insert(0, np.where(np.isnan(given), centres[0], given))
        usable = [each for each in centres if self._admits(each)]
        if not usable:
            raise DataError(self._why_none(centres))
        return usable

    def _why_none(self, centres: list[Floats]) -> str:
        for j, name in enumerate(self.study.spec.model.names):
            if self.study.effects[j].link is Link.LOG and centres and centres[0][j] <= 0:
                found = plain(centres[0][j])
                return f"log({name}) needs {name} above zero, and these data have {found}. Leave out the log."
        return NO_START

    def _bend(self, j: int) -> Bend:
        study, typical = self.study, float(self.centres[0][j])
        effect, lower, upper = study.effects[j], float(study.curve.lower[j]), float(study.curve.upper[j])
        if effect.link <= Link.OWN or (effect.has_one_value and not effect.levels):
            return Bend()
        about = list(study.spec.model.parameters.values())[j]
        if study.spec.errors.is_discrete and tuple(about.unit) == (0, 1) and typical > 0:
            # A series of zeros pulls its size down to nothing, past which counts have no likelihood.
            lower = max(lower, 0)
        if effect.link is Link.LOG and lower <= 0:
            lower = -np.inf
        if np.isinf(lower) and np.isinf(upper):
            return Bend()
        room = min(typical - lower, upper - typical)
        if study.curve.kind[j] != Kind.FACTOR or not room > _FIXED_KNEE * abs(typical):
            # One that may well be at its bound, as a lag may, has no size of its own to go by.
            room = max(room, _RANDOM_KNEE * min(abs(study.unit_of(j)), upper - lower))
        return Bend(lower, upper, room * (_RANDOM_KNEE if effect.levels else _FIXED_KNEE))

    @cached_property
    def marginal(self) -> Marginal:
        return Marginal(self.study, [self._bend(j) for j in range(len(self.study.effects))], self.centres[0])

    def _usual_spread(self, j: int, centre: Floats) -> float:
        if self.study.curve.kind[j] == Kind.MOMENT:
            spread = _TIME_SPREAD * self.study.span
            return spread / abs(centre[j]) if self.study.effects[j].link is Link.LOG else spread
        return _SPREAD if self.study.effects[j].link is Link.LOG else _SPREAD * abs(centre[j])

    def _dispersion(self) -> float:
        solved = self.alone.statistics
        spare = solved.used - len(self.study.spec.free)
        known = (spare > 0) & np.isfinite(solved.objective)
        if known.any():
            return float(solved.objective[known].sum() / spare[known].sum())
        return float(np.nan_to_num(self.merged.statistics.dispersion, nan=1.0, posinf=1.0))

    def positions(self, centre: Floats) -> Floats:
        """Each series' own where they are sharp, and else the centre's."""
        own = self._positions(self.alone.parameters)
        return np.where(self.sharp[:, None], own, self._positions(centre))

    def _from(self, centre: Floats, trusts_own: bool) -> Evaluation:
        study, marginal = self.study, self.marginal
        positions = (
            self.positions(centre) if trusts_own else np.tile(self._positions(centre), (len(study), 1))
        )
        middle, beta, variances = self._positions(centre), [np.zeros(0)], []
        for j in study.modelled:
            effect, spread = study.effects[j], self._usual_spread(j, centre)
            target = (
                positions[:, j]
                if effect.levels or not effect.has_one_value
                else np.full(len(study), middle[j])
            )
            beta.append(np.linalg.lstsq(effect.columns, target, rcond=None)[0])
            if trusts_own and self.sharp.sum() > 2 * len(beta[-1]):
                spread = float(np.std((positions[:, j] - effect.columns @ beta[-1])[self.sharp]))
            variances += [spread**2 / len(effect.levels) for _ in effect.levels]
        x = marginal.vector(np.concatenate(beta), np.array(variances), self._dispersion(), _FIRST_SHAPE)
        parameters = self.alone.parameters.copy()
        parameters[~(self.sharp & trusts_own), : len(centre)] = centre
        first = marginal.at(x, parameters, Nodes.at(study, positions), Start.POSITIONS)
        return own_refitted(first) if study.own else first

    @np.errstate(all="ignore")
    def __iter__(self) -> Iterator[Evaluation]:
        trusted = len(self.centres) - 1 if self.sharp.mean() < 0.5 else 0
        tried = (self._from(centre, k == trusted) for k, centre in enumerate(self.centres))
        return (each for each in tried if np.isfinite(each.objective) and np.isfinite(each.gradient).all())
