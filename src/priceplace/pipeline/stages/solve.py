"""Stage: solve every run's 3 × 3 grid of capacity and price levels."""

import numpy as np
import pandas as pd

from priceplace.configuration.schema import Config
from priceplace.configuration.workers import make_mapper
from priceplace.pipeline.store import Store
from priceplace.planning.economics import ProductEconomics
from priceplace.thesis.study import solve_grid


def solve(config: Config, store: Store) -> None:
    capacities, lanes, sites = (
        store.load("network", table) for table in ("capacity_levels", "lane_costs", "sites")
    )

    def economics(product: str) -> ProductEconomics:
        own = sites.loc[product]
        return ProductEconomics(
            product=product,
            current_price=np.nan,
            unit_cost=own.unit_cost.iloc[0],
            stock=np.nan,
            shipping=lanes.loc[product].to_numpy(),
            placement_cost=own.placement_cost.to_numpy(),
            solver=config.solver.name,
            penalty=config.study.lost_sale_penalty,
            spread=own.spread.to_numpy() if "spread" in own else None,
            net_share=own.net_share.iloc[0] if "net_share" in own else 1.0,
        )

    forecasts = store.load("forecast", "demand").groupby("product")
    tasks = ((economics(product), capacities.loc[product], rows) for product, rows in forecasts)
    mapper = make_mapper(config)
    results = mapper(solve_grid, tasks, len(capacities), "Solving")
    runs = pd.concat([rows for rows, _ in results], ignore_index=True)
    units = np.vstack([units for _, units in results])
    stock = pd.DataFrame(
        {
            "warehouse": sites.index.unique("warehouse"),
            "mean_units": units.sum(axis=0) * len(capacities) / len(runs),
            "mean_value": runs.price.to_numpy() @ units * len(capacities) / len(runs),
            "total_value": runs.price.to_numpy() @ units,
        }
    )
    store.save("solve", {"runs": runs, "stock_by_warehouse": stock})
