"""The review of an earlier plan."""

from typing import Any

import pandas as pd

from priceplace.advice.wording import count, number
from priceplace.reporting.page import Results, write_page

_MOST_PRODUCTS, _MOST_CHANGES = 1500, 300
_OUTCOMES = {
    "raised": "Raised as advised",
    "cut": "Cut as advised",
    "kept": "Kept as advised",
    "other_price": "Sold at another price",
    "out_of_stock": "Out of stock",
}


def outcome_table(summary: dict[str, Any]) -> pd.DataFrame:
    figures = ("products", "forecast_units", "actual_units", "forecast_change", "actual_change")
    table = pd.DataFrame({name: pd.Series(summary[name], dtype=float) for name in figures})
    table = table.reindex([name for name in _OUTCOMES if name in table.index])
    return table.rename(index=_OUTCOMES).reset_index(names="outcome")


def adjustment_verdict(summary: dict[str, Any]) -> str | None:
    if not summary.get("adjusted_products"):
        return None
    theirs, ours = summary["adjusted_error"], summary["unadjusted_error"]
    return (
        f"Your adjustments {'helped' if theirs < ours else 'did not help'}: with them the forecast "
        f"was {count(theirs)} off, and without them {number(ours)}. They brought it closer for "
        f"{summary['adjustments_that_helped']:,} of "
        f"{count(summary['adjusted_products'], 'product')}."
    )


def verdicts_of_tests(tests: pd.DataFrame) -> list[str]:
    return [
        f"{own.product} sold {own.lift:+.0%} at {own.low_price:,.2f} against {own.high_price:,.2f} "
        f"(80% likely to be {own.lift_q10:+.0%} to {own.lift_q90:+.0%}), which is an elasticity of "
        f"{own.elasticity:.1f} ({own.elasticity_q10:.1f} to {own.elasticity_q90:.1f})."
        for own in tests.itertuples()
    ]


def past_plans(results: Results) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    """The scorecard and the price changes that were made, the latest first."""
    if "scorecard" not in results:
        return None
    changes = (
        results["decisions"].dropna(subset="so_far") if "decisions" in results else pd.DataFrame()
    )
    return results["scorecard"][::-1], changes[::-1].head(_MOST_CHANGES)


def write_review_report(results: Results) -> None:
    products = results["review"]
    products["miss"] = (products.actual_units - products.forecast_units).abs()
    products["was_changed"] = products.advised_price != products.price_before
    products = products.sort_values(["was_changed", "miss"], ascending=False, kind="stable")
    write_page(
        results,
        "review.html",
        {},
        summary=results.summary,
        verdict=adjustment_verdict(results.summary),
        tests=verdicts_of_tests(results["test_results"]) if "test_results" in results else [],
        outcomes=outcome_table(results.summary),
        products=products.head(_MOST_PRODUCTS).replace({"outcome": _OUTCOMES}),
        count=len(products),
        past=past_plans(results),
    )
