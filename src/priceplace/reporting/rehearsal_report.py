"""The report of a simulated shop's weeks under its plan."""

from priceplace.reporting import charts
from priceplace.reporting.page import Results, write_page

_NAMES = {"plan": "Our plan", "regression": "A regression", "true_law": "The true law"}


def write_rehearsal_report(results: Results) -> None:
    gains, rows = results["rehearsal_weeks"].set_index("date"), results["rehearsal"]
    by_rule = {name: gains[rule] for rule, name in _NAMES.items()}
    last = rows[rows.date == rows.date.max()]
    write_page(
        results,
        "rehearsal.html",
        {"gains": charts.lines(by_rule, "Week starting", "Gain", yaxis={"tickformat": ".1%"})},
        summary=results.summary,
        products=last.sort_values("profit", ascending=False),
    )
