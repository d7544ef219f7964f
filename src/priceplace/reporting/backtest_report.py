"""The backtest report."""

from priceplace.reporting import charts
from priceplace.reporting.page import Results, write_page

NAMES = {
    "usual": "Usual practice",
    "featureless": "Featureless LP",
    "thesis": "Thesis",
    "forest_weights": "Forest weights",
    "recommended": "Recommended",
    "perfect": "Perfect foresight",
}
# One order everywhere, so that a policy keeps its colour from chart to chart.
_DRAWN = ("recommended", "thesis", "forest_weights", "featureless", "usual")


def write_backtest_report(results: Results) -> None:
    policies, weekly, calibration = results["policies"], results["backtest"], results["calibration"]
    profit, fill = (
        weekly.pivot(index="date", columns="policy", values=v) for v in ("profit", "fill_rate")
    )
    judged = policies[~policies.policy.isin(["featureless", "perfect"])].set_index("policy")
    judged = judged.filter(like="prescriptiveness").rename(index=NAMES)

    ranges = []
    for shift, name, colour in zip(
        (-3, 0, 3), _DRAWN, (charts.BLUE, charts.ORANGE, charts.GREEN), strict=False
    ):
        rows = calibration[calibration.policy == name]
        bars = {
            "type": "bar",
            "name": NAMES[name],
            "x": list(100 * rows["quantile"] + shift),
            "width": 2.5,
        }
        height = (100 * (rows.share_at_or_below - rows.share_below)).clip(lower=1)
        ranges.append(
            bars
            | {
                "base": list(100 * rows.share_below),
                "y": list(height),
                "marker": {"color": colour},
                "hoverinfo": "skip",
            }
        )
    ideal = {
        "name": "Calibrated",
        "x": [0, 100],
        "y": [0, 100],
        "mode": "lines",
        "line": {"color": charts.GREY, "dash": "dot"},
    }
    figures = {
        "prescriptiveness": charts.intervals(judged, "Coefficient"),
        "weekly": charts.lines(
            {NAMES[p]: profit.perfect - profit[p] for p in _DRAWN},
            "Week starting",
            "Profit short of perfect foresight",
        ),
        "fill": charts.lines(
            {NAMES[p]: 100 * fill[p] for p in _DRAWN}, "Week starting", "Demand met, %"
        ),
        "calibration": charts.figure(
            [*ranges, ideal],
            "Forecast quantile, %",
            "Outcomes below it, %",
            showlegend=True,
            barmode="overlay",
            xaxis={"tickvals": [10, 50, 90]},
        ),
    }
    write_page(
        results,
        "backtest.html",
        figures,
        summary=results.summary,
        policies=policies.assign(policy=policies.policy.map(NAMES)),
        ours=policies.set_index("policy").loc["recommended"],
        best=NAMES[policies[policies.policy != "perfect"].set_index("policy").profit.idxmax()],
        profit=profit[list(NAMES)].reset_index(),
        names=NAMES,
    )
