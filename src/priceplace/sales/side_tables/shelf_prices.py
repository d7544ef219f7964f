"""What a product export says that customers pay, in the terms of the orders."""

import numpy as np
import pandas as pd

from priceplace.errors import Caution, Note, some
from priceplace.sales.layouts import SEEN
from priceplace.sales.side_tables.matching import looked_up
from priceplace.sales.side_tables.mends import Mends, products_in

PRICES = ["current_price", "list_price", "offer_price"]
_SAME = 0.01
_LATELY_DAYS = 7
_TAX_RATES = (0.04, 0.28)
_LEAST_PRODUCTS = 3


def net_of_added_tax(
    products: pd.DataFrame, orders: pd.DataFrame, tax_rates: pd.Series, mends: Mends
) -> pd.DataFrame:
    """With `added_tax`: the rate that the export's prices have in them, and the orders' lack.

    That takes a known rate which explains the gap for most products. Any other gap is a change of
    price. `tax_rates` is by row.
    """
    recent = orders[orders.date > orders.date.max() - pd.Timedelta(days=_LATELY_DAYS)]
    paid = recent.unit_price.groupby(recent["product"].astype(str)).max()
    paid = looked_up(products, paid)
    gaps = products[["current_price", "offer_price"]].div(paid, axis=0).dropna(how="all") - 1
    is_tax = gaps.sub(tax_rates[gaps.index], axis=0).abs().lt(_SAME).any(axis=1)
    is_tax &= gaps.abs().min(axis=1) >= _SAME
    if is_tax.sum() > len(gaps) / 2:
        mends.changed(
            products[tax_rates > 0],
            "added_tax",
            "these prices include tax, and the orders' do not. The plan's prices are without it, "
            "and the upload adds it.",
        )
        net = products[PRICES].div(1 + tax_rates, axis=0).round(2)
        return products.assign(**net, added_tax=tax_rates, tax_rate=0.0)
    usual = gaps.current_price.median()
    alike = ((gaps.current_price - usual).abs() < _SAME / 2).sum()
    if _TAX_RATES[0] < usual < _TAX_RATES[1] and alike >= max(_LEAST_PRODUCTS, 0.6 * len(gaps)):
        mends.notes.append(
            Caution(
                f"Most prices in {products.file.iloc[0]} are {usual:.0%} above what the last "
                "week's orders paid, which is taken as a rise in price. If it is tax that the "
                f"orders leave out, set costs.tax_rate={usual:.2f} before you upload any price."
            )
        )
    return products


def with_offers(products: pd.DataFrame, today: pd.Timestamp) -> tuple[pd.DataFrame, pd.DataFrame]:
    """An offer that runs with no end is the current price. Also gives the offers that have dates,
    as rows of a price list."""
    is_live = (products.offer_price < products.current_price) & ~(products.offer_end < today)
    is_lasting = is_live & products.offer_end.isna() & ~(products.offer_start > today)
    dated = products[is_live & ~is_lasting]
    rows = dated[["product", "file", "line"]].assign(
        start=dated.offer_start.fillna(today),
        price=dated.offer_price,
        end=dated.offer_end,
        source=SEEN,
    )
    regular = products.current_price.where(is_lasting, np.nan)
    return products.assign(
        current_price=products.current_price.mask(is_lasting, products.offer_price),
        list_price=products.list_price.fillna(regular),
    ), rows


def accepted_tests(rows: pd.DataFrame, is_given: bool = True) -> pd.DataFrame:
    """A yes in any of a test's rows accepts it. To give a table that has none is to accept all
    that it does not decline."""
    answers = rows.accepted.groupby(rows["product"], observed=True).transform("max")
    accepts_all = is_given and not (answers == 1).any()
    return rows[(answers != 0) if accepts_all else (answers == 1)]


def caution_of_bounds(
    rows: pd.DataFrame, products: pd.DataFrame, today: pd.Timestamp
) -> list[Note]:
    """For the prices that a price list has decided."""
    bounds = products.set_index(products["product"].astype(str))
    coming = rows[(rows.start >= today) | (rows.end >= today)]
    low, high = (looked_up(coming, bounds[own]) for own in ("min_price", "max_price"))
    if (outside := coming[(coming.price < low) | (coming.price > high)]).empty:
        return []
    return [
        Caution(
            f"{outside.file.iloc[0]}, line {some(outside.line)}: the listed price of "
            f"{products_in(outside)} is outside its min_price or max_price. The listed one stands."
        )
    ]
