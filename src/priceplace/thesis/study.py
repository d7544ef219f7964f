"""The thesis's study for one product: place stock at each level of capacity and price."""

from dataclasses import replace

import numpy as np
import pandas as pd

from priceplace.planning.economics import ProductEconomics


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
