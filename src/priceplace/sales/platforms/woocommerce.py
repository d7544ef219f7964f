"""WooCommerce has no order export of its own. This is the Advanced Order Export plugin's."""

import pandas as pd

from priceplace.sales.platforms.platform import Export, Platform, shipping_or_billing

_SHIPPING = "statecodeshipping countrycodeshipping"
_BILLING = "statecodebilling countrycodebilling"


def _amend(export: Export, cells: pd.DataFrame) -> pd.DataFrame:
    return cells.assign(**shipping_or_billing(export, _SHIPPING, _BILLING))


ORDERS = Platform(
    description="a WooCommerce order export",
    kind="orders",
    signature="orderdate itemname itemcost countrycodeshipping|countrycodebilling",
    columns={
        "date": "orderdate",
        "product": "sku",
        "product_name": "itemname",
        "quantity": "quantityrefund quantity",
        "unit_price": "itemcost",  # after coupons, and before tax
        "status": "orderstatus",
    },
    amend=_amend,
    order_id="ordernumber",
    order_headers=f"orderdate orderstatus {_SHIPPING} {_BILLING}",
)
