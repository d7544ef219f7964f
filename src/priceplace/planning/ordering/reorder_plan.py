"""The plan of a shop that will plan again.

1. Each product chooses its price and how much to order, as if its warehouses were one.
2. If the orders pass the budget or the warehouses' room, a knapsack scales them back.
3. The placement LP then shares each order between the warehouses, and decides the transfers.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from priceplace.demand.work import Mapper
from priceplace.planning.decisions import Decisions, Earnings, ProductPlan
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.limits.knapsack import choose_one_each
from priceplace.planning.ordering.order_choice import OrderChoice, choose_order
from priceplace.planning.price_choice import decide
from priceplace.planning.price_options import OptionsFactory, PriceOptions


def decide_with_orders(
    inputs: PlanInputs,
    factories: list[OptionsFactory],
    one_zone_factories: list[OptionsFactory],
    mapper: Mapper,
) -> Decisions:
    """`one_zone_factories` give each product's demand as one zone, and on past the plan."""
    choices = mapper(choose_order, one_zone_factories, len(factories), "Choosing prices and orders")
    picks, worth = _within_limits(inputs, choices)
    settled: list[OptionsFactory] = [
        partial(_with_order, make_options, choice.price, choice.sizes[pick])
        for make_options, choice, pick in zip(factories, choices, picks, strict=True)
    ]
    decisions = decide(inputs, settled, mapper)
    plans = list(map(_with_figures, decisions.products, choices, picks))
    if decisions.worth is not None:
        decisions = replace(decisions, worth=decisions.worth + worth)
    return replace(decisions, products=plans)


def _within_limits(inputs: PlanInputs, choices: list[OrderChoice]) -> tuple[list[int], np.ndarray]:
    """Each product's order among its sizes, and what one more unit of each limit is worth.

    Only the total room counts here, since an order can go to any warehouse.
    """
    limits, economics = inputs.inventory.limits, inputs.economics
    if not inputs.inventory.is_shared:
        return [len(choice.sizes) - 1 for choice in choices], np.zeros(len(limits))
    supplies = [own.supply for own in economics if own.supply]
    costs = np.array([own.unit_cost for own in economics])
    new = np.array([supply.new_stock for supply in supplies])
    room = limits[:-1].sum() - sum(supply.due.sum() for supply in supplies) - new.sum()
    picks, (of_room, of_money) = choose_one_each(
        [choice.values for choice in choices],
        [np.outer([1, cost], choice.sizes) for cost, choice in zip(costs, choices, strict=True)],
        np.array([room, limits[-1] - costs @ new]).clip(0),
    )
    return picks, np.append(np.full(len(limits) - 1, of_room), of_money)


def _with_order(make_options: OptionsFactory, price: float, units: float) -> PriceOptions:
    options = make_options()
    economics = options.economics
    assert economics.supply is not None
    supply = replace(economics.supply, ordered=units)
    economics = replace(economics, supply=supply, ceiling=None, service_level=None)
    return replace(options, economics=economics, prices=np.array([price]), is_settled=True)


def _with_figures(plan: ProductPlan, choice: OrderChoice, pick: int) -> ProductPlan:
    """Profit is the window's, less its holding costs. The gain also counts the stock left."""
    holding, placement, earnings = choice.holding_costs[pick], plan.placement, plan.earnings
    assert earnings is not None
    figures = plan.figures | choice.gains.as_gain_figures() | {"gain_chance": choice.gain_chance}
    figures |= {quantile: figures[quantile] - holding for quantile in ("profit_q10", "profit_q90")}
    notes = choice.notes + plan.notes
    if pick < len(choice.sizes) - 1:
        notes += (f"the budget or the room holds its order under {choice.sizes[-1]:,.0f} units",)
    profit = placement.profit - holding
    curve = profit + choice.curve - choice.gains.by_scenario.mean()
    return replace(
        plan,
        placement=replace(placement, profit=profit, profits=placement.profits - holding),
        figures=figures,
        notes=notes,
        curve={
            "price": choice.prices,
            **dict(zip(("expected_profit", "profit_q10", "profit_q90"), curve, strict=True)),
        },
        earnings=Earnings(earnings.by_scenario - holding, earnings.by_curve - holding),
        gains=choice.gains,
        outlook=choice.expected,
    )
