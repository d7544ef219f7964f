"""One product's economics, and the placement problem that they make at a price."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from priceplace.demand.draws import shuffled_normal_scores
from priceplace.demand.scenarios import Demand
from priceplace.fulfillment.homes import Homes
from priceplace.fulfillment.placement import TOLERANCE, solve, solve_to_gap
from priceplace.fulfillment.problem import Placement, Problem
from priceplace.fulfillment.supply import BUY, NEW, SupplySchedule
from priceplace.planning.pricing.endings import Endings
from priceplace.planning.sourcing.sourcing import Sourcing
from priceplace.planning.stock_ceiling import StockCeiling
from priceplace.sales.status import ACTIVE, DISCONTINUED, UNPLANNED

# Most of a solve goes into proving its bound. At this gap the true loss is about a tenth as large.
_FROM_EMPTY_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Replenishment:
    """How a product is ordered when the plan will be made again. Times are in periods.

    `holding_cost` is per unit and period, and comes to at most `most_loss` on one unit. `due` is by
    period: the stock on hand first, and then arrivals.
    """

    lead: int
    review: int
    holding_cost: float
    most_loss: float
    due: np.ndarray


@dataclass(frozen=True)
class Clearance:
    """A product that is sold for so many more `periods`. A unit left then is worth `salvage_value`.

    `due` is by period, as in Replenishment, and `holding_cost` per unit and period. Its price can
    change every `review` periods. `later_units` is its expected demand after the horizon.
    """

    periods: int
    salvage_value: float
    list_price: float
    due: np.ndarray
    holding_cost: float
    review: int
    later_units: float = 0.0


@dataclass(frozen=True)
class ProductEconomics:
    """A missing bound is NaN, and unlimited stock is infinity.

    `spread` is set when shipping costs are unknown, so that no warehouse is better than another:
    stock then follows these shares. `spillover` is what the other products gain for each unit
    that this one's log price rises, with the standard deviation `spillover_sd`. With no `supply`,
    warehouses start empty and time is ignored.
    `net_share` is the share of the price that the shop keeps, after tax, fees, coupons and
    refunds. A product that is not `is_costed` has a `unit_cost` of 0 for lack of one. It sells in
    multiples of `unit`. `capital_charge` is on each new unit; like `penalty`, it only steers.
    `tried_prices` are the least and greatest regular prices that it has sold at. `price_doubt` says
    why its current price is no base for a change, and `price_note` how that was read. The horizon's
    `promised_units` are paid at the `promised_price`, whatever the plan's. `shared_shipping`, if it
    is set, is a unit's part of the parcels that it only rides along in. One more sale does not add
    that, so it is then not in `shipping`. With `homes`, the placement problem has streams in place
    of zones. No lane that is `too_slow` is used. Offers that are not listed take the share
    `given_away` of the margin, at any price.

    Later orders are of at least the `usual_break`, and a sale's margin has that saving. One that
    `is_set` is made of parts, and has no stock of its own. A part has so many units of the
    horizon's demand `in_sets`, which is its `share_in_sets` at today's price. They earn it nothing,
    since the set has their margin, but running out costs that as a `penalty`.
    """

    product: str
    current_price: float
    unit_cost: float
    stock: float
    shipping: np.ndarray  # warehouse × zone
    placement_cost: np.ndarray  # warehouse
    solver: str
    penalty: float = 0.0
    min_price: float = np.nan
    max_price: float = np.nan
    spillover: float = 0.0
    spillover_sd: float = 0.0
    place_all: bool = False
    spread: np.ndarray | None = None
    supply: SupplySchedule | None = None
    status: str = ACTIVE
    ceiling: StockCeiling | None = None
    most_new: float = np.inf
    net_share: float = 1.0
    return_rate: float = 0.0
    unit: float = 1.0
    endings: Endings = field(default_factory=Endings)
    capital_charge: float = 0.0
    is_costed: bool = True
    placement_is_assumed: bool = False
    set_by: str | None = None  # a price test or the price list, if either pins its price
    price_doubt: str | None = None
    price_note: str | None = None
    tried_prices: tuple[float, float] = (0.0, np.inf)
    clearance: Clearance | None = None
    service_level: float | None = None
    replenishment: Replenishment | None = None
    zone_shares: np.ndarray | None = None
    promised_units: float = 0.0
    promised_price: float = 0.0
    is_run_down: bool = False  # so that it is bought no more
    shared_shipping: np.ndarray | None = None  # warehouse × zone
    too_slow: np.ndarray | None = None  # warehouse × zone
    homes: Homes | None = None
    given_away: float = 0.0
    sourcing: Sourcing = field(default_factory=Sourcing)
    usual_break: float = 0.0
    is_set: bool = False
    in_sets: float = 0.0
    share_in_sets: float = 0.0

    def unearned(self, price: float, sold: float) -> float:
        """What counting so many sales at `price` overstates, since some were promised."""
        return self.net_share * (price - self.promised_price) * min(self.promised_units, sold)

    @cached_property
    def usual_saving(self) -> float:
        return float(self.sourcing.breaks.saving(self.usual_break)) if self.usual_break else 0.0

    @property
    def cost_of_goods(self) -> float:
        """Of a unit that is shipped. One that is returned can be sold again."""
        return (self.unit_cost - self.usual_saving) * (1 - self.return_rate)

    @property
    def unit_value(self) -> float:
        """The money that a unit ties up: its cost, or failing that its price."""
        return self.unit_cost or self.current_price

    def margins(self, price: float) -> np.ndarray:
        """Of one unit, warehouse × zone."""
        margins = self.net_share * price - self.cost_of_goods - self.shipping
        if self.given_away:
            margins -= self.given_away * max(margins.max(), 0)
        if self.too_slow is None:
            return margins
        # Below 0, whatever the placement problem adds to it.
        saved = self.penalty + self.unit_cost
        if self.supply:
            saved += self.supply.network.holding_cost * len(self.supply.due)
        return np.where(self.too_slow, min(margins.min(), -saved) - self.current_price, margins)

    def by_sink(self, price: float, demand: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The margins and the demand, by zone or with `homes` by stream."""
        if self.homes is None:
            return self.margins(price), demand
        margins = self.margins(price)[:, self.homes.zone] - self.homes.split_costs
        return margins, self.homes.by_stream(demand)

    @property
    def break_even_price(self) -> float:
        """Below this, no sale covers its costs."""
        least = (self.shipping + self.placement_cost[:, None]).min()
        return (self.cost_of_goods + least) / self.net_share

    def mean_margin(self, price: float) -> float:
        """What one more sale is worth, over the `zone_shares`, from the cheapest warehouses."""
        by_zone = (self.margins(price) - self.placement_cost[:, None]).max(axis=0)
        by_zone = by_zone * (1 - self.share_in_sets) + self.penalty
        return float(np.average(by_zone.clip(0), weights=self.zone_shares))

    @property
    def margin_share(self) -> float:
        """Of the current price, shipped from the cheapest warehouse. NaN with no cost."""
        margin = self.margins(self.current_price).max(axis=0).mean()
        return margin / (self.net_share * self.current_price) if self.is_costed else np.nan

    def sells_at_a_loss(self, price: float) -> bool:
        return self.has_to_pay and bool(price <= self.break_even_price)

    @property
    def has_to_pay(self) -> bool:
        """A clearance may go below cost, and a part that only sets use has no sale of its own."""
        return self.is_planned and not self.clearance and self.share_in_sets < 1

    @property
    def is_planned(self) -> bool:
        return self.status not in UNPLANNED

    @property
    def unplanned_note(self) -> str:
        reason = "no longer selling" if self.status == DISCONTINUED else "not stocked"
        return f"{reason}, so it gets no forecast and no new stock"

    @property
    def is_in_whole_units(self) -> bool:
        """Whether it sells in them, and what it has of its own is too."""
        own = (
            [self.stock]
            if self.supply is None
            else [self.supply.new_stock, *self.supply.due.ravel()]
        )
        return self.unit == 1 and bool((np.floor(own) == own).all())

    @property
    def has_nothing(self) -> bool:
        """No stock, and no way to get any."""
        supply = self.supply
        can_get = supply is not None and (
            supply.due.any() or supply.network.purchase_lead is not None
        )
        return self.stock == 0 and not (can_get or self.replenishment or self.is_set)

    def scenarios(self, demand: Demand, price: float) -> np.ndarray:
        """Demand as `problem` takes it: added up over as many periods as may be."""
        if self.supply is None or (len(self.supply.stretches) == 1 and not self.replenishment):
            found = demand.totals(price)
        else:
            periods = demand.by_period(price)[:, : len(self.supply.due)]
            stretches = np.split(periods, self.supply.stretches[1:], axis=1)
            found = np.hstack([own.sum(axis=1) for own in stretches])
        if self.clearance and self.zone_shares is not None:  # its stock is for the whole season
            later = self.clearance.later_units * self.zone_shares
            return found + np.pad(later, (found.shape[1] - len(later), 0))
        return found

    def problem(self, price: float, scenarios: np.ndarray) -> Problem:
        """The placement problem for equally likely scenarios."""
        margins, demand = self.by_sink(price, scenarios)
        plain = Problem(
            margin=margins,
            demand=demand,
            probabilities=np.full(len(scenarios), 1 / len(scenarios)),
            stock=min(self.stock, self.most_new),
            placement_cost=self.placement_cost + self.capital_charge,
            place_all=self.place_all,
            penalty=self.penalty,
        )
        return plain if self.supply is None else self.supply.extend(plain, self.most_new)

    def usage(self) -> np.ndarray:
        """What each first-stage column takes of each warehouse's room, and then of the budget."""
        room, supply = np.eye(len(self.shipping)), self.supply
        if supply is None:
            return np.vstack([room, np.full(len(room), self.unit_cost)])
        sources, moves = (len(room) * count for count in supply.signs.shape)
        spending = np.append(np.zeros(sources), supply.is_kind(NEW, BUY) * self.unit_cost)
        return np.vstack(
            [np.pad(np.tile(room, len(supply.epochs)), ((0, 0), (0, moves))), spending]
        )

    def tidied(self, choice: np.ndarray) -> np.ndarray:
        return self.supply.without_round_trips(choice) if self.supply else choice

    def spillovers(self, prices: np.ndarray) -> np.ndarray:
        return self.spillover * np.log(prices / self.current_price)

    def spillover_draws(self, price: float, count: int) -> np.ndarray:
        """One for each of `count` price curves, and independent of them."""
        draws = self.spillover + self.spillover_sd * shuffled_normal_scores(count)
        return draws * np.log(price / self.current_price)

    def place(self, price: float, scenarios: np.ndarray) -> Placement:
        return self._spread_out(solve(self.problem(price, scenarios), self.solver))

    @property
    def tolerance(self) -> float:
        """The relative gap that a plan proves. Moves need a tight one, or idle ones slip in."""
        return TOLERANCE if self.supply else _FROM_EMPTY_TOLERANCE

    def place_closely(self, problem: Problem) -> Placement:
        """To within `tolerance`, which is much quicker than `place` for a large problem."""
        return self._spread_out(solve_to_gap(problem, self.solver, self.tolerance))

    def _spread_out(self, placement: Placement) -> Placement:
        if self.spread is None:
            return placement
        units = placement.units.sum() * self.spread
        return replace(placement, units=units, choice=units)

    def within_bounds(self, prices: np.ndarray | float) -> np.ndarray:
        return np.fmin(np.fmax(prices, self.min_price), self.max_price)
