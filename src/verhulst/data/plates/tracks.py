"""What every finder of plate data returns."""

from dataclasses import dataclass, field

from verhulst.data.parsing.cell_types import Row, Rows, filled


@dataclass
class Track:
    """One well's readings. `times` is None where the export has none."""

    times: Row | None
    values: Row
    labels: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Plate:
    """What an export says of the plate that the lines below are of."""

    name: str = ""
    settings: tuple[str, ...] = ()
    """SoftMax names a channel after its plate, and only these tell what was measured."""


@dataclass
class Channel:
    """One measurement, such as a wavelength, across the wells."""

    name: str
    tracks: dict[str, Track]
    time_name: str = "time"
    minutes_first: bool = False
    line: int = 0
    """The row where it starts, which puts channels of different forms in the order of the file."""
    is_spectrum: bool = False
    plate: Plate = Plate()

    @property
    def has_times(self) -> bool:
        return all(track.times is not None for track in self.tracks.values())


def title_above(rows: Rows, index: int) -> str:
    """The name on the nearest line above, if that holds nothing else; or SoftMax's name of the plate."""
    cells = next((filled(row) for row in reversed(rows[max(index - 4, 0) : index]) if row), [""])
    if cells[0] == "Plate:" and len(cells) > 1:
        return cells[1]
    return cells[0] if len(cells) == 1 and not cells[0].endswith(":") else ""
