"""Independent errors of one size: least squares."""

from verhulst.fitting.error_models.base import ErrorModel


class Normal(ErrorModel):
    name = "normal"
    title = "all of one size"
    criterion = "least squares, taking the errors to be independent and of one size"
    fits_in_bulk = True
    refits = False
    if_variance_changes = "--errors lognormal, --errors negbin for counts, or --errors auto"
