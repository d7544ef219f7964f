"""One product's price and order together, each price judged by its own best order."""

from dataclasses import dataclass, replace

import numpy as np

from priceplace.planning.decisions import Earnings
from priceplace.planning.ordering.order_size import Order, best_order
from priceplace.planning.ordering.rollout import OrderTerms, Rollout
from priceplace.planning.price_gains import Gain, best_likely, why_kept
from priceplace.planning.price_options import OptionsFactory, PriceOptions
from priceplace.planning.stock_ceiling import A_FEW_UNITS

_SMALLER_ORDERS = 12  # among which shared limits may choose


@dataclass(frozen=True)
class OrderChoice:
    """`sizes` are the orders that limits may force instead, the chosen one last, with the `values`
    and the `holding_costs` in the window of each. `gains` is over the current price with its own
    best order, and `curve` is that gain at each of `prices`, by its mean and two quantiles.
    `expected` is the demand in each period, on past the window.
    """

    price: float
    sizes: np.ndarray
    values: np.ndarray
    holding_costs: np.ndarray
    gains: Earnings
    gain_chance: float
    prices: np.ndarray
    curve: np.ndarray
    expected: np.ndarray
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _Step:
    rollout: Rollout
    order: Order
    earnings: Earnings
    residuals: np.ndarray  # as in an Outcome


def order_terms(options: PriceOptions) -> OrderTerms:
    economics, supply = options.economics, options.economics.supply
    assert supply is not None
    assert economics.replenishment is not None
    rule, due = economics.replenishment, supply.due.sum(axis=1)
    due[0] += supply.new_stock
    return OrderTerms(
        lead=rule.lead,
        review=rule.review,
        due=due,
        holding_cost=rule.holding_cost,
        most_loss=rule.most_loss,
        later_margin=economics.mean_margin(economics.current_price),
        case_pack=supply.case_pack or 1.0,
        min_order=supply.min_order,
    )


def choose_order(make_options: OptionsFactory) -> OrderChoice:
    """The options' demand is for one zone, and runs on past the window."""
    options = make_options()
    prices, current = options.prices, options.economics.current_price
    usual_paths = options.demand.by_period(current)[:, :, 0]
    as_is = _step(options, current, usual_paths, None)
    steps = [
        as_is if price == current else _step(options, price, usual_paths, as_is.order.safety)
        for price in prices
    ]
    gains = [_gain(options, price, step, as_is) for price, step in zip(prices, steps, strict=True)]
    chance, notes = np.nan, tuple[str, ...]()
    if current not in prices:
        number = int(np.argmax([gain.value for gain in gains]))
    else:
        stay = list(prices).index(current)
        number = best_likely(options, dict(enumerate(gains)), stay)
        if number != stay:
            chance = gains[number].chance
        elif len(prices) > 1:
            notes = why_kept(options, gains)

    chosen, window = steps[number], steps[number].rollout.terms.window
    sizes = _sizes_up_to(chosen.order.units, chosen.rollout.terms, options)
    outcomes = [chosen.rollout.outcomes(size, chosen.order.safety) for size in sizes]
    differences = np.array([(step.earnings - as_is.earnings).by_scenario for step in steps])
    return OrderChoice(
        price=float(prices[number]),
        sizes=sizes,
        values=np.array([outcome.value.mean() for outcome in outcomes]),
        holding_costs=np.array([outcome.holding_cost.mean() for outcome in outcomes]),
        gains=chosen.earnings - as_is.earnings,
        gain_chance=chance,
        prices=prices,
        curve=np.vstack([differences.mean(axis=1), np.quantile(differences, [0.1, 0.9], axis=1)]),
        expected=np.append(
            options.demand.mean(prices[number])[:window], options.demand.mean(current)[window:]
        ),
        notes=notes,
    )


def _step(
    options: PriceOptions, price: float, usual_paths: np.ndarray, safety: float | None
) -> _Step:
    """The price holds for the window. After that every step has the same demand and margin."""
    economics, demand, terms = options.economics, options.demand, order_terms(options)
    paths, means = usual_paths.copy(), demand.mean(price)[:, 0]
    if price != economics.current_price:
        paths[:, : terms.window] = demand.by_period(price)[:, : terms.window, 0]
    rollout = Rollout(terms, paths, economics.mean_margin(price))
    most = np.inf
    if economics.ceiling:
        interval = means[terms.lead : terms.window].sum()
        most = max(economics.ceiling.units * economics.ceiling.lift(price), interval, A_FEW_UNITS)
    order = best_order(rollout, most, economics.service_level, safety)
    if rollout.margin <= 0:
        order = replace(order, units=0.0)

    values = rollout.outcomes(order.units, order.safety).value
    by_curve, residuals = np.full(1, values.mean()), values
    if len(options.prices) > 1 or options.prices[0] != economics.current_price:
        units = demand.by_curve(price) * means[: terms.window].sum() / max(means.sum(), 1e-12)
        wanted = paths[:, : terms.window].sum(axis=1)
        slope = rollout.worth_of_demand(order.units, order.safety)
        by_curve, residuals = by_curve + slope * (units - wanted.mean()), values - slope * wanted
    earnings = Earnings(values + by_curve.mean() - values.mean(), by_curve)
    return _Step(rollout, order, earnings, residuals)


def _gain(options: PriceOptions, price: float, new: _Step, as_is: _Step) -> Gain:
    economics, gains = options.economics, (new.earnings - as_is.earnings).by_curve
    gains = gains + economics.spillover_draws(price, len(gains))
    in_window = as_is.rollout.paths[:, : as_is.rollout.terms.window].sum(axis=1).mean()
    least = options.min_gain * abs(as_is.rollout.margin) * in_window
    return Gain.of(gains, least, gains, new.residuals - as_is.residuals)


def _sizes_up_to(units: float, terms: OrderTerms, options: PriceOptions) -> np.ndarray:
    rule = options.economics.replenishment
    if not (units and rule and rule.shares_limits):
        return np.array([units])
    packs = np.linspace(terms.least_order, units, _SMALLER_ORDERS) / terms.case_pack
    return np.append(0.0, np.unique(packs.round()) * terms.case_pack)
