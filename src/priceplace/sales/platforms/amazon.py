"""Amazon's all-orders report, and its reports of inventory.

The orders' shipping column is what the customer paid, so it is no cost.
"""

import pandas as pd

from priceplace.sales.platforms.platform import (
    DISCOUNT,
    HAS_NO_PRICE,
    LEFT_OUT,
    Export,
    Platform,
    PriceFile,
    included_tax_rate,
    marked,
)

_SELLABLE = "afnfulfillablequantity mfnfulfillablequantity"
_INBOUND = "afninboundworkingquantity afninboundshippedquantity afninboundreceivingquantity"


def _amend(export: Export, cells: pd.DataFrame) -> pd.DataFrame:
    price, tax = export.amounts("itemprice", "itemtax")
    of_order = export.words("orderstatus")
    is_other_channel = export.words("saleschannel").str.startswith("non-amazon")
    status = marked(cells.get("status"), of_order.str.startswith("cancel"), "cancelled")
    is_awaiting_price = (of_order == "pending") & price.isna() & ~is_other_channel
    cells["status"] = marked(status, is_awaiting_price, "unpriced")
    cells[HAS_NO_PRICE] = price.isna() | (is_other_channel & (price == 0))
    # In the United States and Canada the tax is added to the price, and elsewhere included.
    is_added = export.words("currency").isin(["usd", "cad"])
    return cells.assign(
        tax_rate=cells.get("tax_rate", included_tax_rate(tax, price).mask(is_added))
    )


def _amend_inventory(export: Export, cells: pd.DataFrame) -> pd.DataFrame:
    def total(headers: str) -> pd.Series:
        return pd.concat(export.amounts(*headers.split()), axis=1).sum(axis=1, min_count=1)

    return cells.assign(on_hand=total(_SELLABLE), incoming=total(_INBOUND))


def _amend_conditions(export: Export, cells: pd.DataFrame) -> pd.DataFrame:
    is_unsellable = export.words("warehouseconditioncode") == "unsellable"
    return cells.assign(**{LEFT_OUT: marked(None, is_unsellable, "not_for_sale")})


ORDERS = Platform(
    description="an Amazon all-orders report",
    kind="orders",
    signature="amazonorderid purchasedate itemprice",
    columns={
        "date": "purchasedate",
        "product": "sku asin",
        "product_name": "productname",
        "zone": "shipstate",
        "country": "shipcountry",
        "quantity": "quantity quantitypurchased",
        "line_total": "itemprice",  # for the whole quantity
        "status": "itemstatus orderstatus",
        DISCOUNT: "itempromotiondiscount",
    },
    amend=_amend,
    further_headers="saleschannel itemtax",
    order_id="amazonorderid",
)
INVENTORY = Platform(
    description="an Amazon inventory report",
    kind="products",
    signature="sku|sellersku afnfulfillablequantity",
    columns={
        "product": "sku sellersku",
        "name": "productname",
        "current_price": "yourprice",
        "on_hand": _SELLABLE,
        "stock_pool": "fnsku",
    },
    amend=_amend_inventory,
    further_headers=_INBOUND,
    price_file=PriceFile(
        name="amazon",
        price="yourprice",
        kept="sku sellersku",
        needs=("your-price",),
        group="sku sellersku",
        headers={"sku": "sku", "sellersku": "sku", "yourprice": "price"},
    ),
)
INVENTORY_BY_CONDITION = Platform(
    description="an Amazon inventory report",
    kind="products",
    signature="sellersku warehouseconditioncode quantityavailable",
    columns={
        "product": "sellersku",
        "on_hand": "quantityavailable",
        "stock_pool": "fulfillmentchannelsku",
    },
    amend=_amend_conditions,
)
