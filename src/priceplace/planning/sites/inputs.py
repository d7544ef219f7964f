"""What the choice of warehouses rests on: the sites, and a mean week of past orders."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from priceplace.errors import InputError
from priceplace.fulfillment.baskets import Baskets
from priceplace.fulfillment.lane_estimates import estimate_lanes
from priceplace.fulfillment.supply import NetworkOptions
from priceplace.planning.gathering import weights_of
from priceplace.planning.open_warehouses import closed_warehouses, listed_warehouses
from priceplace.planning.sites.lanes import SiteLanes
from priceplace.planning.sites.safety_stock import SafetyStock
from priceplace.planning.suppliers import with_suppliers_lead_days
from priceplace.sales import size_limits
from priceplace.sales.dataset import Dataset
from priceplace.sales.side_tables.sites import candidates_in

_MOST_LINES_IN_COMPANY = 30_000  # more are sampled


@dataclass(frozen=True)
class SiteSettings:
    """`fixed_cost` stands in for a site's own, and every rent is multiplied by `rent_factor`."""

    network: NetworkOptions
    weeks: int = 52
    fixed_cost: float | None = None
    rent_factor: float = 1.0


@dataclass(frozen=True)
class SiteInputs:
    """By site: `rent` is for a week and NaN if unknown, and `capacity` is infinite if unknown.

    Each order of `baskets` stands for `counts` a week. `weekly_orders` is week × zone.
    """

    sites: pd.Index
    zones: pd.Index
    is_run_today: np.ndarray
    rent: np.ndarray
    capacity: np.ndarray
    lanes: SiteLanes
    baskets: Baskets
    counts: np.ndarray
    weekly_orders: np.ndarray
    stock: SafetyStock

    @cached_property
    def line_costs(self) -> np.ndarray:
        """Site × line, with no parcel."""
        return np.ascontiguousarray(self.lanes.of_lines(self.baskets).T)

    @cached_property
    def line_products(self) -> np.ndarray:
        """As positions in `stock`."""
        return np.searchsorted(self.stock.products, self.baskets.product)

    @cached_property
    def order_costs(self) -> np.ndarray:
        """Site × order, in one parcel."""
        firsts = self.baskets.firsts
        lines = np.add.reduceat(self.line_costs, firsts, axis=1)
        return lines + self.lanes.parcel[:, self.baskets.zone]

    @cached_property
    def order_units(self) -> np.ndarray:
        return np.bincount(self.baskets.order, self.baskets.units)

    def by_zone(self, of_orders: np.ndarray | float) -> np.ndarray:
        """A week's total."""
        return np.bincount(self.baskets.zone, self.counts * of_orders, len(self.zones))

    @cached_property
    def zone_costs(self) -> np.ndarray:
        """Site × zone: of a week's orders, each in one parcel."""
        return np.array([self.by_zone(own) for own in self.order_costs])

    @cached_property
    def zone_orders(self) -> np.ndarray:
        return self.by_zone(1.0)

    @cached_property
    def zone_units(self) -> np.ndarray:
        return self.by_zone(self.order_units)

    @property
    def is_unpriced(self) -> np.ndarray:
        """The sites of whose lanes nothing is known."""
        return np.asarray(self.lanes.is_unpriced.all(axis=1))

    @property
    def is_choosable(self) -> np.ndarray:
        """The others stay as they are, since a guess would decide."""
        return ~self.is_unpriced & (self.is_run_today | ~np.isnan(self.rent))


def gather_sites(dataset: Dataset, settings: SiteSettings) -> SiteInputs:
    listed = dataset.warehouses.set_index(dataset.warehouses.warehouse.astype(str))
    candidates = candidates_in(dataset.warehouses)
    known = estimate_lanes(dataset, weights_of(dataset), (*listed_warehouses(dataset), *candidates))
    known = known.without(listed.index[listed.ships == 0].difference(candidates))
    if not known.known or known.is_guessed.all():
        raise InputError(
            "Choosing warehouses needs their shipping costs. Give data.lanes, or shipping_cost "
            "and warehouse in the orders."
        )
    sites, zones = known.warehouses, dataset.orders.zone.cat.categories
    size_limits.require(
        len(sites), size_limits.SITES, "The number of sites to choose among", "List fewer."
    )
    listed, orders = listed.reindex(sites), _last_weeks(dataset, settings.weeks)
    past = Baskets.of(orders)
    week = (dataset.last_day - pd.DatetimeIndex(past.date)).days.to_numpy() // 7
    weeks = _weeks_of(dataset, settings.weeks)
    weekly_orders = np.zeros((weeks, len(zones)))
    np.add.at(weekly_orders, (weeks - 1 - week, past.zone), 1)
    baskets, counts = _in_short(past)
    units = np.bincount(past.product, past.units, len(dataset.products))
    products = with_suppliers_lead_days(dataset).products
    default_rent = np.nan if settings.fixed_cost is None else settings.fixed_cost
    return SiteInputs(
        sites=sites,
        zones=zones,
        is_run_today=~sites.isin(candidates.union(closed_warehouses(dataset).index.astype(str))),
        rent=listed.fixed_cost.fillna(default_rent).to_numpy(float) * settings.rent_factor,
        capacity=listed.capacity.fillna(np.inf).to_numpy(float),
        lanes=SiteLanes.of(known, zones, units, units.sum() / len(past)),
        baskets=baskets,
        counts=counts / weeks,
        weekly_orders=weekly_orders,
        stock=SafetyStock.of(
            past, week, weeks, replace(dataset, products=products), settings.network
        ),
    )


def _weeks_of(dataset: Dataset, most: int) -> int:
    """The whole weeks of history, counted back from its last day."""
    weeks = ((dataset.last_day - dataset.orders.date.min()).days + 1) // 7
    if not weeks:
        raise InputError("Choosing warehouses needs at least a week of orders. Export more.")
    return min(weeks, most)


def _last_weeks(dataset: Dataset, most: int) -> pd.DataFrame:
    weeks = pd.Timedelta(weeks=_weeks_of(dataset, most))
    orders = dataset.orders[dataset.orders.date > dataset.last_day - weeks]
    if orders.empty:
        raise InputError(f"There is no order in the last {most} weeks. Raise network.weeks.")
    return orders


def _in_short(past: Baskets) -> tuple[Baskets, np.ndarray]:
    """Like orders as one, with their number. Those with several lines may be a sample, which is
    weighted so that each zone keeps its units."""
    is_in_company = past.sizes > 1
    shuffled = np.random.default_rng(0).permutation(np.flatnonzero(is_in_company))
    is_kept = ~is_in_company
    is_kept[shuffled[past.sizes[shuffled].cumsum() <= _MOST_LINES_IN_COMPANY]] = True
    is_kept[shuffled[np.unique(past.zone[shuffled], return_index=True)[1]]] = True
    units = np.bincount(past.order, past.units) * is_in_company
    weights = np.bincount(past.zone, units) / np.bincount(past.zone, units * is_kept).clip(1e-9)
    baskets, counts = past.of_orders(np.flatnonzero(is_kept)).merged()
    return baskets, counts * np.where(baskets.sizes > 1, weights[baskets.zone], 1)
