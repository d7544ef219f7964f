"""What a row of data.lanes says, when it leaves some of its figures blank."""

import pandas as pd

from priceplace.errors import InputError
from priceplace.sales.side_tables.mends import Mends
from priceplace.sales.tables import Table

_FIGURES = ["cost", "parcel_cost", "days"]


def tidy_lanes(rows: pd.DataFrame, table: Table, mends: Mends) -> pd.DataFrame:
    """A lane that is priced by the parcel alone costs nothing more for a unit."""
    if len(rows) and not set(_FIGURES) & set(table.headers):
        raise InputError(
            f"{rows.file.iloc[0]}: no 'cost' column. Add it, or parcel_cost or days, or set "
            "data.columns.lanes.cost to your header for it."
        )
    says_nothing = rows[_FIGURES].isna().all(axis=1)
    rows = mends.without(rows, says_nothing, "blank_cost", "left out, since cost is blank.")
    return rows.assign(cost=rows.cost.mask(rows.cost.isna() & rows.parcel_cost.notna(), 0.0))
