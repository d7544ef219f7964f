"""The price book: the prices that the user lists, that the exports show, and that were advised."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.books.books import DAY, in_book
from priceplace.books.decisions import SAME, are_same, lines_since, paid_verdicts
from priceplace.books.last_plan import LastPlan
from priceplace.books.price_list import decided, discounts_on, in_order, prices_on
from priceplace.errors import Caution, Note, some
from priceplace.sales.dataset import Dataset
from priceplace.sales.layouts import GIVEN, INFERRED, SEEN
from priceplace.sales.side_tables.matching import looked_up
from priceplace.sales.units import price_decimals

_LAST_LINES = 9


@dataclass(frozen=True)
class PriceBook:
    """By product, the `current` regular price and the one that is `charged` this morning. Each is
    blank where the books do not say."""

    rows: pd.DataFrame
    current: pd.Series
    charged: pd.Series
    notes: list[Note]


def price_book(
    earlier: pd.DataFrame,
    dataset: Dataset,
    tests: pd.DataFrame,
    changes: pd.DataFrame,
    last: LastPlan,
) -> PriceBook:
    """`changes` are the decisions on price that may have been carried out since the last plan."""
    today, orders = dataset.history_end + DAY, dataset.orders
    shown = dataset.with_launches().products.current_price
    rows = _with_listed(
        earlier, in_book("price_list", dataset.price_list), shown.dropna().index, today
    )
    ticks = last.edits("price_set")
    ticks = ticks.assign(
        start=last.first_day, price=ticks.value, source=GIVEN, last_seen=last.first_day
    )
    rows = in_book("price_list", rows, ticks)

    # An export that shows the price of a sale or a test says nothing of the regular one.
    temporary = in_book("price_list", rows[rows.end.notna()], tests)
    days = pd.DatetimeIndex([today - DAY, today])
    yesterday, coming = prices_on(temporary, shown.index, days, orders).dated.T
    regular = _latest(rows, today).price.reindex(shown.index)
    discounts = discounts_on(dataset.promotions, shown.index, days)
    if discounts.any():
        before = regular.fillna(_paid_before_promotions(dataset, today)).to_numpy()[:, None]
        promoted = (before * (1 - discounts)).round(price_decimals(before[~np.isnan(before)]))
        dated = np.column_stack([yesterday, coming])
        yesterday, coming = np.where(np.isnan(dated) & (discounts > 0), promoted, dated).T
    is_temporary = are_same(shown, yesterday) | are_same(shown, coming)
    seen = shown.mask(is_temporary, regular).dropna()
    rows, notes = _with_seen(rows, seen, changes, dataset, last)
    rows = _with_inferred(rows, shown.index.difference(seen.index), changes, dataset, last)

    facts = rows.drop(decided(rows, today).index)
    current = prices_on(facts, shown.index, days[1:], orders, with_inferred=True).regular[:, 0]
    offers = rows[(rows.source == SEEN) & (rows.start <= today) & (rows.end >= today)]
    charged = offers.groupby("product").price.last().reindex(shown.index).fillna(shown)
    charged = charged.fillna(pd.Series(yesterday, shown.index))
    rows = in_order(rows).sort_values("product", kind="stable").drop_duplicates(ignore_index=True)
    return PriceBook(rows, pd.Series(current, shown.index), charged, notes)


def _paid_before_promotions(dataset: Dataset, today: pd.Timestamp) -> pd.Series:
    """By product, the middle of its last prices from before the discounts that run now."""
    rows, orders = dataset.promotions, dataset.orders
    first = rows.start[(rows.discount > 0) & (rows.end >= today - DAY)].min()
    last = (
        orders[orders.date < first]
        .sort_values(["date", "unit_price"])
        .groupby("product")
        .tail(_LAST_LINES)
    )
    return last.unit_price.groupby(last["product"].astype(str)).quantile(interpolation="higher")


def _with_listed(
    earlier: pd.DataFrame, listed: pd.DataFrame, shown: pd.Index, today: pd.Timestamp
) -> pd.DataFrame:
    """The user's list takes the place of their earlier rows for a product, from its first row on.
    An export's offers take the place of the last export's, from today on."""
    earlier, listed = (
        own.assign(source=own.source.where(own.source.isin([SEEN, INFERRED]), GIVEN))
        for own in (earlier, listed)
    )
    firsts = listed[listed.source == GIVEN].groupby("product").start.min()
    is_replaced = (earlier.source == GIVEN) & (
        earlier.start >= firsts.reindex(earlier["product"]).to_numpy()
    )
    earlier = earlier[~is_replaced]
    offers = decided(earlier[(earlier.source == SEEN) & earlier["product"].isin(shown)], today)
    begun = offers[offers.start < today].assign(end=today - DAY)
    rows = in_book("price_list", earlier.drop(offers.index), begun, listed)
    is_again = rows.duplicated(["product", "start", "price", "zone", "source"], keep="last")
    return rows[~is_again].reset_index(drop=True)


def _latest(rows: pd.DataFrame, today: pd.Timestamp) -> pd.DataFrame:
    """By product, its last regular price so far, with its `row`."""
    regular = rows.drop(decided(rows, today).index)
    regular = in_order(regular[regular.end.isna() & regular.zone.isna()])
    return (
        regular.reset_index(names="row")
        .drop_duplicates("product", keep="last")
        .set_index("product")
    )


def _with_seen(
    rows: pd.DataFrame, seen: pd.Series, changes: pd.DataFrame, dataset: Dataset, last: LastPlan
) -> tuple[pd.DataFrame, list[Note]]:
    """With today's regular prices. One that has changed is dated by the order lines."""
    today, orders, rows = dataset.history_end + DAY, dataset.orders, rows.copy()
    was = _latest(rows, today).reindex(seen.index)
    is_same = (seen - was.price).abs() < 0.005
    is_running = (was.last_seen >= last.counted_on) & (was.source != INFERRED)
    is_unmoved = are_same(seen, last.prices.charged_price.reindex(seen.index)) | (not last.name)

    paid = changes[
        changes["product"].isin(seen.index[is_unmoved])
        & ~are_same(changes.chosen, looked_up(changes, seen))
    ]
    paid = paid[paid_verdicts(paid.assign(start=paid.plan, price=paid.chosen), orders) == 1]
    is_stale = seen.index.isin(paid["product"])
    goes_on = is_same & is_running & ~is_stale
    rows.loc[was.row[goes_on], "last_seen"] = today

    is_listed = was.price.notna() & was.last_seen.isna()
    moves = (
        was[was.price.notna() & ~is_same]
        .assign(before=was.price, price=seen)
        .reset_index(names="product")
    )
    moves["start"] = moves.last_seen.fillna(moves.start).clip(upper=today)
    is_advised = are_same(moves.price, looked_up(moves, changes.set_index("product").chosen))
    starts = _first_days(moves, is_advised, orders, today).set_axis(moves["product"])
    is_overruled = is_listed & ~is_same & is_unmoved & starts.reindex(seen.index).isna()
    starts = starts.reindex(seen.index).fillna(today).astype("datetime64[s]")
    ended = ~is_same & is_running
    rows.loc[was.row[ended], "last_seen"] = np.maximum(starts - DAY, was.start)[ended].to_numpy()

    is_new = ~goes_on & ~(is_same & is_listed) & ~is_overruled
    new = pd.DataFrame({"start": starts, "price": seen, "source": SEEN, "last_seen": today})[is_new]
    is_redone = rows["product"].isin(new.index) & (rows.last_seen == today) & (rows.start == today)
    notes: list[Note] = []
    if len(paid):
        notes.append(
            Caution(
                f"Is the current price of {some(paid['product'])} up to date? Your products still "
                "show the old one, but the orders paid the advised one. If they are out of date, "
                "export them again, with any sale prices."
            )
        )
    if is_overruled.any():
        notes.append(
            Caution(
                f"The price list and your products differ on today's price of "
                f"{some(seen.index[is_overruled])}, and the list is taken to be right. If it is "
                "not, add a row to it."
            )
        )
    return in_book("price_list", rows[~is_redone], new.reset_index(names="product")), notes


