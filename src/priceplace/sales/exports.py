"""Shop platforms' own exports, recognised by their headers and turned into an orders sheet."""

from dataclasses import replace

import pandas as pd

from priceplace.sales.reading.headers import plain
from priceplace.sales.reading.sheet import Hints, Sheet

DISCOUNT = "discount on the line"

# For each of our columns, the headers that hold it; a blank in one is filled from the next.
_SHOPIFY = {
    "date": ["createdat"],
    "product": ["lineitemsku", "lineitemname"],
    "zone": ["shippingprovince", "shippingcountry", "billingprovince", "billingcountry"],
    "quantity": ["lineitemquantity"],
    "unit_price": ["lineitemprice"],
    "status": ["financialstatus"],
    "currency": ["currency"],
    DISCOUNT: ["lineitemdiscount"],
}
_AMAZON = {
    "date": ["purchasedate"],
    "product": ["sku", "asin"],
    "zone": ["shipstate", "shipcountry"],
    "quantity": ["quantity", "quantitypurchased"],
    "line_total": ["itemprice"],  # for the whole quantity
    "status": ["itemstatus", "orderstatus"],
    "currency": ["currency"],
    DISCOUNT: ["itempromotiondiscount"],
}
_CANCELLED_AT = ["cancelledat", "canceledat"]
EXPORT_HEADERS = frozenset(
    [header for export in (_SHOPIFY, _AMAZON) for headers in export.values() for header in headers]
    + ["name", "amazonorderid", *_CANCELLED_AT]
)


def translate_export(sheet: Sheet, hints: Hints) -> tuple[Sheet, Hints]:
    """Both platforms' shipping columns hold what the customer paid, so they are not costs."""
    present = {plain(header) for header in sheet.headers}
    is_shopify = {"name", "lineitemquantity", "lineitemprice"} <= present
    if not (is_shopify or {"amazonorderid", "purchasedate", "itemprice"} <= present):
        return sheet, hints
    raw = sheet.cells.rename(columns=plain)
    raw = raw.loc[:, ~raw.columns.duplicated()]
    raw = raw.mask(raw.astype(str).apply(lambda column: column.str.strip() == ""))
    if is_shopify:  # what belongs to the order is written on its first line only
        shared = [
            header for header in raw if not header.startswith("lineitem") and header != "name"
        ]
        raw[shared] = raw[shared].fillna(raw.groupby("name")[shared].transform("first"))

    def first_of(headers: list[str]) -> pd.Series:
        found = raw.filter(headers).astype(object)
        return (
            found.bfill(axis=1).iloc[:, 0] if found.shape[1] else pd.Series(None, raw.index, object)
        )

    sources = dict(_SHOPIFY if is_shopify else _AMAZON)
    for column, header in hints.columns.items():
        if plain(header) in raw:
            sources[column] = [plain(header)]
    cells = pd.DataFrame(
        {c: first_of(headers) for c, headers in sources.items() if present & set(headers)}
    )
    unplaced = first_of(sources["zone"]).isna() & first_of(sources["quantity"]).notna()
    cells["zone"] = first_of(sources["zone"]).mask(unplaced, "no address")
    status = first_of(sources["status"])
    if is_shopify:
        status = status.mask(first_of(_CANCELLED_AT).notna(), "cancelled")
    else:
        order = first_of(["orderstatus"]).astype(str).str.lower()
        status = status.mask(order.str.startswith("cancel"), "cancelled")
        status = status.mask((order == "pending") & first_of(["itemprice"]).isna(), "unpriced")
    cells["status"] = status
    form = "a Shopify order export" if is_shopify else "an Amazon all-orders report"
    note = f"{sheet.name} is read as {form}."
    unknown = {
        column: header for column, header in hints.columns.items() if plain(header) not in raw
    }
    translated = replace(sheet, cells=cells, headers=tuple(cells), warnings=(*sheet.warnings, note))
    return translated, replace(hints, columns=unknown)
