"""A data set with what the last plan left: its open orders, stock-outs, prices and tests."""

from collections.abc import Container
from dataclasses import replace
from typing import Any

import pandas as pd

from priceplace.errors import Caution, InputError, some
from priceplace.sales.dataset import Dataset
from priceplace.sales.layouts import LAYOUTS, NAMES
from priceplace.sales.previous.last_plan import LastPlan
from priceplace.sales.previous.prices import abandoned_tests, are_charged
from priceplace.sales.previous.receipts import PATIENCE_DAYS, Receipts, beyond, receipts_of
from priceplace.sales.previous.run_outs import run_outs
from priceplace.sales.side_tables.matching import matched
from priceplace.sales.side_tables.mends import Mends

_CHANGE_DAYS = 56  # for which a change is under way
_LEAST_STALE = 3
_LEAST_DEMAND = 0.5  # in the last plan, for a lack of stock to have hidden any


def carried_over(
    dataset: Dataset, last: LastPlan, given: Container[str], replaces_it: bool
) -> Dataset:
    """The user's `given` tables take the place of the last plan's.

    A plan that `replaces_it` for the same week starts again from before its orders.
    """
    _require_same_shop(dataset, last)
    is_redone = replaces_it and last.counted_on == dataset.last_day
    notes: list[str] = []
    lots = _open_orders(dataset, last, is_redone)
    since = dataset.orders[dataset.orders.date > last.counted_on]
    sold = _by_product(since.rename(columns={"quantity": "units"}), last.prices.index)
    dataset = _with_stock(dataset, last, lots, sold, notes)
    counts = _counts(dataset, last, sold, notes)
    receipts = _receipts(dataset, last, lots, counts, "arrivals" in given, notes)
    arrivals = _joined("arrivals", receipts.still_open, _moving(dataset, last))
    if "arrivals" not in given:
        arrivals = _joined("arrivals", arrivals, beyond(dataset.arrivals, receipts.still_open))

    is_wanted = (last.prices.demand >= _LEAST_DEMAND).reindex(counts.index, fill_value=False)
    ran_out = run_outs(
        since, counts[is_wanted], receipts.received, last.counted_on, dataset.last_day
    )
    stock_outs = _joined("stock_outs", dataset.stock_outs, last.tables["ran_out"], ran_out)
    dataset, of_prices = _with_prices(dataset, last, "price_tests" in given, is_redone, notes)

    is_late = receipts.still_open.date <= dataset.last_day
    is_this_week_s = receipts.still_open.order_date > dataset.last_day
    placed = receipts.still_open[is_this_week_s]
    facts = {
        "first_day": last.first_day.date().isoformat(),
        "is_same_week": last.counted_on == dataset.last_day,
        "is_redone": is_redone,
        "received_units": receipts.received.units.sum(),
        "coming_units": receipts.still_open.units[~is_late].sum(),
        "late_products": list(receipts.still_open["product"][is_late].unique()),
        "ran_out": list(ran_out["product"].unique()),
        "placed_units": placed.units.sum(),
        "spent": (
            placed.units * placed["product"].map(dataset.products.unit_cost).astype(float)
        ).sum(),
        **of_prices,
    }
    return replace(
        dataset,
        arrivals=arrivals,
        stock_outs=stock_outs.drop_duplicates(["product", "warehouse", "start"], ignore_index=True),
        last_plan=facts,
        warnings=(*notes, *dataset.warnings),
    )


def _require_same_shop(dataset: Dataset, last: LastPlan) -> None:
    if last.counted_on > dataset.last_day:
        raise InputError(
            f"previous={last.name} knew the orders to {last.counted_on.date()}, and these end on "
            f"{dataset.last_day.date()}. Give newer orders, or an earlier plan."
        )
    if not last.prices.index.isin(dataset.products.index).any():
        raise InputError(
            f"previous={last.name} has none of these products ({some(dataset.products.index, 3)}). "
            "Name a plan of the same shop."
        )


def _open_orders(dataset: Dataset, last: LastPlan, is_redone: bool) -> pd.DataFrame:
    """A spreadsheet may have changed the codes of one that was edited."""
    lots = last.open_orders.astype({"product": "category"})
    lots = matched(lots, "product", last.prices.index, ("product",), Mends()).astype(
        {"product": str}
    )
    return lots[~(lots.order_date > dataset.last_day)] if is_redone else lots


def _joined(kind: str, *tables: pd.DataFrame) -> pd.DataFrame:
    """In the form of the data set's own table of this `kind`."""
    columns = list(LAYOUTS[kind].kept)
    types: dict[str, Any] = {own: str for own in columns if own in NAMES}
    types |= {own: "datetime64[s]" for own in columns if own in ("date", "start", "end")}
    rows = pd.concat(
        [own.reindex(columns=columns).astype(types) for own in tables], ignore_index=True
    )
    return rows.astype({own: "category" for own in columns if own in NAMES})


def _by_product(lots: pd.DataFrame, products: pd.Index) -> pd.Series:
    return lots.units.groupby(lots["product"].astype(str)).sum().reindex(products, fill_value=0)


def _moving(dataset: Dataset, last: LastPlan) -> pd.DataFrame:
    """The transfers that have left and not arrived, as deliveries."""
    moves = last.tables["transfers"]
    moves = moves[(moves.date <= dataset.last_day) & (moves.arrives > dataset.last_day)]
    return moves.assign(warehouse=moves.target, date=moves.arrives)


