"""eBay's transaction report and its orders report.

In both, an order of several items has a row of its own, which may be the only one with the address.
"""

import pandas as pd

from priceplace.sales.platforms.platform import LEFT_OUT, Export, Platform, marked

_DATE = "transactioncreationdate transactiondate ordercreationdate"
_REGION = "shiptoprovinceregionstate posttoprovinceregionstate shiptostate posttostate posttocounty"
_COUNTRY = "shiptocountry posttocountry"
_ITEM = {
    "product": "customlabel",
    "product_name": "itemtitle",
    "zone": _REGION,
    "country": _COUNTRY,
}


def _amend(export: Export, cells: pd.DataFrame) -> pd.DataFrame:
    kind, has_no_item = export.words("type"), export.first_of("customlabel", "itemtitle").isna()
    reasons = marked(None, has_no_item & export.first_of("ordernumber").notna(), "order_summary")
    reasons = marked(reasons, ~kind.isin(["", "order"]), "fee_or_payout")
    cells[LEFT_OUT] = marked(reasons, kind == "refund", "return")
    return cells


TRANSACTIONS = Platform(
    description="an eBay transaction report",
    kind="orders",
    signature=f"{_DATE.replace(' ', '|')} itemtitle itemsubtotal",
    columns={
        "date": _DATE,
        **_ITEM,
        "line_total": "itemsubtotal",
        "currency": "transactioncurrency",
    },
    amend=_amend,
    further_headers="type",
    order_id="ordernumber",
    order_headers=f"{_REGION} {_COUNTRY}",
)
ORDERS = Platform(
    description="an eBay orders report",
    kind="orders",
    signature="saledate itemtitle soldfor",
    columns={"date": "saledate", **_ITEM, "unit_price": "soldfor"},
    amend=_amend,
    order_id="ordernumber",
    order_headers=f"saledate {_REGION} {_COUNTRY}",
)
