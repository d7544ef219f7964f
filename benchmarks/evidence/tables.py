"""Stage: the tables of docs/results.md, written between its markers and logged to MLflow."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.evidence.ablation import WHOLE
from benchmarks.evidence.scores import mean_change, pinball, ratio, total, wape, with_interval
from benchmarks.evidence.sets import HORIZONS, REAL, SETS, WORK
from priceplace.demand.pooled.settings import PARTS
from priceplace.tracking.runs import Run, log_run
from priceplace.tracking.store import TrackingStore

PAGE, METRICS = Path("docs/results.md"), Path("evidence/metrics.json")
BASELINES = ["8-week mean", "52-week median", "last year", "log-log"]
MEDIANS = ("52-week median", "Chronos-2")


def read(name):
    return pd.read_parquet(WORK / f"{name}.parquet")


def set_aside_forecasts():
    rows = read("ours")
    for name in ("baselines", "mlforecast", "chronos"):
        rows = rows.merge(read(name), validate="one_to_one")
    return rows[rows.set_aside]


def _gap(rows, other):
    """Our WAPE over the other's, like for like: our median where it is one, and else our mean."""
    return wape(rows, "q50" if other in MEDIANS else "mean") / wape(rows, other)


def accuracy(rows, metrics):
    for name in SETS:
        for weeks in HORIZONS:
            own = rows[(rows.set == name) & (rows.week <= weeks)]
            if weeks == HORIZONS[-1] and own.week.max() <= 2 * HORIZONS[-2]:
                continue
            scores = {
                each: wape(own, each)[0]
                for each in ("mean", "q50", "mlforecast", "Chronos-2", *BASELINES)
            }
            best = min(BASELINES, key=scores.get)
            metrics[f"wape.{name}.{weeks}"] = scores["mean"]
            yield {
                "Data": name if weeks == 1 else "",
                "Weeks": weeks,
                "Our mean": f"{scores['mean']:.3f}",
                "Our median": f"{scores['q50']:.3f}",
                **{each: f"{scores[each]:.3f}" for each in ("mlforecast", "Chronos-2", "log-log")},
                "Best baseline": f"{scores[best]:.3f}, {best}",
                "Ours against it": with_interval(_gap(own, best) - 1, "+.0%"),
                "Our bias": f"{ratio(own, 'mean')[0] - 1:+.0%}".replace("-", "−"),
            }


def averages(rows, metrics):
    for other in ("mlforecast", "Chronos-2", *BASELINES):
        row = {"Our error against": other}
        for weeks in HORIZONS:
            by_set = [rows[(rows.set == name) & (rows.week <= weeks)] for name in REAL]
            change = mean_change([_gap(own, other) for own in by_set])
            metrics[f"against.{other.replace(' ', '_')}.{weeks}"] = change[0]
            row[_ahead(weeks)] = with_interval(change, "+.0%")
        yield row


def _ahead(weeks):
    return "1 week" if weeks == 1 else f"1 to {weeks} weeks"


def coverage(rows):
    for name in SETS:
        own, row = rows[(rows.set == name) & (rows.q90 > 0)], {"Data": name}
        for label, chosen in (("week 1", own[own.week == 1]), ("later", own[own.week > 1])):
            row[f"Below q10, {label}"] = f"{(chosen.actual < chosen.q10).mean():.0%}"
            row[f"Above q90, {label}"] = f"{(chosen.actual > chosen.q90).mean():.0%}"
        yield row


def lines_and_totals():
    for name, own in read("totals").groupby("set"):
        lines, totals = wape(own, "lines"), wape(own, "totals")
        yield {
            "Data": name,
            "Order lines": f"{lines[0]:.3f}",
            "Weekly totals": f"{totals[0]:.3f}",
            "Difference": with_interval(lines - totals, "+.3f"),
        }


def supermarket(metrics):
    rows = read("supermarket")
    for form in ("lines by day", "lines by week", "weekly totals"):
        metrics[f"supermarket_case.{form.replace(' ', '_')}"] = wape(rows, form)[0]
        yield {
            "Given as": form,
            "WAPE": with_interval(wape(rows, form), ".2f"),
            "Bias": with_interval(ratio(rows, form) - 1, "+.0%"),
        }


def christmas(metrics):
    for (origin, weeks), own in read("christmas").groupby(["origin", "weeks"]):
        ours, rules, seasonal = (
            wape(own, "ours"),
            wape(own, "two rules"),
            ratio(own[own.is_seasonal], "ours"),
        )
        metrics[f"christmas.{origin}"] = seasonal[0]
        yield {
            "From": origin,
            "Weeks ahead": weeks,
            "Seasonal lines, forecast over sold": with_interval(seasonal, ".2f"),
            "WAPE of all": f"{ours[0]:.3f}",
            "Two rules": f"{rules[0]:.3f}",
            "Difference": with_interval(ours - rules, "+.3f"),
        }


def ablation(metrics):
    rows, errors = read("ablation"), read("elasticities")
    rows = rows[~rows.set_aside]
    whole = rows[rows.without == WHOLE].set_index(["set", "origin"]).sort_index()
    for part in PARTS:
        pairs = [
            (own, whole.loc[[(name, origin) for origin in own.origin.unique()]].reset_index())
            for name, own in rows[rows.without == part].groupby("set")
        ]
        row = {"Without": f"`{part}`", "Sets": len(pairs)}
        for weeks in HORIZONS:
            ratios = [
                np.divide(*(pinball(own[own.week <= weeks]) for own in pair)) for pair in pairs
            ]
            row[_ahead(weeks)] = with_interval(mean_change(ratios), "+.1%") if pairs else ""
            if pairs:
                metrics[f"without.{part}.{weeks}"] = mean_change(ratios)[0]
        both = errors[errors.without == part].merge(
            errors[errors.without == WHOLE], on=["origin", "product", "has_driver"]
        )
        row["Error of elasticities"] = (
            with_interval(total(both, both.error_x) / total(both, both.error_y) - 1, "+.0%")
            if len(both)
            else ""
        )
        yield row


def markdown(rows):
    table = pd.DataFrame(rows).astype(str)
    lines = [list(table), ["---"] * table.shape[1], *table.to_numpy()]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def main():
    rows, metrics, page = set_aside_forecasts(), {}, PAGE.read_text("utf-8")
    tables = {
        "averages": averages(rows, metrics),
        "accuracy": accuracy(rows, metrics),
        "coverage": coverage(rows),
        "totals": lines_and_totals(),
        "supermarket": supermarket(metrics),
        "christmas": christmas(metrics),
        "ablation": ablation(metrics),
    }
    for name, table in tables.items():
        block = f"<!-- {name} -->\n{markdown(table)}\n<!-- end -->"
        page, found = re.subn(
            rf"<!-- {name} -->.*?<!-- end -->", block, page, count=1, flags=re.DOTALL
        )
        if not found:
            raise SystemExit(f"error: {PAGE} lacks the marker <!-- {name} -->. Put it back.")
    PAGE.write_text(page, "utf-8")
    metrics = {name: round(float(value), 4) for name, value in metrics.items()}
    METRICS.write_text(json.dumps(metrics, indent=2) + "\n")
    hashes = json.loads((WORK / "hashes.json").read_text())
    run = Run(
        "evidence", hashes, metrics, artifacts={"": [PAGE, Path("evidence/requirements.txt")]}
    )
    shown = [name for name in metrics if name.startswith("against.")]
    print(log_run(run, "priceplace-evidence", TrackingStore(Path.cwd()), shown))


if __name__ == "__main__":
    main()
