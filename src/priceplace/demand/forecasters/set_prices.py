"""Prices that the user has set. Unlike those that a plan chooses, they may be short sales."""

from dataclasses import dataclass, replace

import numpy as np

from priceplace.demand.history.history import History
from priceplace.demand.outlook import ProductDemand
from priceplace.demand.prices.charged import regular_prices
from priceplace.demand.prices.effect import PriceModel
from priceplace.demand.prices.tiers import LONGEST_SALE_WEEKS


@dataclass(frozen=True)
class SetPrices:
    """`paths` is product × period, and NaN throughout for a product that is free. Any price in a
    product's `ranges` (least, greatest) is as much an announced one as that of its path. Those
    that `is_tested` marks were set by a price test, and so are no sale. No offer comes on top of
    one that `is_final`.
    """

    paths: np.ndarray
    ranges: np.ndarray
    is_tested: np.ndarray
    is_final: np.ndarray

    @classmethod
    def along(cls, paths: np.ndarray) -> "SetPrices":
        ranges, is_set = np.tile([0, np.inf], (len(paths), 1)), ~np.isnan(paths[:, 0])
        return cls(paths, ranges, np.zeros(len(paths), bool), is_set)

    def of_first(self, products: int, periods: int) -> "SetPrices":
        """The last period's prices go on."""
        paths = np.pad(self.paths[:products], ((0, 0), (0, periods - self.paths.shape[1])), "edge")
        return SetPrices(
            paths, *(own[:products] for own in (self.ranges, self.is_tested, self.is_final))
        )

    @property
    def is_set(self) -> np.ndarray:
        return ~np.isnan(self.paths[:, 0])

    def or_else(self, prices: np.ndarray) -> np.ndarray:
        """The `paths`, with each free product at its one of `prices`."""
        return np.where(self.is_set[:, None], self.paths, prices[:, None])


def at_set_prices(
    products: list[ProductDemand],
    prices: SetPrices,
    model: PriceModel,
    history: History,
    skipped: int,
) -> list[ProductDemand]:
    """The paths start so many periods after the history. A category's price is a mean, which moves
    with its mix and no demand."""
    found = list(products)
    for n in np.flatnonzero(prices.is_set).tolist():
        own, path = found[n], prices.paths[n]
        if history.dataset.prices_held:
            held = replace(own.price_effects, anchors=path, lowest_price=0.0)
            found[n] = replace(own, price_effects=held)
            continue
        if not prices.is_tested[n]:
            own = _with_sales(own, n, prices, model, history, skipped)
        if path.min() < (lowest := own.price_effects.lowest_price):
            note = (
                "its price is far below any that it has had, so the forecast is the one for "
                f"{lowest:,.2f}, and may be too low"
            )
            own = replace(own, notes=(*own.notes, note))
        found[n] = own
    return found


def _with_sales(
    demand: ProductDemand,
    product: int,
    prices: SetPrices,
    model: PriceModel,
    history: History,
    skipped: int,
) -> ProductDemand:
    """A cut is a short sale if it soon ends, or if such cuts have in this shop."""
    effects, past, week = demand.price_effects, history.prices, history.panel.timeline.per_week
    path = prices.paths[product].clip(effects.lowest_price)
    shelf = np.concatenate([past.shelf[product], np.full(skipped, path[0]), path])
    regular = regular_prices(shelf[None], LONGEST_SALE_WEEKS * week)[0][0, -len(path) :]
    is_last = np.logical_and.accumulate(path[::-1] == path[-1])[::-1]
    if past.habits.is_sale(np.log(past.current[product] / path[-1]), 1):
        regular[is_last] = past.current[product]
    cuts = np.log(regular / path)
    is_sale = cuts > 0
    fresh = np.log(shelf[-len(path) - week : -week] / path).clip(0)
    lift = np.exp(model.effect("fresh_cut", product) * fresh)
    if is_sale.any():
        extra = model.effect("short_sale", product) + model.effect("sale_depth", product) * cuts
        lift *= np.exp(is_sale * extra)
        doubt, later = demand.uncertainty, "" if is_sale[0] else "its later discount is "
        demand = replace(
            demand,
            uncertainty=replace(
                doubt, in_campaign=doubt.in_campaign | is_sale[: len(doubt.in_campaign)]
            ),
            notes=(
                *demand.notes,
                f"{later}taken as a short sale, with the lift that past ones had",
            ),
        )
    effects = replace(effects, sale_prices=tuple(prices.ranges[product]), sale_lift=lift)
    return replace(demand, price_effects=effects)
