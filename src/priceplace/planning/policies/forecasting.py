"""What a plan asks of a forecaster, and what the answer does to each product's economics."""

from dataclasses import replace

import numpy as np

from priceplace.demand.forecasters.interface import Future, Model
from priceplace.demand.forecasters.set_prices import SetPrices
from priceplace.demand.history.history import History
from priceplace.demand.history.panel import QUARTER_WEEKS
from priceplace.demand.knowledge.knowledge import Knowledge
from priceplace.demand.outlook import Outlook, ProductDemand
from priceplace.planning.economics import Clearance, ProductEconomics, Replenishment
from priceplace.planning.inputs import PlanInputs, periods_beyond
from priceplace.planning.owed import with_owed
from priceplace.planning.policies.unlisted_offers import with_offer_margins
from priceplace.planning.pricing.decided import BY_TEST
from priceplace.planning.projection.shop import periods_projected
from priceplace.sales.status import UNPLANNED


def history_of(inputs: PlanInputs) -> History:
    margins = np.array([own.margin_share for own in inputs.economics_as_sold])
    return replace(inputs.history, margins=margins[: len(inputs.history.margins)])


def future_of(inputs: PlanInputs, model: Model) -> Future:
    """A product's price is set if its bounds leave no choice, or rule out the current one."""
    economics, beyond = inputs.economics_as_sold, periods_beyond(inputs)
    near = len(inputs.future) + beyond
    # How long stock lasts depends on the seasons to come.
    last = 0 if inputs.inventory.on_hand is None else 52 * inputs.future.per_week
    if len(ends := inputs.decided.promotions.end):
        last = max(last, min(inputs.future.locate(ends).max() + 1, 52 * inputs.future.per_week))
    last = max(last, periods_projected(inputs))
    far = max(last, near, *(own.clearance.periods for own in economics if own.clearance)) - near
    ranges = np.array([(own.min_price, own.max_price) for own in economics])
    nearest = np.array([own.within_bounds(own.current_price) for own in economics])
    is_set = (ranges[:, 0] == ranges[:, 1]) | (nearest != inputs.current_prices)
    is_tested = np.array([own.set_by == BY_TEST for own in economics])
    prices = SetPrices(
        paths=np.tile(np.where(is_set, nearest, np.nan)[:, None], near + far),
        ranges=np.where(np.isnan(ranges), [0, np.inf], ranges),
        is_tested=is_tested,
        is_final=is_tested | (nearest < inputs.current_prices) | inputs.final_prices,
    )
    for product, path in inputs.decided.paths(
        inputs.future.extended(near + far - len(inputs.future))
    ).items():
        prices.paths[product], prices.ranges[product] = path, (0, np.inf)
    drivers = inputs.dataset.drivers
    are_new = len(drivers) and not drivers.equals(model.history.dataset.drivers)
    dataset = replace(inputs.dataset, adjustments=with_owed(inputs))
    knowledge = Knowledge.of(dataset, inputs.prices)
    return Future(inputs.future, beyond, prices, drivers if are_new else None, knowledge, far)


def economics_with(inputs: PlanInputs, fitted: Outlook) -> list[ProductEconomics]:
    """With what the model has learned of each product. The user's word that one is gone wins.

    Revenue is at the mean of any prices that are decided for the plan's days.
    """
    of_today = np.ones(len(fitted.products))
    for n, path in inputs.decided.paths(inputs.future).items():
        units = fitted.products[n].expected[: len(path)] + 1e-12
        of_today[n] = np.average(path, weights=units) / inputs.economics_as_sold[n].min_price
    return [
        replace(
            with_offer_margins(own, model, len(inputs.future)),
            net_share=own.net_share * share,
            status=model.status if own.is_planned else own.status,
            zone_shares=model.zones.shares,
            replenishment=_with_risk(own, model.end_hazard / inputs.future.per_week),
            promised_units=0.0
            if model.promised is None
            else model.promised[: len(inputs.future)].sum(),
            promised_price=own.current_price,
            is_run_down=model.is_run_down,
            usual_break=_usual_break(own, model, inputs.future.per_week),
            clearance=_with_later_units(own, model, len(inputs.future)),
        )
        for own, model, share in zip(
            inputs.economics_as_sold, fitted.products, of_today, strict=True
        )
    ]


def _with_later_units(
    economics: ProductEconomics, model: ProductDemand, horizon: int
) -> Clearance | None:
    if not (economics.clearance and economics.is_planned and model.status not in UNPLANNED):
        return None
    means = model.means(np.full(len(model.expected), economics.current_price))
    return replace(economics.clearance, later_units=means[horizon:].sum())


def _usual_break(economics: ProductEconomics, model: ProductDemand, per_week: int) -> float:
    """No order is taken to last for more than a quarter, or than half its shelf life."""
    rule, sourcing = economics.replenishment, economics.sourcing
    if rule is None or economics.clearance or not len(sourcing.breaks.units):
        return 0.0
    quarter = QUARTER_WEEKS * per_week
    rate = model.means(np.full(len(model.expected), economics.current_price))[:quarter].mean()
    longest = max(min(quarter, (sourcing.shelf_life or np.inf) / 2), rule.review)
    return sourcing.breaks.usual(rate, rule.review, rule.holding_cost, longest)


def _with_risk(economics: ProductEconomics, hazard: float) -> Replenishment | None:
    """Whatever is held when a product stops selling is lost, so that is a cost of holding it."""
    rule = economics.replenishment
    return rule and replace(rule, holding_cost=rule.holding_cost + hazard * economics.unit_value)
