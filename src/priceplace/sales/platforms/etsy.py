"""Etsy's sold order items. Its variations are not read, since they hold buyers' own texts."""

import pandas as pd

from priceplace.sales.platforms.platform import DISCOUNT, LIST_PRICE, Export, Platform, spread


def _amend(export: Export, cells: pd.DataFrame) -> pd.DataFrame:
    """An order's discount is on its first line, or repeated on each. Sellers retitle listings."""
    quantity, price, discount = export.amounts("quantity", "price", "discountamount")
    orders = export.groups("orderid")
    cells[DISCOUNT] = spread(
        discount.abs().groupby(orders).transform("max"), quantity * price, orders
    )
    titles = cells.product_name.groupby(export.groups("listingid"))
    return cells.assign(product_name=titles.transform("first"))


ORDERS = Platform(
    description="Etsy's sold order items",
    kind="orders",
    signature="saledate itemname quantity price listingid",
    columns={
        "date": "saledate",
        "product": "sku",
        "product_name": "itemname",
        "zone": "shipstate",
        "country": "shipcountry",
        "unit_price": "price",
        LIST_PRICE: "price",
    },
    amend=_amend,
    money="price discountamount",
    order_id="orderid",
)
