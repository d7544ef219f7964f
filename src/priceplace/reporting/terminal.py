"""The few lines that end a command."""

from pathlib import Path

import pandas as pd

from priceplace.advice.wording import money
from priceplace.evaluation.scores import MEASURES
from priceplace.files import read_csv, read_json
from priceplace.reporting import purchase_orders, uploads
from priceplace.reporting.agenda import accuracy_sentence, agenda, counted, plain_cautions
from priceplace.reporting.cv_report import weekly_scores
from priceplace.reporting.network_report import ranked_sites, verdict
from priceplace.reporting.outlook_report import outlook_sentences
from priceplace.reporting.page import REPORT, Results
from priceplace.reporting.review_report import adjustment_verdict, outcome_table, verdicts_of_tests
from priceplace.reporting.study_report import lp_sentence
from priceplace.sales.dataset import SIMULATED

_MOST_ROWS = 10
_MOST_ACTIONS, _MOST_CAUTIONS = 3, 4


def describe(command: str, out: Path) -> str:
    if command == "check":
        return _check(out)
    if command == "plan":
        return _plan(out)
    summary = read_json(out / "summary.json")
    describers = {
        "study": _study,
        "backtest": _backtest,
        "simulate": _simulate,
        "network": _network,
        "review": _review,
        "rehearse": _rehearse,
        "cv": _cv,
        "fit": _fit,
        "forecast": _forecast,
    }
    lines = describers[command](out, summary)
    notes = [f"note: {note}" for note in summary["assumptions"]]
    where = f"Report: {out / REPORT}" if (out / REPORT).exists() else f"Results: {out}"
    return "\n".join([*lines, "", *notes, where])


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in text)


def _table(table: pd.DataFrame, decimals: int = 2) -> str:
    shown = table.head(_MOST_ROWS).to_string(
        index=False, float_format=f"{{:,.{decimals}f}}".format, na_rep="-"
    )
    shown = "\n".join(map(_printable, shown.split("\n")))
    return shown + (f"\n… and {len(table) - _MOST_ROWS:,} more" if len(table) > _MOST_ROWS else "")


def _dropped(out: Path) -> list[str]:
    check, lines = read_json(out / "check.json"), []
    for name, what in (("dropped", "Rows left out"), ("mended", "Rows mended in the other tables")):
        weights = {
            reason: f" ({own['units']:,.0f} units, worth {own['value']:,.2f})"
            for reason, own in check["left_out"].items()
            if name == "dropped"
        }
        if counts := ", ".join(
            f"{n:,} {own}{weights.get(own, '')}" for own, n in check[name].items()
        ):
            lines.append(f"{what}: {counts}. {out / f'{name}.csv'} lists them.")
    return lines


def _columns(kind: str, reading: dict) -> list[str]:
    table = "" if kind == "orders" else f" of data.{kind}"
    lines = [
        f"column{table}: {theirs!r} is {ours}"
        for ours, theirs in reading["columns"].items()
        if ours != theirs
    ]
    if reading["unused"]:
        lines.append(f"unused columns{table}: {', '.join(map(repr, reading['unused']))}")
    return lines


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
            *(line for own in check["tables"].items() for line in _columns(*own)),
            *(
                _printable(f"status {status!r}: {own['units']:,.0f} units, {own['counts_as']}")
                for status, own in check["statuses"].items()
            ),
            *_dropped(out),
            *(f"note: {note}" for note in notes),
            *(f"assumed: {note}" for note in check["assumptions"]),
            f"Results: {out / 'check.json'}",
        ]
    )


def _plan(out: Path) -> str:
    """What to do comes last, so that it stays on the screen."""
    summary, actions = read_json(out / "summary.json"), read_csv(out / "actions.csv")
    cautions = plain_cautions(summary)[:_MOST_CAUTIONS]
    lines = [SIMULATED] * summary["simulated"] + [f"check first: {note}" for note in cautions]
    lines += [f"to add: {gap['text']}" for gap in summary["to_add"]]
    lines += _dropped(out)
    if others := len(summary["assumptions"]) - len(cautions) - summary["simulated"]:
        lines.append(
            f"The report has {counted(others, 'more note')}; `priceplace check` lists those on "
            f"your data."
        )
    if "since_last_plan" in summary:
        lines += ["", "Since the last plan:", *(f"   {own}" for own in summary["since_last_plan"])]
    lines = [*map(_printable, lines), ""]
    lines.append(
        f"{summary['first_day']} to {summary['last_day']}: "
        f"{counted(summary['price_changes'], 'price change')}, and an expected profit of "
        f"{money(summary['expected_profit'], summary['currency'])}. Sales of "
        f"{money(summary['lost_sales'], summary['currency'])} will find no stock."
    )
    if "gap" in summary:
        lines.append(f"Within {summary['gap']:.2%} of the best that the shared limits allow.")
    lines += [accuracy_sentence(summary), *outlook_sentences(summary)]
    for number, step in enumerate(agenda(actions, summary), 1):
        lines += ["", f"{number}. {step.title} {step.headline}"]
        is_look = step.key == "look"
        shown = step.lines.head(_MOST_ACTIONS)
        for line in shown.to_dict("records"):
            name = (
                f" ({line['name']})"
                if pd.notna(line.get("name")) and line["name"] != line["product"]
                else ""
            )
            reason = f"{line['reason']} " if is_look else ""
            lines.append(_printable(f"   {line['product']}{name}: {reason}{line['action']}."))
        if rest := len(step.lines) - len(shown):
            lines.append(f"   … and {rest:,} more")
    places = {
        "Purchase orders": out / purchase_orders.FOLDER,
        "Prices to upload": out / uploads.FOLDER,
        "Every line": out / "actions.csv",
        "Report": out / REPORT,
    }
    return "\n".join(
        [*lines, "", *(f"{what}: {own}" for what, own in places.items() if own.exists())]
    )


