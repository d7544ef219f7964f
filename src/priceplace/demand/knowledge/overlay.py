"""An outlook with the merchant's word laid over it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from priceplace.demand.history.history import History
from priceplace.demand.history.panel import Timeline
from priceplace.demand.knowledge.adjustments import adjusted, in_force
from priceplace.demand.knowledge.knowledge import Knowledge, linked_in_order
from priceplace.demand.knowledge.launches import EarlierLaunches
from priceplace.demand.knowledge.lineage import with_lineage
from priceplace.demand.outlook import Outlook, ProductDemand
from priceplace.demand.prices.evidence import PriceEvidence
from priceplace.demand.prices.response import PriceResponse
from priceplace.errors import Caution, some
from priceplace.sales.side_tables.launches import LINKS
from priceplace.sales.status import ACTIVE, DISCONTINUED


def with_knowledge(
    outlook: Outlook, history: History, knowledge: Knowledge, periods: Timeline, paths: np.ndarray
) -> Outlook:
    """`paths` is each of the knowledge's products' price in each of the `periods`."""
    products, notes = knowledge.products, list(outlook.notes)
    demands, new = {own.product: own for own in outlook.products}, products[len(outlook.products) :]
    if len(new):
        earlier = EarlierLaunches(history)
        demands |= {name: earlier.demand(row, periods) for name, row in new.iterrows()}
    is_only_a_part = new.is_part & new[["launch", *LINKS]].isna().all(axis=1)
    for name in new.index[is_only_a_part]:
        own = demands[name]
        demands[name] = replace(own, expected=0 * own.expected, notes=("sold only within sets",))
    if len(launched := new.index[~is_only_a_part]):
        notes.append(
            Caution(
                f"Planned as new, with no sale to go by: {some(launched)}. The first order is a "
                "guess. If one is not for sale, mark it discontinued in data.products."
            )
        )

    def on_sale(name: str) -> np.ndarray:
        return periods.share_between(max(periods.starts[0], products.launch[name]), pd.NaT)

    linked = {name: on_sale(name) for name in linked_in_order(products)}
    demands = with_lineage(demands, products, linked, history)
    for name in products.index[(products.launch > periods.starts[0]) & products.replaces.isna()]:
        demands[name] = replace(demands[name], expected=demands[name].expected * on_sale(name))
    for name, elasticity in products.elasticity.dropna().items():
        demands[name] = _with_elasticity(demands[name], elasticity)

    for name, last_day in products.sell_by.dropna().items():
        demands[name] = _sold_until(demands[name], last_day, periods)

    rivals = outlook.rivals.with_newcomers(new.price.to_numpy())
    outlook = replace(outlook, products=list(demands.values()), rivals=rivals, notes=tuple(notes))
    if in_force(knowledge, periods).empty:
        return outlook
    lifts = (
        outlook.mean_lifts(paths) if knowledge.adjustments.units.notna().any() else 1 + 0 * paths
    )
    found, of_adjustments = adjusted(outlook.products, knowledge, periods, lifts)
    return replace(outlook, products=found, notes=(*notes, *of_adjustments))


def _with_elasticity(demand: ProductDemand, elasticity: float) -> ProductDemand:
    """Demand falls as the price rises, whichever sign the user gives it."""
    response = PriceResponse(abs(elasticity))
    effects = replace(demand.price_effects, response=response, lowest_price=0.0, sale_lift=None)
    return replace(
        demand,
        price_effects=effects,
        price_evidence=PriceEvidence(None, is_testable=False),
        shared_error=0.0,
        notes=(*demand.notes, "the effect of its price is your own figure"),
    )


def _sold_until(demand: ProductDemand, last_day: pd.Timestamp, periods: Timeline) -> ProductDemand:
    if last_day < periods.starts[0]:
        return replace(
            demand,
            status=DISCONTINUED if demand.status == ACTIVE else demand.status,
            expected=0 * demand.expected,
            weekly_units_before=np.nan,
            notes=(f"its sell_by of {last_day.date()} has passed",),
        )
    return replace(
        demand,
        expected=demand.expected * periods.share_between(periods.starts[0], last_day),
        price_effects=replace(demand.price_effects, is_extrapolated=True),
        price_evidence=replace(demand.price_evidence, is_testable=False),
    )
