"""Stage: play orders one at a time under each routing rule."""

from pathlib import Path

import pandas as pd

from priceplace.advice.assumptions import list_assumptions
from priceplace.configuration.objects import make_plan_settings, make_policy_settings
from priceplace.configuration.schema import Config
from priceplace.configuration.workers import make_mapper, progress
from priceplace.errors import InputError
from priceplace.evaluation import simulation
from priceplace.evaluation.backtest import Replay, past_weeks
from priceplace.evaluation.order_simulation import simulate_orders
from priceplace.markets.demo import demo_market
from priceplace.pipeline.results import write_results
from priceplace.pipeline.store import Store
from priceplace.planning.gathering import gather_inputs, without_network
from priceplace.planning.policies.recommended import RecommendedPolicy
from priceplace.reporting.page import Results
from priceplace.reporting.simulation_report import write_simulation_report

_SEEDS = 20


def simulate(config: Config, store: Store, out: Path) -> None:
    if config.policy.name != "recommended":
        raise InputError(
            "simulate routes by the recommended policy's scenarios. Leave out policy=."
        )
    settings, policy = config.simulate, RecommendedPolicy(make_policy_settings(config))
    dataset, rules = store.load_dataset(), make_plan_settings(config)
    if config.data.name == "demo":
        market = demo_market(config.data.seed)
        if dataset.last_day != market.days[-1] or dataset.period != "day":
            raise InputError(
                "The demo is simulated day by day from its end. Unset data.until and data.period."
            )
        inputs = gather_inputs(*without_network(dataset, rules)).with_stock_days(
            settings.stock_days
        )
        source = simulation.market_orders(market, inputs, settings.rounds or _SEEDS)
        rows = simulation.simulate(
            simulation.in_whole_units(inputs),
            policy,
            source,
            settings.may_decline,
            make_mapper(config),
        )
    else:
        replay = Replay(settings.rounds or config.backtest.weeks, settings.stock_days)
        # The first week decides, since every round must have the same rules.
        has_splits = (
            "order_id" in dataset.orders
            and past_weeks(dataset, rules, replay, True)[0]().inputs.has_splits
        )
        weeks, mapper = [], make_mapper(config, quiet=True)
        for make_week in progress(
            past_weeks(dataset, rules, replay, has_splits), replay.weeks, "Replaying"
        ):
            week = make_week()
            inputs = simulation.in_whole_units(week.inputs)
            if has_splits:
                played = simulate_orders(inputs, policy, week.sales, mapper)
            else:
                source = simulation.real_orders(week.sales, inputs)
                played = simulation.simulate(inputs, policy, source, settings.may_decline, mapper)
            weeks.append(played.assign(round=inputs.future.starts[0].date().isoformat()))
        rows = pd.concat(weeks)
    tables, figures = simulation.simulation_results(rows)
    summary = {
        "simulated": dataset.simulated,
        **figures,
        "assumptions": list_assumptions(inputs, inputs.price_notes),
    }
    write_results(out, tables, summary, dataset)
    write_simulation_report(Results(out))
