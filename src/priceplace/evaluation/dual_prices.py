"""What a product's stock is worth while its orders come in, with no sight of later ones."""

import numpy as np

from priceplace.fulfillment.transport import Shipper
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.price_options import PriceOptions

_SCENARIOS = 64
_RESOLVE_AFTER_PERIODS = 0.1
_RESOLVE_AT_STOCK = 0.75  # of any warehouse's stock when the prices were last worked out
_SURE = 2.0  # standard deviations
_COUNT_NOISE = 3.0  # variance over mean of the difference between two counts of like demand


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
        self._solved_at, self._unnoted, self.sure_demand = -np.inf, 0.0, 0.0
        outlook.restart()

    def note(self, units: float) -> None:
        """That so many more were wanted."""
        self._unnoted += units

    def advance(self, time: float, price: float) -> None:
        """Bring the outlook up to this time, which leaves the prices stale."""
        self._outlook.advance(time, price, self._unnoted)
        self._solved_at, self._unnoted = -np.inf, 0.0

    def refresh(self, time: float, price: float, left: np.ndarray) -> None:
        """Work the prices out again if they are stale."""
        is_stale = (
            time > self._solved_at + _RESOLVE_AFTER_PERIODS
            or (left < _RESOLVE_AT_STOCK * self._solved_for).any()
        )
        if not (is_stale and left.any()):
            return
        self.advance(time, price)
        margins, demand = self._economics.by_sink(price, self._outlook.after(time, price))
        self._shipper = Shipper(margins + self._economics.penalty, demand, self._shipper)
        self.worth = self._outlook.weights() @ self._shipper.ship((left - 0.5).clip(0))[0]
        self._solved_at, self._solved_for = time, left.copy()
        self.sure_demand = self._outlook.least_after(time + _RESOLVE_AFTER_PERIODS, price)


def best_price(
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
