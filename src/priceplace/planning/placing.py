"""From a product's price and amount of new stock to its placement problem."""

from dataclasses import dataclass, replace

import numpy as np

from priceplace.fulfillment.homes import Homes
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.price_options import OptionsFactory, PriceOptions


@dataclass(frozen=True)
class Amounts:
    """What is `placed` of the product's own stock, and what is `bought`.

    `ceiling` and `capital_charge` hold for any amount that the LP decides. Stock that
    `is_below_cost` sells all the same, since its cost is sunk. `homes` says where its orders
    leave from.
    """

    placed: float
    bought: float
    ceiling: float
    capital_charge: float
    is_below_cost: bool
    homes: Homes | None = None


def settled(make_options: OptionsFactory, step: int, amounts: Amounts) -> PriceOptions:
    return settled_options(make_options(), step, amounts)


def settled_options(options: PriceOptions, step: int, amounts: Amounts) -> PriceOptions:
    economics = _with_amounts(options.economics, amounts)
    return replace(options, economics=economics, prices=options.prices[[step]])


def _with_amounts(economics: ProductEconomics, amounts: Amounts) -> ProductEconomics:
    """The LP keeps the amounts, unless it knows what one warehouse could not: that spare stock
    near a zone saves shipping, that orders may wait, or when to buy."""
    supply, is_sunk = economics.supply, amounts.is_below_cost or bool(economics.clearance)
    economics = replace(
        economics,
        most_new=np.floor(amounts.ceiling / economics.unit + 1e-9) * economics.unit,
        capital_charge=amounts.capital_charge,
        homes=amounts.homes,
        penalty=economics.penalty + economics.cost_of_goods * is_sunk,
    )
    is_fixed = bool(economics.replenishment or economics.service_level or is_sunk)
    is_fixed |= economics.is_run_down
    has_lanes = len(economics.shipping) > 1 and economics.spread is None
    if supply is None:
        if has_lanes and not is_fixed:
            return economics
        return replace(economics, stock=amounts.placed, most_new=np.inf, place_all=True)
    has_terms = supply.case_pack or supply.min_order or supply.has_supplier_terms
    is_timed = supply.network.backlog_cost is not None or supply.buys_often
    if is_timed and not (has_terms or is_fixed):
        return economics
    is_free = has_lanes and not (is_fixed or amounts.bought)
    supply = replace(supply, ordered=amounts.bought, placed=None if is_free else amounts.placed)
    return replace(economics, supply=supply)


def first_stage_alone(options: PriceOptions) -> np.ndarray:
    """With no regard to the limits that products share."""
    economics, supply = options.economics, options.economics.supply
    if supply and (choice := supply.settled_choice()) is not None:
        return choice
    if supply is None and economics.place_all and economics.spread is not None:
        return economics.stock * economics.spread
    if supply is None and economics.place_all and len(economics.shipping) == 1:
        return np.array([economics.stock])
    return economics.place_closely(options.problem).choice
