"""The thesis's study for one product: tune its forest, forecast each price level, and place stock
at each level of capacity and price."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from priceplace.demand.work import product_seed
from priceplace.planning.economics import ProductEconomics
from priceplace.thesis.forests.features import FEATURES, Design
from priceplace.thesis.forests.forest import Horizon, fit_forest, forecast
from priceplace.thesis.forests.models import ForestSettings, held_out_scores
from priceplace.thesis.forests.tuning import Search, tune

LEVELS = ("low", "mid", "high")
_BINS = 20
_TRIM = 0.98  # the histograms leave out what lies above this quantile


def solve_grid(
    task: tuple[ProductEconomics, pd.Series, pd.DataFrame],
) -> tuple[pd.DataFrame, np.ndarray]:
    """Results by run and setting, and beside each its units by warehouse. All stock is placed."""
    economics, capacities, forecasts = task
    rows, units = [], []
    for (run, level), outlook in forecasts.groupby(["run", "price_level"], sort=False):
        price, weight = outlook.price.iloc[0], outlook.leaf_weight.iloc[0]
        for capacity, stock in capacities.items():
            placement = replace(economics, stock=stock, place_all=True).place(
                price, outlook.demand.to_numpy()[None]
            )
            cost = (
                economics.shipping * placement.shipments
            ).sum() + economics.placement_cost @ placement.units
            # Placing costs the same everywhere, so the LP may park the surplus anywhere. Share it.
            used = placement.shipments.sum(axis=1)
            spread = used.any() and economics.spread is None
            units.append(used * stock / used.sum() if spread else placement.units)
            rows.append(
                {
                    "run": run,
                    "product": economics.product,
                    "capacity": capacity,
                    "price_level": level,
                    "price": price,
                    "profit": placement.profit,
                    "total_cost": cost,
                    "lost_units": placement.lost_sales,
                    "lost_sales": placement.lost_sales * price,
                    "leaf_weight": weight,
                    "weighted_profit": weight * placement.profit,
                }
            )
    return pd.DataFrame(rows), np.array(units)


def tune_and_score(
    design: Design, search: Search, seed: int
) -> tuple[dict[str, Any], pd.DataFrame]:
    """The tuned settings with their scores on rows that neither tuning nor fitting saw, and the
    cross-validation's own scores."""
    tuned = tune(design, search, seed)
    forest = fit_forest(design, search.name, tuned.settings, product_seed(seed, design.product, 0))
    settings = asdict(tuned.settings) if tuned.settings else {}
    scores = [
        {
            "product": design.product,
            **row,
            "is_chosen": settings.items() <= row.items() and not row["is_scouting"],
        }
        for row in tuned.scores
    ]
    chosen = {"product": design.product, **settings, **held_out_scores(forest, design)}
    return chosen, pd.DataFrame(scores)


def forecast_levels(
    task: tuple[int, Design, ForestSettings | None, np.ndarray],
    name: str,
    zones: pd.Index,
    horizon: Horizon,
    seed: int,
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """One run's demand by price level and zone; for the first run, also Figure 5.3's counts."""
    run, design, settings, prices = task
    forest = fit_forest(design, name, settings, product_seed(seed, design.product, run))
    demands, counts = [], []
    distance = np.abs(design.features[:, FEATURES.index("price"), None] - prices)
    for column, (level, price) in enumerate(zip(LEVELS, prices, strict=True)):
        outlook = forecast(forest, design, price, horizon)
        setting = {"product": design.product, "price_level": level, "price": price}
        demand = {
            "zone": zones,
            "demand": outlook.mean.sum(axis=0),
            "leaf_weight": outlook.leaf_weight,
        }
        demands.append(pd.DataFrame({"run": run, **setting, **demand}))
        if run == 0:
            sales = design.units[distance[:, column] == distance.min(axis=1)]
            counts.append(pd.DataFrame({**setting, **_histograms(sales, outlook.votes.ravel())}))
    return pd.concat(demands), pd.concat(counts) if counts else None


def _histograms(sales: np.ndarray, votes: np.ndarray) -> dict[str, np.ndarray]:
    top = max(np.quantile(values, _TRIM) for values in (sales, votes) if len(values))
    width = np.ceil((top + 1) / _BINS)
    edges = np.arange(0, top + 1 + width, width) - 0.5
    return {
        "units_from": edges[:-1] + 0.5,
        "units_to": edges[1:] - 0.5,
        "sales_share": np.histogram(sales, edges)[0] / max(len(sales), 1),
        "forecast_share": np.histogram(votes, edges)[0] / len(votes),
    }
