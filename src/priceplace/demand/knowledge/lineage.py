"""Products that sell like another, or that take over its demand."""

from dataclasses import replace

import numpy as np
import pandas as pd

from priceplace.demand.history.history import History
from priceplace.demand.history.recent import recent_mean
from priceplace.demand.knowledge.knowledge import linked_in_order
from priceplace.demand.knowledge.launches import NEW_PRODUCT_VARIANCE, UNSOLD
from priceplace.demand.outlook import ProductDemand
from priceplace.demand.prices.response import PriceEffects
from priceplace.sales.status import ACTIVE, DISCONTINUED, UNPLANNED

_YOUNG_WEEKS = 8  # over which a product's own sales take the place of its model's


def with_lineage(
    demands: dict[str, ProductDemand],
    products: pd.DataFrame,
    on_sale: dict[str, np.ndarray],
    history: History,
) -> dict[str, ProductDemand]:
    """`on_sale` is, for each linked product, the share of each period that is after its launch."""
    demands, before = dict(demands), dict(demands)
    for name in linked_in_order(products):
        row, own = products.loc[name], before[name]
        if own.status in UNPLANNED:
            continue
        if pd.notna(row.like):
            model = _as_it_sold(before[row.like], history)
            own = _borrowing(own, model, row.price, history, f"taken to sell like {row.like}")
        if pd.notna(row.replaces):
            old = before[row.replaces]
            heirs = (products.replaces == row.replaces).sum()
            own, demands[old.product] = _succession(
                own, old, heirs, products, on_sale[name], history
            )
        demands[name] = before[name] = own
    return demands


def _succession(
    own: ProductDemand,
    old: ProductDemand,
    heirs: int,
    products: pd.DataFrame,
    on_sale: np.ndarray,
    history: History,
) -> tuple[ProductDemand, ProductDemand]:
    """The successor's demand, and what is left to the `old` product."""
    model, supply = _as_it_sold(old, history), products.supply[old.product]
    supply *= products.status[old.product] not in UNPLANNED
    wanted = model.expected
    unserved = np.diff((wanted.cumsum() - supply).clip(0), prepend=0).clip(0)
    taken = unserved * on_sale
    note, price = f"takes over from {old.product}", products.price[own.product]
    inherited = replace(model, expected=taken / heirs)
    has_handed_over = not supply and not _sold_side_by_side(old.product, own.product, history)
    if has_handed_over or own.product not in history.panel.products:
        own = _borrowing(own, inherited, price, history, note)
    else:  # the two have sold side by side
        expected = own.expected + taken / heirs
        own = replace(own, expected=expected, notes=(*own.notes, note))

    is_bought = bool((unserved > taken + 1e-9).any())  # to last until the launch
    is_gone = old.status in UNPLANNED and products.status[old.product] == old.status
    left = (wanted - taken).clip(0) * (not is_gone)
    return own, replace(
        old,
        expected=left,
        status=ACTIVE if left.any() else DISCONTINUED,
        is_run_down=not is_bought,
        price_evidence=replace(old.price_evidence, is_testable=False),
        weekly_units_before=np.nan,
        notes=(f"replaced by {own.product} once its stock is gone",),
    )


def _sold_side_by_side(old: str, new: str, history: History) -> bool:
    """Whether the `old` product sold in the last week, after the `new` one's first sale."""
    units = pd.DataFrame(history.units, history.panel.products).reindex([old, new], fill_value=0)
    is_shared = (units.iloc[0] > 0) & (units.iloc[1].cumsum() > 0)
    return bool(is_shared.iloc[-history.panel.timeline.per_week :].any())


def _as_it_sold(demand: ProductDemand, history: History) -> ProductDemand:
    """For a product that has stopped, at the mean of its last weeks on sale."""
    has_stopped = demand.status in UNPLANNED or not np.isnan(demand.weekly_units_before)
    if not has_stopped or demand.product not in history.panel.products:
        return demand
    product, per_week = (
        history.panel.products.get_loc(demand.product),
        history.panel.timeline.per_week,
    )
    units, is_shown = history.units[product], history.is_shown[product]
    rate = demand.weekly_units_before / per_week
    if np.isnan(rate):
        rate = float(recent_mean(units, is_shown & (units[::-1].cumsum()[::-1] > 0), per_week))
    return replace(
        demand,
        expected=rate * demand.listed_lift,
        uncertainty=replace(demand.uncertainty, ended=0.0, level_variance=0.0),
    )


def _borrowing(
    own: ProductDemand, model: ProductDemand, price: float, history: History, note: str
) -> ProductDemand:
    """With the `model`'s demand at its own `price`, until its own sales can speak."""
    if own.product not in history.panel.products:
        doubt = max(model.uncertainty.level_variance, NEW_PRODUCT_VARIANCE)
        return replace(
            own,
            expected=model.expected,
            listed_lift=model.listed_lift,
            uncertainty=replace(model.uncertainty, level_variance=doubt),
            zones=model.zones,
            price_effects=PriceEffects(model.price_effects.response, price, price),
            price_evidence=UNSOLD,
            unit=model.unit,
            notes=(f"new, and {note}",),
        )
    product = history.panel.products.get_loc(own.product)
    weeks = history.is_shown[product].sum() / history.panel.timeline.per_week
    if weeks >= _YOUNG_WEEKS:
        return own
    # Inverse-variance weights, fading since a young product's level is itself still a guess.
    variance = own.uncertainty.level_variance
    share = variance / (variance + NEW_PRODUCT_VARIANCE) * (1 - weeks / _YOUNG_WEEKS)
    expected = (1 - share) * own.expected + share * model.expected
    return replace(own, expected=expected, notes=(*own.notes, f"{note}, beside its own few sales"))
