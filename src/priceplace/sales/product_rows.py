"""A row for each product: what data.products says, and what the other tables add."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from priceplace.errors import Note, some
from priceplace.sales.dropshipping import not_stocked
from priceplace.sales.identities import no_goods_warnings, recoded_products
from priceplace.sales.kits import with_sets_costed
from priceplace.sales.layouts import LAYOUTS, TEXT
from priceplace.sales.side_tables.price_breaks import smallest_orders_costs
from priceplace.sales.status import DISCONTINUED, NOT_STOCKED


def product_rows(
    side: Mapping[str, pd.DataFrame],
    new: pd.Index,
    orders: pd.DataFrame,
    tax_rates: pd.Series,
    dropshipped: pd.Index,
) -> tuple[pd.DataFrame, pd.DataFrame, list[Note]]:
    """Those of the products in the orders, those of the `new` ones, and notes."""
    columns = [*LAYOUTS["products"].kept, "dropship", "added_tax"]
    listed = side["products"].reindex(columns=columns)
    listed = listed.astype({own: str for own in columns if own in TEXT}).set_index("product")
    sold = orders["product"].cat.categories
    products = listed.reindex(sold.append(new))
    products = products.assign(charged_price=np.nan, is_listed=products.index.isin(listed.index))
    products["tax_rate"] = products.tax_rate.fillna(tax_rates)
    if len(orders.product_name.cat.categories):
        names = orders.groupby("product").product_name.last().astype(str)
        products["name"] = products["name"].fillna(names.set_axis(sold))

    products["unit_cost"] = smallest_orders_costs(products, side["price_breaks"])
    stock = side["on_hand"].reindex(columns=["product", "owed", "goods_cost"])
    by_product = stock.groupby(stock["product"].astype(str))
    products["owed"] = by_product.owed.sum()
    costs = by_product.goods_cost.median().where(lambda own: own > 0)
    costs = costs.reindex(products.index[products.unit_cost.isna()])
    if "goods_cost" in orders:
        latest = orders.sort_values(["date", "goods_cost"]).groupby("product").goods_cost.last()
        costs = costs.fillna(latest.set_axis(sold))
    products["unit_cost"] = products.unit_cost.fillna(costs := costs.dropna())
    notes: list[Note] = [
        f"The orders or the stock give the unit_cost of {some(costs.index)}."
    ] * bool(len(costs))

    products = with_sets_costed(products, side["kits"], orders)
    is_set = products.index.isin(side["kits"]["product"])
    products["status"] = products.status.mask(is_set & (products.status == NOT_STOCKED))
    products["status"], of_dropshipping = not_stocked(products, dropshipped)
    old_codes, questions = recoded_products(products, orders)
    products.loc[old_codes, "status"] = DISCONTINUED
    products = products.drop(columns="dropship")
    notes += of_dropshipping + questions + no_goods_warnings(products[: len(sold)])
    return products[: len(sold)], products[len(sold) :], notes


def tax_rates_of(orders: pd.DataFrame) -> pd.Series:
    """Each product's tax over its net revenue in its last year. Some sales may be free of tax."""
    products = orders["product"].cat.categories
    if orders.tax_rate.isna().all():
        return pd.Series(np.nan, products)
    last_sale = orders.groupby("product").date.transform("max")
    lines = orders[orders.date > last_sale - pd.Timedelta(days=365)].dropna(subset="tax_rate")
    net = lines.quantity * lines.unit_price / (1 + lines.tax_rate.clip(lower=0))
    sums = pd.DataFrame({"tax": lines.quantity * lines.unit_price - net, "net": net})
    by_product = sums.groupby(lines["product"].astype(str)).sum()
    return (by_product.tax / by_product.net).round(4).reindex(products)
