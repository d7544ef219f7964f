"""The offers that a shop usually runs, for the days on which it has listed none.

A day past those that the user's tables cover is taken to be like one of the product's last year:
on offer as often, and by as much. Its lift is lognormal, with the mean and variance of those days'.
Where adverts are listed and prices are not, the like days are those with an advert, or with none.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from priceplace.demand.forecasters.interface import Future
from priceplace.demand.forecasters.pooled.evidence import Evidence
from priceplace.demand.forecasters.pooled.regression.catalogue_fit import (
    CatalogueFit,
    CataloguePaths,
)
from priceplace.demand.forecasters.pooled.regression.regressors import Regressors
from priceplace.demand.history.history import History
from priceplace.demand.history.panel import YEAR_WEEKS
from priceplace.demand.outlook import Offers, ProductDemand
from priceplace.demand.prices.charged import DEEP_CUT
from priceplace.demand.prices.effect import PriceModel

_LEAST_OFFERS = 3  # in the last year and outside events, to be a habit


@dataclass(frozen=True)
class OfferHabit:
    """`moments` is (lift, its square, lift × the share taken off) × kind of day. The kinds are: any
    day, a day with no advert, and one with. The last two have the lift of price alone.

    `correlation` is that of the lifts by the periods between them.
    """

    moments: np.ndarray
    correlation: np.ndarray


def offer_habits(
    history: History,
    prices: PriceModel,
    evidence: Evidence,
    regressors: Regressors,
    fit: CatalogueFit,
    paths: CataloguePaths,
) -> dict[str, OfferHabit]:
    """Of the products that have one."""
    past, cuts = evidence.past, history.prices.cuts
    if not (cuts.any() or regressors.promotions):
        return {}
    no_sales = replace(history, prices=replace(history.prices, shelf=history.prices.regular))
    of_prices = regressors.price_lifts[:, :past] / prices.past_lifts(no_sales)
    periods = np.arange(past)
    is_usual = (periods >= past - YEAR_WEEKS * evidence.per_week) & ~regressors.events[:past].any(
        axis=1
    )
    is_usual = is_usual & regressors.is_fair & (periods > evidence.first_sale[:, None])
    habits = {}
    for n, days in enumerate(is_usual):
        is_promoted = regressors.is_promoted(n)[:past][days]
        is_cut = (cuts[n, days] > 0) & (not prices.evidence[n].no_evidence_reason)
        on_offer, is_clear = (
            is_cut | is_promoted,
            is_promoted | (is_cut & (cuts[n, days] > DEEP_CUT)),
        )
        if not days.any() or ndimage.label(is_clear)[1] < _LEAST_OFFERS:
            continue
        of_adverts = regressors.promotion_lifts(n, fit.products[n].effects)[:past][days]
        luck, doubt = (own[days] for own in _luck(n, evidence, fit, paths))
        of_price = np.where(on_offer, of_prices[n, :past][days] * luck, 1)
        widening, share_off = 1 + on_offer * doubt, -np.expm1(-cuts[n, days]) * is_cut
        kinds = (of_price * of_adverts, True), (of_price, ~is_promoted), (of_price, is_promoted)
        moments = [
            np.mean([lift, lift**2 * widening, lift * share_off], axis=1, where=like)
            if np.any(like)
            else [1, 1, 0]
            for lift, like in kinds
        ]
        habit = OfferHabit(np.transpose(moments), _autocorrelation(of_price * of_adverts))
        habits[evidence.panel.products[n]] = habit
    return habits


def _luck(
    product: int, evidence: Evidence, fit: CatalogueFit, paths: CataloguePaths
) -> tuple[np.ndarray, np.ndarray]:
    """By past period: an offer's lift over that which the model gives it, as a gamma posterior's
    mean and relative variance. A day out of stock keeps the model's."""
    path, first, past = paths.products[product], evidence.first_sale[product] + 1, evidence.past
    fitted = np.pad(path.factors[: past - first] * np.exp(path.filtered.level[:-1]), (first, 0))
    lump, prior = fit.products[product].lumpiness, 1 / max(*fit.campaign_variances, 1e-3)
    shape = prior + evidence.units[product] / lump
    return shape / (prior + fitted / lump), 1 / shape


def _autocorrelation(values: np.ndarray) -> np.ndarray:
    """Up to the first lag at which there is none."""
    centred = values - values.mean()
    sums = np.correlate(centred, centred, "full")[len(values) - 1 :]
    sums[0] += 1e-12
    return np.append(sums[np.logical_and.accumulate(sums > 0)] / sums[0], 0)


def with_usual_offers(
    products: list[ProductDemand],
    habits: dict[str, OfferHabit],
    future: Future,
    regressors: Regressors,
    planned: slice,
) -> list[ProductDemand]:
    """A product with a `sell_by` has none, since the plan sets its markdowns."""
    known, starts, found = future.knowledge, future.timeline.starts, list(products)
    assert known is not None
    is_open = ~future.set_prices(len(products)).is_final
    is_open &= known.products.sell_by.isna().to_numpy()[: len(products)]
    covered = starts <= known.prices_until, starts <= known.promotions_until
    for n in np.flatnonzero(is_open).tolist():
        if habit := habits.get(products[n].product):
            found[n] = _with_offers(
                products[n], habit, regressors.is_promoted(n)[planned], *covered
            )
    return found


def _with_offers(
    demand: ProductDemand,
    habit: OfferHabit,
    is_promoted: np.ndarray,
    has_prices: np.ndarray,
    has_promotions: np.ndarray,
) -> ProductDemand:
    """The arrays are by planned period. The last two say whether the user's tables cover it."""
    moments = habit.moments[:, has_promotions * (1 + is_promoted)]
    lift, square, taken_off = np.where(has_prices, [[1], [1], [0]], moments)
    near = np.arange(len(demand.uncertainty.log_covariance))
    spread = np.sqrt((square / lift**2 - 1).clip(0))[near]
    apart = np.abs(near[:, None] - near).clip(max=len(habit.correlation) - 1)
    covariance = np.log1p(np.outer(spread, spread) * habit.correlation[apart])
    doubt = demand.uncertainty
    return replace(
        demand,
        expected=demand.expected * lift,
        listed_lift=demand.listed_lift * lift,
        uncertainty=replace(doubt, log_covariance=doubt.log_covariance + covariance),
        offers=Offers(lift, taken_off / lift, covariance),
    )