def _fit(out: Path, summary: dict) -> list[str]:
    lines = [f"Fitted forecaster={summary['forecaster']} to {summary['products']:,} products."]
    medians = pd.Series(summary["median_effect"], name="median", dtype=float)
    return (
        [*lines, _table(medians.rename_axis("effect").reset_index(), 3)] if len(medians) else lines
    )


def _forecast(out: Path, summary: dict) -> list[str]:
    totals = read_csv(out / "forecast_totals.csv").groupby("product")["mean"].sum()
    return [
        _table(totals.sort_values(ascending=False).reset_index(name="demand")),
        "",
        f"{summary['first_day']} to {summary['last_day']}: a demand of "
        f"{summary['demand']:,.0f} units.",
    ]


def _cv(out: Path, summary: dict) -> list[str]:
    shown = ["forecaster", *MEASURES, "wape_gap_low", "wape_gap_high"]
    return [
        f"Products' weekly totals, up to {summary['weeks']} weeks ahead of "
        f"{summary['origins']} origins:",
        _table(weekly_scores(Results(out))[0][shown], 3),
        f"The last two are the 95% interval of a baseline's WAPE less that of "
        f"{summary['forecaster']}.",
    ]


def _ordering(out: Path, summary: dict) -> list[str]:
    lines = [_table(read_csv(out / "ordering.csv")[["rule", "cost", "fill_rate", "stock"]])]
    if (saving := summary["saving"]) is not None:
        lines.append(
            f"\nOur orders would have cost {abs(saving):.1%} {'less' if saving >= 0 else 'more'} "
            "than the better simple rule, in holding and lost margin."
        )
    if (gain := summary.get("estimated_price_gain")) is not None:
        lines.append(f"Apart from that, the model estimates that its prices would add {gain:,.2f}.")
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
    if verdict := adjustment_verdict(summary):
        lines.append(verdict)
    if (out / "test_results.csv").is_file():
        lines += verdicts_of_tests(read_csv(out / "test_results.csv"))
    return lines


def _simulate(out: Path, summary: dict) -> list[str]:
    lines = [
        _table(read_csv(out / "rules.csv")[["rule", "profit", "sold", "lost", "shipping_cost"]]),
        "",
    ]
    for rule, own in summary.get("over", {}).items():
        low, high = own["saving_low"], own["saving_high"]
        interval = "" if low is None else f" (95% interval {low:,.0f} to {high:,.0f})"
        lines.append(f"Dual prices save {own['saving']:,.0f} a round over {rule}{interval}.")
    for key, what in (
        ("gap_closed", "Gap to hindsight that dual prices close"),
        ("repricing_gain", "Gain from re-pricing"),
    ):
        if summary.get(key) is not None:
            low, high = summary[f"{key}_low"], summary[f"{key}_high"]
            interval = "" if low is None else f" (95% interval {low:.1%} to {high:.1%})"
            lines.append(f"{what}: {summary[key]:.1%}{interval}.")
    return lines


def _network(out: Path, summary: dict) -> list[str]:
    sites = ranked_sites(Results(out))
    shown = ["warehouse", "action", "fixed_cost", "break_even_rent", "chance", "lanes"]
    return [_table(sites[shown]), "", _printable(verdict(summary, sites))]


def _rehearse(out: Path, summary: dict) -> list[str]:
    return [
        f"Over {summary['weeks']} weeks the plan's prices add {summary['gain']:.1%} to profit. A "
        f"regression's add {summary['regression_gain']:.1%}, and the best "
        f"{summary['possible_gain']:.1%}.",
        f"Of {summary['losing_products']} products whose change lost, {summary['taken_back']} had "
        "it taken back.",
    ]


def _study(out: Path, summary: dict) -> list[str]:
    models = read_csv(out / "model_comparison.csv")
    gains = read_csv(out / "gains.csv")
    return [
        _table(models[["model", "train_ratio", "weighted_r2_random", "weighted_r2_time"]]),
        "",
        _table(gains[["capacity", "chosen_by", "mid_profit", "chosen_profit", "gain_percent"]]),
        "",
        lp_sentence(summary),
    ]
