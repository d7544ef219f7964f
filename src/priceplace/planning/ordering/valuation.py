"""One product's objective: what it earns at a price with so many new units."""

import copy
from dataclasses import dataclass, replace
from functools import cached_property, partial
from weakref import WeakValueDictionary

import numpy as np

from priceplace.planning.decisions import Earnings
from priceplace.planning.ordering.order_size import Search, best_size
from priceplace.planning.ordering.rollout import NO_LATER_ORDERS, Rollout
from priceplace.planning.ordering.schedule import Schedule
from priceplace.planning.ordering.terms import OrderTerms, order_terms
from priceplace.planning.price_options import PriceOptions
from priceplace.planning.sourcing.reliability import Outcomes
from priceplace.planning.sourcing.sourcing import OpenOrder, PriceBreaks

SURPLUS_DAYS = 182  # stock that will not sell within these is a surplus
ANYWHERE = Search()
LEAST_OVERAGE = 0.015  # of a unit's value
_BLIND_OVERAGE = 0.1  # where neither its cost nor that of keeping it is known, so as to hold little
_FIRST_GUESS = 0.75  # the quantile of what will be lacking, at which later orders are tuned


@dataclass(frozen=True)
class Horizon:
    """The planned `periods`, and how many `beyond` them later orders are simulated for."""

    periods: int
    beyond: int
    period_days: int


@dataclass(frozen=True)
class Prospect:
    """By scenario. `profits`, `sold` and `lost` are within the horizon. `later` is what comes after
    it, and `steering` what the objective adds that is no money."""

    profits: np.ndarray
    later: np.ndarray
    steering: np.ndarray
    sold: np.ndarray
    lost: np.ndarray

    @property
    def values(self) -> np.ndarray:
        return self.profits + self.later + self.steering


def _mean(values: np.ndarray) -> float:
    """NumPy's own takes three times as long on a few hundred, and a plan takes millions."""
    return float(np.add.reduce(values)) / len(values)


class Valuation:
    """Every price is judged on the same random draws, and with the same rule for later orders.

    It has few enough scenarios to compare prices quickly.
    """

    def __init__(
        self,
        options: PriceOptions,
        horizon: Horizon,
        safety: float | None = None,
    ) -> None:
        self._known_safety = safety
        self.economics = economics = options.economics
        self.terms = order_terms(economics, horizon.periods, horizon.beyond)
        self.schedule = Schedule(self.terms)
        self.surplus_periods = SURPLUS_DAYS // horizon.period_days
        self._all_totals = options.demand.in_stretches(self.terms.bounds, self.terms.window)
        self.totals = self._all_totals.thinned()
        self._known_prices: WeakValueDictionary[float, AtPrice] = WeakValueDictionary()

    def fine(self) -> "Valuation":
        """With the many scenarios that it takes to size an order, and this one's safety."""
        twin = copy.copy(self)
        twin._known_safety, twin.totals = self.safety, self._all_totals
        twin._known_prices = WeakValueDictionary()
        return twin

    def with_outcomes(self, outcomes: Outcomes, open_orders: tuple[OpenOrder, ...]) -> "Valuation":
        """Of another supplier, on the same scenarios and with this one's safety."""
        twin = copy.copy(self)
        sourcing = replace(self.terms.sourcing, outcomes=outcomes, doubtful=open_orders)
        twin.terms = replace(self.terms, sourcing=sourcing)
        twin._known_safety, twin.schedule = self.safety, Schedule(twin.terms)
        twin._known_prices = WeakValueDictionary()
        return twin

    def discount(self, size: float, needed: float) -> float:
        """What the price breaks save on so many new units, beyond what the margin has already.

        If no plan follows, a unit past those `needed` is kept at what it cost, and saves nothing
        but on its write-down.
        """
        terms, economics = self.terms, self.economics
        if not len(terms.sourcing.breaks.units):
            return 0.0
        bought = float(terms.bought(size))
        saving = float(terms.sourcing.breaks.saving(bought)) - economics.usual_saving
        if terms.review or terms.season_end:
            return saving * bought
        spare = max(size + terms.due.sum() - needed, 0)
        return saving * (bought - min(spare, bought) * (1 - terms.most_loss / terms.unit_value))

    def at(self, price: float) -> "AtPrice":
        """The same object for as long as anything holds it."""
        if (found := self._known_prices.get(price)) is None:
            found = self._known_prices[price] = AtPrice(self, price)
        return found

    @cached_property
    def later_margin(self) -> float:
        return self.economics.mean_margin(self.economics.current_price)

    @cached_property
    def sunk_loss(self) -> float:
        """How far the goods' cost is above what they fetch today. It is lost already on the stock
        in hand, which should therefore sell, but would be lost again on each new unit."""
        economics = self.economics
        margins = economics.margins(economics.current_price).max(axis=0)
        if margins.max() > 0 or economics.in_sets:
            return 0.0
        return min(
            -float(np.average(margins, weights=economics.zone_shares)), economics.cost_of_goods
        )

    @cached_property
    def capital_charge(self) -> float:
        """The value of stock is nearly flat in its tail. So where a spare unit costs less than this
        to keep, the rest is charged for tying up money."""
        terms, economics = self.terms, self.economics
        if not terms.review and economics.placement_cost.any():
            return 0.0
        overage = terms.holding_cost * (terms.review or terms.horizon)
        overage += 0 if terms.review else terms.most_loss
        share = LEAST_OVERAGE if economics.unit_cost or overage else _BLIND_OVERAGE
        return max(share * economics.unit_value - overage, 0.0)

    @cached_property
    def safety(self) -> float:
        if not self.terms.review or self.economics.is_run_down:
            return NO_LATER_ORDERS
        if self._known_safety is not None:
            return self._known_safety
        rollout = self.at(self.economics.current_price).rollout
        lacking = np.quantile(rollout.results(0, 0).short, _FIRST_GUESS)
        return rollout.best_safety(self.terms.size_at_least(lacking) if lacking else 0)


