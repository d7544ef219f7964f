"""What a policy is given: the history, the periods to plan, and each product's economics."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from priceplace.demand.history.history import History
from priceplace.demand.history.panel import Panel, price_quantiles
from priceplace.demand.prices.charged import PriceHistory
from priceplace.errors import Listing, Note
from priceplace.fulfillment.baskets import Baskets, ParcelRates
from priceplace.planning.economics import Clearance, ProductEconomics, Replenishment
from priceplace.planning.limits.shared import Limits
from priceplace.planning.pricing.decided import Decided
from priceplace.planning.pricing.endings import Endings
from priceplace.planning.shop_inputs import ShopInputs
from priceplace.sales.extremes import ordinary_quantities
from priceplace.sales.status import ACTIVE

_LATER_WEEKS = 8
_BASKET_DAYS = 182
SEASON_DAYS = 182
LONGEST_WINDOW_DAYS = 731


@dataclass(frozen=True)
class PlanInputs(ShopInputs):
    """`economics` is in the panel's order. `history` is without the new products, and knows no
    margins. With `final_prices`, no offer will come on top of the current ones."""

    panel: Panel
    history: History
    final_prices: bool = False

    @property
    def prices(self) -> PriceHistory:
        """Of the products that have sold."""
        return self.history.prices

    def with_new(self, of_sold: np.ndarray, value: float | np.ndarray) -> np.ndarray:
        """An array over the products that have sold, with `value` for the new ones."""
        found = np.empty((len(self.panel.products), *of_sold.shape[1:]), of_sold.dtype)
        found[:], found[: len(of_sold)] = value, of_sold
        return found

    @cached_property
    def baskets(self) -> Baskets:
        """The orders of the last half year in which there were any."""
        orders = self.dataset.orders
        return Baskets.of(orders[orders.date > orders.date.max() - pd.Timedelta(days=_BASKET_DAYS)])

    @cached_property
    def parcel_rates(self) -> ParcelRates:
        count = len(self.panel.products)
        if not self.lanes.parcel.any():  # so that the baskets need not be worked out
            return ParcelRates(*np.zeros((3, count)))
        return ParcelRates.of(self.baskets, count)

    @property
    def has_splits(self) -> bool:
        """Whether an order could be split, at a cost."""
        return len(self.lanes.warehouses) > 1 and bool(self.parcel_rates.in_company.any())

    def shipping(self, product: int, parcels: float) -> np.ndarray:
        """Of a unit that bears so many parcels, warehouse × zone.

        A lane that is too slow costs as much as its zone's dearest, so that none seems to be cheap.
        """
        costs = self.lanes.of(product) + parcels * self.lanes.parcel
        return np.where(self.too_slow, costs.max(axis=0), costs)

    def unit_costs(self, baskets: Baskets) -> np.ndarray:
        """Line × warehouse, with no parcel. Infinite where the lane is too slow."""
        zones = baskets.zone[baskets.order]
        return np.where(self.too_slow.T[zones], np.inf, self.lanes.of_lines(baskets.product, zones))

    @cached_property
    def decided(self) -> Decided:
        return Decided.of(self.dataset, self.future, self.current_prices)

    @cached_property
    def price_notes(self) -> list[Note]:
        """What looks wrong in the past prices."""
        products = self.dataset.products
        is_doubtful = self.with_new(self.prices.doubtful(), False) & products.current_price.isna()
        wording = (
            "The current price of {} rests on one last line, unlike the days before. Check it."
        )
        doubts = [Listing(wording, tuple(products.index[is_doubtful]))] * bool(is_doubtful.any())
        return [*self.prices.notes, *doubts]

    @cached_property
    def tried_prices(self) -> np.ndarray:
        """Product × (least, greatest), as in PriceHistory. The user's own elasticity needs no
        trial."""
        tried = self.prices.tried(self.history.units * self.history.is_shown, self.future.per_week)
        tried = self.with_new(tried, self.current_prices[:, None])
        is_given = self.dataset.products[["elasticity"]].notna()
        return np.where(is_given, self.current_prices[:, None], tried)

    @cached_property
    def _price_doubts(self) -> list[str | None]:
        prices, products = self.prices, self.dataset.products
        is_unconfirmed = self.with_new(prices.unconfirmed(self.future.per_week), False)
        is_unconfirmed &= products.current_price.isna().to_numpy()
        doubts: list[str | None] = [None] * len(products)
        for n in np.flatnonzero(is_unconfirmed):
            doubts[n] = "too few recent orders show what it is now. Give its current_price"
        last = prices.shelf[:, -1]
        for n in np.flatnonzero((prices.cuts[:, -1] > 0) & (last < prices.current)):
            if not self.future.starts[0] > self._last_days_of_sales.get(products.index[n], pd.NaT):
                doubts[n] = f"it is in a short sale at {last[n]:,.2f}, so wait until that is over"
        return doubts

    @cached_property
    def _last_days_of_sales(self) -> dict[str, pd.Timestamp]:
        """Of those in the price list that reach the history's end."""
        rows = self.dataset.price_list
        rows = rows[rows.end >= self.history.panel.timeline.starts[-1]]
        return dict(rows.end.groupby(rows["product"].astype(str)).max())

    @cached_property
    def open_cuts(self) -> np.ndarray:
        """As in PriceHistory. The cut of a product with a `sell_by` is a markdown, and no doubt."""
        cuts = self.with_new(self.prices.open_cuts, np.nan)
        return np.where(self.dataset.products[["sell_by"]].isna(), cuts, np.nan)

    @cached_property
    def _prices_seen(self) -> dict[tuple[float, float], np.ndarray]:
        return {}

    def prices_seen(self, quantiles: tuple[float, float]) -> np.ndarray:
        """Product × (least, the two quantiles, greatest) of the prices paid."""
        if quantiles not in self._prices_seen:
            orders = self.history.dataset.orders
            tamed = orders.assign(quantity=ordinary_quantities(orders))
            self._prices_seen[quantiles] = self.with_new(
                price_quantiles(tamed, (0, *quantiles, 1)), self.current_prices[:, None]
            )
        return self._prices_seen[quantiles]

    def used_by(self, choices: list[np.ndarray]) -> Limits:
        """Of the shared limits, by each product's first-stage choice."""
        uses = [own.usage() @ choice for own, choice in zip(self.economics, choices, strict=True)]
        return Limits.of_rows(np.sum(uses, axis=0))

    def fits(self, choices: list[np.ndarray]) -> bool:
        limits = self.inventory.limits.rows()
        return not self.inventory.is_shared or bool(
            (self.used_by(choices).rows() <= limits + 1e-6).all()
        )

    def pinned(self, prices: np.ndarray, *, are_final: bool) -> "PlanInputs":
        """With no choice of price but these. Offers may come on top, unless they `are_final`."""
        products = self.dataset.products.assign(min_price=prices, max_price=prices)
        dataset = replace(self.dataset, products=products)
        return replace(self, dataset=dataset, current_prices=prices, final_prices=are_final)

    def with_stock_days(self, days: float | None) -> "PlanInputs":
        """With every product's stock set to that many days of its recent sales."""
        if days is None:
            return self
        products = self.dataset.products.assign(stock=self.panel.daily_sales() * days)
        return replace(self, dataset=replace(self.dataset, products=products))

    @cached_property
    def _units(self) -> np.ndarray:
        units = self.history.sale_units
        return np.where(
            self.settings.network.whole_units,
            1,
            self.with_new(units, np.sort(units)[len(units) // 2]),
        )

    @cached_property
    def _endings(self) -> Endings:
        return Endings.of_shop(self.current_prices)

    @cached_property
    def economics(self) -> list[ProductEconomics]:
        return [self._economics_of(*own) for own in enumerate(self.dataset.products.itertuples())]

    @cached_property
    def economics_as_sold(self) -> list[ProductEconomics]:
        """With revenue net of the usual coupons and tiers, a decided price pinned, and no
        cost that is only assumed. Shipping is what one more sale adds."""
        found, rates = [], self.parcel_rates
        paid_shares = self.with_new(self.prices.lines.paid_share, 1)
        shares_parcels = rates.shared.any()
        for n, own in enumerate(self.economics):
            if shares_parcels:
                shared = rates.shared[n] * self.lanes.parcel
                own = replace(
                    own, shipping=self.shipping(n, rates.alone[n]), shared_shipping=shared
                )
            if own.product in self.decided.today.index:
                price, set_by = self.decided.today.loc[own.product, ["price", "set_by"]]
                own = replace(own, min_price=price, max_price=price, set_by=set_by)
            if own.placement_is_assumed:
                own = replace(own, placement_cost=0 * own.placement_cost)
            found.append(
                replace(
                    own,
                    net_share=own.net_share * paid_shares[n],
                    price_doubt=self._price_doubts[n],
                    price_note=_open_cut_note(own.current_price, *self.open_cuts[n]),
                    tried_prices=tuple(self.tried_prices[n]),
                )
            )
        return found

    def _economics_of(self, product: int, row: Any) -> ProductEconomics:
        lanes, costs, rates = self.lanes, self.settings.costs, self.parcel_rates
        unit_cost = 0.0 if np.isnan(row.unit_cost) else row.unit_cost
        unit_value = unit_cost or self.current_prices[product]
        return ProductEconomics(
            product=str(row.Index),
            current_price=float(self.current_prices[product]),
            unit_cost=unit_cost,
            **self._stocking(product, row, unit_cost, unit_value),
            shipping=self.shipping(product, rates.alone[product] + rates.shared[product]),
            too_slow=self.too_slow if self.too_slow.any() else None,
            placement_cost=np.full(
                len(lanes.warehouses), costs.placement_rate * self.weights[product]
            ),
            solver=self.settings.solver,
            penalty=costs.lost_sale_penalty,
            min_price=row.min_price,
            max_price=row.max_price,
            status=ACTIVE if pd.isna(row.status) else row.status,
            spread=lanes.usual_shares(product) if self.follows_past_shipments else None,
            net_share=(1 / (1 + row.tax_rate) - row.fee_rate) * (1 - row.return_rate),
            return_rate=row.return_rate,
            unit=self._units[product],
            endings=self._endings,
            is_costed=not np.isnan(row.unit_cost),
            placement_is_assumed=bool(self.placement_is_assumed[product]),
        )

    @cached_property
    def _sets(self) -> set[str]:
        return set(self.dataset.kits["product"])

    def _stocking(self, product: int, row: Any, unit_cost: float, value: float) -> dict[str, Any]:
        """Those fields of ProductEconomics."""
        if row.Index in self._sets:
            return {"stock": 0.0, "is_set": True}
        inventory = self.inventory
        stock = inventory.total(product, row.stock)
        rule = inventory.replenishment(product, row.Index, value, self.future.days)
        return {
            "stock": stock,
            "supply": inventory.supply(product, row, stock, unit_cost, self.weights[product]),
            "sourcing": inventory.sourcing[product],
            "replenishment": rule,
            "clearance": self._clearance(product, row, rule),
        }

    def _clearance(self, product: int, row: Any, rule: Replenishment | None) -> Clearance | None:
        """With weekly orders, a season that is longer than half a year begins like any product."""
        future, inventory = self.future, self.inventory
        if not row.sell_by >= future.starts[0]:
            return None
        periods = (row.sell_by - future.starts[0]).days // future.days + 1
        longest = (
            rule.lead + SEASON_DAYS // future.days if rule else LONGEST_WINDOW_DAYS // future.days
        )
        if periods > longest:
            return None
        list_price = row.list_price
        if np.isnan(list_price):
            past = self.prices.regular[product : product + 1, -SEASON_DAYS // future.days :]
            list_price = past.max(initial=self.current_prices[product])
        return Clearance(
            periods=periods,
            salvage_value=float(np.nan_to_num(row.salvage_value)),
            list_price=list_price,
            due=inventory.due_within(product, row.Index, periods),
            holding_cost=rule.holding_cost if rule else inventory.network.holding_cost,
            review=max(inventory.network.reorder_every or 0, future.per_week),
        )


def _open_cut_note(current: float, before: float, after: float) -> str | None:
    if np.isnan(before):
        return None
    reading = "a short sale" if current > (before + after) / 2 else "its new regular price"
    return (
        f"it was cut from {before:,.2f} to {after:,.2f} lately, which is taken as {reading}. If it "
        "is not, give its current_price"
    )


def periods_beyond(inputs: PlanInputs) -> int:
    """How long past today's order the orders to come are simulated: whole intervals."""
    review = inputs.settings.network.reorder_every
    return max(_LATER_WEEKS * inputs.future.per_week // review, 2) * review if review else 0
