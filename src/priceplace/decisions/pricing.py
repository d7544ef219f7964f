"""Choose price and placement together: the scenario LP at each step of a price ladder."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from priceplace.decisions.choices import Candidate, Choices
from priceplace.decisions.ladder import PriceRules, allowed_prices
from priceplace.decisions.policy import Decisions, ProductPlan, summarise_draws
from priceplace.decisions.situation import Situation
from priceplace.decisions.terms import Terms
from priceplace.decisions.together import Pick, bring_together, pick_jointly
from priceplace.demand.panel import price_quantiles
from priceplace.demand.scenarios import Demand, MeanDemand
from priceplace.demand.work import Mapper
from priceplace.fulfillment.placement import evaluate, next_unit_worth
from priceplace.fulfillment.problem import Placement
from priceplace.sales.extremes import ordinary_quantities


@dataclass(frozen=True)
class ScenarioPolicy:
    """What the policies that plan on scenarios share; they differ in where those come from."""

    prices: PriceRules = field(default_factory=PriceRules)
    scenarios: int = 200

    def prices_seen(self, situation: Situation) -> np.ndarray:
        """Product × (least, the two quantiles, greatest)."""
        orders = situation.dataset.orders
        tamed = orders.assign(quantity=ordinary_quantities(orders))
        return price_quantiles(tamed, (0, *self.prices.quantiles, 1))

    def choices(self, demand: Demand, terms: Terms, seen: np.ndarray, blind: str | None) -> Choices:
        """`blind` is the reason to keep the price, if there is one."""
        notes: tuple[str, ...]
        if not terms.is_planned:
            return unplanned_choices(terms, MeanDemand(0 * demand.mean(terms.current_price)))
        if terms.min_price == terms.max_price:
            prices, notes = np.array([terms.min_price]), ("price pinned by its bounds",)
        elif blind := "it has no stock to sell" if terms.has_nothing else blind:
            prices = np.atleast_1d(terms.within_bounds(terms.current_price))
            verb = "kept" if prices[0] == terms.current_price else "moved only to its bound"
            notes = (f"price {verb}: {blind}",)
        else:
            prices, notes = allowed_prices(terms, seen, self.prices)
        return Choices(terms, demand, prices, self.prices.min_gain, (seen[0], seen[-1]), notes)


def unplanned_choices(terms: Terms, no_demand: Demand) -> Choices:
    price = np.atleast_1d(terms.within_bounds(terms.current_price))
    return Choices(terms, no_demand, price, notes=(terms.unplanned_note,))


def decide(situation: Situation, candidates: list[Candidate], mapper: Mapper) -> Decisions:
    count = len(candidates)
    plans = mapper(_plan_alone, candidates, count, "Choosing prices and stock")
    together = bring_together(situation, candidates, plans, mapper)
    if together.shared:
        # The fair baseline shares the limits just as well, at the current prices.
        held: list[Candidate] = [partial(_at_current_price, candidate) for candidate in candidates]
        tasks = zip(
            candidates,
            together.shared,
            pick_jointly(situation, held, plans, mapper)[0],
            strict=True,
        )
        plans = mapper(partial(_plan_as_picked, worth=together.worth), tasks, count, "Summing up")
    if together.whole:
        plans = mapper(
            _plan_rounded, zip(candidates, plans, together.whole, strict=True), count, "Summing up"
        )
    return Decisions(plans, together.worth, together.figures)


def _at_current_price(candidate: Candidate) -> Choices:
    choices = candidate()
    return replace(choices, prices=np.array([choices.terms.current_price]))


def _plan_alone(candidate: Candidate) -> ProductPlan:
    choices = candidate()
    placements, current = choices.placed_best(choices.prices), choices.terms.current_price
    if current in choices.prices:
        as_is = placements[list(choices.prices).index(current)]
    else:
        (as_is,) = choices.placed_best(np.array([current]))
    return _plan_of(choices, placements, choices.best(placements), as_is, None)


def _plan_as_picked(task: tuple[Candidate, Pick, Pick], worth: np.ndarray | None) -> ProductPlan:
    candidate, pick, baseline = task
    choices = candidate()
    as_is = evaluate(choices.problem(choices.terms.current_price), baseline.choice)
    step = list(choices.prices).index(pick.price)
    return _plan_of(choices, choices.placed_as(pick.choice), step, as_is, worth)


def _plan_rounded(task: tuple[Candidate, ProductPlan, Pick]) -> ProductPlan:
    """The gain stays that of the continuous plans, so that rounding is not put down to price."""
    candidate, plan, pick = task
    placement = evaluate(candidate().problem(plan.price), pick.choice)
    return replace(plan, placement=placement, figures=plan.figures | _outlook(placement))


def gain_figures(chosen: Placement, as_is: Placement) -> dict[str, float]:
    """The gain over the current price, compared scenario by scenario."""
    low, high = np.quantile(chosen.profits - as_is.profits, [0.1, 0.9])
    return {"expected_gain": chosen.profit - as_is.profit, "gain_q10": low, "gain_q90": high}


def _outlook(placement: Placement) -> dict[str, float]:
    low, high = np.quantile(placement.profits, [0.1, 0.9])
    sold, lost = placement.shipments.sum(), placement.lost_sales
    return {
        "profit_q10": low,
        "profit_q90": high,
        "fill_rate": sold / (sold + lost) if lost else 1.0,
        "stock_out_chance": placement.stock_out_chance,
    }


def _plan_of(
    choices: Choices,
    placements: list[Placement],
    step: int,
    as_is: Placement,
    worth: np.ndarray | None,
) -> ProductPlan:
    terms, demand, notes = choices.terms, choices.demand, choices.notes
    price, chosen = float(choices.prices[step]), placements[step]
    if (
        not choices.seen[0] - 1e-9 <= price <= choices.seen[1] + 1e-9
        and price != terms.current_price
    ):
        notes += ("the price is outside those seen, so its demand is an extrapolation",)
    if chosen.profit < as_is.profit and terms.current_price not in choices.prices:
        notes += ("the current price would earn more, but the price rules do not allow it",)
    unit_margins = price - terms.unit_cost - terms.shipping - terms.placement_cost[:, None]
    if terms.is_planned and (unit_margins <= 0).all():
        notes += ("no sale at this price covers its costs",)

    if terms.ceiling and chosen.units.sum() >= terms.ceiling.at(price) - 1e-6 and not terms.supply:
        notes += ("more stock might pay, but its sales so far cannot show that",)

    draws = demand.by_period(price)
    forecast, over_zones = summarise_draws(draws), summarise_draws(draws.sum(axis=2))
    forecast[0] = demand.mean(price)
    over_zones[0] = forecast[0].sum(axis=1)
    problem = choices.problem(price)
    demand_q10, demand_q90 = np.quantile(problem.demand.sum(axis=1), [0.1, 0.9])
    charged = problem if worth is None else problem.charged(worth @ terms.usage())
    figures = {
        **gain_figures(chosen, as_is),
        **_outlook(chosen),
        "next_unit_worth": next_unit_worth(charged, chosen.units)
        if np.isfinite(terms.stock)
        else 0.0,
        "demand": over_zones[0].sum(),
        "demand_q10": demand_q10,
        "demand_q90": demand_q90,
        **choices.figures,
    }
    low, high = np.quantile([placement.profits for placement in placements], [0.1, 0.9], axis=1)
    profits = np.array([placement.profit for placement in placements])
    curve = {
        "price": choices.prices,
        "expected_profit": profits,
        "profit_q10": low,
        "profit_q90": high,
    }
    return ProductPlan(terms.status, price, chosen, forecast, over_zones, curve, notes, figures)
