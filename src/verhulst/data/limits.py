"""How much is read at most. The limits lie well above real use, so that a wrong file is refused quickly."""

from verhulst.errors import DataError

FILE_BYTES = 4 * 2**30
"""A file is held whole while it is read, and this is what a laptop can hold."""
UNPACKED_WORKBOOK_BYTES = 2**30
"""About the XML of a sheet with the most cells that are read."""
CELLS_ONE_BY_ONE = 20_000_000
"""In a workbook's sheet, or in text that is too irregular for the fast reader."""
CELLS_IN_BULK = 500_000_000
"""In regular text and in Parquet."""
COLUMNS = 100_000
"""Each column is an object of its own, so that more would take minutes."""


class TooManyCellsError(DataError):
    """In one sheet of several, this need not stop the reading."""


def check_columns(count: int) -> None:
    if count > COLUMNS:
        raise DataError(
            f"A row has {count:,} cells, over the limit of {COLUMNS:,}. Save the table with a row a point."
        )


def check_bytes(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise DataError(f"{what} is over the limit of {limit / 2**30:g} GiB. Split it into smaller files.")


def check_cells(count: int, limit: int, what: str = "The table") -> None:
    if count > limit:
        raise TooManyCellsError(
            f"{what} spans {count:,} cells, over the limit of {limit:,}. "
            "Delete stray cells far from the data, split it, or save it as plain CSV or Parquet."
        )
