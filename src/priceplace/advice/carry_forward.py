"""Close the books: add what a plan sets going, for the next plan to read."""

import hashlib

import numpy as np
import pandas as pd

from priceplace.books.books import Books, in_book
from priceplace.books.decisions import UNDER_WAY, advised_changes, running_totals
from priceplace.books.purchases import OPEN, outstanding, with_lines
from priceplace.planning.shop_inputs import ShopInputs
from priceplace.sales.layouts import INFERRED
from priceplace.sales.side_tables.matching import looked_up

_ONLY_IF_ANY = ("ran_out", "tests_under_way", "changes_under_way", "deliveries", "scorecard")


def order_number(first_day: str, place: int, lots: pd.DataFrame) -> str:
    """For the supplier in that `place`, as in PO-250303-1-7F3A. The last part depends on the
    `lots`, so that two different orders of one day never share a number."""
    lines = lots.reindex(columns=["product", "warehouse", "units"]).round(2).to_csv(index=False)
    mark = hashlib.sha256(lines.encode()).hexdigest()[:4].upper()
    return f"PO-{pd.Timestamp(first_day):%y%m%d}-{place + 1}-{mark}"


def suppliers_of(prices: pd.DataFrame) -> pd.Index:
    """In order. An empty name stands for the products that have none."""
    return pd.Index(
        prices.reindex(columns=["supplier"]).supplier.astype(str).fillna("").unique()
    ).sort_values()


def numbered(purchases: pd.DataFrame, prices: pd.DataFrame, first_day: str) -> pd.DataFrame:
    names, suppliers = purchases.supplier.fillna(""), suppliers_of(prices)
    numbers = {
        name: order_number(first_day, suppliers.get_loc(name), lots)
        for name, lots in purchases.groupby(names)
    }
    return purchases.assign(purchase_order=names.map(numbers).astype(str))


def closed_books(
    inputs: ShopInputs, books: Books, tables: dict[str, pd.DataFrame]
) -> dict[str, pd.DataFrame]:
    """`tables` are the plan's own."""
    first_day, decisions = inputs.future.starts[0], _decisions(inputs, books, tables)
    recent = decisions[(decisions.kind == "price") & (decisions.plan > first_day - UNDER_WAY)]
    recent = recent.drop_duplicates("product", keep="last")
    recent = recent[recent.outcome.isna() | (recent.outcome == "made")]
    changes = recent.assign(date=recent.plan, price_before=recent.before, price=recent.chosen)
    found = {
        name: books[name]
        for name in ("price_list", "ran_out", "tests_under_way", "deliveries", "scorecard")
    }
    found |= {
        "decisions": decisions,
        "changes_under_way": changes[["product", "date", "price_before", "price"]].reset_index(
            drop=True
        ),
        "catalogue": _catalogue(inputs, books),
    }
    if "purchases" in tables or len(books["purchase_book"]) or len(books["receipts"]):
        book = _purchase_book(inputs, books, tables.get("purchases"))
        lots = outstanding(book).sort_values(["product", "warehouse", "date"], kind="stable")
        found["purchase_book"] = in_book("purchase_book", book.reset_index())
        found |= {"open_orders": in_book("open_orders", lots), "receipts": books["receipts"]}
    return {name: table for name, table in found.items() if len(table) or name not in _ONLY_IF_ANY}


def with_running_totals(
    actions: pd.DataFrame, decisions: pd.DataFrame, first_day: pd.Timestamp
) -> pd.DataFrame:
    """A change that follows others says so, as in "Third rise, +29% so far."."""
    is_new = (decisions.plan == first_day) & decisions.outcome.isna()
    totals = running_totals(decisions, decisions.done.mask(is_new, decisions.advised))[
        is_new
    ].dropna()
    totals = totals[~totals.str.startswith("first")]
    said = (
        actions["product"]
        .map(dict(zip(decisions["product"][totals.index], totals, strict=True)))
        .astype(str)
    )
    reason = actions.reason + " With this it is its " + said + "."
    return actions.assign(reason=reason.where(actions.step == "price").fillna(actions.reason))


def _purchase_book(
    inputs: ShopInputs, books: Books, purchases: pd.DataFrame | None
) -> pd.DataFrame:
    """A line with no date gets the day on which it is expected."""
    book, future = (
        books["purchase_book"].astype({"order_line": int}).set_index("order_line"),
        inputs.future,
    )
    lots = inputs.inventory.arrivals
    periods = lots[lots.date.isna()].groupby(lots["product"].astype(str)).period.first()
    expected = future.starts[0] + pd.to_timedelta(looked_up(book, periods) * future.days, unit="D")
    book["date"] = book.date.fillna(expected.where(book.status == OPEN)).astype(book.date.dtype)
    if purchases is None:
        return book
    ours = purchases[purchases.units > 0].rename(columns={"date": "order_date", "arrives": "date"})
    return with_lines(book, ours.assign(advised=ours.units.round(2), source=INFERRED))


def _decisions(inputs: ShopInputs, books: Books, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    prices, first_day = tables["prices"], inputs.future.starts[0]
    advised = advised_changes(prices[prices.reindex(columns=["set_by"]).set_by.isna()], first_day)
    tests = tables.get("price_tests", pd.DataFrame(columns=["product"]))[
        ["product"]
    ].drop_duplicates()
    return in_book(
        "decisions", books["decisions"], advised, tests.assign(plan=first_day, kind="test")
    )


def _catalogue(inputs: ShopInputs, books: Books) -> pd.DataFrame:
    """The terms on which each product is bought, when data.products last had it, and what expires
    before the next plan."""
    products, leads, earlier = inputs.dataset.products, inputs.inventory.leads, books["catalogue"]
    last_listed = earlier.set_index("product").last_listed.reindex(products.index)
    lots, days = (
        inputs.dataset.on_hand,
        (inputs.settings.network.reorder_every or len(inputs.future)) * inputs.future.days,
    )
    lots = lots[
        (lots.expires < inputs.future.starts[0] + pd.Timedelta(days=days)) & (lots.units > 0)
    ]
    soon = lots.groupby(lots["product"].astype(str))
    today = products.assign(
        expiring=soon.units.sum(),
        expires=soon.expires.max(),
        lead_days=np.nan if leads is None else leads * inputs.future.days,
        last_listed=last_listed.mask(products.is_listed.astype(bool), inputs.future.starts[0]),
    )
    others = earlier[~earlier["product"].isin(products.index)]
    return in_book("catalogue", today.reset_index(names="product"), others)
