"""The channels of a plate export, and one of them as a long table."""

from verhulst.data.columns.time_column import step_between_readings
from verhulst.data.options import Options, find_name
from verhulst.data.parsing.cell_types import Row, Rows, filled
from verhulst.data.plates.grids import grid_per_read
from verhulst.data.plates.runs import wells_across, wells_down
from verhulst.data.plates.singles import well_by_well
from verhulst.data.plates.spellings import in_usual_form
from verhulst.data.plates.tracks import Channel, Plate
from verhulst.data.table import Column, Table, with_headers
from verhulst.errors import DataError, OptionError

_MOST_LINES_ABOVE = 200
"""No preamble that we know of is longer."""
_MOST_CHANNELS = 50
"""How far back the rest of a plate is looked for, which keeps the search linear."""
_NAMES_A_PLATE = (
    "plate number",
    "plate number:",
    "plate:",
    "plate id",
    "plate id:",
    "plate name",
    "plate name:",
    "barcode",
    "barcode:",
)
_FEWEST_SETTINGS = 8
"""A shorter line of SoftMax's stops before the mode and the wavelengths."""


def find_channels(rows: Rows, options: Options) -> list[Channel]:
    """The channels with times, or failing any, those without."""
    # Further columns, such as weights, exist only in ordinary tables.
    if options.columns and any(
        find_name(name, row) for row in rows[:_MOST_LINES_ABOVE] for name in options.columns
    ):
        return []
    rows = in_usual_form(rows)
    singles = [channel for channel in well_by_well(rows) if _reads(channel) > 1]
    plates = _plates(rows)
    for channel in singles:
        rows[channel.line] = []
    untimed: list[Channel] = []
    for finder in (wells_across, wells_down, grid_per_read):
        channels = _merged([channel for channel in finder(rows) if _reads(channel) > 1], plates)
        if timed := [channel for channel in channels if channel.has_times]:
            return (
                sorted(timed + _merged(singles, plates), key=lambda channel: channel.line)
                if singles
                else timed
            )
        untimed = untimed or [channel for channel in channels if _reads(channel) > 2]
    return _merged(singles, plates) or (untimed if options.time is None else [])


def table_of_channel(channel: Channel, separator: str | None, options: Options) -> Table:
    if channel.is_spectrum:
        raise DataError(
            "The export holds a spectrum for each well, with no time course. Export a kinetic run."
        )
    tracks = channel.tracks
    steps = [] if channel.has_times else _even_times(_reads(channel), options)
    label_names = dict.fromkeys(name for track in tracks.values() for name in track.labels)
    cells = [
        [well for well, track in tracks.items() for _ in track.values],
        [time for track in tracks.values() for time in track.times or steps[: len(track.values)]],
        [value for track in tracks.values() for value in track.values],
        *(
            [track.labels.get(name, "") for track in tracks.values() for _ in track.values]
            for name in label_names
        ),
    ]
    columns = [Column.of_texts("", each) for each in cells]
    return Table(
        with_headers(["series", channel.time_name, "value", *label_names], columns),
        # Instruments write no thousands marks, so their numbers need not be doubted.
        separator=None if separator != ";" else separator,
        from_instrument=True,
        headers_are_series=True,
        has_own_times=channel.has_times,
        minutes_first=channel.minutes_first,
        value_name=channel.name or None,
    )


def _reads(channel: Channel) -> int:
    return max((len(track.values) for track in channel.tracks.values()), default=0)


def _plates(rows: Rows) -> dict[int, Plate]:
    """By the line that names it."""
    plates = {}
    for index, row in enumerate(rows):
        cells = filled(row[:3])
        if len(cells) > 1 and cells[0].casefold() in _NAMES_A_PLATE:
            settings = filled(row)[2:]
            plates[index] = Plate(cells[1], tuple(settings) if len(settings) >= _FEWEST_SETTINGS else ())
    return plates


def _merged(channels: list[Channel], plates: dict[int, Plate]) -> list[Channel]:
    """Join the parts of a plate that were written one under another."""
    merged: list[Channel] = []
    for channel in channels:
        channel.plate = next((plates[line] for line in reversed(plates) if line <= channel.line), Plate())
        recent = (
            other for other in reversed(merged[-_MOST_CHANNELS:]) if other.plate.name == channel.plate.name
        )
        namesakes = (other for other in recent if channel.name in ("", other.name))
        earlier = next(namesakes, None)
        if (
            earlier
            and earlier.has_times == channel.has_times
            and earlier.tracks.keys().isdisjoint(channel.tracks)
        ):
            earlier.tracks |= channel.tracks
        else:
            merged.append(channel)
    return merged


def _even_times(count: int, options: Options) -> Row:
    if options.every is None:
        raise OptionError(
            f"The export has {count} readings a well but no times. "
            "Give the step between readings, such as --every 10min."
        )
    step, unit = step_between_readings(options)
    return [f"{index * step * 3600:.6f}s" if unit else repr(index * step) for index in range(count)]
