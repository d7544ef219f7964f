"""The report of a cross-validation."""

import pandas as pd

from priceplace.evaluation.scores import ALL_WEEKS
from priceplace.reporting import charts
from priceplace.reporting.page import Results, write_page

_MOST_PRODUCTS = 20


def weekly_scores(results: Results) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Of weekly totals: over all the weeks ahead, and for each."""
    scores = results["cv_scores"].query("totals_by == 'week'")
    is_overall = scores.weeks_ahead == ALL_WEEKS
    return scores[is_overall], scores[~is_overall].astype({"weeks_ahead": int})


def write_cv_report(results: Results) -> None:
    (overall, by_lead), weeks = weekly_scores(results), results["cv_weeks"]
    by_forecaster = by_lead.set_index("weeks_ahead").groupby("forecaster", sort=False).wape
    latest = weeks.sort_values("weeks_ahead").drop_duplicates(["product", "date"])
    totals = latest.groupby("date")[["actual", "mean"]].sum()
    misses = latest.assign(miss=(latest["mean"] - latest.actual).abs())
    misses = misses.groupby("product")[["actual", "mean", "miss"]].sum()
    effects = results["effects"]
    effects = effects.assign(is_clear=effects.low * effects.high > 0).groupby("effect")
    figures = {
        "wape": charts.intervals(
            overall.set_index("forecaster")[["wape", "wape_low", "wape_high"]], "WAPE"
        ),
        "leads": charts.lines(dict(iter(by_forecaster)), "Weeks ahead", "WAPE", xaxis={"dtick": 1}),
        "totals": charts.lines(
            {"Sold": totals.actual, "Forecast": totals["mean"]},
            "",
            "Units a week",
            yaxis={"rangemode": "tozero"},
        ),
    }
    write_page(
        results,
        "cv.html",
        figures,
        summary=results.summary,
        scores=overall,
        misses=misses.nlargest(_MOST_PRODUCTS, "miss").reset_index(),
        effects=effects.agg(
            products=("estimate", "size"), median=("estimate", "median"), clear=("is_clear", "sum")
        ).reset_index(),
    )
