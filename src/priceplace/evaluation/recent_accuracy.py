"""How well the last weeks would have been forecast, by a model that has not seen them.

The model is fitted once, on the history before those weeks. It is told their prices and listed
promotions, as a plan would be. A large catalogue is scored on a sample, to keep the plan quick.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from priceplace.demand.history.panel import WHOLE, Timeline, build_panel
from priceplace.demand.history.prices import price_history
from priceplace.demand.pooled.model import CatalogueModel, Pricing, fit_model
from priceplace.demand.work import Mapper, product_rng
from priceplace.planning.inputs import PlanInputs
from priceplace.sales.dataset import overlapping
from priceplace.sales.status import NOT_STOCKED

BASELINE_WEEKS = 8  # whose mean every forecast is compared with
_MOST_PRODUCTS = 200
_CURVES = 50


def recent_accuracy(inputs: PlanInputs, weeks: int, mapper: Mapper) -> dict[str, float]:
    """Errors of each product's weekly totals. Empty if the history is too short to tell."""
    panel, per_week = inputs.panel, inputs.future.per_week
    end = len(panel.timeline) - int(panel.exposure[-1] < WHOLE)
    first = end - weeks * per_week
    if not weeks or first < BASELINE_WEEKS * per_week:
        return {}
    sold = panel.totals()
    is_goods = (inputs.dataset.products.status != NOT_STOCKED).to_numpy()
    sample = _sample(sold[:, max(first - 52 * per_week, 0) : first].sum(axis=1) * is_goods)
    scored = Timeline(panel.timeline.starts[first:end], panel.timeline.period)

    def by_week(table: np.ndarray) -> np.ndarray:
        return table[sample, first:end].reshape(len(sample), weeks, per_week)

    in_stock = _in_stock(inputs, panel.products[sample], scored)
    actual = by_week(sold).sum(axis=2)[in_stock]
    if not actual.any():
        return {}
    fitted = _fit_before(inputs, sample, scored, mapper)
    forecast = _weekly_forecasts(fitted, by_week(inputs.prices.shelf).mean(axis=2))[in_stock]
    usual = sold[sample, first - BASELINE_WEEKS * per_week : first].mean(axis=1) * per_week
    baseline = np.broadcast_to(usual[:, None], in_stock.shape)[in_stock]
    return {
        "recent_weeks": weeks,
        "recent_products": len(sample),
        "recent_wape": np.abs(forecast - actual).sum() / actual.sum(),
        "recent_wape_of_8_week_mean": np.abs(baseline - actual).sum() / actual.sum(),
        "recent_bias": forecast.sum() / actual.sum() - 1,
    }


def _sample(units: np.ndarray) -> np.ndarray:
    """Of the products that sold, a systematic sample by their rank in units."""
    ranked = np.argsort(-units, kind="stable")[: np.count_nonzero(units)]
    size = min(len(ranked), _MOST_PRODUCTS)
    return np.sort(ranked[(2 * np.arange(size) + 1) * len(ranked) // max(2 * size, 1)])


def _in_stock(inputs: PlanInputs, products: pd.Index, scored: Timeline) -> np.ndarray:
    """Product × week: true where no stock-out is listed."""
    spells, starts = inputs.dataset.stock_outs, scored.starts[:: scored.per_week]
    out = (overlapping(spells, start, start + pd.Timedelta(days=6))["product"] for start in starts)
    return ~np.column_stack([products.isin(names) for names in out])


def _fit_before(
    inputs: PlanInputs, sample: np.ndarray, scored: Timeline, mapper: Mapper
) -> CatalogueModel:
    """Today's statuses, bounds and stock were not known then."""
    today = inputs.dataset
    past = replace(
        today,
        orders=today.orders[today.orders["product"].cat.codes.isin(sample)],
        products=today.products.assign(status=None, min_price=np.nan, max_price=np.nan),
        on_hand=today.on_hand[:0],
    ).until(scored.starts[0] - pd.Timedelta(days=1))
    prices = price_history(past, build_panel(past.orders, past.period, past.last_day).timeline)
    margins = np.array([inputs.economics[product].margin_share for product in sample])
    pricing = Pricing(prices, margins, np.zeros(len(sample), bool))
    return fit_model(past, pricing, scored, inputs.settings.calendar, mapper)


def _weekly_forecasts(fitted: CatalogueModel, prices: np.ndarray) -> np.ndarray:
    """Product × week, at these prices of each product and its rivals."""
    rival_discounts = np.column_stack([fitted.rivals.at(week) for week in prices.T])
    forecasts = []
    for model, own_prices, discounts in zip(fitted.products, prices, rival_discounts, strict=True):
        effects = model.price_effects
        curves = effects.response.draw(_CURVES, product_rng(0, model.product, 3))
        lifts = [effects.lifts(price, *curves).mean() for price in own_prices]
        expected = model.expected.reshape(len(own_prices), -1).sum(axis=1)
        forecasts.append(expected * lifts * np.exp(model.rivalry * discounts))
    return np.array(forecasts)
