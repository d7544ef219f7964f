"""TikTok Shop's order export. The platform pays the seller back for its own discount."""

import pandas as pd

from priceplace.sales.order_statuses import meaning_of
from priceplace.sales.platforms.platform import Export, Platform, marked


def _amend(export: Export, cells: pd.DataFrame) -> pd.DataFrame:
    """Statuses are in the shop's language, so the columns on cancelling are read too."""
    ending = export.words("cancelationreturntype", "cancellationreturntype")
    quantity, paid, subsidy, returned = export.amounts(
        "quantity", "skusubtotalafterdiscount", "skuplatformdiscount", "skuquantityofreturn"
    )
    status = cells.reindex(columns=["status"]).status
    if "cancelledtime" in export.spellings:
        status = marked(status, status.map(meaning_of).isna(), "completed")
    status = marked(status, ending.str.contains("return|refund"), "refunded")
    has_return = returned.groupby(export.groups("orderid")).transform("sum") > 0
    kept = quantity - returned.fillna(0)
    status = marked(status, has_return, "completed")
    status = marked(status, has_return & (kept <= 0), "refunded")
    share = (kept / quantity).where(has_return & (kept > 0), 1)
    if partly_returned := (share < 1).sum():
        export.notes.append(
            f"{partly_returned:,} lines count without the units that were returned."
        )
    is_cancelled = export.first_of("cancelledtime").notna() | ending.str.startswith("cancel")
    name, variation = (
        export.first_of(header).astype(str) for header in ("productname", "variation")
    )
    is_plain = variation.isna() | (variation == "Default")
    return cells.assign(
        quantity=(quantity * share).round(8),
        line_total=(paid + subsidy.abs().fillna(0)) * share,
        status=marked(status, is_cancelled, "cancelled"),
        product_name=name.where(is_plain, name + " - " + variation),
    )


ORDERS = Platform(
    description="a TikTok Shop order export",
    kind="orders",
    signature="createdtime skusubtotalafterdiscount sellersku|productname",
    columns={
        "date": "createdtime",
        "product": "sellersku",
        "product_name": "productname",
        "zone": "province state prefecture region",
        "line_total": "skusubtotalafterdiscount",
        "warehouse": "warehousename",
        "status": "orderstatus",
    },
    amend=_amend,
    further_headers="variation cancelledtime cancelationreturntype cancellationreturntype"
    " skuquantityofreturn",
    money="skusubtotalafterdiscount skuplatformdiscount",
    order_id="orderid",
)
