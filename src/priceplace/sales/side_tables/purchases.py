"""What is still to come of the orders placed with suppliers."""

import re

import pandas as pd

from priceplace.errors import Caution, Note, some
from priceplace.sales.reading.headers import plain
from priceplace.sales.side_tables.mends import Mends, products_in

# Patterns of the whole status, in plain form.
_NOT_COMING = {
    "cancelled": r"cancel.*|void(ed)?|rejected|declined|deleted|refused|storniert|annulee?",
    "received": r"(fully|all|goods)?(received|delivered|arrived)(infull)?|closed(short)?"
    r"|completed?|done|fulfilled",
    "unconfirmed": r"draft.*|quot(e|ation).*|rfq(sent)?|requestforquotation|proposed|planned"
    r"|toapprove|(pending|awaiting)approval",
}
_OPEN = (
    r"open|onorder|ordered|purchase(order)?|placed|sent|issued|submitted|confirmed"
    r"|approved|part.*|(in)?transit|shipped|dispatched|pending|awaiting.*|not.*|to.*|late|overdue"
    r"|delayed|backorder(ed)?|in(progress|production)"
)
_REST_FOLLOWS = r"part.*|backorder(ed)?"
PATIENCE_DAYS = 56  # after its day, when an order that has not come is given up


def lead_days_of(products: pd.DataFrame, suppliers: pd.DataFrame) -> pd.Series:
    """By product: its own, or else its supplier's. `products` is indexed by product."""
    by_supplier = suppliers.lead_days.set_axis(suppliers.supplier.astype(str))
    days = products.lead_days.fillna(products.supplier.astype(str).map(by_supplier))
    return days.set_axis(products.index.astype(str))


def open_orders(
    lots: pd.DataFrame, lead_days: pd.Series, last_day: pd.Timestamp, mends: Mends
) -> pd.DataFrame:
    """`lead_days` is by product. The date stays blank where nothing tells it."""
    for reason, pattern in _NOT_COMING.items():
        has_it = _has_status(lots, pattern)
        words: Note = f"left out as {reason} ({products_in(lots[has_it])})."
        lots = mends.without(lots, has_it, reason, words)
    is_unknown = lots.status.notna() & ~_has_status(lots, _OPEN)
    said = some(map(repr, lots.status[is_unknown].unique()))
    words = Caution(f"the status {said} is taken to mean that the goods are still to come.")
    mends.changed(lots[is_unknown], "unknown_status", words)

    is_done = have_come(lots)
    words = f"left out as received ({products_in(lots[is_done])})."
    lots = mends.without(lots, is_done, "received", words)
    lots = mends.without(
        lots, lots.units < 0, "negative", "left out, since the units are negative."
    )
    begun = lots[lots.received > 0]
    words = f"only what has not been received is still to come ({products_in(begun)})."
    mends.changed(begun, "partly_received", words)
    lots = lots.assign(
        units=lots.units - lots.received.fillna(0).clip(lower=0),
        rest_follows=lots.rest_follows.mask(
            (lots.received > 0) | _has_status(lots, _REST_FOLLOWS), 1
        ),
    )

    due = lots.order_date + pd.to_timedelta(lots["product"].map(lead_days).astype(float), unit="D")
    is_dated_so = lots.date.isna() & due.notna()
    mends.changed(lots[is_dated_so], "no_date", "due one lead time after it was ordered.")
    lots["date"] = lots.date.fillna(due.dt.ceil("D").astype(lots.date.dtype))

    is_old = lots.date.fillna(lots.order_date) < last_day - pd.Timedelta(days=PATIENCE_DAYS)
    is_old &= lots.status.isna() & lots.received.isna()
    words = Caution(
        f"left out, since it was due over {PATIENCE_DAYS // 7} weeks ago "
        f"({products_in(lots[is_old])}). If it is still to come, give its new date."
    )
    return mends.without(lots, is_old, "long_overdue", words)


def have_come(lots: pd.DataFrame) -> pd.Series:
    """Marks the rows that are closed by a delivery, whole or short."""
    is_whole = (lots.received >= lots.units) & (lots.units > 0)
    is_short = (lots.received > 0) & (lots.rest_follows == 0)
    return is_whole | is_short | _has_status(lots, _NOT_COMING["received"])


def _has_status(lots: pd.DataFrame, pattern: str) -> pd.Series:
    statuses = lots.status.dropna().unique()
    return lots.status.isin([own for own in statuses if re.fullmatch(pattern, plain(own))])


def with_incoming(arrivals: pd.DataFrame, stock: pd.DataFrame, mends: Mends) -> pd.DataFrame:
    """A stock table's `incoming` counts only for what the listed orders do not explain."""
    coming = stock[stock.incoming > 0].sort_values(["product", "warehouse"])
    if coming.empty:
        return arrivals
    listed = coming["product"].map(arrivals.groupby("product").units.sum()).fillna(0)
    beyond = coming.groupby("product").incoming.cumsum() - listed
    coming = coming.assign(units=beyond.clip(0, coming.incoming))
    known, new = coming[listed > 0], coming[coming.units > 0]
    words = f"what data.arrivals lists of the incoming {products_in(known)} counts only once."
    mends.changed(known, "incoming_listed", words)
    words = f"the incoming units of {products_in(new)} count as on order."
    mends.changed(new, "incoming", words)
    return pd.concat(
        [arrivals, new[["product", "warehouse", "units", "file", "line"]]], ignore_index=True
    )
