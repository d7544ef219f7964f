"""Scores of forecasts, each with its 95% interval.

Origins share their good and bad weeks, and products their habits. So the interval comes from a
bootstrap that resamples both (Owen, 2007), with the same draws for every forecaster.
"""

import numpy as np
import pandas as pd

from priceplace.demand.forecast_tables import FORECAST_COLUMNS, QUANTILES

MEASURES = ("r2", "wape", "bias", "pinball", "coverage")
ALL_WEEKS = "all"
_RESAMPLES = 500


def score_table(totals: dict[str, pd.DataFrame], seed: int) -> pd.DataFrame:
    """`totals` has every forecaster's rows, by the period that they add up.

    `wape_gap` is a forecaster's WAPE less that of the first.
    """
    rows = []
    for period, table in totals.items():
        origin, product = (pd.factorize(table[key], sort=True)[0] for key in ("origin", "product"))
        rng, table = np.random.default_rng(seed), table.assign(origin=origin, product=product)
        weights = _resampled(origin.max() + 1, rng), _resampled(product.max() + 1, rng)
        for weeks_ahead, at_lead in [(ALL_WEEKS, table), *table.groupby("weeks_ahead")]:
            first_wape = None
            for name, own in at_lead.groupby("forecaster", sort=False):
                measures = _measures(own, *weights)
                first_wape = measures["wape"] if first_wape is None else first_wape
                measures["wape_gap"] = measures["wape"] - first_wape
                row = {"forecaster": name, "totals_by": period, "weeks_ahead": str(weeks_ahead)}
                rows.append(row | {"forecasts": len(own)} | _with_intervals(measures))
    return pd.DataFrame(rows)


def headline_scores(scores: pd.DataFrame, ours: str) -> dict[str, float | dict[str, float]]:
    """Of weekly totals."""
    weekly = scores[scores.totals_by == "week"].set_index("forecaster")
    overall, by_lead = (
        weekly[weekly.weeks_ahead == ALL_WEEKS],
        weekly[weekly.weeks_ahead != ALL_WEEKS],
    )
    columns = [f"{measure}{end}" for measure in MEASURES for end in ("", "_low", "_high")]
    return {
        **overall.loc[ours, columns].astype(float).to_dict(),
        "wape_by_week": by_lead.loc[[ours]].set_index("weeks_ahead").wape.to_dict(),
        "baseline_wape": overall.wape.drop(ours).to_dict(),
    }


def _resampled(count: int, rng: np.random.Generator) -> np.ndarray:
    """How often each is drawn, resample × `count`. The first row is the sample itself."""
    return np.vstack(
        [np.ones(count), rng.multinomial(count, np.full(count, 1 / count), _RESAMPLES)]
    )


def _measures(
    rows: pd.DataFrame, of_origins: np.ndarray, of_products: np.ndarray
) -> dict[str, np.ndarray]:
    """In each resample. The pinball loss is the mean over the quantiles, for each unit sold."""
    shape = of_origins.shape[1], of_products.shape[1]
    cell = np.ravel_multi_index((rows.origin, rows["product"]), shape)

    def total(values: np.ndarray) -> np.ndarray:
        sums = np.bincount(cell, values, shape[0] * shape[1]).reshape(shape)
        return np.einsum("ro,op,rp->r", of_origins, sums, of_products)

    actual, (mean, *quantiles) = rows.actual.to_numpy(), rows[list(FORECAST_COLUMNS)].to_numpy().T
    losses = [
        (actual - quantile) * (level - (actual < quantile))
        for level, quantile in zip(QUANTILES, quantiles, strict=True)
    ]
    count, sold = total(np.ones(len(rows))), total(actual)
    with np.errstate(invalid="ignore", divide="ignore"):
        return {
            "r2": 1 - total((actual - mean) ** 2) / (total(actual**2) - sold**2 / count),
            "wape": total(np.abs(actual - mean)) / sold,
            "bias": total(mean) / sold - 1,
            "pinball": total(np.mean(losses, axis=0)) / sold,
            "coverage": total((quantiles[0] <= actual) & (actual <= quantiles[-1])) / count,
        }


def _with_intervals(measures: dict[str, np.ndarray]) -> dict[str, float]:
    found: dict[str, float] = {}
    for name, values in measures.items():
        finite = pd.Series(values).where(np.isfinite(values))
        low, high = finite[1:].quantile([0.025, 0.975])
        found |= {name: finite[0], f"{name}_low": low, f"{name}_high": high}
    return found
