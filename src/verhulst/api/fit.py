"""`fit` and `fit_many`."""

from typing import Any, Unpack

from verhulst.api.fits import Fit, Fits
from verhulst.api.options.keywords import with_keywords
from verhulst.api.options.noise_options import NORMAL, errors_meant
from verhulst.api.request import Request, is_for_dask
from verhulst.errors import DataError, listing
from verhulst.keywords.fitting import FitOptions


@with_keywords
def fit(data: Any = None, model: str = "auto", *, errors: str = NORMAL, **options: Unpack[FitOptions]) -> Fit:
    """Fit one series, with no starting values.

    Parameters
    ----------
    data
        A path, `example:NAME`, a DataFrame, a dict of columns or a `Data`. Leave it out to give arrays as
        `time` and `value`.
    model
        A name from `verhulst.catalogue()`, names joined by +, an equation, or `auto`.
    errors
        The error model: `normal` is least squares, and `verhulst.catalogue()` lists the others.

    Returns
    -------
    Fit
        The estimates with their errors and intervals, a status, and notes on what to doubt.

    Raises
    ------
    DataError
        The data cannot be read, hold several series, or do not suit the error model.
    ModelError
        The model is unknown, or its equation has a mistake.
    OptionError
        An option cannot be used as given.

    Examples
    --------
    >>> import verhulst as vh
    >>> round(float(vh.fit("example:yeast", "logistic").params["K"]), 1)
    663.0
    """
    errors = errors_meant(errors, data, options)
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
    errors: str = NORMAL,
    scheduler: str | None = None,
    **options: Unpack[FitOptions],
) -> Fits:
    """Fit one model to every series, on all cores. One bad series never stops the rest.

    Parameters
    ----------
    data
        As for `fit`. A Dask DataFrame or array stays lazy: `table()` is then a Dask DataFrame.
    model
        A name from `verhulst.catalogue()`, names joined by +, an equation, or `auto`.
    errors
        The error model: `normal` is least squares, and `verhulst.catalogue()` lists the others.
    scheduler
        The address of a Dask cluster, on which a Parquet path is fitted.

    Returns
    -------
    Fits
        A `Fit` for each series, and their table.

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
    >>> len(vh.fit_many("example:plate", "logistic4").table())
    96
    """
    errors = errors_meant(errors, data, options)
    request = Request("fit_many", data, {"model": model, "errors": errors, **options})
    if is_for_dask(data, options, scheduler):
        from verhulst.api.distributed.cluster import fit_on_dask

        return fit_on_dask(request, scheduler)
    return Fits(request.fit(*request.chosen(model, errors)))._delivered(request.call)


def fit_file(
    data: Any, *, scheduler: str | None = None, model: str = "auto", errors: str = NORMAL, **options: Any
) -> Fit | Fits:
    """For the shells, which learn only on reading whether there is one series or many."""
    if scheduler is not None:
        return fit_many(data, model, errors=errors, scheduler=scheduler, **options)
    errors = errors_meant(errors, data, options)
    request = Request("fit", data, {"model": model, "errors": errors, **options})
    batch = request.fit(*request.chosen(model, errors))
    return (Fit(batch[0]) if len(batch) == 1 else Fits(batch))._delivered(request.call)
