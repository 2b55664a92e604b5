"""`--blank auto`: the blanks that the labels name, less any that are spoilt, or else an estimate."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from verhulst.cultures.background import Estimated, Source, estimate_background, spread
from verhulst.cultures.growth import Background, Verdict, verdicts
from verhulst.cultures.kernel import measure, survey
from verhulst.cultures.structure import Figures
from verhulst.data.dataset import Dataset, Floats, Mask
from verhulst.data.transforms.blanks_wells import (
    background_of,
    best_rise,
    mean_blank,
    resolution_of,
    units_of,
)
from verhulst.data.transforms.prepare import by_series, changed
from verhulst.engine.problem import Rows
from verhulst.errors import DataError, listing
from verhulst.notes import Note

# A bare "medium" is left out, as it is also a size; so is "control", which as often means untreated.
_BLANK = re.compile(
    r"(.*[\W_])?(blanks?|blanco|blk)([\W_\d].*)?|media|(media|medium|broth)[\W_]*(only|alone|control)"
    r"|no[\W_]*(cells?|bacteria|inoculum)|cell[\W_]*free|un[\W_]?inoculated|sterile([\W_]*control)?",
    re.IGNORECASE,
)
_EMPTY = re.compile(r"empty|unused", re.IGNORECASE)
_MEDIUM = re.compile(r"(?<![a-z])(medi(um|a)|broth)(?![a-z])", re.IGNORECASE)
# Where so many wells bear the word and most grow as cultures do, it means something else, as an empty vector
# does.
_FEWEST_MISNAMED = 3
# A blank is odd at so many deviations from its fellows, and this share of their level.
_ODD, _ODD_SHARE = 4.0, 0.15
_MOST_NAMED, _FEWEST_TO_OUTVOTE = 12, 3


@dataclass
class _Plate:
    data: Dataset
    figures: Figures
    verdict: np.ndarray
    notes: list[Note] = field(default_factory=list)

    @property
    def grew(self) -> Mask:
        return np.asarray(self.verdict == Verdict.GREW)

    def named(self, wells: Mask) -> str:
        return listing(self.data.names[wells], _MOST_NAMED)


def _rows(data: Dataset) -> Rows:
    starts = data.offsets[:-1]
    return Rows(
        data.time, data.value, np.diff(data.offsets), 0 * starts if data.shared_time else starts, starts
    )


def subtract_found(dataset: Dataset, whole: Dataset, allowed: Mask, by: list[str]) -> Dataset:
    """`whole` has all the series, of which only the `allowed` may serve as blanks."""
    figures, best = survey(_rows(whole)), best_rise(whole)
    plate = _Plate(whole, figures, verdicts(figures, Background(best_rise=best)))
    is_blank = _marked(plate, _BLANK)
    is_empty = _marked(plate, _EMPTY) & ~is_blank
    is_culture = ~(is_blank | is_empty)
    samples = dataset.keep_series(dataset.names.isin(whole.names[is_culture]))
    if not len(samples):
        raise DataError("Only blank or empty wells are selected. Select some cultures, or use --blank 0.")
    samples = _without_placeholders(samples, plate)
    if is_empty.any():
        plate.notes.append(Note("empty-wells", f"Left out, as labelled empty: {plate.named(is_empty)}."))
    units = units_of(whole, by or _media(plate, is_blank & allowed, is_culture))
    place = whole.names.get_indexer(samples.names)[samples.owners()]
    level, groups, estimates = np.zeros(len(samples.value)), [], []
    for unit in dict.fromkeys(units[np.unique(place)]):
        cultures, points = is_culture & (units == unit), (units == unit)[place]
        sound = _sound(plate, is_blank & allowed & (units == unit), cultures)
        if sound.any():
            groups.append(_smoothed(whole.keep_series(sound)))
            level[points] = mean_blank(groups[-1], samples.every_time()[points])
            plate.notes.append(Note("blanks-found", f"The blanks{_of(unit)} are {plate.named(sound)}."))
        else:
            estimates.append(
                estimate_background(Figures(*np.array(figures)[:, cultures]), plate.grew[cultures])
            )
            level[points] = estimates[-1].levels[(np.cumsum(cultures) - 1)[place[points]]]
            plate.notes.append(_estimate_note(estimates[-1], unit, whole.keep_series(cultures)))
    known = [each.background for each in estimates] + ([background_of(groups, whole)] if groups else [])
    samples = replace(samples, notes=(*samples.notes, *plate.notes), background=_worst(known, best, whole))
    return changed(samples, samples.value - level, "blank", _done(groups, estimates))


def _of(unit: str) -> str:
    return f" of {unit}" if unit else ""


def _marked(plate: _Plate, word: re.Pattern[str]) -> Mask:
    """The wells whose name, or one of whose labels, is this word."""
    data, first = plate.data, plate.figures.first
    found = np.zeros(len(data), dtype=bool)
    own = [labels for name, labels in data.labels.items() if name not in data.piece_labels]
    for texts in [data.names.to_numpy(), *own]:
        matches = {text: bool(word.fullmatch(str(text).strip())) for text in set(texts)}
        marked = np.array([matches[text] for text in texts])
        if marked.all() or not marked.any():
            continue
        like_cultures = plate.grew & (
            first < 2 * np.median(np.nan_to_num(first[~marked])) + 3 * plate.figures.noise
        )
        if marked.sum() < _FEWEST_MISNAMED or like_cultures[marked].mean() <= 0.5:
            found |= marked
    return found


def _without_placeholders(samples: Dataset, plate: _Plate) -> Dataset:
    """R writes NA in the unused wells of a layout, which is then no strain."""
    grew, labels = plate.grew[plate.data.names.get_indexer(samples.names)], dict(samples.labels)
    for name, texts in samples.labels.items():
        if (is_unused := texts == "NA").any() and grew[is_unused].mean() < 0.5:
            labels[name] = np.where(is_unused, "", texts).astype(object)
    return replace(samples, labels=labels)


def names_a_medium(label: str) -> bool:
    return bool(_MEDIUM.search(label))


def _media(plate: _Plate, is_blank: Mask, is_culture: Mask) -> list[str]:
    """The label that is called a medium; or else one by which the blanks differ, if cultures share it."""
    levels, telling = plate.figures.first, []
    for name, texts in plate.data.labels.items():
        shared = set(texts[is_blank]) & set(texts[is_culture])
        if names_a_medium(name) and len(set(texts[is_culture])) > 1 and (shared or not is_blank.any()):
            return [name]
        if len(shared) > 1 and shared >= set(texts[is_culture]) - {""}:
            groups = [np.nan_to_num(levels[is_blank & (texts == text)]) for text in shared]
            middles = np.array([np.median(group) for group in groups])
            within = float(np.median([spread(group) for group in groups]))
            # With one blank a group, a spoilt one would pass for a medium, but it then fails against its
            # cultures.
            if np.ptp(middles) > max(_ODD * within, _ODD_SHARE * abs(np.median(middles))):
                telling.append((len(shared), name))
    return [min(telling)[1]] if telling else []


def _sound(plate: _Plate, blanks: Mask, cultures: Mask) -> Mask:
    """The blanks that can be used. The others are named, with the reason."""
    first, noise = plate.figures.first, plate.figures.noise
    starts = first[cultures & np.isfinite(first)]
    readings, blanks = by_series(plate.data, plate.data.value), blanks & (plate.figures.readings > 0)
    if not (blanks.any() and len(starts)):
        return blanks
    start = float(np.median(starts))
    faults = {
        "reads more than the cultures do at the start": first
        > start + _ODD_SHARE * abs(start) + _ODD * noise,
        "rises, as a contaminated well does": np.isin(plate.verdict, [Verdict.GREW, Verdict.JUMP])
        & (plate.figures.rise > _ODD_SHARE * np.abs(first) + _ODD * noise),
    }
    rest = first[blanks & ~np.any(list(faults.values()), axis=0) & np.isfinite(first)]
    if len(rest) > 2:
        middle = float(np.median(rest))
        room = max(_ODD * spread(rest), _ODD_SHARE * abs(middle)) + _ODD * noise
        faults["differs from the other blanks"] = np.abs(first - middle) > room
    for why, is_faulty in faults.items():
        if (spoilt := blanks & is_faulty).any():
            starting = listing(
                (f"{each:.3g}" for each in readings.first()[np.flatnonzero(spoilt)]), _MOST_NAMED
            )
            message = (
                f"Set aside as a spoilt blank, since it {why}: {plate.named(spoilt)} (first read {starting})."
            )
            plate.notes.append(Note("spoilt-blank", message))
            blanks = blanks & ~spoilt
    return blanks


def _smoothed(blanks: Dataset) -> Dataset:
    """So that a blank's own noise and bubbles are not put into every culture."""
    curve: Floats = measure(_rows(blanks)).curve
    smoothed = replace(blanks, value=np.where(np.isfinite(curve), curve, blanks.value))
    if len(blanks) < _FEWEST_TO_OUTVOTE:
        return smoothed
    # A bubble that stayed too long to be found still stands out against the other blanks.
    own = smoothed.value - by_series(smoothed, smoothed.value).transform("median").to_numpy()
    stray = own - pd.Series(own).groupby(blanks.every_time()).transform("median").to_numpy()
    is_stray = np.abs(stray) > _ODD_SHARE * np.abs(smoothed.value - stray) + _ODD * spread(
        stray[np.isfinite(stray)]
    )
    return replace(smoothed, value=np.where(is_stray, smoothed.value - stray, smoothed.value))


