"""The simulation report."""

import pandas as pd

from priceplace.reporting import charts
from priceplace.reporting.page import Results, write_page

_NAMES = {
    "cheapest_placed_apart": "Cheapest warehouse, with products placed apart",
    "fewest_parcels_placed_apart": "Fewest parcels, with products placed apart",
    "cheapest": "Cheapest warehouse",
    "fewest_parcels": "Fewest parcels",
    "zone_ranks": "Each zone's list (routing.csv)",
    "dual_prices": "Dual prices",
    "hindsight": "Hindsight",
    "dual_prices_repriced": "Dual prices, re-priced",
}


def write_simulation_report(results: Results) -> None:
    profit = results["simulation"].pivot(index="round", columns="rule", values="profit")
    gains = profit.sub(profit.cheapest, axis=0)
    is_seeded = pd.api.types.is_numeric_dtype(profit.index)
    x = "Seed" if is_seeded else "Week starting"
    shown = gains.filter(["fewest_parcels", "dual_prices", "hindsight"])
    routing = {_NAMES[rule]: shown[rule] for rule in shown}
    figures = {
        "routing": charts.lines(
            routing, x, "Profit over the cheapest warehouse", yaxis={"rangemode": "tozero"}
        )
    }
    if "dual_prices_repriced" in profit:
        gain = {"Re-priced": profit.dual_prices_repriced - profit.dual_prices}
        figures["repricing"] = charts.lines(
            gain, x, "Profit over fixed prices", yaxis={"rangemode": "tozero"}
        )
    rules, savings = results["rules"], results.get("savings")
    write_page(
        results,
        "simulation.html",
        figures,
        summary=results.summary,
        is_seeded=is_seeded,
        savings=None if savings is None else savings.assign(baseline=savings.baseline.map(_NAMES)),
        rules=rules.assign(rule=rules.rule.map(_NAMES)),
    )
