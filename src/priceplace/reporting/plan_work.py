"""What the report's scripts need to edit the orders and prices, and to write their files again."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from priceplace.advice.wording import money_marks
from priceplace.books.books import COLUMNS
from priceplace.files import plain
from priceplace.reporting.cells import BYTE_ORDER_MARK, as_text
from priceplace.reporting.page import Results
from priceplace.reporting.purchase_orders import HEADER, PurchaseOrder, fixed_cells
from priceplace.reporting.uploads import Upload

_OF_A_LOT = ("units", "unit_cost", "case_pack", "supplier_code", "warehouse", "date", "arrives")


def work_of(
    results: Results,
    actions: pd.DataFrame,
    products: pd.Index,
    orders: list[PurchaseOrder],
    uploads: list[Upload],
    is_editable: bool,
) -> Any:
    """A product goes by its place in `products`, and a line of advice by its row in `actions`.

    A page that lacks some of the orders or price changes could not write their files whole.
    """
    summary = results.summary
    orders = [own for own in orders if is_editable and own.lots["product"].isin(products).any()]
    uploads = uploads if is_editable else []
    least = {}
    if orders and "min_value" in (suppliers := results["suppliers"]):
        least = dict(zip(suppliers.supplier, suppliers.min_value.fillna(0), strict=True))
    work = {
        "id": summary["plan_id"],
        "isEditable": is_editable,
        "buys": bool(orders),
        "planDays": (pd.Timestamp(summary["last_day"]) - pd.Timestamp(summary["first_day"])).days
        + 1,
        "decimals": max((own.decimals for own in uploads), default=2),
        "moneyMarks": money_marks(summary["currency"]),
        "orderHeader": BYTE_ORDER_MARK + HEADER,
        "editsHeader": ",".join(COLUMNS["edits"]),
        "codes": list(map(as_text, products)),
        "orders": [
            {
                "supplier": own.supplier,
                "number": own.number,
                "file": own.file_name,
                "minValue": least.get(own.supplier, 0),
                "heading": own.heading,
                "columns": list(own.columns.items()),
            }
            for own in orders
        ],
        "lots": _lots(results, orders, actions, products) if orders else [],
        "uploads": [_numbered(own, products) for own in uploads],
    }
    return plain(work)


def _lots(
    results: Results, orders: list[PurchaseOrder], actions: pd.DataFrame, products: pd.Index
) -> list[dict[str, Any]]:
    """A product's lines of advice, one for each day on which it is ordered, go by their cost."""
    lines = actions[actions.kind == "order"].groupby("product").line.agg(list)
    key = ["purchase_order", "product", "warehouse", "order_date"]
    booked = results["purchase_book"].set_index(key).order_line.to_dict()
    found: list[dict[str, Any]] = []
    for number, order in enumerate(orders):
        by_day = order.ordered.groupby(["product", "date"], sort=False).units.sum()
        places = by_day.groupby("product").rank(method="first", ascending=False).astype(int) - 1
        for lot in order.lots[order.lots["product"].isin(products)].to_dict("records"):
            code, (before, after) = lot["product"], fixed_cells(order, lot)
            found.append(
                {
                    "order": number,
                    "product": products.get_loc(code),
                    "line": lines[code][places[code, lot["date"]]] if lot["units"] else None,
                    "orderLine": booked.get((order.number, code, lot["warehouse"], lot["date"])),
                    "site": as_text(lot["warehouse"]),
                    "before": before,
                    "after": after,
                    **{own: lot[own] for own in _OF_A_LOT},
                }
            )
    return found


def _numbered(upload: Upload, products: pd.Index) -> dict[str, Any]:
    fields = asdict(upload)
    for row in fields["rows"]:
        row["product"] = products.get_loc(row["product"]) if row["product"] in products else None
    return fields