class AtPrice:
    """The price holds for the horizon. After that, every price has today's demand and margin."""

    def __init__(self, valuation: Valuation, price: float) -> None:
        self._valuation, economics, terms = valuation, valuation.economics, valuation.terms
        self.price = price
        path = np.where(np.arange(terms.bounds[-1]) < terms.horizon, price, economics.current_price)
        by_curve, scenarios = valuation.totals.by_curve(path), valuation.totals.scenarios(path)
        self.expected = by_curve.sum(axis=0) / len(by_curve)

        # With later orders, placing is a cost of each sale. With none, it is one of each new unit.
        placing = economics.placement_cost
        self._of_a_new_unit = 0.0 if terms.review else float(placing.min())
        margins = (economics.margins(price) - placing[:, None] * bool(terms.review)).max(axis=0)
        if economics.in_sets:
            margins *= max(1 - economics.in_sets / self.expected[: terms.horizon].sum(), 0)
        self._steering = economics.penalty + valuation.sunk_loss
        shares = (
            np.full(len(margins), 1 / len(margins))
            if economics.zone_shares is None
            else economics.zone_shares
        )
        # Zones are served from the best down, unless serving one would lose money.
        order = np.argsort(-margins, kind="stable")
        order = order[
            margins[order] + economics.penalty + economics.cost_of_goods * (valuation.sunk_loss > 0)
            > 0
        ]
        self._served, self._earned = np.zeros((2, len(order) + 1))
        self._served[1:], self._earned[1:] = (
            shares[order].cumsum(),
            (shares * margins)[order].cumsum(),
        )
        self._wanted = scenarios[:, : terms.in_horizon].sum(axis=1)
        self._mean_wanted = _mean(self._wanted)
        self._worths: dict[float, float] = {}
        if self._served[-1] < 1 - 1e-9:
            scenarios = scenarios * self._served[-1]
        self.rollout = Rollout(valuation.schedule, scenarios, valuation.later_margin)
        in_horizon = by_curve[:, : terms.horizon].sum(axis=1) * self._served[-1]
        self.surprises = in_horizon - _mean(self.rollout.wanted)

    @property
    def wanted(self) -> np.ndarray:
        """By scenario: the demand within the horizon that is worth serving."""
        return self.rollout.wanted

    def _margin(self, sold: float) -> float:
        """The mean over the best zones that so many units can serve."""
        share = max(sold / max(self._mean_wanted, 1e-12), 1e-9)
        return float(np.interp(share, self._served, self._earned) / share)

    def prospect(self, size: float) -> Prospect:
        valuation = self._valuation
        results = self.rollout.results(size, valuation.safety)
        sold = _mean(results.sold)
        profits = self._margin(sold) * results.sold - results.holding_cost
        profits -= valuation.economics.unearned(self.price, sold)
        return Prospect(
            profits=profits - self._of_a_new_unit * size,
            later=results.later + valuation.sunk_loss * (results.sold - size) + self.discount(size),
            steering=valuation.economics.penalty * (results.sold - self._wanted),
            sold=results.sold,
            lost=self._wanted - results.sold,
        )

    def value(self, size: float) -> float:
        valuation = self._valuation
        results = self.rollout.results(size, valuation.safety)
        sold, later = _mean(results.sold), _mean(results.later - results.holding_cost)
        earned = (self._margin(sold) + self._steering) * sold + later
        earned -= valuation.economics.unearned(self.price, sold)
        lost = valuation.economics.penalty * self._mean_wanted
        earned += self.discount(size)
        return earned - lost - (self._of_a_new_unit + valuation.sunk_loss) * size

    def discount(self, size: float) -> float:
        return self._valuation.discount(size, self._mean_wanted)

    def worth_of_demand(self, size: float) -> float:
        """What one more unit of demand in the horizon adds.

        It gives the value under each price curve to first order, as `value` plus this times
        `surprises`. That also makes demand a control variate for the scenarios' sampling error.
        """
        if size not in self._worths:
            self._worths[size] = self._worth_of_demand(size)
        return self._worths[size]

    def _worth_of_demand(self, size: float) -> float:
        rollout, safety = self.rollout, self._valuation.safety
        before, after = rollout.results(size, safety), rollout.nudged_results(size, safety)
        margin = self._margin(_mean(before.sold)) + self._steering
        gains = margin * (after.sold - before.sold) + after.later - before.later
        gain = _mean(gains - after.holding_cost + before.holding_cost)
        added = (rollout.nudged - rollout.demand.T).sum() / len(gains)
        return gain / added - self._valuation.economics.penalty if added else 0.0

    def earnings(self, money: np.ndarray, size: float) -> Earnings:
        """Of `money` by scenario, with its sampling error taken out."""
        by_curve = _mean(money) + self.worth_of_demand(size) * self.surprises
        return Earnings(money + _mean(by_curve) - _mean(money), by_curve)

    @property
    def needed(self) -> float:
        """The demand that today's new units are for."""
        terms = self._valuation.terms
        return float(self.expected[0 if terms.new_stock else terms.arrival : terms.window].sum())

    @cached_property
    def ceiling(self) -> float:
        economics, terms = self._valuation.economics, self._valuation.terms
        if not economics.ceiling:
            return np.inf
        most = economics.ceiling.at(self.expected[: terms.horizon].sum(), self.needed, terms.unit)
        return most / terms.sourcing.outcomes.mean_share

    @property
    def short_of_a_surplus(self) -> float:
        """The most new units that a later plan would not call a surplus."""
        terms, expected = self._valuation.terms, self.expected
        if not terms.review:
            return np.inf
        periods = max(self._valuation.surplus_periods // 2, 2 * terms.window)
        later_rate = expected[min(terms.window, len(expected) - 1) :].mean()
        lasting = expected[:periods].sum() + max(periods - len(expected), 0) * later_rate
        return max(
            lasting - terms.due[:periods].sum() + terms.sourcing.unsold(terms.due[0], expected), 0.0
        )

    def best_size(self, search: Search = ANYWHERE, terms: OrderTerms | None = None) -> float:
        """With no limit that products share, in the lots of `terms` or else the product's own."""
        valuation, terms = self._valuation, terms or self._valuation.terms
        short = self.rollout.results(0, valuation.safety).short
        if (level := valuation.economics.service_level) is not None:
            lacking = np.quantile(short, level, method="inverted_cdf")
            lacking /= terms.sourcing.outcomes.mean_share
            return terms.size_at_least(lacking) if lacking > 1e-9 else 0.0
        ceiling = np.floor(self.ceiling / terms.unit + 1e-9) * terms.unit
        # Today's order also stands in for the next, if that may fail.
        useful = short.max() if terms.sourcing.is_reliable else np.inf
        search = replace(search, most=min(search.most, useful, ceiling, self.short_of_a_surplus))
        return best_size(partial(self._net_value, terms), terms, search)

    def _net_value(self, terms: OrderTerms, size: float) -> float:
        """Less the capital charge, and less any discount that these `terms` lack."""
        discount = 0.0 if len(terms.sourcing.breaks.units) else self.discount(size)
        return self.value(size) - discount - self._valuation.capital_charge * size

    def best_size_in_any_lot(self) -> float:
        """With no pack, minimum or price break."""
        valuation = self._valuation
        sourcing = replace(valuation.terms.sourcing, breaks=PriceBreaks(), least_line=0.0)
        terms = replace(valuation.terms, case_pack=0.0, min_order=0.0, sourcing=sourcing)
        return self.best_size(terms=terms)
