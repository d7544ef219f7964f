"""Learn the effect of price from a history, apart from any forecaster.

    lift = elasticity × discount(price, bend) + Σ effect × column

Each product's regression is pooled with the others' in a hierarchy of shop, category and product.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from priceplace.demand.drivers import gather_drivers
from priceplace.demand.hierarchy import Hierarchy, HierarchyFit, JointNormal, Likelihood, pool
from priceplace.demand.history.ageing import age_tables
from priceplace.demand.history.history import History
from priceplace.demand.history.promotions import promotion_strengths
from priceplace.demand.prices.between_zones import between_zones
from priceplace.demand.prices.design import Sales, level_jumps, price_columns, sales_in_evidence
from priceplace.demand.prices.regression import WeeklyRegression
from priceplace.demand.prices.response import MOST_BEND, discount
from priceplace.demand.prices.rivals import Rivals

ELASTICITY, BEND = range(2)  # the first two effects; the columns' follow
# For each effect: the part of the forecaster that it belongs to, and three standard deviations. Its
# mean in the shop has the first, unless the sales show it to be large, and then the second. The
# third is how much products differ.
_BELIEFS = {
    "bend": ("shared_shapes", 1.0, 1.0, 0.0),
    "short_sale": ("short_sales", 0.04, 0.6, 0.08),
    "sale_depth": ("short_sales", 0.5, 2.0, 0.4),
    "fresh_cut": ("short_sales", 0.03, 1.5, 0.1),
    "rival_discount": ("rivals", 0.05, 0.8, 0.1),
    "untested_discount": ("breaks", 0.1, 2.0, 0.0),
    "earlier_discount": ("breaks", 0.05, 1.5, 0.0),
    "zone_discount": ("breaks", 0.1, 2.0, 0.0),
}
_OTHER_BELIEF = (0.7, 0.7, 0.2)  # for a promotion, an age, a driver, or a year's trend
_ODDS_OF_LARGE = 0.2
_USUAL_BEND, _ELASTICITY_SPREAD = 1.2, 0.75
_TOLERANCE = 0.02  # of the elasticities' change in a step
_LEAST_STEPS, _MOST_STEPS = 5, 20  # the variances take some to settle too


@dataclass(frozen=True)
class PriceSettings:
    """`prior_elasticity` is the shop's mean, as a positive number, before any data."""

    without: tuple[str, ...] = ()
    prior_elasticity: float = 2.0
    prior_elasticity_sd: float = 1.5


@dataclass(frozen=True)
class Learned:
    """`effects` is product × the effects that `names` and then `other_names` list. `pooled` has
    what the other products say of each, and `is_large` marks the effects that the shop's sales
    clearly show. `prior_sds` are those of the shop's means, by name."""

    names: list[str]
    other_names: list[str]
    effects: JointNormal
    pooled: HierarchyFit
    is_large: np.ndarray
    prior_sds: pd.Series
    sales: Sales

    def own_elasticities(self) -> tuple[np.ndarray, np.ndarray]:
        """What each product's own sales add to the others': an estimate, and its precision."""
        after, before = self.effects, self.pooled.priors
        precisions = (1 / after.variance[:, ELASTICITY] - 1 / before.variance[:, ELASTICITY]).clip(
            1e-9
        )
        shifts = after.mean[:, ELASTICITY] / after.variance[:, ELASTICITY]
        shifts -= before.mean[:, ELASTICITY] / before.variance[:, ELASTICITY]
        return shifts / precisions, precisions


