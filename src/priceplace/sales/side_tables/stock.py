"""What is on hand and can be sold, what is on its way, and when a stock-out ended."""

import re

import numpy as np
import pandas as pd

from priceplace.errors import Caution, Note, some
from priceplace.sales.layouts import LAYOUTS, OF_STOCK
from priceplace.sales.side_tables.mends import Mends, products_in
from priceplace.sales.tables import refuse_rows

NOT_FOR_SALE = re.compile(
    r"(?<![a-z])(damaged?|defe[ck]t|quarantin|unsell?able|unsaleable|scrap|expired|blocked"
    r"|writ(e|ten).?off|b.?stock)",
    re.IGNORECASE,
)
_SPOKEN_FOR = re.compile(
    r"^(reserved|committed|allocated|sold|(on.?)?hold|unavailable)$", re.IGNORECASE
)
_FOR_SALE = re.compile(
    r"^(available|sell?able|saleable|unrestricted|released|good|ok|new|normal|active|on.?hand"
    r"|(in|low|out.?of).?stock|discontinued|not_stocked)$",
    re.IGNORECASE,
)
_IN_TRANSIT = re.compile(r"(?<![a-z])(in.?)?transit(?![a-z])|^incoming$|^on.?order$", re.IGNORECASE)
_SHARING_DAYS = 56
_USUAL_DAYS = 91
_BACK = 0.5  # of its usual sales; less is a trickle, as of returns and stray units
_LEAST_LINES = 3


def stock_of_products(products: pd.DataFrame, mends: Mends) -> pd.DataFrame:
    """A products table's own counts, in the form of data.on_hand."""
    lots = products[["product", *OF_STOCK, "file", "line"]].assign(
        units=products.on_hand.clip(upper=products.stock)
    )
    if lots.units.isna().all():
        lots = lots[:0]
    uncounted = lots[~lots["product"].isin(lots["product"][lots.units.notna()])]
    words = f"no stock is counted for {products_in(uncounted)}, so it is taken to have none."
    mends.changed(uncounted, "blank_units", Caution(words))
    lots = lots.dropna(subset="units").reindex(
        columns=[*LAYOUTS["on_hand"].columns, "file", "line"]
    )
    return lots.astype({"expires": "datetime64[s]"})


def sellable(lots: pd.DataFrame, orders: pd.DataFrame, mends: Mends) -> pd.DataFrame:
    """Stock in transit moves to `incoming`."""
    counts = lots.groupby(["product", "warehouse"], dropna=False).counted_on.transform("nunique")
    if (counts > 1).any():
        refuse_rows(lots[counts > 1], "has counts of several days. Keep only the latest.")
    is_spoiled = mentions(lots.status, NOT_FOR_SALE) | mentions(lots.status, _SPOKEN_FOR)
    words: Note = (
        f"left out, since its status says that it cannot be sold ({products_in(lots[is_spoiled])})."
    )
    lots = mends.without(lots, is_spoiled, "not_for_sale", words)

    is_unknown = (
        lots.status.notna() & ~mentions(lots.status, _FOR_SALE) & (lots.status.nunique() > 1)
    )
    said = some(map(repr, lots.status[is_unknown].unique()))
    words = Caution(f"stock with the status {said} counts as for sale. If it is not, delete it.")
    mends.changed(lots[is_unknown], "unknown_status", words)

    # One salable count on all of a product's rows is for all of them together.
    rows = lots.groupby("product")
    is_joint = (rows.salable.transform("nunique") == 1) & (rows.units.transform("nunique") > 1)
    earlier = (rows.units.cumsum() - lots.units) * is_joint
    salable = (lots.salable - earlier).mask((earlier > 0) & (earlier > lots.salable), 0)
    free = salable.clip(upper=lots.units).fillna(lots.units - lots.reserved.abs().fillna(0))
    held = lots[free < lots.units]
    mends.changed(held, "reserved", f"what is reserved of {products_in(held)} is not for sale.")
    lots = lots.assign(units=free)

    is_moving = mentions(lots.warehouse, _IN_TRANSIT)
    is_moving &= ~lots.warehouse.isin(orders.warehouse.cat.categories)
    mends.changed(lots[is_moving], "in_transit", "this stock is taken to be on its way.")
    lots = lots.assign(
        incoming=lots.incoming.mask(is_moving, lots.units),
        units=lots.units.mask(is_moving, 0),
        warehouse=lots.warehouse.mask(is_moving),
    )
    return _with_pools_shared(lots, orders, mends)


