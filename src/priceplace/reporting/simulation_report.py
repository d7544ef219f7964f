"""The simulation report."""

from priceplace.reporting import charts
from priceplace.reporting.page import Results, write_page

_NAMES = {
    "cheapest": "Cheapest warehouse",
    "dual_prices": "Dual prices",
    "hindsight": "Hindsight",
    "dual_prices_repriced": "Dual prices, re-priced",
}


def write_simulation_report(results: Results) -> None:
    profit = results["simulation"].pivot(index="round", columns="rule", values="profit")
    gains = profit.sub(profit.cheapest, axis=0)
    x = "Seed" if results.summary["simulated"] else "Week starting"
    routing = {_NAMES[rule]: gains[rule] for rule in ("dual_prices", "hindsight")}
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
    rules = results["rules"]
    write_page(
        results,
        "simulation.html",
        figures,
        summary=results.summary,
        rules=rules.assign(rule=rules.rule.map(_NAMES)),
    )
