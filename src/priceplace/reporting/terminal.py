"""The few lines that end a command."""

from pathlib import Path

import pandas as pd

from priceplace.errors import some
from priceplace.reporting.files import read_csv, read_json
from priceplace.reporting.page import REPORT
from priceplace.reporting.review_report import outcome_table
from priceplace.sales.dataset import SIMULATED

_MOST_ROWS = 10


def describe(command: str, out: Path) -> str:
    if command == "check":
        return _check(out)
    summary = read_json(out / "summary.json")
    describers = {
        "plan": _plan,
        "study": _study,
        "backtest": _backtest,
        "simulate": _simulate,
        "review": _review,
    }
    lines = describers[command](out, summary)
    notes = [f"note: {note}" for note in summary["assumptions"]]
    return "\n".join([*lines, "", *notes, f"Report: {out / REPORT}"])


def _table(table: pd.DataFrame) -> str:
    shown = table.head(_MOST_ROWS).to_string(index=False, float_format="{:,.2f}".format, na_rep="-")
    shown = "".join(c if c.isprintable() or c == "\n" else "?" for c in shown)
    return shown + (f"\n… and {len(table) - _MOST_ROWS:,} more" if len(table) > _MOST_ROWS else "")


def _dropped(out: Path) -> list[str]:
    dropped = read_json(out / "check.json")["dropped"]
    counts = ", ".join(f"{count:,} {reason}" for reason, count in dropped.items())
    return [f"Rows left out: {counts}. {out / 'dropped.csv'} lists them."] if dropped else []


def _check(out: Path) -> str:
    check = read_json(out / "check.json")
    notes = [SIMULATED, *check["warnings"]] if check["simulated"] else check["warnings"]
    return "\n".join(
        [
            f"Used {check['rows_used']:,} of {check['rows_read']:,} rows, from "
            f"{check['first_date']} to {check['last_date']}, by {check['period']}.",
            f"Products: {check['products']:,}. Zones: {check['zones']:,}. Warehouses: "
            f"{check['warehouses']:,}.",
            f"Units: {check['units']:,.0f}. Revenue: {check['revenue']:,.2f}.",
            *(
                f"column: {theirs!r} is {ours}"
                for ours, theirs in check["columns"].items()
                if ours != theirs
            ),
            *_dropped(out),
            *(f"note: {note}" for note in notes),
            f"Results: {out / 'check.json'}",
        ]
    )


def _plan(out: Path, summary: dict) -> list[str]:
    prices = read_csv(out / "prices.csv")
    shown = prices.filter(
        ["product", "current_price", "price", "stock", "expected_profit", "expected_gain"]
    )
    lines = [
        _table(shown.sort_values(list(shown.columns[:3:-1]), ascending=False)),
        "",
        f"{summary['first_day']} to {summary['last_day']}: {summary['price_changes']:,} price "
        f"changes, and an expected profit of {summary['expected_profit']:,.0f}.",
    ]
    if "expected_gain" in summary and summary["price_changes"]:
        gain, low, high = (round(summary[key]) for key in ("expected_gain", "gain_q10", "gain_q90"))
        lines.append(f"The changes add {gain:,} of that: {low:,} to {high:,} in 8 cases of 10.")
    if (out / "price_tests.csv").exists() and len(tests := read_csv(out / "price_tests.csv")):
        products = some(tests["product"].unique(), 3)
        lines.append(f"A price test would pay for {products}: see {out / 'price_tests.csv'}.")
    if summary.get("purchase_units"):
        cost = f" for {summary['purchase_cost']:,.0f}" if summary["purchase_cost"] else ""
        lines.append(
            f"Buy {summary['purchase_units']:,.0f} units{cost}: see {out / 'purchases.csv'}."
        )
    if "gap" in summary:
        lines.append(f"Within {summary['gap']:.2%} of the best that the shared limits allow.")
    return [*lines, *_dropped(out)]


def _ordering(out: Path, summary: dict) -> list[str]:
    lines = [_table(read_csv(out / "ordering.csv")[["rule", "cost", "fill_rate", "stock"]])]
    if (saving := summary["saving"]) is not None:
        lines.append(
            f"\nOur orders would have cost {abs(saving):.1%} {'less' if saving >= 0 else 'more'} "
            "than the better simple rule, in holding and lost margin."
        )
    return lines


def _backtest(out: Path, summary: dict) -> list[str]:
    if "saving" in summary:
        return _ordering(out, summary)
    policies = read_csv(out / "policies.csv")
    shown = policies[["policy", "profit", "fill_rate", "wape", "coverage", "prescriptiveness"]]
    interval = policies.prescriptiveness_low.map(
        "{:.2f} to ".format
    ) + policies.prescriptiveness_high.map("{:.2f}".format)
    lines = [
        _table(
            shown.assign(**{"95% interval": interval.where(policies.prescriptiveness_low.notna())})
        )
    ]
    ours = policies.set_index("policy").loc["recommended"]
    if pd.notna(ours.total_wape):
        lines.append(
            f"\nThe recommended forecast missed products' totals by {ours.total_wape:.0%} (WAPE), "
            f"and the mean of the last 8 weeks by {ours.total_wape_of_8_week_mean:.0%}. Its bias "
            f"was {ours.bias:+.0%}."
        )
    check = read_csv(out / "price_check.csv")
    if len(check):
        shown = check[["direction", "promotion", "changes", "forecast_change", "actual_change"]]
        lines += ["\nThe change in units after real price changes, as a share:", _table(shown)]
    return lines


def _review(out: Path, summary: dict) -> list[str]:
    lines = [
        _table(outcome_table(summary).astype({"products": int})),
        "",
        f"{summary['first_day']} to {summary['last_day']}: {summary['followed_changes']:,} of "
        f"{summary['advised_changes']:,} advised price changes were made.",
    ]
    if summary["wape"] is not None:
        lines.append(
            f"Where the advice was followed, the forecast missed by {summary['wape']:.0%} (WAPE), "
            f"and its bias was {summary['bias']:+.0%}."
        )
    return lines


def _simulate(out: Path, summary: dict) -> list[str]:
    lines = [
        _table(read_csv(out / "rules.csv")[["rule", "profit", "sold", "lost", "shipping_cost"]]),
        "",
    ]
    for key, what in (
        ("gap_closed", "Gap to hindsight that dual prices close"),
        ("repricing_gain", "Gain from re-pricing"),
    ):
        if summary.get(key) is not None:
            low, high = summary[f"{key}_low"], summary[f"{key}_high"]
            interval = "" if low is None else f" (95% interval {low:.1%} to {high:.1%})"
            lines.append(f"{what}: {summary[key]:.1%}{interval}.")
    return lines


def _study(out: Path, summary: dict) -> list[str]:
    models = read_csv(out / "model_comparison.csv")
    gains = read_csv(out / "gains.csv")
    return [
        _table(models[["model", "train_ratio", "weighted_r2_random", "weighted_r2_time"]]),
        "",
        _table(gains[["capacity", "chosen_by", "mid_profit", "chosen_profit", "gain_percent"]]),
    ]
