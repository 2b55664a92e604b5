"""`fit` and `fit_many`."""

from typing import Any, Unpack

from verhulst.api.fits import Fit, Fits
from verhulst.api.keywords import with_keywords
from verhulst.api.request import Request
from verhulst.errors import DataError, listing
from verhulst.keywords.fitting import FitOptions


@with_keywords
def fit(
    data: Any = None, model: str = "auto", *, errors: str = "normal", **options: Unpack[FitOptions]
) -> Fit:
    """Fit one series, with no starting values.

    `data` is a path, `example:NAME` or a DataFrame; or leave it out and give arrays as `time=` and `value=`.
    `model` is a name from `verhulst.catalogue()`, names joined by +, an equation, or `auto`.
    The other keywords are the command line's options; `start`, `fixed` and `bounds` are dicts by parameter.
    """
    request = Request("fit", data, {"model": model, "errors": errors, **options})
    names = request.observations.dataset.names
    if len(names) > 1:
        raise DataError(
            f"The data hold {len(names):,} series ({listing(names[:5])}, ...). "
            "Use fit_many, or choose one with series=."
        )
    return Fit(request.fit(*request.chosen(model, errors))[0])._delivered(request.call)


@with_keywords
def fit_many(
    data: Any = None,
    model: str = "auto",
    *,
    errors: str = "normal",
    scheduler: str | None = None,
    **options: Unpack[FitOptions],
) -> Fits:
    """Fit one model to every series, on all cores. One bad series never stops the rest.

    As `fit`; `value=` may be a matrix with a series a row, and `by=` names the columns that part series.
    A Dask DataFrame or array stays lazy: `table()` is then a Dask DataFrame. With `scheduler`, a Parquet
    path is fitted on that Dask cluster.
    """
    request = Request("fit_many", data, {"model": model, "errors": errors, **options})
    if scheduler is not None or any(hasattr(each, "__dask_graph__") for each in (data, options.get("value"))):
        from verhulst.api.cluster import fit_on_dask

        return fit_on_dask(request, scheduler)
    return Fits(request.fit(*request.chosen(model, errors)))._delivered(request.call)


def fit_file(
    data: Any, *, scheduler: str | None = None, model: str = "auto", errors: str = "normal", **options: Any
) -> Fit | Fits:
    """For the shells, which learn only on reading whether there is one series or many."""
    if scheduler is not None:
        return fit_many(data, model, errors=errors, scheduler=scheduler, **options)
    request = Request("fit", data, {"model": model, "errors": errors, **options})
    batch = request.fit(*request.chosen(model, errors))
    return (Fit(batch[0]) if len(batch) == 1 else Fits(batch))._delivered(request.call)
