"""A plan's own decisions as findings. `rows` are those of `product_facts`, by product."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from priceplace.advice.findings import (
    BelowCost,
    Cut,
    Finding,
    Hold,
    ListedPrice,
    Markdown,
    Move,
    Order,
    PriceTest,
    Promotion,
    Rise,
    Stock,
    Surplus,
    TestPrice,
)
from priceplace.planning.pricing.decided import BY_TEST


def with_price_change(row: Any, alerts: list[Finding]) -> list[Finding]:
    """A product gets one instruction on its price, which takes in the alerts that bear on it."""
    if pd.notna(row.set_by) or row.price == row.current_price != row.charged_price:
        decided = TestPrice if row.set_by == BY_TEST else ListedPrice
        stake = abs(row.price - row.charged_price) * row.expected_units
        return alerts if row.price == row.charged_price else [*alerts, decided(row.product, stake)]
    if row.path and row.price < row.current_price:
        return [*alerts, Markdown(row.product, row.path.gain)]
    if row.path and row.price == row.current_price and row.path.stock.any():
        return [*alerts, Hold(row.product, row.path.gain)]
    if row.price == row.current_price:
        return alerts
    below_cost = next((own for own in alerts if isinstance(own, BelowCost)), None)
    surplus = next((own for own in alerts if isinstance(own, Surplus)), None)
    change = Rise if row.price > row.current_price else Cut
    others = [own for own in alerts if own not in (below_cost, surplus)]
    return [*others, change(row.product, row.expected_gain, below_cost, surplus)]


def orders(purchases: pd.DataFrame | None, rows: Mapping[str, Any]) -> Iterator[Order]:
    by_date: dict[tuple[str, pd.Timestamp], list[Any]] = {}
    for lot in [] if purchases is None else purchases.itertuples():
        by_date.setdefault((lot.product, lot.date), []).append(lot)
    for (product, date), lots in by_date.items():
        row, units = rows[product], sum(lot.units for lot in lots)
        is_as_chosen = row.order and np.isclose(row.order.ordered, units) and date == row.next_order
        days = row.order.until * row.period_days if row.order else row.plan_days
        yield Order(
            product=product,
            at_stake=units * np.nan_to_num(lots[0].unit_cost, nan=row.price),
            date=date,
            arrives=lots[0].arrives,
            lots={lot.warehouse: lot.units for lot in lots},
            packs=sum(lot.packs for lot in lots),
            cost=units * lots[0].unit_cost,
            supplier=lots[0].supplier if pd.notna(lots[0].supplier) else None,
            reasons=row.order if is_as_chosen else None,
            last_day=row.first_day + pd.Timedelta(days=days - 1),
        )


def stocks(placement: Any, rows: Mapping[str, Any]) -> Iterator[Stock]:
    warehouses = placement.warehouse.unique()
    by_warehouse = placement.units.to_numpy().reshape(len(rows), -1)
    for row, units in zip(rows.values(), by_warehouse, strict=True):
        if row.is_placed and row.stock >= row.unit / 2:
            lots = dict(zip(warehouses, units, strict=True))
            yield Stock(row.product, row.expected_units * row.price, lots)


def moves(
    transfers: pd.DataFrame | None, rows: Mapping[str, Any], on_hand: pd.DataFrame
) -> Iterator[Move]:
    held = on_hand.groupby(["product", "warehouse"], observed=True).units.sum().to_dict()
    for move in [] if transfers is None else transfers.itertuples():
        there, here = (held.get((move.product, site), 0) for site in (move.source, move.target))
        worth = move.units * rows[move.product].price
        yield Move(
            move.product,
            worth,
            move.date,
            move.arrives,
            move.source,
            move.target,
            move.units,
            (there, here),
        )


def promotions(planned: pd.DataFrame | None) -> Iterator[Promotion]:
    for row in [] if planned is None else planned.itertuples():
        yield Promotion(row.product, row.units * row.price, row)


def price_tests(schedule: pd.DataFrame | None) -> Iterator[PriceTest]:
    for product, weeks in [] if schedule is None else schedule.groupby("product", sort=False):
        test, prices = next(weeks.itertuples()), (weeks.price.min(), weeks.price.max())
        yield PriceTest(
            product, test.expected_net_gain, test.start, prices, test.weeks, test.settle_chance
        )
