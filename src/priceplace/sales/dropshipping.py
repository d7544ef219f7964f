"""Goods that a supplier ships to the customer, so that the shop neither buys nor stocks them."""

import re

import numpy as np
import pandas as pd

from priceplace.errors import some
from priceplace.sales.status import NOT_STOCKED

DROPSHIP = re.compile(r"drop.?ship", re.IGNORECASE)
_RECENT = pd.Timedelta(weeks=4)


def are_dropshipped(lines: pd.DataFrame) -> pd.Series:
    """By the name of their warehouse, or by a column of yes and no."""
    places = lines.warehouse.cat.categories
    is_named = lines.warehouse.isin(places[places.astype(str).str.contains(DROPSHIP)])
    return is_named | (lines.dropship == 1) if "dropship" in lines else is_named


def beside_stocked(lines: pd.DataFrame, is_sold: np.ndarray) -> pd.Series:
    """Marks the dropshipped lines of products that have lately been shipped from stock too."""
    if not (is_dropshipped := are_dropshipped(lines)).any():
        return is_dropshipped
    sold = lines[is_sold]
    is_recent = sold.date > sold.groupby("product").date.transform("max") - _RECENT
    return is_dropshipped & lines["product"].isin(sold["product"][is_recent & ~is_dropshipped])


def not_stocked(products: pd.DataFrame, by_orders: pd.Index) -> tuple[pd.Series, list[str]]:
    """The products' statuses, and a note. Their own `dropship` goes before what the orders show."""
    is_shown = pd.Series(products.index.isin(by_orders), products.index) & products.status.isna()
    names = products.index[products.dropship.fillna(is_shown.astype(float)) == 1]
    note = f"Dropshipped, so neither bought nor stocked: {some(names)}."
    return products.status.mask(products.index.isin(names), NOT_STOCKED), [note] * bool(len(names))
