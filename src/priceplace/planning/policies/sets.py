"""What the demand for sets means for their parts."""

from dataclasses import replace

import numpy as np

from priceplace.demand.outlook import InSets, Outlook, ProductDemand
from priceplace.planning.decisions import ProductPlan
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.inputs import PlanInputs
from priceplace.sales.status import ACTIVE, DISCONTINUED


def with_sets_demand(
    inputs: PlanInputs, fitted: Outlook, economics: list[ProductEconomics], prices: np.ndarray
) -> tuple[Outlook, list[ProductEconomics]]:
    """With the sets at these `prices`. A part's sets stray together, as the largest does, and
    lacking it loses their whole margin."""
    names, horizon, kits = inputs.panel.products, len(inputs.future), inputs.dataset.kits
    laws, economics = list(fitted.products), list(economics)
    kits = kits[kits["product"].isin(names) & kits.component.isin(names)]
    for name, rows in kits.groupby("component"):
        part, sets = names.get_loc(name), names.get_indexer(rows["product"])
        law, each = laws[part], rows.units.to_numpy()
        units = np.array([_means(laws[n], prices[n]) * economics[n].is_planned for n in sets])
        units *= each[:, None]
        if not units.any() or not inputs.economics[part].is_planned:
            continue
        totals = units.sum(axis=1)
        lumps = [laws[n].uncertainty.lumpiness * laws[n].unit for n in sets] * each / law.unit
        uncertainty = replace(
            laws[sets[totals.argmax()]].uncertainty,
            lumpiness=max(np.average(lumps, weights=totals), 1),
        )
        laws[part] = replace(
            law,
            status=ACTIVE if law.status == DISCONTINUED else law.status,
            in_sets=InSets(units.sum(axis=0), uncertainty),
        )
        own = economics[part]
        share = totals.sum() / _means(laws[part], own.current_price).sum()
        margin = np.average(
            [economics[n].mean_margin(prices[n]) for n in sets] / each, weights=totals
        )
        economics[part] = replace(
            own,
            status=laws[part].status,
            in_sets=units[:, :horizon].sum(),
            share_in_sets=round(share, 9),
            penalty=own.penalty + share * margin,
        )
    return replace(fitted, products=laws), economics


def _means(law: ProductDemand, price: float) -> np.ndarray:
    return law.means(np.full(len(law.expected), price))


def with_own_forecast(plan: ProductPlan, law: ProductDemand) -> ProductPlan:
    """A part's forecast is of its own sales, so that it can be held against them."""
    if law.in_sets is None:
        return plan
    units = law.in_sets.expected[: plan.forecast_totals.shape[1]]
    return replace(
        plan,
        forecast=(plan.forecast - np.outer(units, law.zones.shares)).clip(0),
        forecast_totals=(plan.forecast_totals - units).clip(0),
        figures=plan.figures | {"demand_in_sets": units.sum()},
    )
