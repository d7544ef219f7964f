"""The reports of replays: of ordering, of a rehearsal, and of routing."""

import pandas as pd

from priceplace.reporting import charts
from priceplace.reporting.page import Results, write_page

_ROUTING = {
    "cheapest_placed_apart": "Cheapest warehouse, with products placed apart",
    "fewest_parcels_placed_apart": "Fewest parcels, with products placed apart",
    "cheapest": "Cheapest warehouse",
    "fewest_parcels": "Fewest parcels",
    "zone_ranks": "Each zone's list (routing.csv)",
    "dual_prices": "Dual prices",
    "hindsight": "Hindsight",
    "dual_prices_repriced": "Dual prices, re-priced",
}
RULES = {
    "recommended": "priceplace",
    "weeks_of_cover": "Weeks of cover",
    "safety_stock": "Safety stock",
    "actual": "What you did",
}
_PRICING = {"plan": "Our plan", "regression": "A regression", "true_law": "The true law"}


def write_simulation_report(results: Results) -> None:
    profit = results["simulation"].pivot(index="round", columns="rule", values="profit")
    gains = profit.sub(profit.cheapest, axis=0)
    is_seeded = pd.api.types.is_numeric_dtype(profit.index)
    x = "Seed" if is_seeded else "Week starting"
    shown = gains.filter(["fewest_parcels", "dual_prices", "hindsight"])
    routing = {_ROUTING[rule]: shown[rule] for rule in shown}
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
        savings=None
        if savings is None
        else savings.assign(baseline=savings.baseline.map(_ROUTING)),
        rules=rules.assign(rule=rules.rule.map(_ROUTING)),
    )


def write_ordering_report(results: Results) -> None:
    weekly = results["ordering_weeks"]

    def by_rule(measure: str, unit: str, scale: float = 1) -> charts.Figure:
        table = weekly.pivot(index="date", columns="rule", values=measure) * scale
        return charts.lines(
            {name: table[rule] for rule, name in RULES.items() if rule in table},
            "Week starting",
            unit,
        )

    figures = {
        "cost": by_rule("cost", "Holding cost and lost margin"),
        "fill": by_rule("fill_rate", "Demand met, %", 100),
        "stock": by_rule("stock", "Units"),
    }
    rules = results["ordering"].replace({"rule": RULES})
    write_page(results, "ordering.html", figures, summary=results.summary, rules=rules)


def write_rehearsal_report(results: Results) -> None:
    gains, rows = results["rehearsal_weeks"].set_index("date"), results["rehearsal"]
    by_rule = {name: gains[rule] for rule, name in _PRICING.items()}
    last = rows[rows.date == rows.date.max()]
    write_page(
        results,
        "rehearsal.html",
        {"gains": charts.lines(by_rule, "Week starting", "Gain", yaxis={"tickformat": ".1%"})},
        summary=results.summary,
        products=last.sort_values("profit", ascending=False),
    )
