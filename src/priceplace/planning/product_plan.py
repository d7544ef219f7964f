"""One product's figures, forecast and notes, once its price and placement are chosen."""

from dataclasses import replace

import numpy as np

from priceplace.demand.forecast_tables import summarise
from priceplace.demand.scenarios import quantiles
from priceplace.fulfillment.placement import evaluate, next_unit_worth
from priceplace.fulfillment.problem import Placement
from priceplace.fulfillment.supply import OUT
from priceplace.planning.choices import Choice
from priceplace.planning.clearance.valuation import Markdown, valuation_of
from priceplace.planning.decisions import Draft, Earnings, ProductPlan
from priceplace.planning.order_reasons import order_reasons
from priceplace.planning.ordering.valuation import AtPrice, Horizon, Valuation
from priceplace.planning.placing import Amounts, settled_options
from priceplace.planning.price_options import OptionsFactory, PriceOptions

_SPREAD_KNOTS = 3  # prices at which the band around the curve of profit is worked out


def product_draft(task: tuple[OptionsFactory, Choice], horizon: Horizon) -> Draft:
    options, choice = task[0](), task[1]
    valuation = valuation_of(options, horizon, safety=choice.safety)
    at = valuation.at(float(options.prices[choice.step]))
    today = valuation.at(options.economics.current_price)
    prospect, as_is = at.prospect(choice.size), today.prospect(choice.size_as_is)
    earnings, gains = at.earnings(prospect.profits, choice.size), _gains(at, today, choice)
    profit = float(earnings.by_curve.mean())
    return Draft(
        price=at.price,
        profit=profit,
        stock_out_chance=float(np.mean(prospect.lost > 1e-6)),
        demand=options.demand.mean(at.price).sum(),
        earnings=earnings,
        curve=_profit_curve(options, valuation, choice, profit),
        notes=_notes(options, choice, at, gains, choice.size),
        gain_chance=choice.chance if len(gains.by_curve) > 1 else np.nan,
        later_gain=float(np.mean(prospect.later - as_is.later)) - choice.of_limits,
    )


def product_plan(
    task: tuple[OptionsFactory, Choice, Amounts, np.ndarray], horizon: Horizon
) -> ProductPlan:
    """The task ends with the product's first-stage choice."""
    make_options, choice, amounts, first_stage = task
    options = make_options()
    economics, demand, price = options.economics, options.demand, float(options.prices[choice.step])
    valuation = valuation_of(options, horizon, safety=choice.safety)
    at = valuation.at(price)
    today = valuation.at(economics.current_price)
    prospect, as_is = at.prospect(choice.size), today.prospect(choice.size_as_is)

    one_price = settled_options(options, choice.step, replace(amounts, capital_charge=0.0))
    placement = evaluate(one_price.problem, first_stage)
    splits = 0.0
    if homes := amounts.homes:
        splits = (placement.by_lane(*homes.split_costs.shape) * homes.split_costs).sum()
        placement = replace(placement, shipments=homes.by_zone(placement.shipments))
    charges = choice.of_supplier
    path = at.path(choice.size) if isinstance(at, Markdown) else None
    if valuation.terms.review or path or economics.is_set:
        placement = _with_later_plans(placement, one_price, valuation, at, choice)
        charges += splits
    else:
        shipped = placement.shipments.sum()
        charges += economics.unearned(price, shipped) - at.discount(choice.size)
        if economics.in_sets:
            margin = np.average(economics.margins(price).max(axis=0), weights=economics.zone_shares)
            charges += margin * shipped * economics.in_sets / demand.mean(price).sum()
    of_parcels = {}
    if economics.shared_shipping is not None:
        # These parcels are sent whatever this product's price, so its part of them stays as it is.
        shipped = placement.by_lane(*economics.shipping.shape)
        as_before = as_is.sold.mean() / max(prospect.sold.mean(), 1e-9)
        shared = (shipped * economics.shared_shipping).sum() * as_before
        of_parcels, charges = {"shared_parcel_cost": shared, "split_cost": splits}, charges + shared
    placement = replace(
        placement, profit=placement.profit - charges, profits=placement.profits - charges
    )

    prices = path.prices_over(horizon.periods) if path else price
    draws = demand.by_period(prices)
    forecast, over_zones = summarise(demand, prices, draws)
    wanted = (
        draws.sum(axis=(1, 2)) if economics.supply or path else one_price.problem.demand.sum(axis=1)
    )
    demand_q10, demand_q90 = quantiles(wanted, [0.1, 0.9])
    gains, next_worth = _gains(at, today, choice), 0.0
    if isinstance(at, Markdown):
        next_worth = at.worth_of_stock(choice.size)
    elif np.isfinite(economics.stock) and not economics.is_set:
        next_worth = next_unit_worth(one_price.problem, placement.units)
    figures = {
        **gains.as_gain_figures(),
        **_outlook(placement),
        "next_unit_worth": next_worth,
        "demand": over_zones[0].sum(),
        "demand_q10": demand_q10,
        "demand_q90": demand_q90,
        **options.figures,
        "gain_chance": choice.chance if len(gains.by_curve) > 1 else np.nan,
        "demand_at_current_price": demand.mean(economics.current_price).sum(),
        **of_parcels,
    }
    return ProductPlan(
        status=economics.status,
        price=price,
        placement=placement,
        forecast=forecast,
        forecast_totals=over_zones,
        curve=_profit_curve(options, valuation, choice, placement.profit),
        notes=_notes(options, choice, at, gains, placement.units.sum()),
        figures=figures,
        earnings=at.earnings(prospect.profits, choice.size),
        gains=gains,
        outlook=np.append(over_zones[0], (path.demand if path else at.expected)[horizon.periods :]),
        net_share=economics.net_share,
        break_even_price=economics.break_even_price if economics.has_to_pay else 0.0,
        order=order_reasons(valuation, at, choice),
        path=path,
        homes=amounts.homes,
        safety=choice.safety,
    )


