"""From order lines to each product's series: what was sold, and when it could have been."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.demand.forecasters.interface import Future
from priceplace.demand.forecasters.pooled.settings import PooledSettings
from priceplace.demand.history.bulk import are_single_orders
from priceplace.demand.history.closures import Closures, find_closures
from priceplace.demand.history.history import History
from priceplace.demand.history.kinds import categories_of, category_numbers, namesakes_of
from priceplace.demand.history.panel import Panel, Timeline, build_panel
from priceplace.demand.prices.charged import PriceHistory
from priceplace.sales.calendar import Event
from priceplace.sales.dataset import Dataset
from priceplace.sales.extremes import ordinary_quantities
from priceplace.sales.status import NOT_STOCKED
from priceplace.sales.warnings import partial_last_day

_SERVED_SHARE = 0.1  # of a zone's units: a warehouse that ships this much matters to the zone


@dataclass(frozen=True)
class Evidence:
    """The catalogue's history. Tables are product × past period, in each product's sale unit.

    `timeline` runs on past the history, in whole weeks, to cover the `planned` periods.
    Those that are `reported` come first, and the rest are only looked ahead to.
    `units` has bulk spread out, unlike `units_as_sold`; all counts leave out listed stock-outs.
    `observed` is the share of a period's demand that they could show: none before the first sale
    or in a stock-out, and less than all in a period that is cut short. `lump` is the size of the
    order line that the average unit was on, and `bulk_factor` how much larger that is with the
    bulk put back. `rows_are_orders` says that the rows are known not to be totals. `groups`
    numbers each product's category, `categories` lists the members of each, and `namesakes` the
    products whose names share a word.
    """

    settings: PooledSettings
    panel: Panel
    timeline: Timeline
    planned: slice
    reported: slice
    units: np.ndarray
    units_as_sold: np.ndarray
    lines: np.ndarray
    observed: np.ndarray
    first_sale: np.ndarray
    last_sale: np.ndarray
    first_units: np.ndarray
    rows_are_orders: bool
    lump: np.ndarray
    bulk_factor: np.ndarray
    extreme_lines: np.ndarray
    prices: PriceHistory
    groups: np.ndarray
    events: dict[str, Event]
    closures: Closures
    categories: list[np.ndarray]
    namesakes: list[np.ndarray]

    @property
    def past(self) -> int:
        return self.units.shape[1]

    @property
    def per_week(self) -> int:
        return self.timeline.per_week

    @property
    def steps_ahead(self) -> np.ndarray:
        """For each planned period, how many periods it is after the history's last."""
        return np.arange(self.planned.start, self.planned.stop) - self.past + 1

    @property
    def weeks_ahead(self) -> np.ndarray:
        """For each planned period, the week that it is in: 1 is the one after the history."""
        return (self.steps_ahead - 1) // self.per_week + 1

    def silent_weeks(self) -> np.ndarray:
        """For each product, the time since its last sale, less its listed stock-outs."""
        is_after = np.arange(self.past) > self.last_sale[:, None]
        return (is_after & (self.observed > 0)).sum(axis=1) / self.per_week

    def exposure(self) -> np.ndarray:
        """Product × period, past and future: the share of a usual period's demand in it."""
        future = np.ones((len(self.observed), len(self.timeline) - self.past))
        return np.hstack([self.observed, future]) * self.closures.open_share

    def by_week(self, values: np.ndarray) -> np.ndarray:
        """Sums over the last axis, in weeks that end where the history does."""
        lacking = -self.past % self.per_week
        padded = np.concatenate([np.zeros((*values.shape[:-1], lacking)), values], axis=-1)
        return padded.reshape(*values.shape[:-1], -1, self.per_week).sum(axis=-1)


