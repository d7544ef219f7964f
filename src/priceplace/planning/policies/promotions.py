"""Prices that are decided for later days: what they do to demand, and what a promotion earns."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from priceplace.demand.outlook import Outlook, ProductDemand
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.inputs import PlanInputs

COLUMNS = (
    *("product", "kind", "start", "end", "discount", "regular_price", "price", "units"),
    *("units_without", "extra_units", "order_by", "profit", "profit_without", "lift"),
    *("break_even_lift", "gain_chance"),
)


def along_decided_prices(inputs: PlanInputs, fitted: Outlook) -> Outlook:
    """A plan reckons with a product's price on its first day. So what later prices do to demand,
    its own and its rivals', goes into the units that are expected."""
    paths, todays = _paths(inputs, fitted)
    if (paths == todays).all():
        return fitted
    products = [
        replace(
            own,
            expected=own.expected * lift,
            listed_lift=own.listed_lift * lift,
            unadjusted=None if own.unadjusted is None else own.unadjusted * lift,
        )
        for own, lift in zip(
            fitted.products, fitted.mean_lifts(paths) / fitted.mean_lifts(todays), strict=True
        )
    ]
    return replace(fitted, products=products)


def _paths(inputs: PlanInputs, fitted: Outlook) -> tuple[np.ndarray, np.ndarray]:
    """Product × period: the prices that are decided, and those of the first day throughout."""
    timeline = inputs.future.extended(len(fitted.products[0].expected) - len(inputs.future))
    todays = [own.within_bounds(own.current_price) for own in inputs.economics_as_sold]
    held = np.repeat(np.array(todays)[:, None], len(timeline), axis=1)
    paths = held.copy()
    for product, path in inputs.decided.paths(timeline).items():
        paths[product] = path
    return paths, held


def promotion_table(inputs: PlanInputs, fitted: Outlook) -> pd.DataFrame | None:
    """A row for each product of each planned discount, over its days to come and with stock enough.

    `fitted` is `along_decided_prices`. "Without" is at the regular price, with any advert.
    """
    planned, products = inputs.decided.promotions, inputs.dataset.products.index
    if planned.empty:
        return None
    paths, todays = _paths(inputs, fitted)
    timeline = inputs.future.extended(paths.shape[1] - len(inputs.future))
    regular = inputs.current_prices[:, None] + 0 * paths
    plain = [
        replace(own, price_effects=replace(own.price_effects, sale_lift=None))
        for own in fitted.products
    ]
    expected = np.array([own.expected for own in fitted.products])
    with_all = expected * fitted.mean_lifts(todays)
    without = (
        with_all / fitted.mean_lifts(paths) * replace(fitted, products=plain).mean_lifts(regular)
    )
    rows = []
    for promotion in planned.itertuples():
        shares = timeline.share_between(promotion.start, promotion.end)
        is_own = pd.isna(promotion.product) | (products == promotion.product)
        for n in np.flatnonzero(is_own & (without @ shares > 0)).tolist():
            extra = (shares > 0) @ (with_all[n] - without[n])
            rows.append(_row(inputs, n, fitted.products[n], promotion, without[n] @ shares, extra))
    return pd.DataFrame(rows, columns=list(COLUMNS))


def _row(
    inputs: PlanInputs,
    product: int,
    law: ProductDemand,
    promotion: Any,
    without: float,
    extra: float,
) -> dict[str, Any]:
    economics = inputs.economics_as_sold[product]
    regular, rule = economics.current_price, economics.replenishment
    price = round(regular * (1 - promotion.discount), economics.endings.decimals)
    margin_without, margin = _margin(economics, law, regular), _margin(economics, law, price)
    break_even = margin_without / margin - 1 if margin > 0 else np.inf
    chance = _chance_of_lift(law, price, extra / without, break_even)
    lead_days = (
        rule.lead * inputs.future.days if rule else inputs.dataset.products.lead_days.iloc[product]
    )
    return {
        "product": economics.product,
        **{name: getattr(promotion, name) for name in ("kind", "start", "end", "discount")},
        "regular_price": regular,
        "price": price,
        "units": without + extra,
        "units_without": without,
        "extra_units": extra,
        "order_by": promotion.start - pd.to_timedelta(lead_days, unit="D"),
        "profit": (without + extra) * margin,
        "profit_without": without * margin_without,
        "lift": extra / without,
        "break_even_lift": break_even if margin > 0 else np.nan,
        "gain_chance": chance if economics.is_costed else np.nan,
    }


def _margin(economics: ProductEconomics, law: ProductDemand, price: float) -> float:
    return float(economics.margins(price).max(axis=0) @ law.zones.shares)


def _chance_of_lift(law: ProductDemand, price: float, lift: float, least: float) -> float:
    """That it passes the `least`. It is lognormal, by the doubt about the curve and by how much
    single sales differ. With no evidence there is no chance to give."""
    if law.price_evidence.no_evidence_reason:
        return np.nan
    effects = law.price_effects
    curves = effects.lifts(price, *effects.response.curves)
    variance = np.log(curves).var() + law.uncertainty.campaign_variance + 1e-12
    return float(
        special.ndtr((np.log((1 + lift) / (1 + least) + 1e-300) - variance / 2) / variance**0.5)
    )
