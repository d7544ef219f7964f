"""From the `data` keys to how tables are read."""

from dataclasses import fields, replace

from priceplace.configuration.schema import Data
from priceplace.sales.cleaning import Selection
from priceplace.sales.reading.sheet import Hints


def hints_of(data: Data) -> Hints:
    columns = {
        key: value for key, value in data.columns.items() if isinstance(value, str) and value
    }
    by_table = {
        kind: {column: header for column, header in own.items() if header}
        for kind, own in data.columns.items()
        if isinstance(own, dict)
    }
    decimal = {"point": ".", "comma": ",", None: None}[data.decimal]
    where = dict(data.where.items())
    hints = Hints(columns, data.encoding, decimal, data.date_order, data.sheet, by_table, where)
    return replace(hints, ignore_columns=data.ignore_columns, database=data.database)


def selection_of(data: Data) -> Selection:
    return Selection(**{field.name: getattr(data, field.name) for field in fields(Selection)})
