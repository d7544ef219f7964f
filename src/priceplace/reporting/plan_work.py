"""What the report's scripts need to edit the orders and prices, and to write their files again."""

import hashlib
from dataclasses import asdict
from typing import Any

import pandas as pd

from priceplace.files import plain
from priceplace.reporting.cells import BYTE_ORDER_MARK, as_number, as_text
from priceplace.reporting.page import Results
from priceplace.reporting.purchase_orders import HEADER, PurchaseOrder, fixed_cells, purchase_orders
from priceplace.reporting.uploads import Upload
from priceplace.sales.previous.last_plan import OPEN_ORDERS


def work_of(
    results: Results,
    actions: pd.DataFrame,
    products: pd.Index,
    uploads: list[Upload],
    is_editable: bool,
) -> Any:
    """A product goes by its place in `products`, and a line of advice by its row in `actions`.

    A page that lacks some of the orders or price changes could not write their files whole.
    """
    summary = results.summary
    orders, uploads = (purchase_orders(results), uploads) if is_editable else ([], [])
    least = {}
    if orders and "min_value" in (suppliers := results["suppliers"]):
        least = dict(zip(suppliers.supplier, suppliers.min_value.fillna(0), strict=True))
    advice = (results.folder / "actions.csv").read_bytes() + summary["first_day"].encode()
    work = {
        "id": hashlib.sha256(advice).hexdigest()[:16],
        "simulated": summary["simulated"],
        "isEditable": is_editable,
        "buys": is_editable and "purchases" in results,
        "planDays": (pd.Timestamp(summary["last_day"]) - pd.Timestamp(summary["first_day"])).days
        + 1,
        "decimals": max((own.decimals for own in uploads), default=2),
        "orderHeader": BYTE_ORDER_MARK + HEADER,
        "orders": [
            {
                "supplier": own.supplier,
                "file": own.file_name,
                "minValue": least.get(own.supplier, 0),
            }
            for own in orders
        ],
        "lots": _lots(orders, actions, products),
        "olderOrders": _older_orders(results) if orders else [],
        "uploads": [_numbered(own, products) for own in uploads],
    }
    return plain(work)


def _lots(
    orders: list[PurchaseOrder], actions: pd.DataFrame, products: pd.Index
) -> list[dict[str, Any]]:
    """A product's lines of advice, one for each day on which it is ordered, go by their cost."""
    lines = actions[actions.kind == "order"].groupby("product").line.agg(list)
    found: list[dict[str, Any]] = []
    for number, order in enumerate(orders):
        by_day = order.lots.groupby(["product", "date"], sort=False).units.sum()
        places = by_day.groupby("product").rank(method="first", ascending=False).astype(int) - 1
        for lot in order.lots.to_dict("records"):
            before, after = fixed_cells(lot)
            found.append(
                {
                    "number": len(found),
                    "order": number,
                    "product": products.get_loc(lot["product"]),
                    "line": lines[lot["product"]][places[lot["product"], lot["date"]]],
                    "unitCost": lot["unit_cost"],
                    "pack": round(lot["units"] / lot["packs"], 0) if lot["packs"] > 0 else None,
                    "before": before,
                    "after": after,
                    "open": _open_cells(lot["product"], lot["warehouse"], lot["arrives"]),
                    **{key: lot[key] for key in ("units", "warehouse", "date", "arrives")},
                }
            )
    return found


def _open_cells(product: str, warehouse: str, date: str) -> str:
    return f"{as_text(product)},{as_text(warehouse)},{date}"


def _older_orders(results: Results) -> list[str]:
    """The lines of open_orders.csv that are not this plan's own, under its header."""
    rows = results["open_orders"] if "open_orders" in results else pd.DataFrame(columns=OPEN_ORDERS)
    older = rows[rows.order_date.isna()][OPEN_ORDERS[:4]].itertuples(index=False)
    lines = (
        f"{_open_cells(product, site, date)},{as_number(units)},"
        for product, site, date, units in older
    )
    return [BYTE_ORDER_MARK + ",".join(OPEN_ORDERS), *lines]


def _numbered(upload: Upload, products: pd.Index) -> dict[str, Any]:
    fields = asdict(upload)
    for row in fields["rows"]:
        row["product"] = products.get_loc(row["product"]) if row["product"] in products else None
    return fields
