"""The tables and channels that a sheet offers, and which of them are read."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from verhulst.data import limits
from verhulst.data.formats.cells import Sheet
from verhulst.data.options import Options, find_name, fold, pick
from verhulst.data.plates.channels import find_channels, table_of_channel
from verhulst.data.plates.grids import is_single_read
from verhulst.data.plates.tracks import Channel
from verhulst.data.sheets.blocks import Block, find_blocks
from verhulst.data.sheets.header_rows import table_of_block
from verhulst.data.table import Table, distinct_names
from verhulst.errors import OptionError, listing


@dataclass(frozen=True)
class Candidate:
    name: str
    has_times: bool
    table: Callable[[], Table]
    block: Block | None = None
    channel: Channel | None = None

    @property
    def plate(self) -> str:
        return self.channel.plate.name if self.channel else ""

    @property
    def measurement(self) -> object:
        """What must agree for channels of different plates to be joined."""
        return (self.channel and self.channel.plate.settings) or self.name


def candidates_in(sheet: Sheet, options: Options) -> list[Candidate]:
    plates = [
        Candidate(
            channel.name,
            channel.has_times,
            partial(table_of_channel, channel, sheet.separator, options),
            channel=channel,
        )
        for channel in find_channels(sheet.rows, options)
    ]
    if plates and plates[0].has_times:
        return plates
    blocks = find_blocks(sheet.rows)
    if is_single_read(sheet.rows) and not (plates and options.every):
        blocks = [block for block in blocks if block.starts_with_time]
        plates = []
    elif plates:
        return plates
    for block in blocks:
        limits.check_cells(len(block.body) * max(map(len, block.body)), 2 * limits.CELLS_ONE_BY_ONE)
    return [
        Candidate(block.title, block.names_its_times, partial(table_of_block, block, sheet.separator), block)
        for block in blocks
    ]


def _names(candidates: list[Candidate]) -> list[str]:
    return distinct_names(
        candidate.name[:60] or str(number) for number, candidate in enumerate(candidates, 1)
    )


def chosen_channel(candidates: list[Candidate], options: Options) -> list[Candidate]:
    """The channel that was asked for, or else the first, on every plate that has it."""
    names = _names(candidates)
    if options.channel is None:
        first = candidates[0]
    elif names == ["1"] != [str(options.channel)]:
        raise OptionError("This file has one table and no channels. Leave out --channel.")
    else:
        # A part of a name, such as GFP, is not made doubtful by the same channel of later plates.
        own = [
            name
            for name, candidate in zip(names, candidates, strict=True)
            if candidate.plate == candidates[0].plate
        ]
        holders = [name for name in own if fold(str(options.channel)) in fold(name)]
        is_part = (
            len(holders) == 1
            and not find_name(str(options.channel), names)
            and not _is_a_number(options.channel)
        )
        first = candidates[pick(holders[0] if is_part else options.channel, names, "channel")]
    return (
        [first, *other_plates([first], candidates)] if joins_plates(first, candidates, options) else [first]
    )


def _is_a_number(channel: str | int) -> bool:
    """As against a wavelength."""
    return str(channel).isdecimal() and len(str(channel)) < 3


def joins_plates(first: Candidate, candidates: list[Candidate], options: Options) -> bool:
    """A channel picked by its number, by its plate's name, or as `600 (2)`, is of that plate alone."""
    if options.channel is None:
        return True
    is_earliest = first is next(candidate for candidate in candidates if candidate.name == first.name)
    return is_earliest and not _is_a_number(options.channel) and first.name != first.plate


def other_plates(taken: list[Candidate], candidates: list[Candidate]) -> list[Candidate]:
    """The same measurement on each plate that is not yet taken."""
    plates = {candidate.plate: candidate for candidate in taken}
    for candidate in candidates if taken[0].plate else []:
        if candidate.plate and candidate.measurement == taken[0].measurement:
            plates.setdefault(candidate.plate, candidate)
    return list(plates.values())[len(taken) :]


def channel_remarks(candidates: list[Candidate], chosen: list[Candidate]) -> list[str]:
    names = dict(zip(map(id, candidates), _names(candidates), strict=True))
    own = [names.pop(id(candidate)) for candidate in chosen]
    return [f"channel {own[0]!r} (--channel for {listing(map(repr, names.values()), 8)})"] if names else []
