"""A model's forecast as quantiles, at given prices."""

import numpy as np
import pandas as pd

from priceplace.demand.history.panel import Timeline
from priceplace.demand.scenarios import Demand, Price, quantiles

FORECAST_COLUMNS = ("mean", "q10", "q50", "q90")
QUANTILES = (0.1, 0.5, 0.9)


def summarise_draws(draws: np.ndarray) -> np.ndarray:
    """FORECAST_COLUMNS over the first axis of `draws`."""
    cells = draws.reshape(len(draws), -1)
    found = np.zeros((len(FORECAST_COLUMNS), cells.shape[1]))
    found[0] = cells.mean(axis=0)
    # Most cells of most products sell too seldom for any quantile to be above 0.
    sells = np.count_nonzero(cells, axis=0) >= (1 - max(QUANTILES)) * (len(cells) - 1) - 1e-9
    found[1:, sells] = quantiles(cells[:, sells], QUANTILES)
    return found.reshape(-1, *draws.shape[1:])


def summarise(demand: Demand, price: Price, draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """FORECAST_COLUMNS × period × zone, and the same for all zones together.

    `draws` are those of `demand` at `price`, but the means are exact.
    """
    by_zone, over_zones = summarise_draws(draws), summarise_draws(draws.sum(axis=2))
    by_zone[0] = demand.mean(price)
    over_zones[0] = by_zone[0].sum(axis=1)
    return by_zone, over_zones


def zone_table(
    products: pd.Index,
    zones: pd.Index,
    periods: Timeline,
    paths: np.ndarray,
    by_zone: list[np.ndarray],
) -> pd.DataFrame:
    """The columns of forecast.csv."""
    table = grid_of(product=products, zone=zones, date=periods.starts)
    table["price"] = paths.repeat(len(zones), axis=0).ravel()
    table[list(FORECAST_COLUMNS)] = np.concatenate(
        [own.T.reshape(-1, len(FORECAST_COLUMNS)) for own in by_zone]
    )
    return table


def totals_table(products: pd.Index, dates: pd.Index, totals: list[np.ndarray]) -> pd.DataFrame:
    """The columns of forecast_totals.csv."""
    table = grid_of(product=products, date=dates)
    table[list(FORECAST_COLUMNS)] = np.concatenate([own.T for own in totals])
    return table


def grid_of(**axes: pd.Index) -> pd.DataFrame:
    return pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(index=False)