def _worst(known: list[Background], best: float, whole: Dataset) -> Background:
    return Background(
        level=float(np.median([each.level for each in known])),
        scatter=max(each.scatter for each in known),
        doubt=max(each.doubt for each in known),
        drift=max(each.drift for each in known),
        best_rise=best,
        resolution=resolution_of(whole),
    )


def _estimate_note(estimated: Estimated, unit: str, cultures: Dataset) -> Note:
    level, flat = estimated.background.level, listing(cultures.names[estimated.flat], 6)
    opening = f"There is no usable blank{_of(unit)}"
    remedy = "Label blank wells in the layout, or give the medium's reading with --blank."
    if estimated.source is Source.ALREADY_BLANKED:
        return Note(
            "already-blanked", f"The values{_of(unit)} start so low that they were taken as blanked already."
        )
    if estimated.source is Source.NOTHING_GREW:
        message = f"{opening}, and nothing grew, so the wells' first level of {level:.3g} was subtracted."
    elif estimated.source is Source.FLAT_WELLS:
        message = (
            f"{opening}, so wells that stayed flat at {level:.3g} were taken to hold medium: {flat}. {remedy}"
        )
    else:
        message = (
            f"{opening}, so the background was estimated at {level:.3g} ± {estimated.background.doubt:.2g} "
            "from how the cultures take off. That makes the rate less sure, and the lag a rough guide. "
            f"{remedy}"
        )
        if flat:
            message += f" Wells that read less and stayed flat were taken to be dry: {flat}."
    return Note("background-estimated", message)


def _done(groups: list[Dataset], estimates: list[Estimated]) -> str:
    count, parts = sum(map(len, groups)), []
    if count:
        parts.append(f"{count:,} blank {'well' if count == 1 else 'wells'}")
    if any(each.source is not Source.ALREADY_BLANKED for each in estimates):
        parts.append("an estimated background")
    return f"{' and '.join(parts)} subtracted" if parts else "taken as blanked already"
