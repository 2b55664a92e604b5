"""`--layout`: labels for the series from a plate map or a table of sites, long or as grids."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from verhulst.data.dataset import Dataset, Mask, Texts
from verhulst.data.formats.cells import Sheet, sheet_of_frame, sheets_of
from verhulst.data.formats.decoding import as_utf8, guessed_page
from verhulst.data.formats.frames import as_frame
from verhulst.data.formats.sources import is_text, read_bytes
from verhulst.data.options import Options, find_name, fold
from verhulst.data.parsing.cell_types import Row, Rows, cell, filled, is_measure
from verhulst.data.parsing.wells import ROW_NAMES
from verhulst.data.plates.channels import find_channels
from verhulst.data.plates.grids import find_grids
from verhulst.data.plates.maps import framed, named_in_corners, numbered_wells, turned
from verhulst.data.source import file_names
from verhulst.data.table import distinct_names
from verhulst.data.transforms.select import series_names
from verhulst.data.transforms.weather.timed_tables import matching_form
from verhulst.errors import DataError, OptionError, listing

Labels = dict[str, Texts]


def layouts_in(given: object) -> list[object]:
    if isinstance(given, list | tuple):
        return list(given)
    return [] if given is None else [given]


def join_layouts(dataset: Dataset, layouts: list[object], encoding: str | None = None) -> Dataset:
    """Every sheet of every layout that speaks of these series adds its labels."""
    added: Labels = {}
    remarks: list[str] = []
    stems = file_names(layouts)
    for layout, stem, piece in zip(layouts, stems, _pieces_named(dataset, stems), strict=True):
        sheets = _sheets(layout, encoding)
        is_named = len(layouts) > 1 and isinstance(layout, str | os.PathLike)
        # A later layout may speak of an earlier one's labels, as a table of strains does.
        known = {"series": series_names(dataset), **dataset.labels}
        unnamed = (piece.rest_of_name if piece else stem) if is_named else "label"
        own = _labels(sheets, known, unnamed) or _labels(sheets, added, unnamed)
        if not own:
            which = f"The layout {stem}" if is_named else "The layout"
            raise DataError(
                f"{which} names none of the series ({listing(dataset.names[:4], 3)}). "
                "Give a grid with rows A, B, … and columns 1, 2, …, "
                "or a table with these names in one column."
            )
        if piece:
            own = {name: np.where(piece.holds, texts, "") for name, texts in own.items()}
            remarks.append(f"{stem} for {piece.name} only")
        added = _together(added, own, is_joined=bool(dataset.piece_labels))
        remarks += [f"in the layout, {remark}" for sheet in sheets.values() for remark in sheet.remarks]
    # A label of the data's own is kept; the layout's namesake gets a number.
    names = distinct_names([*dataset.labels, *added])[len(dataset.labels) :]
    dataset = replace(dataset, labels={**dataset.labels, **dict(zip(names, added.values(), strict=True))})
    bare = dataset.names[np.all([label == "" for label in added.values()], axis=0)]
    missing = f", with nothing for {len(bare):,} series ({listing(bare, 3)})" if len(bare) else ""
    source = "layouts" if len(layouts) > 1 else "layout"
    return dataset.remark("; ".join([f"labels {listing(names, 6)} from the {source}{missing}", *remarks]))


@dataclass(frozen=True, eq=False)
class _Piece:
    """One of the files or plates that were joined, as a layout's file is named after it."""

    name: str
    holds: Mask
    rest_of_name: str


def _pieces_named(dataset: Dataset, stems: list[str]) -> list[_Piece | None]:
    """mon-map and tue-map are for mon and tue. One layout named after a plate may be for all."""
    holders = {
        name: dataset.labels[label] for label in dataset.piece_labels for name in dataset.labels[label]
    }

    def piece(stem: str) -> _Piece | None:
        for name in sorted(filter(None, holders), key=len, reverse=True):
            words = map(re.escape, re.findall(r"[^\W\d_]+|\d+", name))
            pattern = r"(?<![^\W_])" + r"[\W_]*".join(words) + r"(?![^\W_])"
            rest, count = re.subn(pattern, "", stem, count=1, flags=re.IGNORECASE)
            if count:
                return _Piece(name, holders[name] == name, rest.strip(" _-.") or "label")
        return None

    pieces = list(map(piece, stems))
    return pieces if len({piece.name for piece in pieces if piece}) > 1 else [None for _ in stems]


def _together(earlier: Labels, later: Labels, is_joined: bool = False) -> Labels:
    """Namesakes that speak of different series are one label. Where they disagree, both are kept."""
    labels = dict(earlier)
    for name, texts in later.items():
        known = labels.get(name, texts)
        if ((known == texts) | (known == "") | (texts == "")).all():
            labels[name] = np.where(known == "", texts, known)
        elif is_joined:
            raise DataError(
                f"The layouts disagree on {name!r}, and each would apply to every plate. Name each layout's "
                "file after its own data file or plate, as day1-map.csv for day1.txt."
            )
        else:
            labels[distinct_names([*labels, name])[-1]] = texts
    return labels


def _labels(sheets: dict[str, Sheet], known: Labels, unnamed: str) -> Labels:
    """`unnamed` is what to call a grid that has no name."""
    # Less usual forms are tried only where the usual ones name no series.
    for reshaped in (list, turned, framed, named_in_corners) if "series" in known else (list,):
        added: Labels = {}
        for name, sheet in sheets.items():
            rows = _as_table(reshaped(sheet.rows), name if len(sheets) > 1 else unnamed)
            added = _together(added, _joined(rows, known))
        if added:
            return added
    return {}


