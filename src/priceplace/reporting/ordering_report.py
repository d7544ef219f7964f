"""The report of a replay of a shop's ordering."""

from priceplace.reporting import charts
from priceplace.reporting.page import Results, write_page

RULES = {
    "recommended": "priceplace",
    "weeks_of_cover": "Weeks of cover",
    "safety_stock": "Safety stock",
    "actual": "What you did",
}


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
