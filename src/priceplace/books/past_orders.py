"""What became of the orders placed with suppliers: the evidence for each one's record."""

import pandas as pd

from priceplace.books.books import in_book
from priceplace.books.purchases import CANCELLED, OPEN
from priceplace.sales.dataset import Dataset
from priceplace.sales.layouts import GIVEN
from priceplace.sales.side_tables.matching import looked_up
from priceplace.sales.side_tables.purchases import lead_days_of


def past_orders(dataset: Dataset, receipts: pd.DataFrame, awaited: pd.DataFrame) -> pd.DataFrame:
    """A row for each order line with an `order_date`, and the `lead_days` that the user states.

    Its `date` is that of its largest delivery, and blank for the `awaited` lines. `units` came of
    those `ordered`, where that is known.
    """
    key = ["product", "order_date", "purchase_order"]
    came = in_book("receipts", receipts[receipts.date >= receipts.order_date])
    came = came.sort_values(["units", "date"], ascending=[False, True])
    units = came.groupby(key, dropna=False).units.transform("sum")
    lines = pd.concat(
        [
            came.assign(units=units).drop_duplicates(key),
            in_book("receipts", awaited.dropna(subset="order_date").filter([*key, "supplier"])),
        ],
        ignore_index=True,
    )
    products = dataset.with_launches().products
    suppliers = lines.supplier.fillna(looked_up(lines, products.supplier))
    stated = looked_up(lines, lead_days_of(products, dataset.suppliers))
    return in_book("past_orders", lines.assign(supplier=suppliers, lead_days=stated))


def booked_orders(dataset: Dataset, book: pd.DataFrame, receipts: pd.DataFrame) -> pd.DataFrame:
    """From the purchase book. That nothing has come says nothing of the supplier, unless the user
    has confirmed that the line was ordered."""
    lines = book.reindex(receipts.order_line).set_axis(receipts.index)
    ordered = lines.units.where(lines.status != OPEN).fillna(receipts.ordered)
    is_awaited = (book.received == 0) & (book.status != CANCELLED) & (book.source == GIVEN)
    return past_orders(dataset, receipts.assign(ordered=ordered), book[is_awaited])
