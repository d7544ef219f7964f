"""The report on which warehouses to run."""

from typing import Any

import numpy as np
import pandas as pd

from priceplace.errors import some
from priceplace.reporting import charts
from priceplace.reporting.agenda import counted
from priceplace.reporting.page import Results, label, write_page

_PARTS = {
    "shipping_cost": "Shipping",
    "fixed_cost": "Rent",
    "safety_stock_cost": "Safety stock",
    "handling_cost": "Handling",
    "split_cost": "Splits",
}
_MOST_SIZES = 8
_LABEL_GAP = 0.1  # of the chart's width


def verdict(summary: dict[str, Any], sites: pd.DataFrame) -> str:
    changes = [
        f"{action} {some(names, 8)}"
        for action in ("open", "close")
        if len(names := sites.warehouse[sites.action == action])
    ]
    if not changes:
        return f"Keep today's warehouses: {some(sites.warehouse[sites.open], 8)}."
    said = f"Run {some(sites.warehouse[sites.open], 8)}: {'; '.join(changes)}."
    if "saving" not in summary:
        return said
    if summary["saving"] < 0:
        return f"{said} That costs {-summary['saving']:,.0f} a week more than today's sites."
    return (
        f"{said} That saves {summary['saving']:,.0f} a week, which is 80% likely to be "
        f"{summary['saving_q10']:,.0f} to {summary['saving_q90']:,.0f}."
    )


def ranked_sites(results: Results) -> pd.DataFrame:
    return results["warehouses"].sort_values(
        ["open", "units", "break_even_rent"], ascending=False, kind="stable"
    )


def write_network_report(results: Results) -> None:
    summary, sites, networks = results.summary, ranked_sites(results), results["networks"]
    nearest = (networks.sites - summary["sites"]).abs().nsmallest(_MOST_SIZES).index
    networks = networks[networks.index.isin(nearest) | (networks.network == "today")]
    figures = {"sizes": _cost_by_size(networks)}
    promises = results.get("promises")
    if promises is not None:
        figures["trade_off"] = _trade_off(promises, results["networks"])
        promises["promise"] = [_promise(days) for days in promises.max_days]
    write_page(
        results,
        "network.html",
        figures,
        summary=summary,
        verdict=verdict(summary, sites),
        sites=sites.dropna(axis=1, how="all"),
        networks=networks.sort_values("sites", kind="stable").dropna(axis=1, how="all"),
        promises=promises,
        zones=results["zones"].dropna(axis=1, how="all"),
    )


def _promise(days: float) -> str:
    return "None" if pd.isna(days) else f"{days:g} days"


def _cost_by_size(networks: pd.DataFrame) -> charts.Figure:
    ranked = networks.sort_values("sites", kind="stable")
    names = ranked.sites.astype(str) + (" " + ranked.network).mask(
        ~ranked.network.isin(["today", "chosen"]), ""
    )
    parts = ranked[list(_PARTS)].set_axis(names).rename(columns=_PARTS)
    figure = charts.grouped_bars(parts.loc[:, parts.any()], "Sites", "Cost a week")
    figure["layout"]["barmode"] = "stack"
    return figure


def _trade_off(promises: pd.DataFrame, networks: pd.DataFrame) -> charts.Figure:
    """Of the networks that no cheaper one is as fast as."""
    named = [
        networks.assign(name=[counted(own, "site") for own in networks.sites]),
        promises.assign(name="within " + promises.max_days.map(_promise)),
    ]
    points = pd.concat(named).sort_values("cost", kind="stable")
    points = points[points.days < points.days.cummin().shift().fillna(np.inf)]
    is_apart = ~(points.days.diff().abs() < _LABEL_GAP * np.ptp(points.days))
    frontier = {
        "name": "The cheapest for its speed",
        "x": list(points.days),
        "y": list(points.cost),
        "text": list(points.name.where(is_apart, "")),
        "hovertext": [label(own) for own in points.warehouses],
        "mode": "lines+markers+text",
        "textposition": "top center",
        "cliponaxis": False,
        "line": {"color": charts.BLUE},
    }
    today = networks[networks.network == "today"]
    now = {
        "name": "Today's sites",
        "x": list(today.days),
        "y": list(today.cost),
        "mode": "markers",
        "marker": {"color": charts.ORANGE, "symbol": "diamond", "size": 12},
    }
    return charts.figure([frontier, now], "Mean days to deliver", "Cost a week", showlegend=True)