def _with_stock(
    dataset: Dataset, last: LastPlan, lots: pd.DataFrame, sold: pd.Series, notes: list[str]
) -> Dataset:
    """With no new count, the last one is brought forward."""
    before = last.prices.on_hand.dropna()
    if len(dataset.on_hand) or before.empty:
        return dataset
    sites = {
        *lots.warehouse,
        *dataset.orders.warehouse.cat.categories,
        *last.summary.get("sites", ()),
    }
    if len(sites) != 1:
        raise InputError(f"previous={last.name} had stock on hand. Give today's as data.on_hand.")
    came = _by_product(lots[lots.date <= dataset.last_day], before.index)
    units = (before + came - sold[before.index]).clip(lower=0)
    notes.append(
        Caution(
            "No stock was counted, so it is taken to be the last count, plus the deliveries due "
            "and less the sales. Give today's as data.on_hand."
        )
    )
    rows = units.rename_axis("product").reset_index(name="units").assign(warehouse=min(sites))
    return replace(dataset, on_hand=_joined("on_hand", rows))


def _counts(dataset: Dataset, last: LastPlan, sold: pd.Series, notes: list[str]) -> pd.DataFrame:
    """By product: the stock `before` and `now`, and what it has `gained`. None if that is
    unknown."""
    before = last.prices.on_hand.dropna().astype(float)
    before = before[before.index.isin(dataset.with_launches().products.index)]
    now = _by_product(dataset.on_hand, before.index) + _by_product(
        _moving(dataset, last), before.index
    )
    sold = sold[before.index]
    counts = pd.DataFrame({"before": before, "now": now, "gained": now - before + sold})
    has_sold = (sold > 0) & (before > 0)
    if has_sold.sum() >= _LEAST_STALE and (now == before)[has_sold].all():
        notes.append(
            Caution(
                "The stock on hand is the same as at the last plan, though it has sold since. "
                "Export or count it again."
            )
        )
        return counts[:0]
    return counts


def _receipts(
    dataset: Dataset,
    last: LastPlan,
    lots: pd.DataFrame,
    counts: pd.DataFrame,
    is_listed: bool,
    notes: list[str],
) -> Receipts:
    gained = counts.gained
    if is_listed:
        listed = dataset.arrivals.astype({"product": str, "warehouse": str}).assign(
            order_date=pd.NaT
        )
        keys = pd.MultiIndex.from_frame(listed[["product", "date"]])
        unlisted = lots[~pd.MultiIndex.from_frame(lots[["product", "date"]]).isin(keys)]
        gained = gained - _by_product(unlisted[unlisted.date <= dataset.last_day], gained.index)
        dropped = unlisted[
            (unlisted.date > dataset.last_day) & ~unlisted["product"].isin(listed["product"])
        ]
        if len(dropped):
            notes.append(
                Caution(
                    "data.arrivals takes the place of the last plan's open orders, and has none "
                    f"of {some(dropped['product'].unique())}. If those were ordered, add them."
                )
            )
        found = receipts_of(listed, gained, dataset.last_day)
        return Receipts(found.received, pd.concat([found.still_open, found.given_up]), listed[:0])
    if last.lacks_older_orders:
        notes.append(
            f"{last.name} has no open_orders.csv, so only its own purchases are known to be on "
            "order. If there are older ones, list them all as data.arrivals."
        )
    found = receipts_of(lots, gained, dataset.last_day)
    if len(found.given_up):
        notes.append(
            Caution(
                f"Deliveries of {some(found.given_up['product'].unique())} are over "
                f"{PATIENCE_DAYS} days late, so they are taken not to be coming. If one is, give "
                f"its new date in the open_orders.csv of {last.name}."
            )
        )
    return found


def _with_prices(
    dataset: Dataset, last: LastPlan, has_own_tests: bool, is_redone: bool, notes: list[str]
) -> tuple[Dataset, dict[str, Any]]:
    """An advised price that is being charged is the current one, however like a sale it looks."""
    changes = last.tables["changes_under_way"]
    if changes.empty:
        advised = last.tables["prices"].query("price != current_price")
        changes = advised.assign(date=last.first_day, price_before=advised.current_price)[
            list(changes)
        ]
    changes = changes[changes.date > dataset.last_day - pd.Timedelta(days=_CHANGE_DAYS)]
    is_charged = are_charged(changes, dataset.orders, dataset.products.current_price)
    charged = changes[is_charged == 1].groupby("product").price.last()
    products = dataset.products.assign(current_price=dataset.products.current_price.fillna(charged))

    tests = dataset.price_tests
    if not has_own_tests:
        proposed = last.tables["price_tests"][: 0 if is_redone else None]
        tests = _joined("price_tests", last.tables["tests_under_way"], proposed)
        if len(abandoned := abandoned_tests(tests.astype({"product": str}), dataset.orders)):
            notes.append(f"The orders show no price test of {some(abandoned)}, so it is dropped.")
            tests = tests[~tests["product"].isin(abandoned)]
    is_latest = changes.date == last.first_day
    kept = changes[(is_charged == 1) | (is_charged.isna() & (changes.date <= dataset.last_day))]
    facts = {
        "advised_changes": int(is_latest.sum()),
        "changes_made": int((is_charged[is_latest] == 1).sum()),
        "changes_not_made": list(changes["product"][is_latest & (is_charged == 0)]),
        "changes_under_way": kept.assign(date=kept.date.dt.strftime("%Y-%m-%d")).to_dict("list"),
    }
    return replace(dataset, products=products, price_tests=tests), facts
