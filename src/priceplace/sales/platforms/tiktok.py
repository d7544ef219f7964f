"""TikTok Shop's order export. The price is what the buyer paid, after the platform's discount."""

import pandas as pd

from priceplace.sales.platforms.platform import Export, Platform, marked


def _amend(export: Export, cells: pd.DataFrame) -> pd.DataFrame:
    """Statuses are in the shop's language, so the columns on cancelling are read too."""
    ending = export.words("cancelationreturntype", "cancellationreturntype")
    status = marked(cells.get("status"), ending.str.contains("return|refund"), "refunded")
    is_cancelled = export.first_of("cancelledtime").notna() | ending.str.startswith("cancel")
    name, variation = (
        export.first_of(header).astype(str) for header in ("productname", "variation")
    )
    is_plain = variation.isna() | (variation == "Default")
    return cells.assign(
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
    further_headers="variation cancelledtime cancelationreturntype cancellationreturntype",
)
