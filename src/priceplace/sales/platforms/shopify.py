"""Shopify's order export. Its shipping column is what the customer paid, so it is no cost."""

import pandas as pd

from priceplace.sales.platforms.platform import (
    DISCOUNT,
    Platform,
    amounts,
    first_of,
    included_tax_rate,
)

_CANCELLED_AT = ["cancelledat", "canceledat"]
_ORDER_AMOUNTS = ("subtotal", "shipping", "taxes", "total")


def _with_order_fields(raw: pd.DataFrame) -> pd.DataFrame:
    """What belongs to the order is written on its first line only."""
    shared = [header for header in raw if not header.startswith("lineitem") and header != "name"]
    raw[shared] = raw[shared].fillna(raw.groupby("name")[shared].transform("first"))
    return raw


def _status(raw: pd.DataFrame, status: pd.Series) -> pd.Series:
    return status.mask(first_of(raw, _CANCELLED_AT).notna(), "cancelled")


def _tax_rate(raw: pd.DataFrame) -> pd.Series:
    """Prices include the tax where the order's total has nothing added for it."""
    subtotal, shipping, tax, total = (amounts(raw, header) for header in _ORDER_AMOUNTS)
    is_included = (subtotal + shipping.fillna(0) - total).abs() < tax / 2
    return included_tax_rate(tax, total).where(is_included)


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
    further_headers=(*_CANCELLED_AT, *_ORDER_AMOUNTS),
    tax_rate=_tax_rate,
    complete=_with_order_fields,
)
