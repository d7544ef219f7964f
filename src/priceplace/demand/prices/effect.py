"""The effect of price as any forecaster takes it: in the past, and at any new price."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import partial

import numpy as np
from scipy import special

from priceplace.demand.history.history import History
from priceplace.demand.prices.design import price_columns, step_doubts
from priceplace.demand.prices.evidence import (
    PriceEvidence,
    log_odds_of_right_prices,
    weigh_evidence,
)
from priceplace.demand.prices.learning import BEND, ELASTICITY, PriceSettings, learn
from priceplace.demand.prices.response import PriceEffects, PriceResponse, discount
from priceplace.demand.prices.rivals import Rivals
from priceplace.demand.prices.shop_evidence import ShopEvidence
from priceplace.demand.work import on_one_thread
from priceplace.errors import Caution, Note

_DEEPEST_UNSEEN_CUT = 0.5  # of the regular price
_MOST_UNSEEN_ERROR = 0.5  # the standard deviation of log demand that such a cut may add
_MOST_UNSEEN_LIFT = 4.0  # times that of the product's best week
_LEAST_MARGIN = 0.1


@dataclass(frozen=True)
class PriceModel:
    """Lists and arrays are by product. `means` and `sds` have the effect of each of the columns
    that `price_columns` names, and `sds` also that of the promotions and drivers. `shared_errors`
    is the share of an elasticity's standard deviation that it has in common with the products that
    it has borrowed from. `chance_right` is that of every price being the best already."""

    curves: list[PriceEffects]
    evidence: list[PriceEvidence]
    means: dict[str, np.ndarray]
    sds: dict[str, np.ndarray]
    shared_errors: np.ndarray
    rivals: Rivals
    has_misled: bool
    chance_right: float

    def effect(self, name: str, product: int) -> float:
        return float(self.means[name][product]) if name in self.means else 0.0

    def rivalry_sd(self, product: int) -> float:
        return float(self.sds["rival_discount"][product]) if "rival_discount" in self.sds else 0.0

    def past_lifts(self, history: History) -> np.ndarray:
        """Product × period: demand over that at the regular price, with the rivals at their
        reference prices."""
        prices, reference = history.prices, self.rivals.reference[:, None]
        elasticity, bend, regular = np.array(
            [(own.response.elasticity, own.response.bend, own.regular_price) for own in self.curves]
        ).T[..., None]
        discounts = discount(prices.shelf / reference, bend) - discount(regular / reference, bend)
        lifts = elasticity.clip(0) * discounts
        columns = price_columns(history, self.rivals)
        lifts += sum(own[:, None] * columns[name] for name, own in self.means.items())
        # A doubtful step counts for less, as it did in the regression.
        disbelief = 1 - 1 / (1 + (step_doubts(history) / PriceSettings.prior_elasticity) ** 2)
        unbelieved = np.diff(lifts, prepend=lifts[:, :1]) * disbelief
        return np.exp(lifts + unbelieved.sum(axis=1, keepdims=True) - unbelieved.cumsum(axis=1))

    @property
    def notes(self) -> tuple[Note, ...]:
        caution = Caution(
            "Recent price changes and tests have moved sales otherwise than the earlier ones. The "
            "advice goes by the recent ones, and may take back what it said before."
        )
        return (caution,) * self.has_misled


def fit_price_model(history: History, margins: np.ndarray, settings: PriceSettings) -> PriceModel:
    """`margins` are shares of the current prices, and NaN if they are not known."""
    model, evidence = _fitted(history, margins, settings)
    odds = evidence.log_odds_right + history.shop.elsewhere.log_odds_right
    return replace(model, chance_right=float(special.expit(odds)))


def shop_evidence(history: History, margins: np.ndarray, settings: PriceSettings) -> ShopEvidence:
    return _fitted(history, margins, settings)[1]


def _fitted(
    history: History, margins: np.ndarray, settings: PriceSettings
) -> tuple[PriceModel, ShopEvidence]:
    settings = PriceSettings(*(getattr(settings, own.name) for own in fields(PriceSettings)))
    model, log_odds, shown = history.once(settings, partial(_with_no_margins, history, settings))
    steepness = (history.prices.current / model.rivals.reference) ** model.curves[0].response.bend
    return model, shown(log_odds(1 / margins.clip(_LEAST_MARGIN) / steepness))


def _with_no_margins(
    history: History, settings: PriceSettings
) -> tuple[PriceModel, Callable[[np.ndarray], float], Callable[[float], ShopEvidence]]:
    """Also the log odds of right prices, given the elasticities that the margins imply, and what it
    shows of the shop, given those odds."""
    rivals, prices = Rivals.of(history), history.prices
    learned = on_one_thread(partial(learn, history, rivals), settings)
    effects, priors = learned.effects, learned.pooled.priors
    sds = np.sqrt(effects.variance.clip(1e-18))
    correlations = effects.covariance[:, ELASTICITY, BEND] / sds[:, ELASTICITY] / sds[:, BEND]
    curves, best_weeks = [], learned.sales.best_weeks()
    for n, (mean, sd) in enumerate(zip(effects.mean, sds, strict=True)):
        response = PriceResponse(
            mean[ELASTICITY], sd[ELASTICITY], mean[BEND], sd[BEND], correlations[n]
        )
        # A last line or two may show a price that the user says is not today's.
        today = np.array([prices.regular[n, -1], prices.current[n]])
        regular = today[np.abs(np.log(today / rivals.reference[n])).argmin()]
        seen = prices.shelf[n].min(initial=regular, where=learned.sales.exposure[n] > 0)
        reach = seen * np.exp(-_MOST_UNSEEN_ERROR / sd[ELASTICITY])
        lowest = max(
            min(seen, max(reach, _DEEPEST_UNSEEN_CUT * regular)),
            regular * (_MOST_UNSEEN_LIFT * best_weeks[n]) ** (-1 / max(mean[ELASTICITY], 0.1)),
        )
        curves.append(PriceEffects(response, rivals.reference[n], regular, lowest))

    columns = {
        name: k for k, name in enumerate(learned.names) if k > BEND and name != "zone_discount"
    }
    large = {name for name, k in columns.items() if learned.is_large[k]}
    # Rivals are substitutes, and make a plan slower, so they count only where sales show them.
    if "rival_discount" not in large or learned.pooled.shop.mean[columns["rival_discount"]] > 0:
        columns.pop("rival_discount", None)
    means = {name: effects.mean[:, k] for name, k in columns.items()}
    if "rival_discount" in means:
        means["rival_discount"] = means["rival_discount"].clip(max=0)
    # An error in the prior's mean reaches the posterior's by the ratio of their variances.
    shared = sds * np.sqrt(learned.pooled.shared_variance.clip(0)) / priors.variance.clip(1e-18)
    others = sds[:, len(learned.names) :] * prices.has_moved[:, None]
    of_others = dict(zip(learned.other_names, others.T, strict=True))
    model = PriceModel(
        curves=curves,
        evidence=weigh_evidence(history, learned),
        means=means,
        sds=of_others | {name: sds[:, k] for name, k in columns.items()},
        shared_errors=shared[:, ELASTICITY].clip(max=1),
        rivals=rivals,
        chance_right=np.nan,
        has_misled=bool(large & {"untested_discount", "earlier_discount"}),
    )
    shown = partial(ShopEvidence, learned.prior_sds, learned.pooled.of_means)
    return model, partial(log_odds_of_right_prices, *learned.own_elasticities(), priors), shown