def gather_evidence(known: History, future: Future, settings: PooledSettings) -> Evidence:
    dataset, prices, calendar = known.dataset, known.prices, known.calendar
    orders = dataset.orders.assign(quantity=known.counted_quantities)
    rows_are_orders, quantity = are_single_orders(orders), orders.quantity.to_numpy()
    if settings.uses("bulk"):
        orders = orders.assign(quantity=ordinary_quantities(orders))
        quantity = known.spread_quantities
    panel = build_panel(orders, dataset.period, dataset.last_day)
    history, past = panel.timeline, len(panel.timeline)
    first_planned = past + history.periods_until(future.periods)
    weeks_ahead = -((past - first_planned - len(future)) // history.per_week)
    timeline = history.extended(weeks_ahead * history.per_week)

    product, period = orders["product"].cat.codes.to_numpy(int), history.locate(orders.date)
    shape = len(panel.products), past

    def by_period(values: np.ndarray) -> np.ndarray:
        return np.bincount(product * past + period, values, shape[0] * past).reshape(shape)

    sold = by_period(quantity)
    first_sale = (sold > 0).argmax(axis=1)
    is_goods = (dataset.products.status != NOT_STOCKED).to_numpy()
    in_stock, counts = _listed_stock_outs(dataset, orders, history)
    observed = in_stock * panel.exposure * (np.arange(past) >= first_sale[:, None])
    observed *= is_goods[:, None]
    if dataset.period == "day" and partial_last_day(orders):
        observed[:, -1] = 0
    counts &= observed[product, period] > 0

    years = range(timeline.starts[0].year - 1, timeline.starts[-1].year + 2)
    events = calendar.events_in(years)
    last_sale = past - 1 - (sold[:, ::-1] > 0).argmax(axis=1)
    lump = known.lumps(quantity)
    closures = Closures(np.ones(len(timeline)), timeline.starts[:0])
    if settings.uses("closures"):
        shop_lines = np.bincount(period, minlength=past)
        closures = find_closures(shop_lines, timeline, events, calendar.repeat_closures)
    return Evidence(
        settings=settings,
        panel=panel,
        timeline=timeline,
        planned=slice(first_planned, first_planned + len(future)),
        reported=slice(first_planned, first_planned + len(future.periods)),
        units=by_period(quantity * counts),
        units_as_sold=by_period(orders.quantity.to_numpy() * counts),
        lines=by_period(counts),
        observed=observed,
        first_sale=first_sale,
        last_sale=last_sale,
        first_units=sold[np.arange(len(sold)), first_sale],
        rows_are_orders=rows_are_orders,
        lump=lump,
        bulk_factor=(known.lumps(orders.quantity.to_numpy()) / lump).clip(1),
        extreme_lines=np.bincount(product, orders.quantity != known.counted_quantities).astype(int),
        prices=prices,
        groups=category_numbers(dataset.products),
        events=events,
        closures=closures,
        categories=categories_of(dataset.products),
        namesakes=namesakes_of(dataset.products),
    )


def _listed_stock_outs(
    dataset: Dataset, orders: pd.DataFrame, history: Timeline
) -> tuple[np.ndarray, np.ndarray]:
    """The share of demand that sales could show, product × period, and the lines that show it.

    A stock-out in one warehouse hides the zones that it serves, whoever shipped to them then.
    """
    products, zones = dataset.products.index, orders.zone.cat.categories
    in_stock, counts = np.ones((len(products), len(history))), np.ones(len(orders), bool)
    if dataset.stock_outs.empty:
        return in_stock, counts
    lines_of = orders.groupby("product").indices
    period, zone = history.locate(orders.date), orders.zone.cat.codes.to_numpy()
    quantity, names_warehouses = orders.quantity.to_numpy(), orders.warehouse.notna().any()
    for name, spells in dataset.stock_outs.groupby("product"):
        if name not in lines_of:
            continue
        own = lines_of[name]
        by_zone = np.bincount(zone[own], quantity[own], len(zones))
        hidden = np.zeros((len(history), len(zones)), bool)
        for spell in spells.itertuples():
            served = np.ones(len(zones), bool)
            if names_warehouses and pd.notna(spell.warehouse):
                shipped = quantity[own] * (orders.warehouse.iloc[own] == spell.warehouse)
                served = np.bincount(zone[own], shipped, len(zones)) > _SERVED_SHARE * by_zone
            hidden[history.touched_by(spell.start, spell.end)] |= served
        in_whole_period = hidden.sum(axis=1)[period[own]] == 0
        if in_whole_period.any():
            by_zone = np.bincount(zone[own], quantity[own] * in_whole_period, len(zones))
        in_stock[products.get_loc(name)] = ~hidden @ by_zone / by_zone.sum()
        counts[own] = ~hidden[period[own], zone[own]]
    return in_stock, counts
