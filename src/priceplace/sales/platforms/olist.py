"""Olist's Brazilian E-Commerce Public Dataset as order lines."""

from pathlib import Path

import pandas as pd

from priceplace.errors import InputError
from priceplace.sales.reading.sheet import Sheet

_COLUMNS = {
    "order_items": ["order_id", "product_id", "seller_id", "price", "freight_value"],
    "orders": ["order_id", "customer_id", "order_status", "order_purchase_timestamp"],
    "customers": ["customer_id", "customer_state"],
    "sellers": ["seller_id", "seller_state"],
    "products": ["product_id", "product_category_name", "product_weight_g"],
}
_DELIVERED = "order_delivered_customer_date"  # which a trimmed table may lack


def _read(folder: Path, table: str) -> pd.DataFrame:
    name = f"olist_{table}_dataset.csv"
    for path in (folder / name, folder / f"{name}.gz"):
        if path.is_file():
            try:
                optional = pd.read_csv(path, nrows=0).columns.intersection([_DELIVERED])
                return pd.read_csv(path, usecols=[*_COLUMNS[table], *optional], dtype=str)
            except (ValueError, OSError, EOFError) as error:
                raise InputError(f"{path}: {error}. Download the table again.") from None
    raise InputError(
        f"{folder / name}: no such file, plain or gzipped. Set data.dir to the folder of "
        "Olist's tables (docs/data.md says where to get them)."
    )


def read_olist(folder: Path, by_category: bool) -> tuple[Sheet, Sheet]:
    """Return the orders and products sheets. Line numbers are those of the order items table."""
    items = _read(folder, "order_items")
    for table in ("orders", "customers", "sellers", "products"):
        key = _COLUMNS[table][0]
        items = items.merge(_read(folder, table).drop_duplicates(key), on=key, how="left")
    category = items.product_category_name.fillna("uncategorised")
    product = category if by_category else items.product_id
    orders = pd.DataFrame(
        {
            "date": items.order_purchase_timestamp,
            "product": product,
            "zone": items.customer_state,
            "quantity": 1.0,
            "unit_price": items.price,
            "warehouse": items.seller_state,
            "shipping_cost": items.freight_value,
            "status": items.order_status,
            "order_id": items.order_id,
        }
    )
    if _DELIVERED in items:
        ordered, delivered = (
            pd.to_datetime(days, format="ISO8601", errors="coerce").dt.normalize()
            for days in (orders.date, items[_DELIVERED])
        )
        orders["delivery_days"] = (delivered - ordered).dt.days
    # A category weighs the mean of its listed products, so that no sale informs it.
    listed = _read(folder, "products")
    name = (
        listed.product_category_name.fillna("uncategorised") if by_category else listed.product_id
    )
    weights = (pd.to_numeric(listed.product_weight_g, errors="coerce") / 1000).groupby(name).mean()
    products = weights.rename("weight_kg").rename_axis("product").to_frame()
    if not by_category:
        products["category"] = listed.product_category_name.groupby(name).first()
    return (
        Sheet.of_frame("olist_order_items_dataset.csv", orders, first_line=2),
        Sheet.of_frame(str(folder / "olist_products_dataset.csv"), products.reset_index()),
    )
