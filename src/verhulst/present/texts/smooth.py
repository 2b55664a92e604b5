"""What the model with no formula did, for a methods paragraph."""

from verhulst.inference.results.fit_result import FitResult


def smooth_sentences(result: FitResult, to: str) -> list[str]:
    return [
        f"No growth curve was assumed for {to}. Short runs of readings that jumped off the curve and back "
        "were left out as bubbles.",
        "The greatest growth rate per head was averaged over local regressions of the logarithm around its "
        "steepest stretch, weighted by the readings' noise and allowing for the end of the lag and for "
        "crowding.",
        "The lag is where the tangent at that rate leaves the first density, on the log scale.",
        f"Intervals are {result.confidence.level * 100:g}%, and allow for the noise, the choice of window "
        "and what is unknown of the background.",
    ]
