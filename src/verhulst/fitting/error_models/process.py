"""Chance in the population's own growth: each step is fitted from the last count, on the log scale."""

from collections.abc import Collection, Iterator

import numpy as np

from verhulst.engine import run
from verhulst.engine.job import Floats
from verhulst.engine.problem import Curve
from verhulst.engine.run import Solution
from verhulst.errors import OptionError
from verhulst.fitting.error_models.base import FittedSeries, LikelihoodFit, Noise, Problem, Support
from verhulst.fitting.error_models.lognormal import Lognormal
from verhulst.fitting.points import Points
from verhulst.models.model import Model
from verhulst.models.named.stepwise import stepwise
from verhulst.notes import Note
from verhulst.wording import plain


class Process(Lognormal):
    name = "process"
    pooled_as = None
    title = "chance in growth itself"
    description = "chance in the population's own growth, and exact counts"
    criterion = "least squares on the logarithm of each count, predicted from the count before it"
    support = Support(
        includes_zero=False,
        rule="Steps on the log scale need counts above zero",
        remedy="Leave them out with --where 'value>0', which makes them gaps, or use --errors counts.",
    )
    follows_counts = True
    averages_replicates = True
    fits_in_bulk = False
    takes_limits = False
    has_one_scale = False
    if_variance_changes = "--ci bootstrap, or another model"

    def adapted(self, model: Model, counted_firsts: Collection[str]) -> Model:
        for name in counted_firsts:
            raise OptionError(
                f"Under --errors {self.name} the first count stands for {name}. Leave it free, or give the "
                "earlier time at which it was known with --t0."
            )
        return stepwise(model)

    def unsuitable(self, points: Points) -> dict[int, Note]:
        if points.cumulated or np.any(self.weights(points) != 1):
            what = "running totals" if points.cumulated else "weights"
            message = f"--errors {self.name} takes no {what}. Leave them out, or use --errors increments."
            return dict.fromkeys(range(len(points.length)), Note("unsuitable-data", message))
        return super().unsuitable(points)

    def fit(self, problem: Problem) -> LikelihoodFit:
        """The problem's start is this optimum already; see `starts.driver`."""
        noise = Noise(self)
        return self.likelihood_fit(
            noise, problem, run.solve(problem.curve, noise.rows(problem.points), problem.start)
        )

    @np.errstate(all="ignore")
    def likelihood_fit(self, noise: Noise, problem: Problem, solution: Solution) -> LikelihoodFit:
        """The likelihood is that of the counts, given the first."""
        points, parameters = problem.points, solution.parameters[0]
        rows, pinned = noise.rows(points), _pinned(problem.curve, points, parameters)
        fit = LikelihoodFit.by_squares(noise, rows, solution, len(problem.free), int(pinned.sum()))
        fit.loglik -= np.log(points.value[~pinned]).sum()
        fit.rss = problem.rss(run.predict_steps(problem.curve, rows, parameters).values)
        return fit

    def first_loglik(self, fit: FittedSeries) -> float:
        return 0.0

    def variance_scale(self, fit: FittedSeries) -> float:
        """The variance of a step's chance plus that of a count; the dispersion has the filter's own in it."""
        variances = run.predict_steps(fit.curve, fit.rows, fit.parameters).variances
        return float(fit.statistics.dispersion * np.exp(-np.log(variances).sum() / fit.statistics.n))

    def chance(self, fit: FittedSeries) -> str:
        deviation = np.sqrt(self.variance_scale(fit) * (1 - fit.noise.shape))
        is_map = fit.curve.equations is not None and fit.curve.equations.is_map
        step = "a step" if is_map else f"each step of {plain(fit.points.typical_step)} in time"
        return f"Chance moves the population's logarithm by a standard deviation of {plain(deviation)} {step}"

    def notes(self, fit: FittedSeries) -> Iterator[Note]:
        yield Note(
            "process-noise",
            f"{self.chance(fit)}. The counts were taken as exact. If they are not, the return to equilibrium "
            "seems faster than it is: check with --errors state-space.",
        )

    def sample(self, fit: FittedSeries, count: int, generator: np.random.Generator) -> Floats:
        """New populations, each run forward with the fit's own innovations drawn again."""
        pool = fit.working.residuals[~_pinned(fit.curve, fit.points, fit.parameters)]
        pool = (pool - pool.mean()) / (pool.std() + 1e-300) * np.sqrt(self.variance_scale(fit))
        innovations = pool.take(generator.integers(len(pool), size=(count, len(fit.points.time))))
        return run.generate_steps(fit.curve, fit.rows.with_values(innovations), fit.parameters)


def _pinned(curve: Curve, points: Points, parameters: Floats) -> np.ndarray:
    """The counts that are first values, and so the end of no step."""
    lead = 0 if curve.equations is None else curve.equations.lead
    return np.asarray((points.time <= parameters[curve.size] + lead) & (points.steps != 0))
