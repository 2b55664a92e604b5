"""`analyse`: a thin layer that picks the options of `fit` or `pool`, and sums up."""

from dataclasses import replace
from typing import Any, Unpack

from verhulst.api.analysis import Analysis
from verhulst.api.choices.plan import Plan
from verhulst.api.choices.pooling import pool_if_better
from verhulst.api.choices.steps import plan_for
from verhulst.api.fits import Fits
from verhulst.api.options.keywords import with_keywords
from verhulst.api.pool import PooledFits
from verhulst.api.request import Request, is_auto, is_for_dask
from verhulst.api.result import SUFFIXES, Call
from verhulst.data.examples import PREFIX
from verhulst.data.formats.sources import keeping_streams
from verhulst.fitting.choice.measurement import Measurement
from verhulst.inference.analysis.findings import Findings
from verhulst.inference.analysis.groups import Group, LabelTest, groups_of, members_of, tests_of
from verhulst.inference.analysis.leading import leading_names
from verhulst.inference.analysis.pooled import pooled_groups, pooled_tests
from verhulst.inference.analysis.potency import Potency, potencies_of
from verhulst.inference.analysis.replicates import odd_replicates
from verhulst.inference.comparison.responses import responses_of
from verhulst.inference.pooling.result import PooledResult
from verhulst.inference.results.fit_results import FitResults
from verhulst.keywords.fitting import FitOptions
from verhulst.models.quantities import describe
from verhulst.notes import Note, ranked
from verhulst.present.answer import answer_of_many, answer_of_one
from verhulst.present.commands import python_code, shell_command
from verhulst.present.look import OPTIONS as FIGURE_OPTIONS


@with_keywords
def analyse(
    data: Any = None,
    model: str | None = None,
    *,
    errors: str | None = None,
    measurement: str | None = None,
    scheduler: str | None = None,
    **options: Unpack[FitOptions],
) -> Analysis:
    """The best answer that we know, choosing what is not named. Its choices may improve in any release.

    Series that are sparse, or are individuals, are fitted as one model, as by `verhulst.pool`.

    Parameters
    ----------
    data
        A path or a list of paths, `example:NAME`, a DataFrame, a dict of columns or a `Data`. Leave it out to
        give arrays as `time` and `value`.
    model
        A name from `verhulst.catalogue()`, names joined by +, or an equation. Chosen if left out.
    errors
        An error model from `verhulst.catalogue()`. Chosen if left out.
    measurement
        What the values are: counts, culture, viable, totals, shares or sizes. Recognised if left out.
    scheduler
        As for `fit_many`. On Dask, with or without it, only the table of fits comes back.

    Returns
    -------
    Analysis
        The `fits`, the `groups` and their `tests`, `notes`, and the `command` that repeats it.

    Raises
    ------
    DataError
        The data cannot be read, or no series suits the error model.
    ModelError
        The model is unknown, or its equation has a mistake.
    OptionError
        An option cannot be used as given.

    Examples
    --------
    >>> import verhulst as vh
    >>> analysis = vh.analyse("example:moths")
    >>> analysis.measurement, round(float(analysis.fits[0].params["t_max"]))
    ('counts', 25)
    """
    named = {"model": None if is_auto(model) else model, "errors": errors, **options}
    if is_for_dask(data, options, scheduler):
        from verhulst.api.distributed.analysis_on_dask import analyse_on_dask

        return analyse_on_dask(data, named, measurement, scheduler)
    with keeping_streams():
        plan = plan_for(Request("analyse", data, named), measurement)
        results = plan.request.fit(*plan.request.chosen(plan.options["model"], plan.options["errors"]))
        plan, pooled = pool_if_better(plan, named, results.estimates) or (plan, None)
    explicit = {name: own for name, own in plan.options.items() if name not in (*SUFFIXES, *FIGURE_OPTIONS)}
    read = (plan.dataset.summary, plan.dataset.left_out)
    fits = Fits(results) if pooled is None else PooledFits.of(pooled)
    fits._delivered(Call("fit_many" if pooled is None else "pool", data, explicit, *read))
    call = Call("analyse", data, {**named, "measurement": measurement}, *read)
    return Analysis(fits, _findings(plan, fits, results, pooled), pooled)._delivered(call)


def _findings(plan: Plan, fits: Fits, alone: FitResults, pooled: PooledResult | None) -> Findings:
    first, call, dataset, level = fits._results[0], fits._call, plan.dataset, alone.confidence.level
    spec = first.estimate.spec
    leading = leading_names(replace(alone.estimates, spec=spec), plan.kind)
    compared = (
        [name for name in leading if name not in spec.fixed] if len(fits) > 1 and dataset.labels else []
    )
    notes = list(first.notes if len(fits) == 1 else fits._notes)
    groups: list[Group] = []
    tests: list[LabelTest] = []
    doses: list[Potency] = []
    if compared and pooled is not None:
        groups, tests = pooled_groups(pooled, dataset, compared), pooled_tests(pooled, compared)
    elif compared:
        responses = {name: responses_of(f"`{name}`", alone.estimates) for name in compared}
        sizes = [
            name for name in compared if (own := describe(spec.model, name)).unit[1] > 0 or own.lower >= 0
        ]
        groups, tests = groups_of(dataset, responses, level, sizes), tests_of(dataset, responses, level)
        if spec.model.is_model_free:
            doses, doubts = potencies_of(dataset, responses["mu_max"], level)
            notes += [*doubts, *odd_replicates(dataset.names.tolist(), members_of(dataset)[1], responses)]
    if len(fits) == 1:
        # An example's name says what it holds, which a file's need not.
        example = call.data if isinstance(call.data, str) and call.data.startswith(PREFIX) else ""
        hints = f"{dataset.axes.value_name} {first.series} {example}"
        answer = answer_of_one(first, plan.kind, leading, hints)
    else:
        answer = answer_of_many(first, fits._estimates_table, leading, tests, pooled is not None)
    if plan.kind is Measurement.CULTURE:
        # That is true of every well on every plate.
        notes = [note for note in notes if note.code != "serial-correlation"]
    taken = Note("chosen", f"The values were taken as {plan.kind}, since {plan.recognised.reason}.")
    asked = call.function, call.data, call.options
    command = shell_command(*asked) or python_code(*asked)
    return Findings(
        plan.kind, leading, answer, groups, tests, ranked([taken, *plan.reasons, *notes]), command, doses
    )
