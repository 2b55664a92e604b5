"""`auto` for a pooled fit. Sparse series cannot vote for a curve one by one, so whole fits are compared."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace

from verhulst.errors import DataError, listing
from verhulst.fitting.choose import MOST_SERIES, candidates_with
from verhulst.fitting.observations import Observations
from verhulst.fitting.specification import Specification
from verhulst.inference.comparison.design import SERIES
from verhulst.inference.pooling.formulas import Formula
from verhulst.inference.pooling.pool import pool_series
from verhulst.inference.pooling.result import PooledResult
from verhulst.inference.results.fit_result import Confidence
from verhulst.notes import Note

# Models this close in AICc are usually taken to be as well supported as each other.
_MARGIN = 2.0
_UNSOUND = {"no-fit", "unidentified", "peak-not-seen"}


def choose_model(
    spec_for: Callable[[str], Specification],
    constrained: Collection[str],
    data: Observations,
    effects: Sequence[object],
    confidence: Confidence,
) -> PooledResult:
    """The simplest sound curve within 2 AICc of the best, among those with the parameters that are named."""
    formulas = [Formula.read(text, [SERIES, *data.dataset.labels]) for text in effects]
    names = candidates_with({*constrained, *(each.parameter for each in formulas)})
    sample = data.sample(4 * MOST_SERIES)
    # A sample may lack a level or a group, so it votes with no labels.
    plain = [f"{each.left} ~ {'1' if each.right == '1' else f'(1|{SERIES})'}" for each in formulas]
    results = {}
    for name in names:
        with suppress(DataError):
            results[name] = pool_series(
                spec_for(name), sample, effects if sample is data else plain, confidence
            )
    sound = {
        name: each for name, each in results.items() if not _UNSOUND & {note.code for note in each.notes}
    }
    rivals = sound or results
    least = min((each.aicc for each in rivals.values()), default=0.0)
    close = [name for name, each in rivals.items() if each.aicc <= least + _MARGIN] or names
    chosen = min(close, key=lambda name: len(spec_for(name).free))
    is_done = sample is data and chosen in results
    result = results[chosen] if is_done else pool_series(spec_for(chosen), data, effects, confidence)
    others = listing(name for name in names if name != chosen) or "no other"
    note = Note(
        "model-chosen", f"auto chose {chosen} by the AICc of pooled fits and simplicity, over {others}."
    )
    return replace(result, notes=(*result.notes, note))
