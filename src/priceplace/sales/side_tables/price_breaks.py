"""The lower costs of larger orders."""

import pandas as pd

from priceplace.errors import Caution
from priceplace.sales.layouts import LAYOUTS
from priceplace.sales.side_tables.matching import looked_up
from priceplace.sales.side_tables.mends import Mends, products_in
from priceplace.sales.tables import refuse_rows

_COLUMNS = [*LAYOUTS["price_breaks"].kept, "file", "line"]


def breaks_among(products: pd.DataFrame, mends: Mends) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A supplier's list has a product once for each quantity at which its cost falls.

    Gives the products with only the first such row, and all those rows as data.price_breaks.
    """
    rows = products.assign(min_units=products.min_units.fillna(products.min_order))
    priced = rows.dropna(subset=["min_units", "unit_cost"]).sort_values("min_units", kind="stable")
    kinds = priced.groupby("product")[["min_units", "unit_cost", "supplier"]].transform("nunique")
    breaks = priced[(kinds.min_units > 1) & (kinds.unit_cost > 1) & (kinds.supplier <= 1)]
    if breaks.empty:
        unused = products[(products.min_units > 1) & products.min_order.isna()]
        words = Caution(
            f"the least quantity of {products_in(unused)} is not used, since it may be that of "
            "an order or of the stock. If it is an order's, head it min_order."
        )
        mends.changed(unused, "unclear_minimum", words)
        return products, breaks[_COLUMNS]
    further = breaks[breaks.duplicated("product")]
    mends.changed(further, "price_break", f"read as price breaks of {products_in(further)}.")
    rows = rows.drop(further.index)
    return rows.assign(min_order=rows.min_order.fillna(rows.min_units)), breaks[_COLUMNS]


def checked_breaks(breaks: pd.DataFrame) -> pd.DataFrame:
    """From the smallest order up."""
    breaks = breaks.sort_values(["product", "min_units"], ignore_index=True)
    if len(free := breaks[breaks.unit_cost == 0]):
        refuse_rows(free, "a unit_cost of 0 is no price break. Correct it.")
    if len(dearer := breaks[breaks.groupby("product").unit_cost.diff() > 0]):
        refuse_rows(
            dearer,
            f"a larger order of {products_in(dearer)} costs more for each unit. Give the cost of "
            "one unit, and not that of the order.",
        )
    return breaks


def smallest_orders_costs(products: pd.DataFrame, breaks: pd.DataFrame) -> pd.Series:
    """By product. Below its first break, that is its own `unit_cost` if it is higher."""
    first = breaks.drop_duplicates("product").astype({"product": str})
    is_any_order = first.min_units <= looked_up(first, products.min_order).fillna(1).clip(lower=1)
    is_dearer = ~(looked_up(first, products.unit_cost) > first.unit_cost)
    costs = first[is_any_order | is_dearer].set_index("product").unit_cost
    return costs.reindex(products.index).fillna(products.unit_cost)