def _as_table(rows: Rows, unnamed: str) -> Rows:
    is_export = any(channel.has_times for channel in find_channels(rows, Options()))
    wells = numbered_wells(rows, unnamed) or _of_grids(rows, unnamed, is_export)
    return wells or ([] if is_export else [row for row in rows if row])


def _sheets(layout: object, encoding: str | None) -> dict[str, Sheet]:
    if isinstance(layout, str | os.PathLike):
        data = read_bytes(os.fspath(layout))
        # The option may be meant for the data alone.
        data = as_utf8(data, encoding) if encoding and is_text(data) and guessed_page(data) else data
        return {name: read() for name, read in sheets_of(data).items()}
    if isinstance(layout, pd.DataFrame | pd.Series | Mapping):
        return {"": sheet_of_frame(as_frame(layout))}
    raise OptionError(f"The layout must be a path or a DataFrame, not a {type(layout).__name__}.")


def _of_grids(rows: Rows, unnamed: str, is_export: bool) -> Rows:
    """The grids as a long table. In an export, grids of numbers are results and no labels."""
    grids = [grid for grid in find_grids(rows) if grid.is_lettered]
    grids = [grid for grid in grids if not (is_export and any(map(is_measure, grid.wells.values())))]
    titles = [filled(grid.above[-1]) if grid.above else [] for grid in grids]
    names = [
        grid.name or (title[grid.place].rstrip(":") if grid.place < len(title) else unnamed)
        for grid, title in zip(grids, titles, strict=True)
    ]
    wells = dict.fromkeys(well for grid in grids for well in grid.wells)
    body = [[well, *(grid.wells.get(well, "") for grid in grids)] for well in wells]
    return [["well", *names], *body] if body else []


def _joined(rows: Rows, known: Labels) -> Labels:
    """The layout's other columns, a cell a series; nothing if no column names the series."""
    header, body = _header_and_body(rows, known)
    columns = {name: [cell(row, position) for row in body] for position, name in enumerate(header)}
    columns = _with_wells({name: cells for name, cells in columns.items() if any(cells)})
    pairs = _key_columns(columns, known)
    if not pairs:
        return {}
    others = [name for name in columns if name not in pairs]
    lookup: dict[tuple[str, ...], Row] = {}
    for index in range(len(body)):
        key = tuple(matching_form(columns[name][index]) for name in pairs)
        cells = [columns[name][index] for name in others]
        if any(key) and lookup.setdefault(key, cells) != cells:
            shown = "/".join(columns[name][index] for name in pairs)
            raise DataError(f"The layout has two different rows for {shown!r}. Keep one row a series.")
    keys = zip(*(map(matching_form, known[label]) for label in pairs.values()), strict=True)
    found = [lookup.get(key, [""] * len(others)) for key in keys]
    return {name: np.array([row[place] for row in found], dtype=object) for place, name in enumerate(others)}


def _header_and_body(rows: Rows, known: Labels) -> tuple[Row, Rows]:
    """The header is the first row as wide as the table, unless that already names a series."""
    width = max((len(filled(row)) for row in rows), default=0)
    start = next((index for index, row in enumerate(rows) if len(filled(row)) >= max(2, width - 1)), None)
    if start is None:
        return [], []
    names = set(map(matching_form, known.get("series", ())))
    if any(matching_form(text) in names for text in rows[start][:1]) and not find_name(rows[start][0], known):
        return distinct_names(["series", *["label"] * (len(rows[start]) - 1)]), rows[start:]
    return distinct_names(name or "label" for name in rows[start]), rows[start + 1 :]


def _with_wells(columns: dict[str, Row]) -> dict[str, Row]:
    """Add the well where it is given as a row and a column."""
    letter, number = (
        next((name for name in columns if fold(name).removeprefix("well ") in words), None)
        for words in (("row",), ("col", "column"))
    )
    if letter is None or number is None or find_name("well", columns):
        return columns
    letters = {str(place): name for place, name in enumerate(ROW_NAMES, 1)}
    pairs = zip(columns[letter], columns[number], strict=True)
    return {**columns, "well": [letters.get(row, row) + column for row, column in pairs]}


def _key_columns(columns: dict[str, Row], known: Labels) -> dict[str, str]:
    """Which of the layout's columns answer to which labels: namesakes, or else the pair that agrees most."""
    offered = {name: set(map(matching_form, set(cells))) - {""} for name, cells in columns.items()}
    needed = {label: set(map(matching_form, set(texts))) - {""} for label, texts in known.items()}
    namesakes = {
        name: label for name in columns if (label := find_name(name, known)) and offered[name] & needed[label]
    }
    shares = {
        (name, label): len(offered[name] & needed[label]) / len(needed[label])
        for label in needed
        for name in offered
        if needed[label]
    }
    best = max(shares, key=shares.__getitem__, default=None)
    keys = set(zip(*(columns[name] for name in namesakes), strict=True))
    rows = set(zip(*columns.values(), strict=True))
    if len(keys) == len(rows) or best is None or not shares[best] or best[0] in namesakes:
        return namesakes
    return {**namesakes, best[0]: best[1]}