def without_expired(lots: pd.DataFrame, today: pd.Timestamp, mends: Mends) -> pd.DataFrame:
    """Such a lot is counted as none."""
    expired = lots[(lots.expires < today) & (lots.units > 0)]
    words = Caution(
        f"{expired.units.sum():,.0f} units of {products_in(expired)} have expired, and do not "
        "count as stock."
    )
    mends.changed(expired, "expired", words)
    return lots.assign(units=lots.units.mask(lots.index.isin(expired.index), 0))


def with_owed(lots: pd.DataFrame, mends: Mends) -> pd.DataFrame:
    """A negative count is 0, and the rest of it is `owed` to customers."""
    owing = lots[lots.units < 0]
    words = Caution(
        f"a negative count is 0, for {products_in(owing)}, and the {-owing.units.sum():,.0f} units "
        "below that are planned as owed to customers. If they are only a miscount, write 0."
    )
    mends.changed(owing, "negative", words)
    return lots.assign(units=lots.units.clip(lower=0), owed=(-lots.units).clip(lower=0))


def mentions(texts: pd.Series, pattern: re.Pattern[str]) -> pd.Series:
    return texts.isin([text for text in texts.dropna().unique() if pattern.search(text)])


def _with_pools_shared(lots: pd.DataFrame, orders: pd.DataFrame, mends: Mends) -> pd.DataFrame:
    """Rows of one `stock_pool` repeat one stock. Its products share it as they have sold lately."""
    pool = ["stock_pool", "warehouse"]
    is_shared = lots.stock_pool.notna() & lots.duplicated(pool, keep=False)
    if not is_shared.any():
        return lots
    words = (
        "these rows repeat one stock, which is shared by recent sales "
        f"({products_in(lots[is_shared])})."
    )
    mends.changed(lots[is_shared], "shared_stock", words)
    recent = orders[orders.date > orders.date.max() - pd.Timedelta(days=_SHARING_DAYS)]
    sold = recent.quantity.groupby(recent["product"].astype(str)).sum()
    shared = lots[is_shared].drop_duplicates([*pool, "product"]).sort_values("product")
    pools = shared.groupby(pool, dropna=False).ngroup()
    weights = shared["product"].map(sold).fillna(0) + 1e-9
    up_to = weights.groupby(pools).cumsum() / weights.groupby(pools).transform("sum")
    for column in ("units", "incoming"):
        whole = shared[column].groupby(pools).transform("max")
        running = np.minimum(np.floor(whole * up_to + 0.5), whole).mask(up_to > 1 - 1e-12, whole)
        shared[column] = running - running.groupby(pools).shift(fill_value=0)
    return pd.concat([lots[~is_shared], shared]).sort_index()


def ended_by_sales(spells: pd.DataFrame, sold: pd.DataFrame, mends: Mends) -> pd.DataFrame:
    is_open = spells.end.isna() & spells["product"].isin(sold["product"].unique())
    if not is_open.any():
        return spells
    lines_of, last_day = sold.groupby("product").indices, sold.date.max()
    resumed = pd.Series(pd.NaT, spells.index, spells.end.dtype)
    for row, spell in zip(spells.index[is_open], spells[is_open].itertuples(), strict=True):
        lines = sold.iloc[lines_of[spell.product]]
        if pd.notna(spell.warehouse) and lines.warehouse.notna().any():
            lines = lines[lines.warehouse == spell.warehouse]
        resumed[row] = _day_resumed(lines, spell.start, last_day)
    over = spells[resumed.notna()]
    mends.changed(
        over,
        "sales_resumed",
        f"the stock-out of {products_in(over)} has no end, but it sells again, so it is taken to "
        "have ended when sales resumed. Fill in its end.",
    )
    spells = spells.assign(end=spells.end.fillna(resumed - pd.Timedelta(days=1)))
    return spells[~(spells.end < spells.start)]


def _day_resumed(lines: pd.DataFrame, start: pd.Timestamp, last_day: pd.Timestamp) -> pd.Timestamp:
    """The day from which sales most exceed a trickle (a CUSUM change point), or NaT."""
    days = (lines.date - start).dt.days
    before, since = days.between(-_USUAL_DAYS, -1), days >= 0
    usual = lines.quantity[before].sum() / np.clip(-days.min(), 1, _USUAL_DAYS)
    span = max((last_day - start).days + 1, 1)
    units = np.bincount(days[since], lines.quantity[since], span)
    excess = np.where(units > 0, (units - _BACK * usual)[::-1].cumsum()[::-1], 0)
    day = int(excess.argmax())
    if excess[day] <= 0 or (days >= day).sum() < _LEAST_LINES:
        return pd.NaT
    return start + pd.Timedelta(days=day)
