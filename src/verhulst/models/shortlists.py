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
