"""What an error model is. Its defaults are those of normal errors; a new one overrides what differs."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Protocol

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Floats, Integers, Loss, Mask
from verhulst.engine.problem import Curve, OneStep, Rows, Search
from verhulst.engine.run import Linearised, Solution
from verhulst.errors import listing
from verhulst.fitting.error_models.error_covariance import INDEPENDENT, ErrorCovariance
from verhulst.fitting.fit_statistics import Statistics
from verhulst.fitting.points import Points
from verhulst.fitting.significance import t_critical
from verhulst.models.model import Model
from verhulst.notes import Note

SIDES = np.array([[-1.0], [1.0]])
# A curve and a loss's parameter hardly interact, so most series settle in a few rounds.
_MOST_ROUNDS = 100


@dataclass(frozen=True)
class Noise:
    """An error model, with its own parameters as they were fitted to one series."""

    errors: "ErrorModel"
    shape: float = 0.0
    """The loss's parameter, such as the negative binomial's size."""
    covariance: ErrorCovariance = INDEPENDENT
    clumping: float = 1.0
    """Of counts: the factor on the part of their variance that goes with the mean."""

    def terms(self, points: Points, fitted: Floats | None) -> Floats:
        return self.covariance.terms(points, self.errors.weights(points), fitted)

    def rows(self, points: Points, fitted: Floats | None = None, shapes: Floats | None = None) -> Rows:
        """`fitted` is needed where the variance follows the curve; `shapes`, where they differ by series."""
        shapes = np.full(len(points.length), self.shape) if shapes is None else shapes
        rows = replace(points.rows(), loss=self.errors.loss, shape=shapes, side=points.side)
        if self.errors.is_discrete:
            rows = replace(rows, exposure=points.exposure, cumulated=points.cumulated)
        if self.errors.follows_counts:
            rows = replace(rows, one_step=OneStep(points.typical_step))
        is_even = not (self.covariance.is_correlated or self.covariance.power)
        if is_even and np.all(self.errors.weights(points) == 1):
            return replace(rows, noise=None, noise_at=None)
        return replace(rows, noise=self.terms(points, fitted), noise_at=points.starts)


@dataclass(frozen=True)
class Problem:
    """Series whose least-squares optimum is known, to be fitted under an error model."""

    curve: Curve
    points: Points
    start: Floats
    """That optimum, a row a series."""
    search: Search

    @property
    def free(self) -> Integers:
        return self.curve.free

    @property
    def spare(self) -> Floats:
        """Each series' points, less the parameters."""
        return (self.points.length - len(self.free)).astype(float)

    def solve(self, rows: Rows, start: Floats | None = None) -> Solution:
        """From the least-squares optimum, with a search if need be; or quickly, from a `start` nearby."""
        if start is None:
            return run.solve(self.curve, rows, self.start, self.search)
        return run.solve(self.curve.for_refits(), rows, start)

    def of_series(self, which: Integers) -> "Problem":
        return replace(self, points=self.points.of_series(which), start=self.start[which])

    def starting_at(self, start: Floats) -> "Problem":
        return replace(self, start=start)

    def solve_in_turn(
        self, noise: Noise, shapes: Floats, update: Callable[[Points, Floats, Floats], tuple[Floats, Mask]]
    ) -> tuple[Solution, Floats]:
        """Fit the curve and the loss's own parameter in turn, until both settle.

        From the points, the curve at them and the shapes, `update` gives better ones and which still move.
        """
        solution, shapes = self.solve(noise.rows(self.points, shapes=shapes)), shapes.copy()
        moving = np.flatnonzero(np.isfinite(solution.statistics.objective))
        for _ in range(_MOST_ROUNDS):
            if not len(moving):
                break
            part, start = self.of_series(moving), solution.parameters[moving]
            shapes[moving], still_moves = update(part.points, part.fitted(start), shapes[moving])
            solution.put(moving, part.solve(noise.rows(part.points, shapes=shapes[moving]), start))
            moving = moving[still_moves]
        return solution, shapes

    def fitted(self, parameters: Floats) -> Floats:
        return run.fitted(self.curve, self.points.rows(), parameters)

    def rss(self, fitted: Floats) -> Floats:
        return self.points.totals(self.points.weight * (self.points.value - fitted) ** 2)


