"""Cells to identifiers, which stay text."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from priceplace.sales.reading.sheet import Sheet

FORMULA = r"'*[=+\-@\t\r]"  # a spreadsheet would run it; our CSV files put an apostrophe first
_SHORTENED = re.compile(r"\d[.,]\d+E\+\d\d")


def _name(value: Any) -> str | None:
    if value is None:
        return None
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    text = unicodedata.normalize("NFC", str(value)).replace("\xa0", " ").replace("\u202f", " ")
    return text[1:] if re.match(f"'{FORMULA}", text) else text


def read_names(sheet: Sheet, header: str, may_be_shortened: bool = False) -> pd.Categorical:
    codes, values = sheet.distinct(header)
    names = [_name(value) for value in values]
    bad = np.array([bool(name and _SHORTENED.fullmatch(name)) for name in names], bool)
    if bad.any() and not may_be_shortened:
        sheet.refuse(
            header,
            bad[codes],
            "is a code that a spreadsheet has shortened. Give the original export.",
        )
    return recoded(codes, names)


def read_order_ids(sheet: Sheet, header: str) -> tuple[pd.Series, list[str]]:
    """As text, with no work for each distinct value, since there may be millions."""
    ids = sheet.cells[header].astype(str).str.strip().reset_index(drop=True)
    is_shortened = ids.str.fullmatch(_SHORTENED.pattern)
    warning = (
        f"{sheet.name}: a spreadsheet has shortened {is_shortened.sum():,} ids in {header!r}, so "
        "those lines count as orders of their own. Give the original export."
    )
    return ids.mask(is_shortened | ids.isin(["", "--"])), [warning] * bool(is_shortened.any())


def with_used_names(column: pd.Series) -> pd.Series:
    """With the sorted names in use as its categories; pandas would sort every row to find them."""
    used = np.zeros(len(column.cat.categories) + 1, bool)  # the last is for the code -1
    used[column.cat.codes.to_numpy()] = True
    return column.cat.set_categories(column.cat.categories[used[:-1]].astype(str).sort_values())


def recoded(codes: np.ndarray, names: Sequence[str | None]) -> pd.Categorical:
    """The name of each code, with equal names merged. None, and the code -1, are missing."""
    merged = pd.Categorical(pd.Series(names, dtype=str))
    lookup = np.append(merged.codes, np.int8(-1))
    return pd.Categorical.from_codes(lookup[codes], dtype=merged.dtype, validate=False)
