"""The products' prices, costs and statuses, checked against what the orders show."""

import numpy as np
import pandas as pd

from priceplace.errors import Caution, Note, some
from priceplace.sales.reading.currencies import are_one_currency, is_currency
from priceplace.sales.side_tables.mends import Mends, products_in
from priceplace.sales.status import DISCONTINUED

_RECENT_DAYS = 28  # up to a product's last sale; a longer sale has become its price
_SAME = 0.01
_FAR = 1.25  # times outside the recent prices: worth a question
_IMPOSSIBLE = 5.0  # likewise: a slip, such as a price in cents
_COSTS_FROM, _COSTS_TO = 0.02, 1.0  # of the price, for the shop's median product
_SELLING_DAYS = 14


def checked_products(
    products: pd.DataFrame, orders: pd.DataFrame, currency: str | None, mends: Mends
) -> pd.DataFrame:
    """`currency` is that of the orders, if they show it."""
    products = _without_foreign_costs(products, currency, mends)
    last_sale = orders.groupby("product").date.max()
    lately = last_sale > orders.date.max() - pd.Timedelta(days=_SELLING_DAYS)
    is_selling = products["product"].isin(last_sale.index[lately].astype(str))
    if len(gone := products[is_selling & (products.status == DISCONTINUED)]):
        mends.notes.append(
            Caution(
                f"Is {products_in(gone)} really gone? It sold in the last {_SELLING_DAYS} days, "
                f"but {gone.file.iloc[0]} marks it as discontinued or a draft, so it gets no new "
                "stock. If it is on sale, set its status to active."
            )
        )
    if products[["current_price", "list_price", "unit_cost"]].isna().all(axis=None):
        return products
    paid = _recent_prices(orders, last_sale)
    middle = paid.groupby("product").price.quantile(interpolation="higher")  # one that was paid
    usual = products["product"].astype(str).map(middle)
    products = _with_believable_prices(products, paid, usual, mends)
    shares = (products.unit_cost / usual).loc[lambda share: share > 0]
    if len(shares) > 1 and not _COSTS_FROM <= shares.median() <= _COSTS_TO:
        mends.notes.append(
            Caution(
                f"{products.file.iloc[0]}: the typical unit_cost is {shares.median():.3g} times "
                "the price paid. Are the costs in another currency, or for another quantity?"
            )
        )
    return products


def _without_foreign_costs(
    products: pd.DataFrame, currency: str | None, mends: Mends
) -> pd.DataFrame:
    signs = [sign for sign in products.currency.dropna().unique() if is_currency(sign)]
    if currency is None:
        if not are_one_currency(signs):
            mends.notes.append(
                Caution(
                    f"{products.file.iloc[0]}: the costs are in {some(signs)}, and all are taken "
                    "to be in the currency of the orders. Convert them to it."
                )
            )
        return products
    foreign = [sign for sign in signs if not are_one_currency([sign, currency])]
    is_foreign = products.currency.isin(foreign) & products.unit_cost.notna()
    words = Caution(
        f"unit_cost is in another currency ({some(foreign)}) than the orders ({currency}), so it "
        f"is taken as unknown for {products_in(products[is_foreign])}. Convert it."
    )
    mends.changed(products[is_foreign], "other_currency", words)
    return products.assign(unit_cost=products.unit_cost.mask(is_foreign))


def _recent_prices(orders: pd.DataFrame, last_sale: pd.Series) -> pd.DataFrame:
    """Each product's distinct prices, before any discount code and after it."""
    since = last_sale.to_numpy()[orders["product"].cat.codes] - np.timedelta64(_RECENT_DAYS, "D")
    recent = orders.loc[orders.date > since].filter(["product", "unit_price", "list_price"])
    prices = recent.melt("product", value_name="price")[["product", "price"]].dropna()
    return prices.drop_duplicates().astype({"product": str})


def _with_believable_prices(
    products: pd.DataFrame, paid: pd.DataFrame, usual: pd.Series, mends: Mends
) -> pd.DataFrame:
    """A `current_price` may be new, and so unpaid. A `list_price` is current only if it is paid,
    and the product is not being marked down from it."""
    names = products["product"].astype(str)

    def distance(column: str) -> pd.Series:
        """From the nearest price paid, as a factor; NaN for a product with no sale."""
        given = paid["product"].map(products[column].set_axis(names))
        factors = np.exp(np.abs(np.log(given / paid.price.where(paid.price > 0))))
        return names.map(factors.groupby(paid["product"]).min())

    def pairs(is_listed: pd.Series, column: str) -> str:
        rows = zip(names[is_listed], products[column][is_listed], usual[is_listed], strict=True)
        return some((f"{name} ({given:,g}, sold at {own:,g})" for name, given, own in rows), 3)

    off = distance("current_price")
    is_slip, is_far = off >= _IMPOSSIBLE, off.between(_FAR, _IMPOSSIBLE, inclusive="left")
    is_far &= products.sell_by.isna() | (products.current_price > usual)
    words: Note = Caution(
        f"is the current price of {pairs(is_slip, 'current_price')} right? It is so far from what "
        "customers pay that the orders' price is used."
    )
    mends.changed(products[is_slip], "unpaid_price", words)
    if is_far.any():
        mends.notes.append(
            Caution(
                f"Is the current price of {pairs(is_far, 'current_price')} right? No recent order "
                "paid it, and the forecast is for that price. If not, correct "
                f"{products.file.iloc[0]}."
            )
        )
    current = products.current_price.mask(is_slip)
    is_cleared = products.sell_by.notna() & usual.notna()
    is_unpaid = (distance("list_price") > 1 + _SAME) & current.isna() & ~is_cleared
    words = (
        f"no recent order paid the regular price of {pairs(is_unpaid, 'list_price')}, so the "
        "orders' price is used. If it is new, give it as current_price."
    )
    mends.changed(products[is_unpaid], "unpaid_price", words)
    listed = products.list_price.mask(is_unpaid | is_cleared)
    return products.assign(current_price=current.fillna(listed))
