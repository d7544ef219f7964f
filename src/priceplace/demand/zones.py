"""How a product's demand divides over zones, and how far a zone strays from its share."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from priceplace.demand.history.panel import Panel
from priceplace.demand.smoothing import discounted_sums
from priceplace.demand.work import Mapper
from priceplace.jit import compiled

_HALF_LIVES = (np.inf, 26.0, 8.0, 3.0, 1.0)  # weeks
_PRIOR_UNITS = np.array([0.5, 3.0, 15.0, 100.0, 1000.0])
_MOST_PERIODS = 150  # with a sale; zones' shares before those are forgotten
_SCORED_CELLS = 4000
_SPREAD_OUT = 0.4  # the chance that two units go to different zones, for zones to tell dispersion
_LEAST_PERIODS = 10


@dataclass(frozen=True)
class ZoneLaw:
    """Given the total, a cell with mean m has variance lumpiness × m + (passing + lasting) × m².

    `lasting` is by zone and persists over the horizon; `passing` is new in each period.
    `lumpiness` is None when there are too few zones or sales to tell. `by_period` has the shares
    in each planned period, if drivers move them.
    """

    shares: np.ndarray
    lasting: np.ndarray
    passing: float
    lumpiness: float | None
    by_period: np.ndarray | None = None

    @property
    def planned_shares(self) -> np.ndarray:
        return self.shares if self.by_period is None else self.by_period

    def tilted(self, log_lifts: np.ndarray) -> "ZoneLaw":
        """With each zone's demand lifted against the others', period × zone."""
        return replace(self, by_period=_as_shares(self.shares * np.exp(log_lifts)))

    def over_first(self, periods: int) -> "ZoneLaw":
        return self if self.by_period is None else replace(self, by_period=self.by_period[:periods])


@dataclass(frozen=True)
class ZoneSales:
    """One product's periods with a sale: their times in weeks, and their units by zone.

    `shop_shares` has the shop's zone shares as known before each, and then as known today.
    """

    weeks: np.ndarray
    units: np.ndarray
    shop_shares: np.ndarray


def fit_zone_laws(
    panel: Panel, is_whole: np.ndarray, is_live: np.ndarray, mapper: Mapper
) -> list[ZoneLaw]:
    """`is_whole` is product × period. A product that is not live is given the shop's shares."""
    per_week, live = panel.timeline.per_week, np.flatnonzero(is_live).tolist()
    cells = panel.units.tocoo()
    shown = cells.data * is_whole[cells.row, cells.col // len(panel.zones)]
    by_zone = np.bincount(cells.col, shown, cells.shape[1]).reshape(len(panel.timeline), -1)
    shop = shop_shares(by_zone, per_week)
    sales = (zone_sales(panel.cells(n), is_whole[n], shop, per_week) for n in live)
    fitted = dict(zip(live, mapper(fit_zones, sales, len(live), "Learning zones"), strict=True))
    usual = ZoneLaw(shop[-1], np.zeros(len(panel.zones)), 0.0, None)
    return [fitted.get(n, usual) for n in range(len(is_live))]


def zone_sales(
    cells: np.ndarray, is_whole: np.ndarray, shop: np.ndarray, per_week: int
) -> ZoneSales:
    """`cells` is period × zone. Only the periods that `is_whole` marks show every zone."""
    periods = np.flatnonzero(cells.any(axis=1) & is_whole)[-_MOST_PERIODS:]
    return ZoneSales(periods / per_week, cells[periods], shop[np.append(periods, -1)])


def _as_shares(values: np.ndarray) -> np.ndarray:
    return values / values.sum(axis=-1, keepdims=True)


def shop_shares(cells: np.ndarray, per_week: int) -> np.ndarray:
    """All products' zone shares as known before each period, and after the last."""
    means = discounted_sums(cells, np.inf) / np.arange(1, len(cells) + 2)[:, None]
    floor = 0.5 / cells.shape[1] + 0.02 * means
    options = [_as_shares(discounted_sums(cells, life * per_week) + floor) for life in _HALF_LIVES]
    return max(options, key=lambda shares: (cells * np.log(shares[:-1]))[len(cells) // 3 :].sum())


def fit_zones(sales: ZoneSales) -> ZoneLaw:
    shares, variance = _shrunk_shares(sales)
    today = shares[-1].copy()  # a view would keep all the periods in memory
    diversity = 1 - today @ today
    if diversity < _SPREAD_OUT or len(sales.units) < _LEAST_PERIODS:
        return ZoneLaw(today, variance, 0.0, None)
    scored = min(max(_SCORED_CELLS // shares.shape[1], 8), len(sales.units)) * 4 // 5
    actual, share = sales.units[-scored:], shares[:-1][-scored:]
    mean = share * actual.sum(axis=1, keepdims=True)
    lumpiness, spread = _dispersion(actual, mean, share)
    error, weight = np.array([actual - mean, mean]) / (lumpiness + spread * mean)
    autocovariance = (error[1:] * error[:-1]).sum() / (weight[1:] * weight[:-1]).sum()
    lasting = float(np.clip(autocovariance, 0, spread))
    return ZoneLaw(today, np.maximum(lasting, variance), spread - lasting, lumpiness)


def _shrunk_shares(sales: ZoneSales) -> tuple[np.ndarray, np.ndarray]:
    """Shares before each period and today, and the relative variance of today's.

    A zone's share is the shop's times (sold + prior) / (due + prior), where `due` is what the
    shop's shares would have sold, and both are discounted. The half-life and the prior are those
    that best forecast each period from the ones before it.
    """
    units, shop = sales.units, sales.shop_shares
    steps = np.diff(sales.weeks, append=sales.weeks[-1:] + 1e-6)
    kept = np.exp2(-steps / np.array(_HALF_LIVES[:-1])[:, None])
    sold = _discounted(units, kept)
    due = _discounted(units.sum(axis=1, keepdims=True) * shop[:-1], kept)
    scores = _log_scores(units, shop, sold, due, _PRIOR_UNITS)
    scores += 1e-9 * np.log(_PRIOR_UNITS)[:, None]  # with nothing to go by, the shop's shares
    best_prior, life = np.unravel_index(scores.argmax(), scores.shape)
    prior = _PRIOR_UNITS[best_prior]
    shares = _as_shares(shop * (sold[life] + prior) / (due[life] + prior))
    return shares, 1 / (sold[life, -1] + prior)


def compile_now() -> None:
    """Fill numba's cache, which otherwise happens on first use."""
    _shrunk_shares(ZoneSales(np.ones(1), np.ones((1, 1)), np.ones((2, 1))))


@compiled()
def _discounted(values: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Half-life × period × zone: the sums before each period, and after the last.

    `kept` is half-life × period, the share that is left by the next one.
    """
    sums = np.zeros((len(kept), len(values) + 1, values.shape[1]))
    for life in range(len(kept)):
        for period in range(len(values)):
            for zone in range(values.shape[1]):
                total = sums[life, period, zone] + values[period, zone]
                sums[life, period + 1, zone] = total * kept[life, period]
    return sums


@compiled(error_model="numpy")
def _log_scores(
    units: np.ndarray, shop: np.ndarray, sold: np.ndarray, due: np.ndarray, priors: np.ndarray
) -> np.ndarray:
    """Prior × half-life: the log likelihood of each period's zones, given the earlier ones."""
    scores, weights = np.zeros((len(priors), len(sold))), np.empty(units.shape[1])
    for number, prior in enumerate(priors):
        for life in range(len(sold)):
            for period in range(len(units)):
                for zone in range(len(weights)):
                    ratio = (sold[life, period, zone] + prior) / (due[life, period, zone] + prior)
                    weights[zone] = shop[period, zone] * ratio
                total = weights.sum()
                for zone in range(len(weights)):
                    if units[period, zone] > 0:
                        scores[number, life] += units[period, zone] * np.log(weights[zone] / total)
    return scores


def _dispersion(actual: np.ndarray, mean: np.ndarray, share: np.ndarray) -> tuple[float, float]:
    """Negative binomial maximum likelihood, with a weak pull towards little dispersion."""
    from scipy import optimize  # slow, and only a fit needs it

    start, is_sale = np.log([0.1, 0.05]), np.flatnonzero(actual)
    actual, mean, others = actual.ravel(), mean.ravel(), 1 - share.ravel()
    sold, spread = actual[is_sale], mean * others

    def loss_and_gradient(logs: np.ndarray) -> tuple[float, np.ndarray]:
        parts = np.exp(logs[0]) * others, np.exp(logs[1]) * spread
        excess = parts[0] + parts[1] + 1e-6
        size, log_ratio = mean / excess, np.log1p(excess)
        of_sales, excess_of_sales = size[is_sale], excess[is_sale]
        fit = special.gammaln(sold + of_sales) - special.gammaln(of_sales)
        fit += sold * np.log(excess_of_sales)
        loss = ((logs - start) ** 2).sum() / 8 - fit.sum() + (actual + size) @ log_ratio

        by_excess = (actual + size) / (1 + excess) - size * log_ratio / excess
        rise = special.digamma(sold + of_sales) - special.digamma(of_sales)
        by_excess[is_sale] += (rise * of_sales - sold) / excess_of_sales
        return loss, (logs - start) / 4 + [by_excess @ part for part in parts]

    bounds = [(-7, 9), (-9, 1.5)]
    logs = optimize.minimize(loss_and_gradient, start, jac=True, bounds=bounds, tol=1e-6).x
    return 1 + float(np.exp(logs[0])), float(np.exp(logs[1]))
