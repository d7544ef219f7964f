"""Shopify's order export. Its shipping column is what the customer paid, so it is no cost."""

import pandas as pd

from priceplace.sales.platforms.platform import DISCOUNT, Platform, first_of

_CANCELLED_AT = ["cancelledat", "canceledat"]


def _with_order_fields(raw: pd.DataFrame) -> pd.DataFrame:
    """What belongs to the order is written on its first line only."""
    shared = [header for header in raw if not header.startswith("lineitem") and header != "name"]
    raw[shared] = raw[shared].fillna(raw.groupby("name")[shared].transform("first"))
    return raw


def _status(raw: pd.DataFrame, status: pd.Series) -> pd.Series:
    return status.mask(first_of(raw, _CANCELLED_AT).notna(), "cancelled")


SHOPIFY = Platform(
    description="a Shopify order export",
    signature=frozenset({"name", "lineitemquantity", "lineitemprice"}),
    columns={
        "date": ["createdat"],
        "product": ["lineitemsku", "lineitemname"],
        "zone": ["shippingprovince", "shippingcountry", "billingprovince", "billingcountry"],
        "quantity": ["lineitemquantity"],
        "unit_price": ["lineitemprice"],
        "status": ["financialstatus"],
        "currency": ["currency"],
        DISCOUNT: ["lineitemdiscount"],
    },
    status=_status,
    further_headers=tuple(_CANCELLED_AT),
    complete=_with_order_fields,
)
