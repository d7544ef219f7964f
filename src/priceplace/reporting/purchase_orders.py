"""A purchase order for each supplier, as CSV, xlsx and a page to print. It shows no sales."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from priceplace.advice.carry_forward import order_number, suppliers_of
from priceplace.reporting.cells import BYTE_ORDER_MARK, as_code, as_number, as_text
from priceplace.reporting.page import Results, render
from priceplace.reporting.workbook import CREATED

FOLDER = "purchase_orders"
HEADER = (
    "product,name,packs,units,unit_cost,total,order_on,deliver_to,deliver_by,purchase_order,"
    "supplier_code,currency"
)
_HEADINGS = {
    "product": "Code",
    "supplier_code": "Your code",
    "name": "Name",
    "packs": "Packs",
    "units": "Units",
    "unit_cost": "Unit cost",
    "cost": "Total",
    "warehouse": "Deliver to",
    "arrives": "Deliver by",
}
_LONGEST_NAME = 60
_KEPT_BY_WINDOWS = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


@dataclass(frozen=True)
class PurchaseOrder:
    """`supplier` is empty for none. `heading` has the labels and texts above the lines, and
    `columns` the lines' headings.

    `lots` are as in purchases.csv, with each product's `name`, `supplier_code` and `case_pack`. A
    product that the plan does not order has a lot of no units, for the report to fill in.
    """

    supplier: str
    number: str
    file_name: str
    currency: str
    heading: list[tuple[str, str]]
    columns: dict[str, str]
    lots: pd.DataFrame

    @property
    def ordered(self) -> pd.DataFrame:
        return self.lots[self.lots.units > 0]


def purchase_orders(results: Results, addresses: pd.Series) -> list[PurchaseOrder]:
    """One for each supplier, even if the plan orders none from it. `addresses` is by warehouse."""
    if "purchases" not in results:
        return []
    summary, prices, shop = results.summary, results["prices"], results.summary.get("shop", {})
    sites, currency, suppliers = summary["sites"], summary["currency"] or "", suppliers_of(prices)
    taken: set[str] = set()
    found = []
    for supplier, lots in _lots(results, prices).groupby("supplier"):
        spare = order_number(
            summary["first_day"],
            suppliers.get_loc(supplier),
            pd.DataFrame({"product": [summary["plan_id"]]}),
        )
        number = next(iter(lots.purchase_order.dropna()), spare)
        heading = {
            "Number": number,
            "Date": summary["first_day"],
            "Supplier": supplier,
            "Buyer": "\n".join(filter(None, map(shop.get, ("name", "address")))),
            **{
                "Deliver to" if len(sites) == 1 else f"Address of {site}": addresses.get(
                    site, shop.get("address") if len(sites) == 1 else None
                )
                for site in lots.warehouse.unique()
            },
            "Currency": currency,
            "Simulated data": "Not to be sent" * summary["simulated"],
        }
        is_idle = (
            lots[["supplier_code", "name", "case_pack"]].isna().all().rename({"case_pack": "packs"})
        )
        idle = [*is_idle.index[is_idle], *["warehouse"] * (len(sites) == 1)]
        columns = {own: text for own, text in _HEADINGS.items() if own not in idle}
        texts = [(label, str(text)) for label, text in heading.items() if text]
        name = _file_name(str(supplier), taken)
        found.append(PurchaseOrder(str(supplier), number, name, currency, texts, columns, lots))
    return found


def _lots(results: Results, prices: pd.DataFrame) -> pd.DataFrame:
    first_day, lots = results.summary["first_day"], results["purchases"].query("units > 0")
    terms = prices.reindex(columns=["product", "name", "supplier"]).merge(results["catalogue"])
    largest = results["placement"].groupby("warehouse").units.sum().idxmax()
    due = pd.Timestamp(first_day) + pd.to_timedelta(terms.lead_days, unit="D")
    spare = terms.assign(
        date=first_day, warehouse=largest, units=0.0, arrives=due.dt.strftime("%Y-%m-%d")
    )
    lots = lots.merge(terms[["product", "name", "supplier_code", "case_pack"]], how="left")
    lots = pd.concat([lots, spare[~spare["product"].isin(lots["product"])]], ignore_index=True)
    return lots.assign(
        supplier=lots.supplier.astype(object).fillna(""),
        cost=(lots.units * lots.unit_cost).round(2),
    )


def write_purchase_orders(results: Results, orders: list[PurchaseOrder]) -> None:
    folder = results.folder / FOLDER
    for order in (own for own in orders if len(own.ordered)):
        folder.mkdir(exist_ok=True)
        lines = [HEADER, *(_line(order, lot) for lot in order.ordered.to_dict("records"))]
        text = BYTE_ORDER_MARK + "".join(f"{line}\r\n" for line in lines)
        (folder / f"{order.file_name}.csv").write_text(text, "utf-8", newline="")
        page = render("purchase_order.html", order=order)
        (folder / f"{order.file_name}.html").write_text(page, "utf-8")
        _write_sheet(order, folder / f"{order.file_name}.xlsx")


def fixed_cells(order: PurchaseOrder, lot: dict[Any, Any]) -> tuple[str, str]:
    """Those of a line before its amounts, and those after them."""
    code = as_code(lot["supplier_code"]) if pd.notna(lot["supplier_code"]) else ""
    after = lot["date"], as_text(lot["warehouse"]), lot["arrives"], order.number, code
    return f"{as_code(lot['product'])},{as_text(lot['name'])}", ",".join(
        [*after, as_text(order.currency)]
    )


def _line(order: PurchaseOrder, lot: dict[Any, Any]) -> str:
    before, after = fixed_cells(order, lot)
    amounts = (lot[own] for own in ("packs", "units", "unit_cost", "cost"))
    return ",".join([before, *map(as_number, amounts), after])


def _write_sheet(order: PurchaseOrder, path: Path) -> None:
    lines, columns = order.ordered[list(order.columns)], list(order.columns)
    totals = {"product": "In all", "units": lines.units.sum(), "cost": lines.cost.sum().round(2)}
    plain_text = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with xlsxwriter.Workbook(path, plain_text) as book:
        book.set_properties({"created": CREATED})
        sheet, bold = book.add_worksheet("Purchase order"), book.add_format({"bold": True})
        amounts = book.add_format({"num_format": "#,##0.00##"})
        for number, column in enumerate(columns):
            is_money = column in ("unit_cost", "cost")
            sheet.set_column(
                number, number, 40 if column == "name" else 16, amounts if is_money else None
            )
        sheet.write(0, 0, "Purchase order", bold)
        for row, (label, text) in enumerate(order.heading, 1):
            sheet.write_row(row, 0, [label, text.replace("\n", ", ")])
        top = len(order.heading) + 2
        sheet.write_row(top, 0, order.columns.values(), bold)
        for row, cells in enumerate(
            lines.astype(object).where(lines.notna(), None).to_numpy(), top + 1
        ):
            for number, cell in enumerate(cells):
                (sheet.write_string if isinstance(cell, str) else sheet.write)(row, number, cell)
        sheet.write_row(top + len(lines) + 1, 0, map(totals.get, columns))
        sheet.fit_to_pages(1, 0)


def _file_name(supplier: str, taken: set[str]) -> str:
    """One that any system takes, and that differs from those `taken` in more than its case."""
    stem = re.sub(r"[\W_]+", "_", supplier)[:_LONGEST_NAME].strip("_") or "no_supplier"
    name, number = stem, 1
    while name.casefold() in taken or _KEPT_BY_WINDOWS.fullmatch(name):
        number += 1
        name = f"{stem}_{number}"
    taken.add(name.casefold())
    return name
