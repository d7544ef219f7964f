"""Names that only one table has."""

import pandas as pd

from priceplace.errors import Caution, InputError, Note, some
from priceplace.sales.side_tables.matching import name_key
from priceplace.sales.tables import Table

# These have a few rows, perhaps all of new products.
_MAY_MISS_ALL = (
    "arrivals",
    "promotions",
    "stock_outs",
    "adjustments",
    "receipts",
    "price_list",
    "price_breaks",
)


def require_product_column(kind: str, table: Table, products: pd.Index) -> None:
    """Where a blank product means all, products under another header must not be passed over."""
    if "product" in table.headers:
        return
    keys = set(map(name_key, products))
    for header, cells in table.unread.items():
        if named := [own for own in cells.dropna().astype(str).unique() if name_key(own) in keys]:
            raise InputError(
                f"{table.rows.file.iloc[0]}: {header!r} names products ({some(named, 3)}), but no "
                "column is read as product, so each row would be for the whole shop. Set "
                f"data.columns.{kind}.product={header}, or delete that column."
            )


def mismatch_warnings(
    kind: str,
    rows: pd.DataFrame,
    warehouses: pd.Index,
    sold: pd.DataFrame,
    planned: pd.DataFrame,
    new: pd.Index,
) -> list[Note]:
    """`warehouses` are those that other tables name. `sold` and `planned` are order lines, and
    `new` the products that have none yet."""
    warnings = unseen_warehouses(kind, rows, warehouses, sold) if "warehouse" in rows else []
    for column in (column for column in ("product", "zone") if column in rows):
        names = pd.Index(rows[column].dropna().unique().astype(str))
        known = pd.Index(sold[column].unique().astype(str))
        known = known.append(new) if column == "product" else known
        if len(rows) and rows[column].notna().all() and not names.isin(known).any():
            problem = (
                f"{rows.file.iloc[0]}: none of its {column}s ({some(names, 3)}) is in the orders "
                f"({some(known, 3)}). Spell them the same."
            )
            if kind not in _MAY_MISS_ALL:
                raise InputError(problem)
            warnings.append(Caution(problem))
        elif len(extra := names.difference(known)):
            said = f"In data.{kind} but with no sale, so not planned: {column} {some(extra)}."
            if kind == "products":
                said += " To plan a new one, give its launch."
            warnings.append(Caution(said) if kind == "adjustments" else said)
        is_of_all = kind in ("products", "on_hand")
        if is_of_all and len(missing := planned[column].cat.categories.difference(names)):
            warnings.append(f"In the orders but not in data.{kind}: {column} {some(missing)}.")
    return warnings


def unseen_warehouses(
    kind: str, rows: pd.DataFrame, known: pd.Index, sold: pd.DataFrame
) -> list[Note]:
    """A new one in data.warehouses or data.lanes is meant. One that holds stock may not be."""
    if "ships" in rows:
        rows = rows[rows.ships != 0]
    names = pd.Index(rows.warehouse.dropna().unique().astype(str))
    if kind in ("on_hand", "arrivals"):
        if known.empty or (unseen := names.difference(known)).empty:
            return []
        return [
            Caution(
                f"In data.{kind} but in no other table: warehouse {some(unseen)}. The others name "
                f"{some(known)}. If it is a warehouse of its own, list it in data.warehouses."
            )
        ]
    shipped = sold.warehouse.dropna().unique().astype(str)
    if not len(shipped) or (unseen := names.difference(shipped)).empty:
        return []
    meaning = "they play no part" if kind == "stock_outs" else "planned as new warehouses"
    return [f"In data.{kind} but in no order, so {meaning}: {some(unseen)}."]
