"""The recommended demand model: each product's level, price effect and zones, pooled.

Every product is fitted twice: alone, and then with priors from what the others showed.
"""

from dataclasses import dataclass, replace

import numpy as np

from priceplace.demand.history import Catalogue, History
from priceplace.demand.level import DISCOUNT, FRESH_CUT, RIVALS, LevelFit, Prior, Series, fit_level
from priceplace.demand.pooling import evidence_in, is_evident, pool
from priceplace.demand.price_effect import Posterior, weigh_curves
from priceplace.demand.scenarios import PriceContext, RateScenarios, draw_scenarios
from priceplace.demand.screening import CATEGORY
from priceplace.demand.work import Mapper, product_rng
from priceplace.demand.zones import ZoneLaw, fit_zones

_LEAST_SALES = 30
_WIDEST_ERROR = 4.0  # of the elasticity, from the product's own history
_VARIANCES = Prior(np.log([0.03**2, 0.07**2, 0.1**2]), np.full(3, 2.0**2))
# For each kind of effect: its mean and standard deviation before any data, and how much
# products usually differ.
_WEEKDAY, _EVENT = (0.0, 1.5, 0.1), (0.0, 0.7, 0.25)
_PRICE_EFFECTS = [(0.0, 1.5, 0.5), (0.0, 1.5, 0.5), (2.0, 1.5, 0.9)]


@dataclass(frozen=True)
class _FirstFit:
    product: str
    series: Series
    zones: ZoneLaw
    context: PriceContext
    fit: LevelFit
    blind: str | None
    notes: tuple[str, ...]


@dataclass(frozen=True)
class ProductModel:
    """`blind` says why the product's history cannot tell the effect of price, if it cannot.

    `rivalry` is the RIVALS effect, and `has_boost` whether FRESH_CUT is in use.
    """

    product: str
    posterior: Posterior
    zones: ZoneLaw
    lumpiness: float
    context: PriceContext
    rivalry: float
    has_boost: bool
    blind: str | None
    notes: tuple[str, ...]

    def among_rivals(self, discount: float) -> "ProductModel":
        return replace(self, context=replace(self.context, rival_discount=discount))

    def scenarios(self, count: int, seed: int) -> RateScenarios:
        rng = product_rng(seed, self.product)
        return draw_scenarios(self.posterior, self.zones, self.lumpiness, self.context, count, rng)


def fit_models(catalogue: Catalogue, mapper: Mapper) -> list[ProductModel]:
    beliefs = np.array(
        [_WEEKDAY] * catalogue.weekdays + [_EVENT] * catalogue.events + _PRICE_EFFECTS
    )
    vague = Prior(beliefs[:, 0], beliefs[:, 1] ** 2)
    tasks = ((history, vague) for history in catalogue.histories())
    firsts = mapper(_fit_alone, tasks, len(catalogue.panel.products), "Learning from each product")

    def evidence(absent: list[int]) -> np.ndarray:
        each = [evidence_in(first.fit.effects(absent), vague) for first in firsts]
        return np.array(each).transpose(1, 0, 2)

    # These two effects blur the elasticity, so they stay out unless the catalogue shows them.
    estimates, precisions = evidence([])
    absent = [
        effect
        for effect, sign in ((FRESH_CUT, 1), (RIVALS, -1))
        if not is_evident(sign * estimates[:, effect], precisions[:, effect])
    ]
    estimates, precisions = evidence(absent)
    pooled = pool(estimates, precisions, vague, beliefs[:, 2])
    pooled.mean[:, absent], pooled.variance[:, absent] = 0, 0

    fitted = np.array([first.fit.log_variances[:3] for first in firsts])
    say = np.array([np.count_nonzero(first.series.units) for first in firsts]).clip(0, 50) / 50
    variances = Prior((say @ fitted + _VARIANCES.mean) / (say.sum() + 1), np.full(3, 1.5**2))
    again = (
        (
            replace(
                first,
                blind=first.blind or _too_vague(estimates[n, DISCOUNT], precisions[n, DISCOUNT]),
            ),
            Prior(pooled.mean[n], pooled.variance[n]),
            variances,
        )
        for n, first in enumerate(firsts)
    )
    return mapper(_fit_again, again, len(firsts), "Learning across products")


def _fit_again(task: tuple[_FirstFit, Prior, Prior]) -> ProductModel:
    first, effects, variances = task
    fit = fit_level(first.series, effects, variances, first.fit)
    posterior = weigh_curves(first.series, fit, effects)
    if first.blind == CATEGORY:
        posterior = replace(posterior, elasticity=0 * posterior.elasticity)
    return ProductModel(
        product=first.product,
        posterior=posterior,
        zones=first.zones,
        lumpiness=np.exp(fit.log_variances[3]),
        context=first.context,
        rivalry=fit.effect_mean[RIVALS],
        has_boost=effects.variance[FRESH_CUT] > 0,
        blind=first.blind,
        notes=first.notes,
    )


def _fit_alone(task: tuple[History, Prior]) -> _FirstFit:
    history, vague = task
    series, blind = history.series, history.blind
    zones = fit_zones(history.cells, history.catalogue_shares, series.per_week)
    if zones.lumpiness is not None:
        series = replace(series, lumpiness=(zones.lumpiness, zones.lumpiness))
    if not blind and np.ptp(series.effects[: len(series.units), DISCOUNT]) < 1e-6:
        blind = "it has sold at one price only"
    if not blind and history.lines < _LEAST_SALES and series.units.sum() < 10 * _LEAST_SALES:
        blind = f"too few sales to show the effect of price ({history.lines})"
    context = PriceContext(history.reference_price, history.last_prices, 0.0)
    fit = fit_level(series, vague, _VARIANCES)
    return _FirstFit(history.product, series, zones, context, fit, blind, history.notes)


def _too_vague(elasticity: float, precision: float) -> str | None:
    if precision < _WIDEST_ERROR**-2:
        return "its price has moved too little to show an effect"
    if elasticity * np.sqrt(precision) < -2.5:
        return "it sold more at higher prices, so something else drove both"
    return None
