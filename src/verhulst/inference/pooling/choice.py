"""`auto` for a pooled fit. Sparse series cannot vote for a curve one by one, so whole fits are compared."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from verhulst.errors import DataError
from verhulst.fitting.observations import Observations
from verhulst.fitting.specification import Specification
from verhulst.inference.comparison.design import SERIES
from verhulst.inference.pooling.formulas import Formula
from verhulst.inference.pooling.pool import pool_series
from verhulst.inference.pooling.result import PooledResult
from verhulst.inference.results.fit_result import Confidence

# Models this close in AICc are usually taken to be as well supported as each other.
_MARGIN = 2.0
# So many series vote: enough, even where they are sparse, and quick.
_MOST_SERIES = 200
_UNSOUND = {"no-fit", "unidentified", "peak-not-seen"}


def is_sound(result: PooledResult) -> bool:
    return not _UNSOUND & {note.code for note in result.notes}


def _without_labels(effects: Sequence[object], data: Observations) -> list[str]:
    formulas = [Formula.read(text, [SERIES, *data.dataset.labels]) for text in effects]
    return [f"{each.left} ~ {'1' if each.right == '1' else f'(1|{SERIES})'}" for each in formulas]


def best_pooled(
    specs: Sequence[Specification],
    data: Observations,
    effects_for: Callable[[Specification], Sequence[object]],
    confidence: Confidence,
) -> PooledResult:
    """The simplest sound fit within 2 AICc of the best; of those as simple, the first."""
    sample, results = data.sample(_MOST_SERIES), {}
    for spec in specs if len(specs) > 1 else ():
        # A sample may lack a level or a group, so it votes with no labels.
        effects = effects_for(spec) if sample is data else _without_labels(effects_for(spec), data)
        with suppress(DataError):
            results[spec] = pool_series(spec, sample, effects, confidence)
    rivals = {spec: each for spec, each in results.items() if is_sound(each)} or results
    least = min((each.aicc for each in rivals.values()), default=0.0)
    close = [spec for spec, each in rivals.items() if each.aicc <= least + _MARGIN] or specs[:1]
    chosen = min(close, key=lambda spec: len(spec.free))
    if sample is data and chosen in results:
        return results[chosen]
    return pool_series(chosen, data, effects_for(chosen), confidence)