def learn(history: History, rivals: Rivals, settings: PriceSettings) -> Learned:
    """By Gauss-Newton steps."""
    panel, prices = history.panel, history.prices
    promotions = promotion_strengths(history.dataset.promotions, panel, panel.timeline)
    is_promoted = sum(promotions.values(), 0 * prices.shelf) > 0
    sales = sales_in_evidence(history, is_promoted)
    others = _other_columns(history, sales, promotions, settings)
    columns = {
        name: column
        for name, column in price_columns(history, rivals).items()
        if _BELIEFS[name][0] not in settings.without and np.ptp(column, axis=1).any()
    }
    estimates, precisions = between_zones(history, sales)
    if precisions.any():
        columns["zone_discount"] = np.broadcast_to(0.0, prices.shelf.shape)
    names, ratios = ["elasticity", "bend", *columns], prices.shelf / rivals.reference[:, None]

    narrow, wide, spread = _prior_sds(names, len(others), settings, bool(prices.is_tested.any()))
    means = np.pad([settings.prior_elasticity, _USUAL_BEND], (0, len(narrow) - 2))

    on_offer = _weekly_means(sales, sales.exposure, is_promoted | (prices.cuts > 0))
    regression = WeeklyRegression(
        sales.by_week(sales.units),
        on_offer,
        level_jumps(history, sales),
        sales.lumpiness,
        rivals.group,
    )
    zones = _of_zones(estimates, precisions, [*names, *others], prices.is_tested)
    placebos = _shifted_in_time(_weekly_means(sales, 1 + 0 * ratios, -np.log(prices.shelf)))
    rival_placebos = _shifted_in_time(_weekly_means(sales, 1 + 0 * ratios, rivals.past()))
    which, distinct = pd.factorize(ratios.ravel())
    numbered = which.reshape(ratios.shape), distinct
    has_evidence = prices.has_moved.any() or precisions.any()
    of_all, whole = pd.Index([*names, *others]), history.shop
    elsewhere = whole.elsewhere.about(of_all)
    # Every effect starts as large: one that is held near 0 could pass for the shop's weeks.
    effects, chances, pooled = np.tile(means, (len(ratios), 1)), np.ones(len(means)), None
    for step in range(_MOST_STEPS):
        exposure, slopes = _linearised(
            sales, numbered, [*columns.values(), *others.values()], effects
        )
        own = regression.step(exposure, slopes, effects)
        doubt = regression.overconfidence(placebos) if step > 1 else 1.0
        own = Likelihood(own.shift / doubt, own.precision / doubt)
        # A category's products have nearly the same rivals, and so repeat each other's errors.
        # The shop's seasons may mislead all its sections alike, so their evidence is averaged.
        if step > 1 and "rival_discount" in names:
            of_rivals = regression.overconfidence(rival_placebos, rivals.group) / doubt
            own = own.doubted(names.index("rival_discount"), max(of_rivals, 1) * whole.sections)
        evidence = own + zones

        shop = JointNormal(means, np.diag((narrow * (wide / narrow) ** chances) ** 2))
        hierarchy = Hierarchy(shop, spread, rivals.group, elsewhere, whole.has_categories)
        pooled = pool(evidence, hierarchy, 2, pooled)
        chances = _chances_of_large(shop, pooled.shop, narrow, wide)
        posterior = _with_bend_in_range(pooled.priors.given(evidence))
        change = posterior.mean - effects
        effects = effects + change / np.abs(change).max(axis=1, keepdims=True).clip(1)
        is_settled = np.sqrt(np.mean(change[:, ELASTICITY] ** 2)) < _TOLERANCE
        if not has_evidence or (is_settled and step >= _LEAST_STEPS):
            break
    assert pooled is not None
    is_large, prior_sds = (chances > 0.5) & (wide > narrow), pd.Series(shop.variance**0.5, of_all)
    return Learned(names, list(others), posterior, pooled, is_large, prior_sds, sales)


def _prior_sds(
    names: list[str], others: int, settings: PriceSettings, has_tests: bool
) -> np.ndarray:
    """The three of `_BELIEFS` × effect, for these `names` and so many `others`."""
    sd = settings.prior_elasticity_sd
    beliefs = [(sd, sd, _ELASTICITY_SPREAD), *(_BELIEFS[name][1:] for name in names[1:])]
    narrow, wide, spread = np.array(beliefs + [_OTHER_BELIEF] * others).T
    if "shared_shapes" in settings.without:
        narrow[BEND] = wide[BEND] = 1e-3
    if "untested_discount" in names and not has_tests:  # which alone could show it
        wide[names.index("untested_discount")] = narrow[names.index("untested_discount")]
    return np.array([narrow, wide, spread])


