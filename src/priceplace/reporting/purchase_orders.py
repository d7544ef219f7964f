"""A purchase order for each supplier, as CSV and as a page to print. It shows no sales."""

import re
from dataclasses import dataclass
from typing import Any

import pandas as pd

from priceplace.reporting.cells import BYTE_ORDER_MARK, as_code, as_number, as_text
from priceplace.reporting.page import Results, render

FOLDER = "purchase_orders"
HEADER = "product,name,packs,units,unit_cost,total,order_on,deliver_to,deliver_by"
_LONGEST_NAME = 60
_KEPT_BY_WINDOWS = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


@dataclass(frozen=True)
class PurchaseOrder:
    """`lots` are rows of purchases.csv, with each product's `name`. `supplier` is empty for
    none."""

    supplier: str
    file_name: str
    lots: pd.DataFrame


def purchase_orders(results: Results) -> list[PurchaseOrder]:
    if "purchases" not in results:
        return []
    names = results["prices"].set_index("product").reindex(columns=["name"])["name"]
    lots = results["purchases"].query("units > 0").fillna({"supplier": ""})
    lots = lots.assign(name=lots["product"].map(names).astype(object))
    taken: set[str] = set()
    return [
        PurchaseOrder(str(supplier), _file_name(str(supplier), taken), own)
        for supplier, own in lots.groupby("supplier")
    ]


def write_purchase_orders(results: Results) -> None:
    summary, folder = results.summary, results.folder / FOLDER
    for order in purchase_orders(results):
        folder.mkdir(exist_ok=True)
        lines = [HEADER, *map(_line, order.lots.to_dict("records"))]
        text = BYTE_ORDER_MARK + "".join(f"{line}\r\n" for line in lines)
        (folder / f"{order.file_name}.csv").write_text(text, "utf-8", newline="")
        page = render("purchase_order.html", order=order, summary=summary)
        (folder / f"{order.file_name}.html").write_text(page, "utf-8")


def fixed_cells(lot: dict[Any, Any]) -> tuple[str, str]:
    """Those of a line before its amounts, and those after them."""
    return (
        f"{as_code(lot['product'])},{as_text(lot['name'])}",
        f"{lot['date']},{as_text(lot['warehouse'])},{lot['arrives']}",
    )


def _line(lot: dict[Any, Any]) -> str:
    before, after = fixed_cells(lot)
    amounts = (
        lot["packs"],
        lot["units"],
        lot["unit_cost"],
        round(lot["units"] * lot["unit_cost"], 2),
    )
    return ",".join([before, *map(as_number, amounts), after])


def _file_name(supplier: str, taken: set[str]) -> str:
    """One that any system takes, and that differs from those `taken` in more than its case."""
    stem = re.sub(r"[\W_]+", "_", supplier)[:_LONGEST_NAME].strip("_") or "no_supplier"
    name, number = stem, 1
    while name.casefold() in taken or _KEPT_BY_WINDOWS.fullmatch(name):
        number += 1
        name = f"{stem}_{number}"
    taken.add(name.casefold())
    return name