@dataclass
class LikelihoodFit:
    """Solved rows, with what their error model makes of them. Each array has an entry a row."""

    noise: Noise
    rows: Rows
    solution: Solution
    dispersion: Floats
    dof: Floats
    covariance: Floats
    loglik: Floats
    rss: Floats
    pinned: int = 0
    """Points that only place the curve: each uses up a parameter, and neither counts in the likelihood."""
    noises: Sequence[Noise] | None = None
    """Each row's own, where they differ from `noise` in their numbers."""
    likelihood_gain: Floats | None = None
    """Twice the log-likelihood ratio to a constant, where the objective is no likelihood to test by."""

    @classmethod
    @np.errstate(all="ignore")
    def by_squares(
        cls, noise: Noise, rows: Rows, solution: Solution, free: int, pinned: int = 0
    ) -> "LikelihoodFit":
        """For normal errors of unknown variance, once whitened."""
        solved = solution.statistics
        used, objective, dof = solved.used - pinned, solved.objective.copy(), solved.used - free
        dispersion = objective / dof
        variance = (objective + 1e-14 * solved.floor) / used
        loglik = -(used * (np.log(2 * np.pi * variance) + 1) + solved.log_det) / 2
        covariance = solution.covariance * dispersion[:, None, None]
        return cls(noise, rows, solution, dispersion, dof, covariance, loglik, objective, pinned)

    @classmethod
    def by_deviance(
        cls,
        noise: Noise,
        problem: Problem,
        solution: Solution,
        dispersion: Floats | float,
        dof: Floats | float,
        loglik: Floats | float,
        shapes: Floats | None = None,
    ) -> "LikelihoodFit":
        """Under any other loss. `shapes` are each row's own parameter of it."""
        ones = np.ones(len(problem.start))
        return cls(
            noise,
            noise.rows(problem.points, shapes=shapes),
            solution,
            dispersion=dispersion * ones,
            dof=dof * ones,
            covariance=solution.covariance * (dispersion * ones)[:, None, None],
            loglik=loglik * ones,
            rss=problem.rss(problem.fitted(solution.parameters)),
            noises=None if shapes is None else [Noise(noise.errors, shape) for shape in shapes.tolist()],
        )

    def statistics(self, free: int) -> Statistics[Floats]:
        solved, noise = self.solution.statistics, self.noise
        count = free + noise.errors.parameter_count + noise.covariance.parameter_count - self.pinned
        return Statistics(
            solved.used - self.pinned,
            solved.objective,
            solved.null,
            self.dispersion,
            self.dof,
            self.loglik,
            np.full(len(self.dof), float(count)),
            self.rss,
        )


class FittedSeries(Protocol):
    """What an error model may ask of one series' fit."""

    @property
    def noise(self) -> Noise: ...
    @property
    def points(self) -> Points: ...
    @property
    def statistics(self) -> Statistics[float]: ...
    @property
    def curve(self) -> Curve: ...
    @property
    def parameters(self) -> Floats: ...
    @property
    def fitted(self) -> Floats: ...
    @property
    def rows(self) -> Rows: ...
    @property
    def working(self) -> Linearised: ...
    @property
    def is_widened(self) -> bool: ...


@dataclass(frozen=True)
class Support:
    """The values that an error model can take."""

    includes_zero: bool
    rule: str
    remedy: str