def _of_zones(
    estimates: np.ndarray, precisions: np.ndarray, names: list[str], is_tested: np.ndarray
) -> Likelihood:
    """Zones may respond otherwise than weeks do, unless their prices were set at random."""
    is_untested = ~np.any(is_tested, axis=1, keepdims=True)
    measured = np.eye(len(names))[ELASTICITY] + is_untested * np.isin(
        names, ("untested_discount", "zone_discount")
    )
    return Likelihood(
        measured * (estimates * precisions)[:, None],
        precisions[:, None, None] * measured[:, None] * measured[..., None],
    )


def _other_columns(
    history: History, sales: Sales, promotions: dict[str, np.ndarray], settings: PriceSettings
) -> dict[str, np.ndarray]:
    """What might pass for the effect of price, if it were left out."""
    timeline, found = history.panel.timeline, dict[str, np.ndarray]()
    if "promotions" not in settings.without:
        found |= promotions
    if "ageing" not in settings.without:
        found |= age_tables(history, sales.lumpiness, timeline)
    if "drivers" not in settings.without:
        found |= {name: own.scores for name, own in gather_drivers(history, timeline).items()}
    years = np.arange(len(timeline)) / (52 * timeline.per_week)
    return found | {"yearly_trend": np.broadcast_to(years - years.mean(), sales.units.shape)}


def _with_bend_in_range(effects: JointNormal) -> JointNormal:
    """With the other means where they lie given the nearest bend that is allowed."""
    bends, with_bend = effects.mean[:, [BEND]], effects.covariance[:, BEND]
    shifts = with_bend / with_bend[:, [BEND]] * (bends.clip(0, MOST_BEND) - bends)
    return JointNormal(effects.mean + shifts, effects.covariance)


def _linearised(
    sales: Sales,
    ratios: tuple[np.ndarray, np.ndarray],
    columns: list[np.ndarray],
    effects: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Each week's exposure with the lifts, and the derivatives of its log by the `effects`.

    The prices' `ratios` to the reference are each cell's number among the distinct ones, and those.
    """
    elasticity, bend = effects[:, [ELASTICITY]], effects[0, BEND]
    which, distinct = ratios
    discounts, bent = (discount(distinct, own)[which] for own in (bend, bend + 1e-3))
    by_bend = (bent - discounts) * (elasticity / 1e-3)
    lifts = elasticity * discounts
    lifts += sum(effects[:, [2 + n]] * column for n, column in enumerate(columns))
    exposure = sales.exposure * np.exp(lifts.clip(-20, 20))
    by_week = sales.by_week(exposure)
    sums = np.dstack([sales.by_week(exposure * own) for own in (discounts, by_bend, *columns)])
    return by_week, sums / by_week.clip(1e-300)[..., None]


def _weekly_means(sales: Sales, weights: np.ndarray, values: np.ndarray) -> np.ndarray:
    return sales.by_week(weights * values) / sales.by_week(weights).clip(1e-300)


def _shifted_in_time(discounts: np.ndarray) -> np.ndarray:
    """Product × week × shift. Each path is moved on by eighths of the history, and wraps around."""
    steps, weeks = np.diff(discounts, prepend=discounts[:, :1]), discounts.shape[1]
    return np.dstack([np.roll(steps, weeks * n // 8, axis=1).cumsum(axis=1) for n in range(1, 8)])


def _chances_of_large(
    prior: JointNormal, posterior: JointNormal, narrow: np.ndarray, wide: np.ndarray
) -> np.ndarray:
    """For each effect, that the shop's mean is from the `wide` law and not the `narrow` one."""
    precision = (1 / posterior.variance - 1 / prior.variance).clip(0)
    shift = posterior.mean / posterior.variance

    def log_evidence(sd: np.ndarray) -> np.ndarray:
        return (shift**2 / (precision + sd**-2) - np.log1p(precision * sd**2)) / 2

    return special.expit(np.log(_ODDS_OF_LARGE) + log_evidence(wide) - log_evidence(narrow))
