"""Stage: replay past weeks for each policy."""

from pathlib import Path

import pandas as pd

from priceplace.experiments.backtest import Replay, past_weeks, replay_week
from priceplace.experiments.backtest_tables import backtest_tables
from priceplace.experiments.price_changes import price_changes, price_check, price_check_figures
from priceplace.pipeline.results import write_results
from priceplace.pipeline.schema import Config
from priceplace.pipeline.settings import make_plan_settings, make_policies
from priceplace.pipeline.store import Store
from priceplace.pipeline.workers import make_mapper, progress
from priceplace.planning.assumptions import list_assumptions
from priceplace.reporting.backtest_report import write_backtest_report
from priceplace.reporting.page import Results


def backtest(config: Config, store: Store, out: Path) -> None:
    dataset, settings = store.load_dataset(), config.backtest
    replay = Replay(settings.weeks, settings.stock_days, settings.usual_cover)
    policies, mapper = make_policies(config), make_mapper(config, quiet=True)
    rows: list[pd.DataFrame] = []
    changes, unforeseen = [], 0.0
    for week in progress(
        past_weeks(dataset, make_plan_settings(config), replay), replay.weeks, "Replaying"
    ):
        if not rows:
            policies = {name: own.tuned_on(week.inputs, mapper) for name, own in policies.items()}
        plans = {name: own.plan(week.inputs, mapper).products for name, own in policies.items()}
        rows.append(replay_week(week, plans, replay, mapper))
        changes.append(price_changes(week, plans["recommended"]))
        unforeseen += week.unforeseen

    tables = backtest_tables(pd.concat(rows))
    tables["price_check"] = price_check(pd.concat(changes), settings.least_price_change)
    totals = tables["policies"].set_index("policy")
    assumptions = list_assumptions(week.inputs)
    assumptions.append(
        "Prices are those charged, so profit tests stock and placement, not pricing."
    )
    if unforeseen:
        assumptions.append(
            f"{unforeseen:,.0f} units of products or zones with no earlier sale are not scored."
        )
    summary = {
        "simulated": dataset.simulated,
        "weeks": replay.weeks,
        "unforeseen_units": unforeseen,
        **{measure: totals[measure].dropna().to_dict() for measure in totals},
        "prescriptiveness": totals.prescriptiveness.to_dict(),
        **price_check_figures(tables["price_check"]),
        "assumptions": assumptions,
    }
    write_results(out, tables, summary, dataset)
    write_backtest_report(Results(out))