def _first_days(
    moves: pd.DataFrame, is_advised: pd.Series, orders: pd.DataFrame, today: pd.Timestamp
) -> pd.Series:
    """The day on which each price took the place of the one `before`, from its `start` on.

    An advised one is taken to have been set as soon as the lines allow, and any other when it was
    first paid. Blank if it is neither advised nor paid.
    """
    lines = lines_since(moves, orders)
    last_old = lines[lines.is_old].groupby("row").date.max().reindex(moves.index)
    later = lines[lines.is_new & ~(lines.date < last_old[lines.row].to_numpy())]
    first_new = later.groupby("row").date.min().reindex(moves.index)
    soonest = (last_old + DAY).fillna(moves.start).clip(upper=today)
    return first_new.mask(is_advised & ~(first_new < soonest), soonest)


def _with_inferred(
    rows: pd.DataFrame, unseen: pd.Index, changes: pd.DataFrame, dataset: Dataset, last: LastPlan
) -> pd.DataFrame:
    """For the products that no export shows: an advised price that the orders pay, and last week's
    price unless they pay another."""
    today, rows = dataset.history_end + DAY, rows.copy()
    was = _latest(rows, today).reset_index()
    made = changes[
        changes["product"].isin(unseen) & (changes.source == INFERRED) & changes.done.notna()
    ]
    made = made[
        looked_up(made, was.set_index("product").price).sub(made.done).abs().fillna(1) > SAME / 100
    ]
    made = made[
        (made.outcome == "made")
        & ~(was.set_index("product").start.reindex(made["product"]).to_numpy() > made.plan)
    ]
    made = made.assign(start=made.plan, price=made.done, last_seen=today)

    was = was[was["product"].isin(unseen) & ~was["product"].isin(made["product"])]
    was = was[(was.last_seen >= last.counted_on) & (was.last_seen < today)]
    holds = was[paid_verdicts(was.assign(start=was.last_seen, before=np.nan), dataset.orders) != 0]
    rows.loc[holds.row[holds.source == INFERRED], "last_seen"] = today
    on = holds[holds.source != INFERRED]
    on = on.assign(start=on.last_seen + DAY, source=INFERRED, last_seen=today)
    return in_book("price_list", rows, made, on)
