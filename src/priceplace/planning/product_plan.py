"""One product's figures, forecast and notes, once its price and placement are chosen."""

import numpy as np

from priceplace.demand.forecast_tables import summarise
from priceplace.fulfillment.placement import next_unit_worth
from priceplace.fulfillment.problem import Placement
from priceplace.planning.decisions import Earnings, ProductPlan
from priceplace.planning.price_gains import Outcome
from priceplace.planning.price_options import PriceOptions


def product_plan(
    options: PriceOptions,
    outcomes: list[Outcome],
    step: int,
    as_is: Outcome,
    gain_chance: float = np.nan,
    worth: np.ndarray | None = None,
) -> ProductPlan:
    """`outcomes` has one for each step of the ladder, and `as_is` is at the current price."""
    economics, demand, chosen = options.economics, options.demand, outcomes[step]
    price, placement = float(chosen.price), chosen.placement
    draws = demand.by_period(price)
    forecast, over_zones = summarise(demand, price, draws)

    problem = options.problem(price)
    wanted = draws.sum(axis=(1, 2)) if economics.replenishment else problem.demand.sum(axis=1)
    demand_q10, demand_q90 = np.quantile(wanted, [0.1, 0.9])
    charged = problem if worth is None else problem.charged(worth @ economics.usage())
    earnings = _earnings(chosen)
    gains = earnings - _earnings(as_is)
    figures = {
        **gains.as_gain_figures(),
        **outlook(placement),
        "next_unit_worth": next_unit_worth(charged, placement.units)
        if np.isfinite(economics.stock)
        else 0.0,
        "demand": over_zones[0].sum(),
        "demand_q10": demand_q10,
        "demand_q90": demand_q90,
        **options.figures,
        "gain_chance": gain_chance if len(chosen.by_curve) > 1 else np.nan,
        "demand_at_current_price": demand.mean(economics.current_price).sum(),
    }
    return ProductPlan(
        status=economics.status,
        price=price,
        placement=placement,
        forecast=forecast,
        forecast_totals=over_zones,
        curve=_profit_curve(outcomes, chosen),
        notes=options.notes + _notes(options, chosen, as_is),
        figures=figures,
        earnings=earnings,
        gains=gains,
        net_share=economics.net_share,
        is_at_a_loss=economics.sells_at_a_loss(price),
    )


def outlook(placement: Placement) -> dict[str, float]:
    low, high = np.quantile(placement.profits, [0.1, 0.9])
    sold, lost = placement.shipments.sum(), placement.lost_sales
    return {
        "profit_q10": low,
        "profit_q90": high,
        "fill_rate": sold / (sold + lost) if lost else 1.0,
        "stock_out_chance": placement.stock_out_chance,
    }


def _earnings(outcome: Outcome) -> Earnings:
    placement = outcome.placement
    return Earnings(placement.profits + outcome.profit - placement.profit, outcome.by_curve)


def _profit_curve(outcomes: list[Outcome], chosen: Outcome) -> dict[str, np.ndarray]:
    """Shifted to pass through the plan's own profit, so that its rise is the expected gain."""
    shift = chosen.placement.profit - chosen.profit
    profits = np.array([_earnings(outcome).by_scenario + shift for outcome in outcomes])
    low, high = np.quantile(profits, [0.1, 0.9], axis=1)
    return {
        "price": np.array([outcome.price for outcome in outcomes]),
        "expected_profit": profits.mean(axis=1),
        "profit_q10": low,
        "profit_q90": high,
    }


def _notes(options: PriceOptions, chosen: Outcome, as_is: Outcome) -> tuple[str, ...]:
    economics, price, notes = options.economics, chosen.price, []
    least, greatest = options.seen
    if price != economics.current_price and not least - 1e-9 <= price <= greatest + 1e-9:
        notes.append("the price is outside those seen, so its demand is an extrapolation")
    if chosen.profit < as_is.profit and economics.current_price not in options.prices:
        notes.append("the current price would earn more, but the price rules do not allow it")
    if economics.sells_at_a_loss(price):
        notes.append("no sale at this price covers its costs")
    if (
        economics.ceiling
        and economics.service_level is None
        and chosen.placement.units.sum() >= economics.ceiling.at(price) - 1e-6
        and not economics.supply
    ):
        notes.append("more stock might pay, but its sales so far cannot show that")
    return tuple(notes)
