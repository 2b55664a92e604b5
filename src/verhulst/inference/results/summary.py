"""What many fits' notes come to, for a reader who will not open each."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from verhulst.errors import listing
from verhulst.inference.advice.culture_notes import CULTURE_GISTS
from verhulst.inference.advice.diagnostics import diagnose
from verhulst.inference.advice.residual_notes import SERIAL_P, errors_may_last, has_outliers, noise_notes
from verhulst.inference.advice.screening import screening_notes
from verhulst.inference.advice.season_notes import SEASON_GISTS, mismatched_peak_notes
from verhulst.inference.advice.sigmoid_notes import SIGMOID_GISTS
from verhulst.inference.advice.status_notes import status_notes
from verhulst.inference.results.fit_result import FitResult
from verhulst.inference.results.fit_results import FitResults
from verhulst.inference.results.smooth_result import SmoothResult
from verhulst.notes import Note, ranked
from verhulst.thinning import evenly_spread

# Diagnostics cost a thousand fits each, so only this many series, evenly spread, are looked into.
_MOST_EXAMINED = 96
# The wells of the largest plate.
_MOST_LISTED = 1536
_GISTS = {
    "misfit": "The curve does not resemble the data, so its quantities are off (see the plot)",
    "wide-range": (
        "The values span decades, of which least squares heeds only the top (use --errors lognormal)"
    ),
    "peak-in-gap": "The peak falls between two visits, so its size is not determined",
    "looks-like-counts": "The values look like counts, so the errors are too small (use --errors counts)",
    "half-step-shift": (
        "Each count is dated at the end of its nights, so times are late (use --cumulate, not --effort)"
    ),
    "serial-correlation": (
        "Serially correlated residuals make the errors too small (try --errors auto, or another model)"
    ),
    "plateau-not-seen": "The plateau has not been seen, so the capacity is extrapolated",
    "peak-not-seen": "The peak lies outside the observed times",
    "level-not-fitted": "The steps fit, but the curve lies far from the values (try --model logistic4)",
    "outlier": "A point lies far from the curve (try --errors robust)",
    "overdispersion": "Counts scatter more than Poisson's, so the errors are too small (use --errors counts)",
    "at-bound": "A parameter stopped at its bound, so its error is only a guide",
    "negative-parameter": "A parameter is negative, which may have no meaning (see --bound)",
    "short-totals": "A count is missing, so the later totals may be short",
    "falling": "The series is falling",
    "small-change": "The change is under 5% of the level, and may be drift",
    "unsuitable-data": "The values do not suit the error model or the map",
    "rows-dropped": "Cells that are no numbers were left out",
    **SEASON_GISTS,
    "few-origins": "There is little past to test the forecast on, so its band is a rough guide",
    "model-band": "The band takes the model as true, and is often too narrow",
    "far-ahead": "The forecast reaches farther than the past can test",
    "not-ahead": "A time asked for is not after the last observation",
    "decline": "The values fall again after a peak, which biases the fit (cut with --where, or fit a peak)",
    "no-forecast": "No forecast could be made",
    "already-reached": "The value was already reached within the observed times",
    "already-below": "The values are below the threshold already",
    "weekly-cycle": "A weekly cycle was found and forecast",
    "second-wave": "A second wave has begun",
    "last-point": "The last value is a leap that the forecast follows only in part",
    "flat-past": "The latest values are all equal, so the band holds only while nothing new happens,",
    "beyond-limit": "Values lie beyond the floor or the ceiling",
    "limits-as-values": "The forecast takes censored values as exact",
    **CULTURE_GISTS,
    **SIGMOID_GISTS,
}


def gather_notes(codes_by_series: Iterable[tuple[str, Iterable[str]]], among: str = "") -> tuple[Note, ...]:
    """One note for each kind of warning, naming the series that have it."""
    series = defaultdict(list)
    for name, codes in codes_by_series:
        for code in dict.fromkeys(codes):
            series[code].append(name)
    return tuple(
        Note(code, f"{gist} in {len(series[code]):,}{among} series: {listing(series[code], 6)}.")
        for code, gist in _GISTS.items()
        if code in series
    )


def common_notes(
    results: FitResults | Sequence[FitResult], shared: tuple[Note, ...] = ()
) -> tuple[Note, ...]:
    # A well under `smooth` has no diagnostics to pay for.
    places = evenly_spread(
        len(results), _MOST_LISTED if isinstance(results[0], SmoothResult) else _MOST_EXAMINED
    )
    examined = [results[int(place)] for place in places]
    if isinstance(results, FitResults):
        shared += results.estimates.data.dataset.notes + mismatched_peak_notes(results.estimates)
    among = f" of {len(places)} examined" if len(places) < len(results) else ""
    said = {note.code for note in shared}
    return ranked(
        [
            *(
                note
                for note in gather_notes(((result.series, _codes(result)) for result in examined), among)
                if note.code not in said
            ),
            *shared,
        ]
    )


def warnings_by_series(results: FitResults | Sequence[FitResult]) -> Iterator[tuple[str, str, str]]:
    """The series, code and gist of each warning."""
    if len(results) > _MOST_LISTED:
        yield "", "not-examined", f"Warnings are listed for up to {_MOST_LISTED:,} series. JSON has them all."
        return
    for result in (results[index] for index in range(len(results))):
        codes = _codes(result)
        yield from ((result.series, code, f"{gist}.") for code, gist in _GISTS.items() if code in codes)


def _codes(result: FitResult) -> list[str]:
    """The codes of a result's notes, without the refits that their advice needs."""
    if isinstance(result, SmoothResult):
        return [note.code for note in result.notes]
    with np.errstate(all="ignore"):
        notes = [
            *screening_notes(result.estimate, result.axes),
            *status_notes(result.estimate, result.reported, result.axes),
            *noise_notes(result.estimate),
            *result.earlier_notes,
        ]
        found = diagnose(result.estimate)
    codes = [note.code for note in notes]
    if found.durbin_watson_p < SERIAL_P and errors_may_last(result.estimate):
        codes.append("serial-correlation")
    if has_outliers(found):
        codes.append("outlier")
    return codes
