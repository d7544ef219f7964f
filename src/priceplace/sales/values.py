"""Cells to names, numbers and dates. A blank cell becomes a missing value."""

import numpy as np
import pandas as pd

from priceplace.sales.sheet import Sheet


def _text(sheet: Sheet, header: str) -> pd.Series:
    return sheet.cells[header].astype(str).str.strip().replace("", None)


def names(sheet: Sheet, header: str) -> pd.Categorical:
    return pd.Categorical(_text(sheet, header))


def numbers(sheet: Sheet, header: str) -> np.ndarray:
    text = _text(sheet, header)
    values = pd.to_numeric(text, errors="coerce").to_numpy(float)
    if (bad := ~np.isfinite(values) & text.notna().to_numpy()).any():
        sheet.refuse(header, bad, "is not a number. Correct the cell.")
    return values


def dates(sheet: Sheet, header: str) -> np.ndarray:
    text = _text(sheet, header)
    values = pd.to_datetime(text.str[:10], format="%Y-%m-%d", errors="coerce")
    if (bad := (values.isna() & text.notna()).to_numpy()).any():
        sheet.refuse(header, bad, "is not a date. Write it like 2024-12-31.")
    return values.to_numpy("datetime64[s]")
