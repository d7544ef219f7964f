"""`data.where`: keep the order rows whose column has one of some values."""

import pandas as pd

from priceplace.errors import InputError, some
from priceplace.sales.reading.headers import plain
from priceplace.sales.reading.names import read_names
from priceplace.sales.reading.sheet import Hints, Sheet


def outside_where(sheet: Sheet, headers: dict[str, str], hints: Hints) -> pd.Series:
    """The reason of each line that is not wanted. A column goes by our name or by its header."""
    is_outside = pd.Series(False, sheet.cells.index)
    for column, wanted in hints.where.items():
        same = [header for header in sheet.cells if plain(header) == plain(column)]
        if column not in headers and len(same) != 1:
            raise InputError(
                f"{sheet.name}: data.where.{column} must name one column, but the headers are "
                f"{some(sheet.headers, 12)}."
            )
        values = read_names(sheet, headers.get(column) or same[0])
        spellings = {value.strip().casefold() for value in wanted}
        is_outside |= ~values.isin([v for v in values.categories if v.casefold() in spellings])
    return pd.Series("not_in_where", is_outside.index[is_outside], object)
