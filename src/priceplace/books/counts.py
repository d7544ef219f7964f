"""What two counts of the stock, and the sales between them, say of the days between."""

import numpy as np
import pandas as pd

from priceplace.books.books import DAY, by_product, in_book
from priceplace.books.last_plan import LastPlan
from priceplace.errors import Caution, Note
from priceplace.sales.dataset import Dataset
from priceplace.sales.kits import with_parts
from priceplace.sales.layouts import INFERRED
from priceplace.sales.side_tables.matching import looked_up

USUAL_WEEKS = 8
_LEAST_STALE = 3
_LEAST_DEMAND = 0.5  # in the last plan, for a lack of stock to have hidden any
_LEAST_TELLING = 3  # units sold, for a product's count to say anything of the export


def counts_since(
    last: LastPlan, dataset: Dataset, lines: pd.DataFrame
) -> tuple[pd.DataFrame, list[Note]]:
    """By product: the stock `before` and `now`, what was `sold` and `returned` between, and what it
    has `gained`. With no new count, `now` and `gained` are blank.

    Returns are not taken off the gain, since they may not have gone back on the shelf.
    """
    before = last.prices.on_hand.dropna()
    before = before[before.index.isin(dataset.with_launches().products.index)]
    sold = _sold_since(last, dataset, before.index)
    before -= _expired_since(last, dataset, before.index)
    now = by_product(dataset.on_hand, before.index) + by_product(
        moving(last, dataset), before.index
    )
    # Units that are owed were sold, and will come out of a delivery.
    before -= by_product(last["catalogue"], before.index, "owed")
    now -= dataset.with_launches().products.owed[before.index].fillna(0)
    has_sold, notes = (sold > 0) & (before > 0), []
    if is_stale := has_sold.sum() >= _LEAST_STALE and (now == before)[has_sold].all():
        notes.append(
            Caution(
                "The stock on hand is the same as at the last plan, though it has sold since. "
                "Export or count it again."
            )
        )
    if is_stale or dataset.on_hand.empty:
        now = now * np.nan
    returns = lines[(lines.date > last.counted_on) & (lines.quantity < 0)]
    returned = -by_product(returns, before.index, "quantity")
    counts = pd.DataFrame({"before": before, "now": now, "sold": sold, "returned": returned})
    return counts.assign(gained=now - before + sold), list(notes)


def _sold_since(last: LastPlan, dataset: Dataset, products: pd.Index) -> pd.Series:
    """The last export may have had only the morning of its last day."""
    orders, history = with_parts(dataset.orders, dataset.kits), last["history"]
    if history.empty or (dataset.period == "day" and last.counted_on > last.history_until):
        return by_product(orders[orders.date > last.counted_on], products, "quantity")
    start = history.date.max()
    known = with_parts(
        history[history.date == start].rename(columns={"units": "quantity"}), dataset.kits
    )
    since = orders[orders.date >= start]
    return by_product(since, products, "quantity") - by_product(known, products, "quantity")


def _expired_since(last: LastPlan, dataset: Dataset, products: pd.Index) -> pd.Series:
    """What was about to expire at the last count, and did not sell by its last day."""
    lots = last["catalogue"]
    lots = lots[lots.expires <= dataset.history_end]
    if lots.empty:
        return pd.Series(0.0, products)
    sales = with_parts(dataset.orders[dataset.orders.date > last.counted_on], dataset.kits)
    in_time = sales[sales.date <= looked_up(sales, lots.set_index("product").expires)]
    left = by_product(lots, products, "expiring") - by_product(in_time, products, "quantity")
    return left.clip(lower=0)


def moving(last: LastPlan, dataset: Dataset) -> pd.DataFrame:
    """The transfers that have left and not arrived, as deliveries."""
    moves, end = last["transfers"], dataset.history_end
    moves = moves[(moves.date <= end) & (moves.arrives > end)]
    return moves.assign(warehouse=moves.target, date=moves.arrives, source=INFERRED)


def is_count_later(
    last: LastPlan, counts: pd.DataFrame, lots: pd.DataFrame, end: pd.Timestamp
) -> bool:
    """Whether the orders end before the next plan was due, and most counts cannot be of that day.

    Such a count is lower than the sales explain, or has part of one of the open `lots` that is not
    due yet.
    """
    elapsed = (end - last.counted_on).days if last.name else 0
    if elapsed % last.days_to_next in (0, last.days_to_next - 1) or elapsed < 2:
        return False
    telling = counts[(counts.sold >= _LEAST_TELLING) & counts.gained.notna()]
    slack = (telling.sold / elapsed).clip(lower=1)
    is_due = lots.date <= end + DAY
    due = by_product(lots[is_due], telling.index)
    early = by_product(lots[~is_due].sort_values("date").drop_duplicates("product"), telling.index)
    fits = telling.gained.between(-slack, due + slack)
    fits |= (telling.gained - due - early).abs() <= 0.02 * early
    return bool((~fits).sum() > len(telling) / 2)


def run_outs(
    last: LastPlan, dataset: Dataset, counts: pd.DataFrame, came: pd.DataFrame
) -> pd.DataFrame:
    """The days since the last count on which a product had no stock, so that its sales hid its
    demand. `came` has the `units` that came in those days, and the `date` that they were due.

    One that has sold more than it had is sold without stock, and so never runs out. Weekly
    totals cannot leave out single days, so weeks that sold more than usual stay as evidence: else a
    product that sells out every week would never be seen to have taken off.
    """
    counted_on, last_day = last.counted_on, dataset.last_day
    is_wanted = (last.prices.demand >= _LEAST_DEMAND).reindex(counts.index, fill_value=False)
    counts = counts[is_wanted & counts.now.notna()]
    sales = with_parts(dataset.orders[dataset.orders.date > counted_on], dataset.kits)
    daily = sales.groupby([sales["product"].astype(str), "date"]).quantity.sum()
    sold, first_due = (
        by_product(sales, counts.index, "quantity"),
        came.groupby("product").date.min(),
    )
    supplied = counts.before + np.fmax(
        by_product(came, counts.index), counts.gained * (counts.index.isin(first_due.index))
    )
    is_short = ((sold >= counts.before) | (counts.now == 0)) & (sold <= supplied + 1e-6)
    if is_weekly := dataset.period == "week":
        before = dataset.orders.date.between(
            counted_on - 7 * USUAL_WEEKS * DAY, counted_on, "right"
        )
        usual = by_product(
            with_parts(dataset.orders[before], dataset.kits), counts.index, "quantity"
        )
        is_short &= sold <= usual / USUAL_WEEKS * (dataset.history_end - counted_on).days / 7
    spells = []
    for product, before, now in counts[is_short][["before", "now"]].itertuples():
        own = daily[product] if sold[product] else pd.Series([], pd.DatetimeIndex([]), float)
        days = own.index.insert(0, counted_on)
        last_of_old = int(np.searchsorted(np.append(0, own.cumsum()), before - 1e-6))
        if product in first_due.index and last_of_old < len(days):
            next_sale = days.append(pd.DatetimeIndex([last_day + DAY]))[last_of_old + 1]
            due = first_due[product]
            back = min(due, next_sale) if due > counted_on else next_sale
            spells.append((product, days[last_of_old] + DAY, back - DAY))
        if now == 0:
            start = days[-1] + DAY
            spells.append((product, min(start, last_day) if is_weekly else start, last_day))
    table = in_book("ran_out", pd.DataFrame(spells, columns=["product", "start", "end"]))
    table = table[table.start <= table.end].drop_duplicates(["product", "start"], keep="last")
    return table.assign(source=INFERRED)
