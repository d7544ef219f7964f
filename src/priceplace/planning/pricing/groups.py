"""Products in one `price_group` climb one ladder, so that they change price together."""

from dataclasses import replace
from functools import partial

import numpy as np

from priceplace.planning.inputs import PlanInputs
from priceplace.planning.price_options import OptionsFactory, PriceOptions
from priceplace.planning.pricing.ladder import as_charged

_TOGETHER = "its price goes with its price group"
_KEPT = "price kept: its price group cannot change as one"


def price_groups(
    inputs: PlanInputs, factories: list[OptionsFactory]
) -> tuple[list[list[int]], list[OptionsFactory]]:
    """All the groups, of which most have one member, and options whose steps match in each.

    A product whose bounds force a change makes it alone, and so does one that is being cleared.
    """
    factories, grouped = list(factories), []
    sold = inputs.panel.daily_sales()
    for members in inputs.dataset.products.groupby("price_group").indices.values():
        options = {n: factories[n]() for n in members.tolist()}
        options = {
            n: own
            for n, own in options.items()
            if own.economics.current_price in own.prices and not own.season
        }
        if len(options) > 1 and any(len(own.prices) > 1 for own in options.values()):
            ratios = _common_ratios(list(options.values()), sold[list(options)])
            grouped.append(list(options))
            for n in options:
                factories[n] = partial(_at_ratios, factories[n], ratios)
    alone = sorted(set(range(len(factories))).difference(*grouped))
    return [*grouped, *([n] for n in alone)], factories


def _common_ratios(members: list[PriceOptions], sold: np.ndarray) -> np.ndarray:
    """The best seller's steps over its current price, as far as all the others can go."""
    can_move = np.array([len(own.prices) > 1 for own in members])
    is_held = any(len(own.prices) == 1 and not own.may_follow for own in members)
    if is_held or sold[can_move].sum() < sold.sum() / 2:
        return np.ones(1)
    leader = members[int(np.argmax(np.where(can_move, sold, -1)))]
    ratios = leader.prices / leader.economics.current_price
    for own, moves in zip(members, can_move, strict=True):
        prices = _prices_at(own, ratios)
        allowed = (
            prices.clip(own.prices[0], own.prices[-1])
            if moves
            else own.economics.within_bounds(prices)
        )
        ratios = ratios[
            (allowed == prices) & ((prices != own.economics.current_price) | (ratios == 1))
        ]
    return ratios


def _prices_at(options: PriceOptions, ratios: np.ndarray) -> np.ndarray:
    current = options.economics.current_price
    prices = as_charged(current * ratios, options.economics, options.rules)
    return np.where(ratios == 1, current, prices)


def _at_ratios(make_options: OptionsFactory, ratios: np.ndarray) -> PriceOptions:
    options = make_options()
    if len(ratios) > 1:
        options = replace(options, why_held=None, notes=(_TOGETHER, *options.notes))
    elif len(options.prices) > 1:
        options = replace(options, why_held=_KEPT)
    return replace(options, prices=_prices_at(options, ratios))
