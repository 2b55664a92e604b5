"""Which of the catalogue's models are tried, where the user names none."""

from verhulst.models.definition import Family

# The costliest come last.
CANDIDATES = (
    "exponential",
    "logistic",
    "gompertz",
    "bertalanffy",
    "logistic-pdf",
    "logistic4",
    "richards",
    "richards-pdf",
)
"""For `auto`."""
DEFAULT = "logistic"
"""What stands where no candidate describes a change."""
RIVALS = {
    Family.S_SHAPED: ("gompertz", "logistic-pdf", "logistic4", "richards", "logistic+logistic"),
    Family.PEAKED: ("richards-pdf", "logistic-pdf+constant", "logistic-pdf+logistic-pdf"),
    Family.OTHER: ("logistic", "gompertz", "logistic-pdf"),
}
"""For a model of each family whose residuals show a pattern."""


OUTLINES = {Family.S_SHAPED: "logistic4", Family.PEAKED: "richards-pdf"}
"""One that can follow most series of each family."""
FOR_ANALYSIS = {
    Family.S_SHAPED: (
        "exponential",
        "logistic",
        "gompertz",
        "bertalanffy",
        "weibull",
        "log-logistic",
        "logistic4",
        "richards",
    ),
    Family.PEAKED: (
        "logistic-pdf",
        "gaussian",
        "gamma-pdf",
        "weibull-pdf",
        "richards-pdf",
        "logistic-pdf+constant",
    ),
}
"""For `analyse`. Of those that fit as well, an earlier one is taken."""
FIRST_TRIED = ("logistic", "logistic-pdf", "gompertz", "gaussian")
"""The likeliest to be needed, whatever the data."""
FOR_VIABLE_COUNTS = ("baranyi",)
FOR_POOLING = {
    Family.S_SHAPED: ("exponential", "logistic", "gompertz", "richards"),
    Family.PEAKED: ("logistic-pdf",),
}
"""Tried beside the separate fits' choice, which is a poor one where they are sparse."""


SELDOM_RIVALS = {"log-logistic": 4.0, "bertalanffy": 4.0, "logistic4": 2.0}
"""Handicaps in AIC. These put a level far beyond the data, and are seldom true unless the data say so."""