def _gains(at: AtPrice, today: AtPrice, choice: Choice) -> Earnings:
    prospect, as_is = at.prospect(choice.size), today.prospect(choice.size_as_is)
    before = today.earnings(as_is.profits + as_is.later, choice.size_as_is)
    return at.earnings(prospect.profits + prospect.later, choice.size) - before + -choice.of_limits


def _with_later_plans(
    placement: Placement, options: PriceOptions, valuation: Valuation, at: AtPrice, choice: Choice
) -> Placement:
    """The LP knows of no later order or markdown, so the valuation gives the horizon's figures.

    They bear what the warehouses add in moves and longer lanes. They also bear what a limit or a
    supplier costs after the horizon, so that profit ranks plans as the objective does.
    """
    economics, supply = options.economics, options.economics.supply
    prospect, shipped = at.prospect(choice.size), placement.by_lane(*economics.shipping.shape)
    further = (shipped * (economics.shipping - economics.shipping.min(axis=0))).sum()
    if economics.clearance:  # whose LP ships the whole season's units
        further *= min(prospect.sold.mean() / max(shipped.sum(), 1e-9), 1)
    if supply:
        moved = supply.moves_in(placement.choice).ravel()[supply.is_kind(OUT)].sum()
        further += moved * supply.transfer_cost
    free = valuation.at(choice.free_price).prospect(choice.free_size)
    profits = at.earnings(prospect.profits, choice.size).by_scenario
    profits = profits + np.mean(prospect.later - free.later) - further
    return replace(
        placement,
        profit=profits.mean(),
        profits=profits,
        shipments=placement.shipments * prospect.sold.mean() / placement.shipments.sum()
        if placement.shipments.any()
        else np.full(placement.shipments.shape, prospect.sold.mean() / placement.shipments.size),
        lost_sales=max(prospect.lost.mean(), 0.0),
        stock_out_chance=float(np.mean(prospect.lost > 1e-6)),
    )


def _outlook(placement: Placement) -> dict[str, float]:
    low, high = quantiles(placement.profits, [0.1, 0.9])
    sold, lost = placement.shipments.sum(), placement.lost_sales
    return {
        "profit_q10": low,
        "profit_q90": high,
        "fill_rate": sold / (sold + lost) if lost else 1.0,
        "stock_out_chance": placement.stock_out_chance,
    }


def _profit_curve(
    options: PriceOptions, valuation: Valuation, choice: Choice, profit: float
) -> dict[str, np.ndarray]:
    """It passes through the plan's own profit, so that its rise is the expected gain."""
    prices = options.prices
    means, spreads = choice.curve_values - choice.curve_values[choice.step] + profit, []
    knots = np.unique(np.linspace(0, len(prices) - 1, _SPREAD_KNOTS).round().astype(int))
    for step in knots:
        profits = valuation.at(prices[step]).prospect(choice.curve_sizes[step]).profits
        spreads.append(quantiles(profits, [0.1, 0.9]) - profits.mean())
    low, high = (means + np.interp(prices, prices[knots], own) for own in np.transpose(spreads))
    return {"price": prices, "expected_profit": means, "profit_q10": low, "profit_q90": high}


def _notes(
    options: PriceOptions, choice: Choice, at: AtPrice, gains: Earnings, stock: float
) -> tuple[str, ...]:
    economics, price = options.economics, at.price
    notes = [note for note in (options.why_held, choice.why_kept, *options.notes) if note]
    (least, greatest), best = options.seen, choice.best_size
    if choice.chance < options.rules.usual_confidence:
        notes.append("a trial, which a later plan takes back if the sales disappoint")
    if price != economics.current_price and not least - 1e-9 <= price <= greatest + 1e-9:
        notes.append("the price is outside those seen, so its demand is an extrapolation")
    if gains.by_curve.mean() < 0 and economics.current_price not in options.prices:
        notes.append("the current price would earn more, but the price rules do not allow it")
    if economics.sells_at_a_loss(price):
        notes.append("no sale at this price covers its costs")
    if economics.supply and choice.limit and choice.size < best:
        notes.append(f"its new stock is held under {best:,g} units by the {choice.limit}")
    is_at_the_ceiling = stock > at.ceiling - economics.unit
    if is_at_the_ceiling and economics.service_level is None and not economics.supply:
        notes.append("more stock might pay, but its sales so far cannot show that")
    return tuple(notes)
