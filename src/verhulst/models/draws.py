"""Seeded starting points, in multiples of each parameter's unit, so that they suit data of any scale."""

from functools import lru_cache

import numpy as np

from verhulst.engine.job import Floats, Kind
from verhulst.engine.problem import Search
from verhulst.models.definition import Parameter
from verhulst.models.model import Model


@lru_cache(maxsize=256)
def search_for(model: Model, seed: int) -> Search:
    """More draws for more parameters, and more again where nothing is known of their meaning."""
    nonlinear = len(model.names) - int(model.curve.linear.sum())
    if model.equation.curve is None:
        descents, group = 8 * min(nonlinear, 6), 12
    elif model.typed:
        descents, group = 30 * min(nonlinear, 8), 16
    else:
        descents, group = 3 * nonlinear**2, 8
    descents = max(descents, 1)
    generator = np.random.default_rng(seed)
    columns = [_draws(each, model.typed, descents * group, generator) for each in model.parameters.values()]
    draws = np.stack(columns, axis=1)
    draws[:, model.curve.linear == 1] = (0, 1)
    return Search(np.ascontiguousarray(draws), descents)


def _draws(parameter: Parameter, typed: bool, count: int, generator: np.random.Generator) -> Floats:
    """Pairs as `engine.compiled.search` reads them."""

    def mixture(*parts: tuple[float, float, float]) -> Floats:
        """Each part is a share, and the two ends of a uniform range."""
        shares, lows, highs = np.array(parts).T
        which = generator.choice(len(parts), count, p=shares)
        return np.asarray(generator.uniform(lows[which], highs[which]))

    quantiles = mixture((0.8, 0, 1), (0.2, -1, 2))
    if parameter.kind == Kind.MOMENT:
        return np.column_stack([np.ones(count), quantiles])
    in_time, in_value = parameter.unit
    if in_time < 0 and in_value == 0:
        decades, negative = mixture((0.85, -0.3, 1.6), (0.15, -2, 2.5)) * -in_time, 0.4
    elif in_time > 0 and in_value == 0:
        decades, negative = mixture((0.8, -2, 0), (0.2, 0, 1.5)) * in_time, 0.15
    elif typed or in_value:
        decades, negative = mixture((0.5, -0.6, 0.6), (0.35, -2, 2), (0.15, -5, 5)), 0.2
    else:
        decades, negative = mixture((1, -1.3, 1.3)), 0.2
    flipped = (generator.random(count) < negative) & (parameter.lower < 0)
    amounts = np.where(flipped, -1, 1) * 10**decades
    signs = np.zeros(count)
    if typed and parameter.unit == (1, 0):
        # It may be a length of time, or a moment that is added or subtracted.
        signs = generator.choice([0.0, 1.0, -1.0], count, p=[0.45, 0.45, 0.1])
    return np.column_stack([signs, np.where(signs == 0, amounts, quantiles)])
