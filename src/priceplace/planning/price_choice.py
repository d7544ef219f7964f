"""Choose price and placement together: the scenario LP at each step of a price ladder."""

from dataclasses import replace
from functools import partial

import numpy as np

from priceplace.demand.work import Mapper
from priceplace.fulfillment.placement import evaluate, next_unit_worth
from priceplace.fulfillment.problem import Placement
from priceplace.planning.decisions import Decisions, ProductPlan, summarise_draws
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.limits.allocation import allocate, pick_jointly
from priceplace.planning.price_options import OptionsFactory, Pick, PriceOptions


def decide(inputs: PlanInputs, factories: list[OptionsFactory], mapper: Mapper) -> Decisions:
    count = len(factories)
    plans = mapper(_plan_alone, factories, count, "Choosing prices and stock")
    allocation = allocate(inputs, factories, plans, mapper)
    if allocation.shared:
        # The fair baseline shares the limits just as well, at the current prices.
        held: list[OptionsFactory] = [
            partial(_at_current_price, make_options) for make_options in factories
        ]
        tasks = zip(
            factories,
            allocation.shared,
            pick_jointly(inputs, held, plans, mapper)[0],
            strict=True,
        )
        plans = mapper(partial(_plan_as_picked, worth=allocation.worth), tasks, count, "Summing up")
    if allocation.whole:
        plans = mapper(
            _plan_rounded, zip(factories, plans, allocation.whole, strict=True), count, "Summing up"
        )
    return Decisions(plans, allocation.worth, allocation.figures)


def _at_current_price(make_options: OptionsFactory) -> PriceOptions:
    options = make_options()
    return replace(options, prices=np.array([options.economics.current_price]))


def _plan_alone(make_options: OptionsFactory) -> ProductPlan:
    options = make_options()
    placements, current = options.placed_best(options.prices), options.economics.current_price
    if current in options.prices:
        as_is = placements[list(options.prices).index(current)]
    else:
        (as_is,) = options.placed_best(np.array([current]))
    return _plan_of(options, placements, options.best(placements), as_is, None)


def _plan_as_picked(
    task: tuple[OptionsFactory, Pick, Pick], worth: np.ndarray | None
) -> ProductPlan:
    make_options, pick, baseline = task
    options = make_options()
    as_is = evaluate(options.problem(options.economics.current_price), baseline.choice)
    step = list(options.prices).index(pick.price)
    return _plan_of(options, options.placed_as(pick.choice), step, as_is, worth)


def _plan_rounded(task: tuple[OptionsFactory, ProductPlan, Pick]) -> ProductPlan:
    """The gain stays that of the continuous plans, so that rounding is not put down to price."""
    make_options, plan, pick = task
    placement = evaluate(make_options().problem(plan.price), pick.choice)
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
    options: PriceOptions,
    placements: list[Placement],
    step: int,
    as_is: Placement,
    worth: np.ndarray | None,
) -> ProductPlan:
    economics, demand, notes = options.economics, options.demand, options.notes
    price, chosen = float(options.prices[step]), placements[step]
    if (
        not options.seen[0] - 1e-9 <= price <= options.seen[1] + 1e-9
        and price != economics.current_price
    ):
        notes += ("the price is outside those seen, so its demand is an extrapolation",)
    if chosen.profit < as_is.profit and economics.current_price not in options.prices:
        notes += ("the current price would earn more, but the price rules do not allow it",)
    unit_margins = (
        price - economics.unit_cost - economics.shipping - economics.placement_cost[:, None]
    )
    if economics.is_planned and (unit_margins <= 0).all():
        notes += ("no sale at this price covers its costs",)

    if (
        economics.ceiling
        and chosen.units.sum() >= economics.ceiling.at(price) - 1e-6
        and not economics.supply
    ):
        notes += ("more stock might pay, but its sales so far cannot show that",)

    draws = demand.by_period(price)
    forecast, over_zones = summarise_draws(draws), summarise_draws(draws.sum(axis=2))
    forecast[0] = demand.mean(price)
    over_zones[0] = forecast[0].sum(axis=1)
    problem = options.problem(price)
    demand_q10, demand_q90 = np.quantile(problem.demand.sum(axis=1), [0.1, 0.9])
    charged = problem if worth is None else problem.charged(worth @ economics.usage())
    figures = {
        **gain_figures(chosen, as_is),
        **_outlook(chosen),
        "next_unit_worth": next_unit_worth(charged, chosen.units)
        if np.isfinite(economics.stock)
        else 0.0,
        "demand": over_zones[0].sum(),
        "demand_q10": demand_q10,
        "demand_q90": demand_q90,
        **options.figures,
    }
    low, high = np.quantile([placement.profits for placement in placements], [0.1, 0.9], axis=1)
    profits = np.array([placement.profit for placement in placements])
    curve = {
        "price": options.prices,
        "expected_profit": profits,
        "profit_q10": low,
        "profit_q90": high,
    }
    return ProductPlan(economics.status, price, chosen, forecast, over_zones, curve, notes, figures)
