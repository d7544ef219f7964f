"""Files to sheets."""

from pathlib import Path

import pandas as pd

from priceplace.errors import InputError
from priceplace.sales.sheet import Sheet


def read_sheet(path: Path) -> Sheet:
    """Read a CSV or Parquet file. CSV cells stay text."""
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the path.")
    try:
        if path.suffix == ".parquet":
            return Sheet.of_frame(str(path), pd.read_parquet(path))
        cells = pd.read_csv(path, dtype=str, keep_default_na=False)
    except (ValueError, OSError) as error:
        raise InputError(f"{path}: cannot be read ({error}). Save it as CSV or Parquet.") from None
    return Sheet(str(path), cells.set_axis(cells.index + 2))
