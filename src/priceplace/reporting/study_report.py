"""The study report, for a researcher, and the report of a sweep."""

from typing import Any
from urllib.parse import quote

import pandas as pd

from priceplace.reporting import charts
from priceplace.reporting.page import Results, write_page
from priceplace.thesis.study import LEVELS


def _by_setting(table: pd.DataFrame, index: str, measure: str) -> pd.DataFrame:
    """One column for each of the nine settings."""
    wide = table.pivot(index=index, columns=["capacity", "price_level"], values=measure)
    return wide[[(capacity, level) for capacity in LEVELS for level in LEVELS]]


def write_study_report(results: Results) -> None:
    settings, revenue, grid = results["settings"], results["revenue"], results["grid"]

    def by_level(measure: str, unit: str) -> charts.Figure:
        table = settings.pivot(index="capacity", columns="price_level", values=measure)
        table = table.loc[list(LEVELS), list(LEVELS)].add_suffix(" price")
        return charts.grouped_bars(table, "Capacity level", unit)

    over_time = charts.lines(
        {"Revenue": revenue.set_index("date").revenue}, "", "Revenue per period"
    )
    sale = revenue[revenue.black_friday]
    over_time["data"].append(
        {"name": "Black Friday", "x": list(sale.date), "y": list(sale.revenue), "mode": "markers"}
        | {"marker": {"color": charts.RED, "size": 9, "symbol": "diamond"}}
    )
    over_time["layout"]["showlegend"] = True
    figures = {
        "sales": charts.by_place(results["sales_by_zone"].set_index("zone").units, "Units sold"),
        "revenue": over_time,
        "profit": by_level("profit", "Profit, all products"),
        "lost": by_level("lost_sales", "Lost sales, at the selling price"),
        "stock": charts.by_place(
            results["stock_by_warehouse"].set_index("warehouse").mean_value, "Mean stock value"
        ),
    }
    measures = ("profit", "lost_sales", "weighted_profit", "leaf_weight")
    run_totals = results["run_totals"]
    choices = results["strategy"]
    write_page(
        results,
        "study.html",
        figures,
        summary=results.summary,
        tables=results,
        lp=lp_sentence(results.summary),
        grids={measure: _by_setting(grid, "product", measure) for measure in measures},
        by_run={
            m: _by_setting(run_totals, "run", m)
            for m in ("profit", "weighted_profit", "total_cost")
        },
        strategy=choices.pivot(
            index="product", columns="capacity", values=["by_weighted_profit", "by_profit"]
        ),
        histograms=_histograms(results["distributions"]),
    )


def _histograms(counts: pd.DataFrame) -> list[dict[str, Any]]:
    def level(rows: pd.DataFrame) -> dict[str, Any]:
        return {
            "title": f"{rows.price_level.iloc[0].capitalize()} price, {rows.price.iloc[0]:,.2f}",
            "units": ((rows.units_from + rows.units_to) / 2).tolist(),
            "sales": rows.sales_share.round(4).tolist(),
            "forecast": rows.forecast_share.round(4).tolist(),
        }

    return [
        {
            "name": product,
            "levels": [level(rows) for _, rows in own.groupby("price_level", sort=False)],
        }
        for product, own in counts.groupby("product")
    ]


def lp_sentence(summary: dict[str, Any]) -> str:
    lp = summary["lp"]
    return (
        f"{lp['solver']} solved the first run as {lp['models']:,} LPs of {lp['variables']:,} "
        f"variables and {lp['constraints']:,} constraints, and the fast method agrees."
    )


def write_sweep_report(
    results: Results,
    swept: list[str],
    headlines: list[str],
    page: str,
    standings: dict[str, list[str]],
    cautions: list[str],
) -> None:
    """`page` is the file of each job to link to. The last two are the leaderboard's."""
    jobs, figures, by_ratio = results["sweep"], {}, None
    if "figure_5_2" in results:
        by_ratio = results["train_ratio"]
        means = results["figure_5_2"].groupby("train_ratio")[["profit", "weighted_profit"]].mean()
        series = {"Profit": means.profit, "Weighted profit": means.weighted_profit}
        figures["ratio"] = charts.lines(
            series, "Train ratio", "Total over products (log scale)", yaxis={"type": "log"}
        )
    write_page(
        results,
        "sweep.html",
        figures,
        summary={"simulated": jobs.simulated.any(), "assumptions": []},
        jobs=jobs.assign(link=[f"{quote(job)}/{page}" for job in jobs.job]),
        swept=swept,
        standings=standings,
        cautions=cautions,
        headlines=[name for name in headlines if name in jobs],
        by_ratio=by_ratio,
    )
