"""Each product's price and amount of new stock, from the offers and the master problem."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from priceplace.demand.work import Mapper
from priceplace.planning.inputs import PlanInputs, periods_beyond
from priceplace.planning.limits.candidates import Bidder, Candidate
from priceplace.planning.limits.master import BUDGET, ROOM, MasterProblem, Solution
from priceplace.planning.offers import Offer, make_offer, sized_finely
from priceplace.planning.ordering.valuation import Horizon
from priceplace.planning.price_options import OptionsFactory
from priceplace.planning.pricing.gains import Verdict, judge
from priceplace.planning.pricing.groups import price_groups
from priceplace.planning.pricing.ladder import PriceRules

_CHANGE_COST = 0.01  # of the mean product's profit


@dataclass(frozen=True)
class Choice:
    """What the master problem has picked for one product, and what to compare that with.

    `best_size` is what it would like at that step, and `size_as_is` what it would get if no price
    changed. Alone it would take `free_price` and `free_size`. `curve_sizes` has each step's best
    size, up to what it has been left, and `curve_values` their values. `of_limits` is the worth of
    the shared limits that its change takes from others, and `of_supplier` its part in what its
    supplier's orders cost.
    """

    step: int
    size: float
    best_size: float
    size_as_is: float
    free_price: float
    free_size: float
    safety: float
    curve_sizes: np.ndarray
    curve_values: np.ndarray
    chance: float
    why_kept: str | None
    of_limits: float = 0.0
    of_supplier: float = 0.0
    supplier: str | None = None
    limit: str | None = None


def usual_change_cost(profits: np.ndarray) -> float:
    """`profits` are those of the products that sell."""
    return _CHANGE_COST * float(np.abs(profits).mean()) if len(profits) else 0.0


def horizon_of(inputs: PlanInputs) -> Horizon:
    return Horizon(len(inputs.future), periods_beyond(inputs), inputs.future.days)


class Chooser:
    """Gathers the offers once, and can then choose among them within any limits."""

    def __init__(
        self,
        inputs: PlanInputs,
        factories: list[OptionsFactory],
        mapper: Mapper,
        is_draft: bool = False,
    ) -> None:
        """A draft is only for its prices or its profits, so its orders stay rough."""
        self._inputs, inventory = inputs, inputs.inventory
        self._groups, self.factories = price_groups(inputs, factories)
        self._supplier_of = {n: own for own in inventory.suppliers for n in own.products.tolist()}
        least_values = (
            own.min_value if (own := self._supplier_of.get(n)) else None
            for n in range(len(factories))
        )
        job = partial(
            make_offer,
            horizon=horizon_of(inputs),
            is_limited=inventory.is_shared,
            is_draft=is_draft,
        )
        tasks = zip(self.factories, least_values, strict=True)
        self.offers = mapper(job, tasks, len(factories), "Valuing prices and stock")
        self._credits, self._usual_costs = self._cost_of_later_orders()
        self._bidders = self._judged(self.factories[0]().rules)
        if not is_draft:
            self._bidders = self._sized_finely(self._bidders, mapper)
        self.offers = [own.offer for own in self._bidders]

    def choose(self, room_to_spare: float = 0.0) -> tuple[list[Choice], Solution]:
        inputs, inventory = self._inputs, self._inputs.inventory
        held = sum(own.supply.due.sum() for own in inputs.economics if own.supply)
        room = max(inventory.limits.room.sum() - held - room_to_spare, 0)
        limits = {BUDGET: inventory.limits.budget, ROOM: room}
        found = MasterProblem(self._bidders, self._groups, inventory.suppliers).solve(limits)
        as_is = [own.as_is.best_size for own in self.offers]
        changes = any(
            pick.step != own.stay for pick, own in zip(found.picks, self.offers, strict=True)
        )
        if changes and (inventory.is_shared or inventory.suppliers):
            unchanged = [_at_the_current_price(own) for own in self._bidders]
            as_is = [
                pick.size
                for pick in MasterProblem(unchanged, [], inventory.suppliers).solve(limits).picks
            ]
        order_costs = self._order_costs(found.picks)
        choices = [
            self._choice(n, pick, as_is[n], found.worth, order_costs[n])
            for n, pick in enumerate(found.picks)
        ]
        return choices, found

    def spending_at(self, charges: np.ndarray) -> np.ndarray:
        """What the products would spend, each alone, at these charges on a unit of money."""
        total = np.zeros(len(charges))
        for bidder in self._bidders:
            candidates = [bidder.idle, *bidder.all_candidates(may_top_up=False)]
            sizes, values = np.array([(own.size, own.value) for own in candidates]).T
            spending = bidder.offer.spending(sizes)
            total += spending[(values - np.outer(charges, spending)).argmax(axis=1)]
        return total

    def _judged(self, rules: PriceRules) -> list[Bidder]:
        profits = [own.profit for own in self.offers if own.demand_rate > 0]
        change_cost = rules.change_cost
        if change_cost is None:
            change_cost = usual_change_cost(np.array(profits))
        bidders: dict[int, Bidder] = {}
        for members in self._groups:
            is_limited = self._inputs.inventory.is_shared or any(
                n in self._supplier_of for n in members
            )
            verdict = judge([self.offers[n] for n in members], rules, change_cost, is_limited)
            bidders |= {
                n: Bidder(self.offers[n], verdict, len(members), self._credits[n]) for n in members
            }
        return [bidders[n] for n in range(len(bidders))]

    def _sized_finely(self, bidders: list[Bidder], mapper: Mapper) -> list[Bidder]:
        """Only at the price that each would take alone, and where it wants anything."""
        sizes = {n: own.fine_size for n, own in enumerate(self.offers) if own.fine_size is not None}
        wanting = [n for n, own in enumerate(bidders) if own.free.size and n not in sizes]
        job = partial(sized_finely, horizon=horizon_of(self._inputs))
        tasks = (
            (
                self.factories[n],
                self.offers[n].steps[bidders[n].verdict.best],
                self.offers[n].safety,
            )
            for n in wanting
        )
        sizes |= zip(wanting, mapper(job, tasks, len(wanting), "Sizing orders"), strict=True)
        for n, size in sizes.items():
            own = bidders[n]
            bidders[n] = replace(own, offer=own.offer.with_best_size(own.verdict.best, size))
        return bidders

    def _cost_of_later_orders(self) -> tuple[np.ndarray, np.ndarray]:
        """By product: the credit for a unit bought today, and its part of later order costs.

        A rollout's later orders are free of their supplier's terms. In truth each unit would bear
        its share of an order's cost, and wait for half a cycle. Buying it today saves that.
        """
        credits, usual = np.zeros((2, len(self.offers)))
        review, periods = self._inputs.settings.network.reorder_every, len(self._inputs.future)
        for supplier in self._inputs.inventory.suppliers if review else []:
            offers: list[Offer] = [self.offers[n] for n in supplier.products]
            rates, costs, holding = np.array(
                [(own.demand_rate, own.unit_cost, own.terms.holding_cost) for own in offers]
            ).T
            if (spending := rates @ costs) > 0:
                days = self._inputs.inventory.sourcing[supplier.products[0]].order_days
                interval = days.interval if days else 1
                cycle = supplier.cycle(spending, rates @ holding, interval)
                of_a_cycle = supplier.order_cost / cycle + rates @ holding * (cycle - interval) / 2
                credits[supplier.products] = of_a_cycle * costs / spending
                usual[supplier.products] = (
                    supplier.order_cost * periods / cycle * rates * costs / spending
                )
        return credits, usual

    def _order_costs(self, picks: list[Candidate]) -> np.ndarray:
        """By product: today's order cost by its share of the order, with that of later orders."""
        bought = np.array(
            [own.terms.bought(pick.size) for own, pick in zip(self.offers, picks, strict=True)]
        )
        costs = self._usual_costs - self._credits * bought
        for supplier in self._inputs.inventory.suppliers:
            if (own := bought[supplier.products]).any():
                costs[supplier.products] += supplier.order_cost * own / own.sum()
        return costs

    def _choice(
        self,
        product: int,
        pick: Candidate,
        size_as_is: float,
        worth: dict[str, float],
        order_cost: float,
    ) -> Choice:
        bidder, supplier = self._bidders[product], self._supplier_of.get(product)
        offer, is_kept = bidder.offer, pick.step == bidder.offer.stay
        why_kept = bidder.verdict.why_kept
        if is_kept and pick.step != bidder.verdict.best:
            why_kept = "price kept: with the stock that it can have, a change would not pay"
        of_a_unit = worth.get(ROOM, 0) + worth.get(BUDGET, 0) * offer.unit_cost
        best_size = offer.steps[pick.step].best_size
        most = pick.size if pick.size < best_size else np.inf
        sizes = np.array([min(step.best_size, most) for step in offer.steps])
        return Choice(
            step=pick.step,
            size=pick.size,
            best_size=best_size,
            free_size=bidder.free.size,
            safety=offer.safety,
            curve_sizes=sizes,
            curve_values=np.array(
                [
                    own.value(size) - own.spillovers.mean()
                    for own, size in zip(offer.steps, sizes, strict=True)
                ]
            ),
            free_price=offer.steps[bidder.verdict.best].price,
            size_as_is=pick.size if is_kept else size_as_is,
            chance=bidder.chance(pick),
            why_kept=why_kept if is_kept else None,
            of_limits=0.0 if is_kept else of_a_unit * (pick.size - size_as_is),
            of_supplier=order_cost,
            supplier=supplier.name if supplier else None,
            limit=" and the ".join(worth) or None,
        )


def _at_the_current_price(bidder: Bidder) -> Bidder:
    offer = replace(bidder.offer, steps=[bidder.offer.as_is], stay=0)
    return Bidder(offer, Verdict.of_one_step(), 1, bidder.credit)
