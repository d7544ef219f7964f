"""The backtest report."""

from itertools import cycle

from priceplace.reporting import charts
from priceplace.reporting.page import Results, write_page

_BASELINES = {
    "usual": "Usual practice",
    "featureless": "Featureless LP",
    "perfect": "Perfect foresight",
}


def write_backtest_report(results: Results) -> None:
    policies, weekly, calibration = results["policies"], results["backtest"], results["calibration"]
    names = {p: _BASELINES.get(p, p.replace("_", " ").capitalize()) for p in policies.policy}
    # One order everywhere, so that a policy keeps its colour from chart to chart.
    forecasters = sorted(
        (p for p in names if p not in _BASELINES), key=lambda p: p != "recommended"
    )
    drawn = [*forecasters, "featureless", "usual"]
    profit, fill = (
        weekly.pivot(index="date", columns="policy", values=v) for v in ("profit", "fill_rate")
    )
    judged = policies[~policies.policy.isin(["featureless", "perfect"])].set_index("policy")
    judged = judged.filter(like="prescriptiveness").rename(index=names)

    ranges = []
    for place, (name, colour) in enumerate(zip(forecasters, cycle(charts.COLOURS))):
        shift = 3 * place - 1.5 * (len(forecasters) - 1)
        rows = calibration[calibration.policy == name]
        bars = {
            "type": "bar",
            "name": names[name],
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
            {names[p]: profit.perfect - profit[p] for p in drawn},
            "Week starting",
            "Profit short of perfect foresight",
        ),
        "fill": charts.lines(
            {names[p]: 100 * fill[p] for p in drawn}, "Week starting", "Demand met, %"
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
        policies=policies.assign(policy=policies.policy.map(names)),
        ours=policies.set_index("policy").loc["recommended"],
        best=names[policies[policies.policy != "perfect"].set_index("policy").profit.idxmax()],
        profit=profit[list(names)].reset_index(),
        names=names,
        price_check=results["price_check"],
    )
