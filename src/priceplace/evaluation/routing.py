"""Play one product's orders one at a time, with no sight of later ones."""

from dataclasses import dataclass

import numpy as np

from priceplace.fulfillment.transport import Shipper
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.price_options import PriceOptions

_SCENARIOS = 64
_RESOLVE_AFTER_PERIODS = 0.1
_RESOLVE_AT_STOCK = 0.75  # of any warehouse's stock when the prices were last worked out
_SURE = 2.0  # standard deviations
_COUNT_NOISE = 3.0  # variance over mean of the difference between two counts of like demand


@dataclass(frozen=True)
class Orders:
    """In order of `time`, which is in periods. An order is placed at prices up to `most`."""

    time: np.ndarray
    zone: np.ndarray
    units: np.ndarray
    most: np.ndarray


@dataclass
class RoutingResult:
    profit: float = 0.0
    sold: float = 0.0
    lost: float = 0.0
    declined: float = 0.0
    shipping_cost: float = 0.0


class Outlook:
    """The plan's scenarios, importance-weighted by how well each matches the demand so far."""

    def __init__(self, options: PriceOptions, prices: np.ndarray) -> None:
        draws = {price: options.demand.by_period(price) for price in prices}
        count = len(draws[prices[0]])
        kept = np.linspace(0, count - 1, min(count, _SCENARIOS)).astype(int)
        self._draws = {price: by_period[kept] for price, by_period in draws.items()}
        self.restart()

    def restart(self) -> None:
        self._due, self._seen, self._now = 0.0, 0.0, 0.0

    def advance(self, time: float, price: float, units: float) -> None:
        """Note that `units` were wanted at `price` since the last call."""
        self._due = self._due + (self.after(self._now, price) - self.after(time, price)).sum(axis=1)
        self._seen, self._now = self._seen + units, time

    def after(self, time: float, price: float) -> np.ndarray:
        """Scenario × zone: the demand still to come."""
        draws = self._draws[price]
        return (np.arange(1, draws.shape[1] + 1) - time).clip(0, 1) @ draws

    def least_after(self, time: float, price: float) -> float:
        """Units that are all but sure to be wanted still. A few dozen scenarios miss that tail."""
        totals = self.after(time, price).sum(axis=1)
        return self.weights() @ totals - _SURE * np.sqrt(totals.var() + totals.mean())

    def weights(self) -> np.ndarray:
        due = np.broadcast_to(self._due, len(next(iter(self._draws.values()))))
        misfit = (due - self._seen) ** 2 / (2 * _COUNT_NOISE * (self._seen + 1))
        weights = np.exp(misfit.min() - misfit)
        return weights / weights.sum()


class DualPrices:
    """What each warehouse's last unit is expected to be worth, in the LP over the demand still to
    come (Acimovic and Graves, 2015, here averaged over scenarios)."""

    def __init__(self, economics: ProductEconomics, outlook: Outlook) -> None:
        self._economics, self._outlook = economics, outlook
        self._shipper: Shipper | None = None
        self.worth = self._solved_for = np.zeros(len(economics.shipping))
        self._solved_at, self._unnoted = -np.inf, 0.0
        outlook.restart()

    def note(self, units: float) -> None:
        """That so many more were wanted."""
        self._unnoted += units

    def advance(self, time: float, price: float) -> None:
        """Bring the outlook up to this time, which leaves the prices stale."""
        self._outlook.advance(time, price, self._unnoted)
        self._solved_at, self._unnoted = -np.inf, 0.0

    def refresh(self, time: float, price: float, left: np.ndarray) -> bool:
        """Work the prices out again if they are stale, and say whether they were."""
        is_stale = (
            time > self._solved_at + _RESOLVE_AFTER_PERIODS
            or (left < _RESOLVE_AT_STOCK * self._solved_for).any()
        )
        if not (is_stale and left.any()):
            return False
        self.advance(time, price)
        margins, demand = self._economics.by_sink(price, self._outlook.after(time, price))
        self._shipper = Shipper(margins + self._economics.penalty, demand, self._shipper)
        self.worth = self._outlook.weights() @ self._shipper.ship((left - 0.5).clip(0))[0]
        self._solved_at, self._solved_for = time, left.copy()
        return True


def play(
    options: PriceOptions,
    price: float,
    stock: np.ndarray,
    orders: Orders,
    outlook: Outlook | None = None,
    may_decline: bool = True,
    reprice: bool = False,
) -> RoutingResult:
    """Ship each order from the warehouse with the least shipping cost plus dual price.

    With no `outlook` the dual prices are 0, which is the cheapest warehouse that has stock.
    """
    economics, left = options.economics, stock.astype(float)
    outcome = RoutingResult(profit=-economics.placement_cost @ stock)
    duals, sure_demand, period = outlook and DualPrices(economics, outlook), 0.0, 0
    for time, zone, units, most in zip(
        orders.time, orders.zone, orders.units, orders.most, strict=True
    ):
        if outlook and duals and reprice and int(time) > period and left.any():
            period = int(time)
            duals.advance(period, price)
            price = _best_price(options, outlook, period, left.sum(), price)
        if price > most:
            continue
        if outlook and duals:
            # Declining saves a little shipping but risks a whole margin, so it needs a sure sale.
            if duals.refresh(time, price, left) and may_decline:
                sure_demand = outlook.least_after(time + _RESOLVE_AFTER_PERIODS, price)
            duals.note(units)
        worth = duals.worth if duals else 0 * left
        _ship(economics, price, zone, units, left, worth, sure_demand, outcome)
    return outcome


def _ship(
    economics: ProductEconomics,
    price: float,
    zone: int,
    units: float,
    left: np.ndarray,
    duals: np.ndarray,
    sure_demand: float,
    outcome: RoutingResult,
) -> None:
    """Take one order's units from the stock that is `left`, and add the result to `outcome`."""
    is_in_time = True if economics.too_slow is None else ~economics.too_slow[:, zone]
    while units > 0 and (can_ship := (left > 0) & is_in_time).any():
        source = np.where(can_ship, economics.shipping[:, zone] + duals, np.inf).argmin()
        cost = economics.shipping[source, zone]
        earns = economics.net_share * price - economics.unit_cost - cost
        if earns + economics.penalty < (duals[source] if left.sum() < sure_demand else 0):
            outcome.declined += units
            break
        shipped = min(units, left[source])
        left[source], units = left[source] - shipped, units - shipped
        outcome.profit += earns * shipped
        outcome.sold += shipped
        outcome.shipping_cost += cost * shipped
    outcome.lost += units


def _best_price(
    options: PriceOptions, outlook: Outlook, time: float, stock: float, price: float
) -> float:
    """For the rest of the horizon, with the stock that is left treated as one pool."""
    economics, weights = options.economics, outlook.weights()

    def profit(candidate: float) -> float:
        wanted = outlook.after(time, candidate)
        shipping = np.average(economics.shipping.min(axis=0), weights=wanted.sum(axis=0) + 1e-9)
        return (
            weights
            @ np.minimum(wanted.sum(axis=1), stock)
            * (economics.net_share * candidate - economics.unit_cost - shipping)
        )

    best = max(options.prices, key=profit)
    return (
        best
        if profit(best) > profit(price) + options.rules.min_gain * abs(profit(price))
        else price
    )
