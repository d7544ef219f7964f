"""Amazon's all-orders report. Its shipping column is what the customer paid, so it is no cost."""

import pandas as pd

from priceplace.sales.platforms.platform import (
    DISCOUNT,
    HAS_NO_PRICE,
    Export,
    Platform,
    included_tax_rate,
    marked,
)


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
)
