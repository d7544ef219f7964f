"""Amazon's all-orders report. Its shipping column is what the customer paid, so it is no cost."""

import pandas as pd

from priceplace.sales.platforms.platform import (
    DISCOUNT,
    Platform,
    amounts,
    first_of,
    included_tax_rate,
)


def _status(raw: pd.DataFrame, status: pd.Series) -> pd.Series:
    of_order = first_of(raw, ["orderstatus"]).astype(str).str.lower()
    status = status.mask(of_order.str.startswith("cancel"), "cancelled")
    return status.mask((of_order == "pending") & first_of(raw, ["itemprice"]).isna(), "unpriced")


def _tax_rate(raw: pd.DataFrame) -> pd.Series:
    """In the United States and Canada the tax is added to the price, and elsewhere included."""
    is_added = first_of(raw, ["currency"]).isin(["USD", "CAD"])
    return included_tax_rate(amounts(raw, "itemtax"), amounts(raw, "itemprice")).mask(is_added)


AMAZON = Platform(
    description="an Amazon all-orders report",
    signature=frozenset({"amazonorderid", "purchasedate", "itemprice"}),
    columns={
        "date": ["purchasedate"],
        "product": ["sku", "asin"],
        "zone": ["shipstate", "shipcountry"],
        "quantity": ["quantity", "quantitypurchased"],
        "line_total": ["itemprice"],  # for the whole quantity
        "status": ["itemstatus", "orderstatus"],
        "currency": ["currency"],
        DISCOUNT: ["itempromotiondiscount"],
    },
    status=_status,
    further_headers=("itemtax",),
    tax_rate=_tax_rate,
)
