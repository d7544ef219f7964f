"""The products that the shop has listed, so that one which is taken off the list is noticed."""

from dataclasses import replace
from difflib import get_close_matches

import pandas as pd

from priceplace.books.books import in_book
from priceplace.books.last_plan import LastPlan
from priceplace.errors import Caution, Note, some
from priceplace.sales.dataset import Dataset
from priceplace.sales.side_tables.mends import Mends
from priceplace.sales.status import DISCONTINUED

_SELLING = pd.Timedelta(weeks=8)
_MOST_TWINS = 5


def without_removed(
    dataset: Dataset, last: LastPlan, is_export: bool, mends: Mends
) -> tuple[Dataset, pd.DataFrame]:
    """A product is discontinued if data.products once had it, and neither that nor the stock has it
    now. One that `is_export` has all that is on sale, so it need never have had it.

    Also gives the book.
    """
    products, book = dataset.products, last["catalogue"]
    if "catalogue" not in last.tables and products.is_listed.mean() >= 0.5:
        held = last.prices.index[last.prices.on_hand > 0]  # all that a folder with no books knows
        book = in_book("catalogue", pd.DataFrame({"product": held, "last_listed": last.first_day}))
    is_removed = ~products.is_listed & ~products.index.isin(dataset.on_hand["product"])
    if not (is_export and len(dataset.on_hand)):
        once = book["product"][book.last_listed.notna()]
        is_removed &= products.index.isin(once) & products.is_listed.any()
    if last.name or is_removed.any():
        mends.notes += _questions(products.index[is_removed], dataset, last)
    status = products.status.mask(is_removed, DISCONTINUED)
    return replace(dataset, products=products.assign(status=status)), book


def _questions(removed: pd.Index, dataset: Dataset, last: LastPlan) -> list[Note]:
    """On those that matter, and on any order for a code that is no product's."""
    orders, products = dataset.orders, dataset.with_launches().products.index
    selling = orders["product"][orders.date > dataset.last_day - _SELLING].unique()
    on_order = dataset.arrivals["product"].cat.categories
    new = products.difference(last.prices.index) if last.name else products[:0]

    def with_twins(names: pd.Index) -> str:
        twins = {name: get_close_matches(name, new, 1, 0.5) for name in names[:_MOST_TWINS]}
        return some(
            f"{name} (is it now {twins[name][0]}?)" if twins.get(name) else name for name in names
        )

    notes: list[Note] = []
    if len(asked := removed[removed.isin(selling) | removed.isin(on_order)]):
        notes.append(
            Caution(
                f"Is {with_twins(asked)} gone? It is not in your products or your stock, so "
                "it is not ordered. If it is on sale, list it. If it has a new code, give "
                "the old one in the column replaces, and change it in open_orders.csv."
            )
        )
    if len(strangers := on_order.difference(products)) and not dataset.is_trimmed:
        notes.append(
            Caution(
                f"{with_twins(strangers)} is on order, but is no product of this plan, so that "
                "order covers nothing. If its code has changed, change it in open_orders.csv."
            )
        )
    return notes
