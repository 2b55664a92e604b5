"""A Parquet file as a DataFrame."""

from io import BytesIO

import pandas as pd

from verhulst.data import limits
from verhulst.errors import DataError, require


def read_parquet(data: bytes) -> pd.DataFrame:
    arrow, parquet = require("pyarrow", "parquet"), require("pyarrow.parquet", "parquet")
    try:
        file = parquet.ParquetFile(BytesIO(data))
        limits.check_cells(file.metadata.num_rows * file.metadata.num_columns, limits.CELLS_IN_BULK)
        frame: pd.DataFrame = file.read().to_pandas(strings_to_categorical=True, date_as_object=False)
    except DataError:
        raise
    except (arrow.ArrowException, OSError, ValueError, KeyError) as error:
        raise DataError("The Parquet file is damaged or cut short. Fetch or write it again.") from error
    return frame
