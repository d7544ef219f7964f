"""One product's economics, and the placement problem that they make at a price."""

from dataclasses import dataclass, replace

import numpy as np

from priceplace.demand.draws import shuffled_normal_scores
from priceplace.demand.scenarios import Demand
from priceplace.fulfillment.placement import TOLERANCE, evaluate, solve, solve_ladder
from priceplace.fulfillment.problem import Placement, Problem
from priceplace.fulfillment.supply import BUY, NEW, SupplySchedule
from priceplace.planning.stock_ceiling import StockCeiling
from priceplace.sales.status import ACTIVE, DISCONTINUED, UNPLANNED

# Most of a solve goes into proving its bound. At this gap the true loss is about a tenth as large.
_FROM_EMPTY_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Replenishment:
    """How a product is ordered when the plan will be made again. Times are in periods.

    `holding_cost` is per unit and period, and comes to at most `most_loss` on one unit.
    """

    lead: int
    review: int
    holding_cost: float
    most_loss: float
    shares_limits: bool


@dataclass(frozen=True)
class ProductEconomics:
    """A missing bound is NaN, and unlimited stock is infinity.

    `spread` is set when shipping costs are unknown, so that no warehouse is better than another:
    stock then follows these shares. `spillover` is what the other products gain for each unit
    that this one's log price rises, with the standard deviation `spillover_sd`. With no `supply`,
    warehouses start empty and time is ignored.
    `net_share` is the share of the price that the shop keeps, after tax and coupons. A product that
    is not `is_costed` has a `unit_cost` of 0 for lack of one.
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
    net_share: float = 1.0
    is_costed: bool = True
    placement_is_assumed: bool = False
    is_in_test: bool = False
    price_is_unconfirmed: bool = False
    service_level: float | None = None
    replenishment: Replenishment | None = None
    zone_shares: np.ndarray | None = None

    def margins(self, price: float) -> np.ndarray:
        """Of one unit, warehouse × zone."""
        return self.net_share * price - self.unit_cost - self.shipping

    def mean_margin(self, price: float) -> float:
        """What one more sale is worth, over the `zone_shares`, from the cheapest warehouses.

        An assumed cost of placing stock is left out, so that it decides no order.
        """
        placing = self.placement_cost * (not self.placement_is_assumed)
        by_zone = (self.margins(price) - placing[:, None]).max(axis=0) + self.penalty
        return float(np.average(by_zone.clip(0), weights=self.zone_shares))

    @property
    def margin_share(self) -> float:
        """Of the current price, shipped from the cheapest warehouse. NaN with no cost."""
        margin = self.margins(self.current_price).max(axis=0).mean()
        return margin / (self.net_share * self.current_price) if self.is_costed else np.nan

    def sells_at_a_loss(self, price: float) -> bool:
        return self.is_planned and bool((self.margins(price) <= self.placement_cost[:, None]).all())

    def placing_costs(self, choice: np.ndarray) -> float:
        """What a first-stage choice pays for placing new stock and purchases."""
        if self.supply is None:
            return float(self.placement_cost @ choice)
        moves = self.supply.moves_in(choice)
        placed = self.supply.is_kind(NEW, BUY).reshape(moves.shape) * moves
        return float(self.placement_cost @ placed.sum(axis=0))

    @property
    def is_planned(self) -> bool:
        return self.status not in UNPLANNED

    @property
    def unplanned_note(self) -> str:
        reason = "no longer selling" if self.status == DISCONTINUED else "not stocked"
        return f"{reason}, so it gets no forecast and no new stock"

    @property
    def has_nothing(self) -> bool:
        """No stock, and no way to get any."""
        supply = self.supply
        can_get = supply is not None and (
            supply.due.any() or supply.network.purchase_lead is not None
        )
        return self.stock == 0 and not can_get

    def scenarios(self, demand: Demand, price: float) -> np.ndarray:
        """Demand as `problem` takes it: added up over as many periods as may be."""
        if self.supply is None or (len(self.supply.stretches) == 1 and not self.replenishment):
            return demand.totals(price)
        periods = demand.by_period(price)[:, : len(self.supply.due)]
        stretches = np.add.reduceat(periods, self.supply.stretches, axis=1)
        return stretches.reshape(len(stretches), -1)

    def problem(self, price: float, scenarios: np.ndarray) -> Problem:
        """The placement problem for equally likely scenarios."""
        ceiling = self.ceiling.at(price) if self.ceiling else np.inf
        penalty = self.penalty
        if self.service_level is not None:
            ceiling, steering = self._for_service(scenarios, self.service_level)
            penalty += steering
        plain = Problem(
            margin=self.margins(price),
            demand=scenarios,
            probabilities=np.full(len(scenarios), 1 / len(scenarios)),
            stock=min(self.stock, ceiling),
            placement_cost=self.placement_cost,
            place_all=self.place_all,
            penalty=penalty,
        )
        if self.supply is None:
            return plain
        return self.supply.extend(plain, ceiling, in_all=self.service_level is not None)

    def _for_service(self, scenarios: np.ndarray, level: float) -> tuple[float, float]:
        """The new stock that gives this chance of no stock-out, and a penalty on lost sales under
        which every unit up to there pays."""
        supply, spare_unit = self.supply, self.placement_cost.max()
        lacking = supply.shortfalls(scenarios) if supply else scenarios.sum(axis=1)
        if supply:
            spare_unit += supply.write_down + supply.network.holding_cost * len(supply.due)
        return np.quantile(lacking, level, method="inverted_cdf"), 1.01 * spare_unit / (1 - level)

    def usage(self) -> np.ndarray:
        """What each first-stage column takes of each warehouse's room, and then of the budget."""
        room, supply = np.eye(len(self.shipping)), self.supply
        if supply is None:
            return np.vstack([room, np.full(len(room), self.unit_cost)])
        sources, moves = supply.effect.shape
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

    def solve_each(
        self,
        prices: np.ndarray | list[float],
        problems: list[Problem],
        like: np.ndarray | None = None,
    ) -> list[Placement]:
        """`like` is a first-stage choice to start from."""
        if self.supply and (choice := self.supply.settled_choice()) is not None:
            return [evaluate(problem, choice) for problem in problems]
        current = [n for n, price in enumerate(prices) if price == self.current_price]
        bonuses = self.spillovers(np.array(prices))
        found = solve_ladder(problems, self.solver, current, bonuses, like=like, gap=self.tolerance)
        return [self._spread_out(placement) for placement in found]

    def _spread_out(self, placement: Placement) -> Placement:
        if self.spread is None:
            return placement
        units = placement.units.sum() * self.spread
        return replace(placement, units=units, choice=units)

    def within_bounds(self, prices: np.ndarray | float) -> np.ndarray:
        return np.fmin(np.fmax(prices, self.min_price), self.max_price)