class ErrorModel:
    name: ClassVar[str]
    title: ClassVar[str]
    """A few words, for lists."""
    description: ClassVar[str] = "independent errors of one size"
    """Completes "The fit took …"."""
    criterion: ClassVar[str]
    """Completes "The model was fitted by …", for a methods paragraph."""

    loss: ClassVar[Loss] = Loss.SQUARES
    support: ClassVar[Support | None] = None
    """Given where values cannot be negative."""
    parameter_count: ClassVar[int] = 1
    """Its own estimated numbers, besides those of the errors' covariance."""
    is_discrete: ClassVar[bool] = False
    """Whether its likelihood is a chance, which cannot be set beside a density."""
    is_quasi: ClassVar[bool] = False
    """Whether it solves estimating equations, and its likelihood is only for comparison."""
    is_share: ClassVar[bool] = False
    """Whether the values are so many out of a total, and the curve runs from 0 to 1."""
    takes_limits: ClassVar[bool] = False
    """Whether some values may be censored."""
    is_gaussian: ClassVar[bool] = True
    """Whether the working residuals should look normal."""
    averages_replicates: ClassVar[bool] = False
    fits_in_bulk: ClassVar[bool] = False
    """Whether `fit` takes many series at once."""
    refits: ClassVar[bool] = True
    """False where the least-squares optimum is already its own."""
    has_one_scale: ClassVar[bool] = True
    """Whether the objective is a sum of squares with the same weights for any curve and series."""
    estimates_shape: ClassVar[bool] = False
    """Whether each fit has a loss or covariance of its own, so that only likelihoods compare."""
    widens: ClassVar[bool] = False
    """Whether its covariance may be wider than the fitted noise implies."""
    selects: ClassVar[bool] = False
    """Whether it takes another error model for each series."""
    follows_counts: ClassVar[bool] = False
    """Whether each value is predicted from those before it, so that there is no one curve."""
    pooled_as: ClassVar[str | None] = None
    """The error model whose likelihood a joint fit of many series takes for it, if there is one."""
    residual_name: ClassVar[str] = "residual"
    if_variance_changes: ClassVar[str | None] = None
    """What to try where the scatter is found to change with the level."""

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self)

    def __hash__(self) -> int:
        return hash(self.name)

    def adapted(self, model: Model, counted_firsts: Collection[str]) -> Model:
        """The model as one that `follows_counts` takes it. `counted_firsts` are given, and also observed."""
        return model

    def unsuitable(self, points: Points) -> dict[int, Note]:
        """The series with values outside the support."""
        if (support := self.support) is None:
            return {}
        values = points.as_counts(points.value) if self.is_discrete else points.value
        outside = values < 0 if support.includes_zero else values <= 0
        if self.is_share:
            outside |= points.value > 1 + 1e-12
        return rows_at_fault(points, outside, support.rule, support.remedy)

    def weights(self, points: Points) -> Floats:
        """Weights that only level the states' sizes mean nothing once the loss is free of units."""
        if points.stacked and self.loss not in (Loss.SQUARES, Loss.STUDENT):
            return np.ones(len(points.time))
        return points.weight

    def fit(self, problem: Problem) -> LikelihoodFit:
        noise = Noise(self)
        rows = noise.rows(problem.points)
        return LikelihoodFit.by_squares(noise, rows, problem.solve(rows), len(problem.free))

    def fit_parts(self, problem: Problem) -> Iterator[tuple[Integers, LikelihoodFit]]:
        """The series, in groups that take one kind of noise, with each group's fit."""
        yield np.arange(len(problem.start)), self.fit(problem)

    def saturated_loglik(self, points: Points, shape: float = 0.0) -> Floats:
        """Each series' log-likelihood for a curve through every value, but for the dispersion's part."""
        return points.totals(points.if_exact(np.log(self.weights(points)))) / 2

    def described(self, fit: FittedSeries) -> str:
        return fit.noise.covariance.described(fit.points.mean_step[0]) or self.description

    def method(self, fit: FittedSeries) -> str:
        """The criterion as it ran on this series."""
        if fit.points.side is not None:
            return f"maximum likelihood for {self.description}, with censored values entering as limits"
        return self.criterion

    def notes(self, fit: FittedSeries) -> Iterator[Note]:
        yield from ()

    def residuals(self, value: Floats, fitted: Floats) -> Floats:
        """On the scale where the errors are added."""
        return value - fitted

    def with_errors(self, fitted: Floats, errors: Floats) -> Floats:
        """The inverse of `residuals`. It may overwrite `errors`."""
        return np.asarray(np.add(errors, fitted, out=errors))

    def first_loglik(self, fit: FittedSeries) -> float:
        """What the first point of each state adds to the likelihood."""
        first = np.isinf(fit.points.steps)
        variance = fit.noise.terms(fit.points, fit.fitted)[first, 1:].sum(axis=1)
        variance *= fit.statistics.objective / fit.statistics.n
        residuals = self.residuals(fit.points.value[first], fit.fitted[first])
        return float(-np.sum(np.log(2 * np.pi * variance) + residuals**2 / variance) / 2)

    def standardised(self, fit: FittedSeries) -> tuple[Floats, Floats]:
        """Residuals of one variance, for the diagnostics; and their Jacobian."""
        return fit.working.residuals, fit.working.jacobian

    def set_aside(self, fit: FittedSeries) -> Mask | None:
        """The points that the fit itself has all but ignored, if it is one that does so."""
        return None

    def limits(
        self, fit: FittedSeries, mean: Floats, variance: Floats, scatter: Floats, level: float
    ) -> Floats:
        """A band's two edges. `variance` is the curve's; `scatter` a new value's, per unit of dispersion."""
        spread = np.sqrt(variance + fit.statistics.dispersion * scatter)
        return np.asarray(mean + SIDES * t_critical(fit.statistics.dof, level) * spread)

    def residual_pool(self, fit: FittedSeries) -> Floats:
        """What `sample` draws from."""
        return fit.working.residuals

    def sample(self, fit: FittedSeries, count: int, generator: np.random.Generator) -> Floats:
        """`count` new series, with the fit's own residuals drawn again and coloured as the noise says."""
        pool, shape = self.residual_pool(fit), (count, len(fit.fitted))
        pool = (pool - pool.mean()) * np.sqrt(len(pool) / (len(pool) - len(fit.curve.free)))
        errors = pool.take(generator.integers(len(pool), size=shape))
        if fit.rows.noise is not None:
            transition, process, observation = fit.rows.noise.T
            errors *= np.sqrt(observation)
            if fit.noise.covariance.is_correlated:
                state = pool.take(generator.integers(len(pool), size=shape))
                state *= np.sqrt(np.where(np.isinf(process), 0, process))
                for i in range(1, shape[1]):
                    state[:, i] += transition[i] * state[:, i - 1]
                errors += state
        drawn = self.with_errors(fit.fitted, errors)
        return drawn if fit.points.side is None else np.where(fit.points.side == 0, drawn, fit.points.value)


def rows_at_fault(points: Points, wrong: Mask, rule: str, remedy: str) -> dict[int, Note]:
    """For each series with a point that is `wrong`, the note that names it."""
    notes = {}
    for index in np.unique(points.owner[wrong]):
        own = wrong & (points.owner == index)
        rows = zip(points.time[own], points.value[own], strict=True)
        places = listing((f"time {time:.10g} ({value:g})" for time, value in rows), 8)
        notes[int(index)] = Note("unsuitable-data", f"{rule}, unlike the rows at {places}. {remedy}")
    return notes
