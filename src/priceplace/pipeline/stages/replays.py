"""The stages that play past weeks again, or simulated ones."""

import json
import zlib
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd

from priceplace.advice.assumptions import assumptions_of
from priceplace.configuration.objects import make_plan_settings, make_policy_settings
from priceplace.configuration.schema import Config
from priceplace.configuration.workers import make_mapper, progress
from priceplace.demand.saving.records import from_record, to_record
from priceplace.errors import InputError
from priceplace.evaluation import simulation
from priceplace.evaluation.backtest import Replay, past_weeks
from priceplace.evaluation.order_simulation import simulate_orders
from priceplace.evaluation.past_forests import PastForests
from priceplace.markets.demo import demo_market
from priceplace.markets.invented import steady_habits
from priceplace.markets.planted import plant_response
from priceplace.operations.backtests import grow_past_forests, make_backtest, make_rehearsal
from priceplace.pipeline.results import write_results
from priceplace.pipeline.stages.read import invented_shop
from priceplace.pipeline.store import Store
from priceplace.planning.gathering import gather_inputs, without_network
from priceplace.planning.policies.recommended import RecommendedPolicy
from priceplace.reporting.backtest_report import write_backtest_report
from priceplace.reporting.page import Results
from priceplace.reporting.replay_reports import (
    write_ordering_report,
    write_rehearsal_report,
    write_simulation_report,
)
from priceplace.sales.dataset import SIMULATED
from priceplace.thesis.forests.votes import Votes
from priceplace.thesis.forests.weights import DrawnScenarios

_RECORDS = "weeks.json"
_SEEDS = 20


def regrow(config: Config, store: Store) -> None:
    """A single run keeps nothing, so its replay grows each week's forests when it gets there."""

    def write(folder: Path) -> None:
        # A replay of weekly orders compares ordering rules, and has no use for a forest.
        weeks = (
            [] if config.network.reorder_every else grow_past_forests(store.load_dataset(), config)
        )
        records = []
        for week, forests in enumerate(weeks):
            records.append(to_record(asdict(forests), block := bytearray()))
            (folder / f"{week}.bin").write_bytes(zlib.compress(block, 1))
        (folder / _RECORDS).write_text(json.dumps(records), "utf-8")

    store.hand_on("regrow", None if store.is_for_one_run else store.folder("regrow"), write)


def _stored_forests(store: Store) -> Iterator[PastForests] | None:
    """A week at a time, since each is large."""
    folder: Path | None = store.take("regrow", Path) if store.has("regrow") else None
    if folder is None:
        return None
    records = json.loads((folder / _RECORDS).read_text("utf-8"))
    return (_read(record, folder / f"{week}.bin") for week, record in enumerate(records))


def _read(record: Any, file: Path) -> PastForests:
    fields = from_record(record, zlib.decompress(file.read_bytes()))
    return PastForests(
        [Votes(**own) for own in fields["votes"]],
        [DrawnScenarios(**own) for own in fields["scenarios"]],
    )


def backtest(config: Config, store: Store, out: Path) -> None:
    """Replay past weeks for each policy, or with network.reorder_every for each rule."""
    result = make_backtest(store.load_dataset(), config, _stored_forests(store))
    write_results(out, result.tables, result.summary, store.load_dataset())
    write_report = write_ordering_report if config.network.reorder_every else write_backtest_report
    write_report(Results(out))


def simulate(config: Config, store: Store, out: Path) -> None:
    """Play orders one at a time under each routing rule."""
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
        "assumptions": assumptions_of(inputs),
    }
    write_results(out, tables, summary, dataset)
    write_simulation_report(Results(out))


def rehearse(config: Config, store: Store, out: Path) -> None:
    """A shop with a known law of demand follows its plan week after week."""
    data, dataset = config.data, replace(store.load_dataset(), simulated=True)
    if data.name == "weekly_shop":
        truth = invented_shop(data)
    elif data.name == "file" and dataset.period == "day":
        habits = replace(
            steady_habits(data.law, data.pricing), days_ahead=7 * config.rehearse.weeks
        )
        truth = plant_response(dataset.orders, data.seed, habits)
    else:
        raise InputError("rehearse needs a known law of demand. Give orders by day, or no data=.")
    result = make_rehearsal(truth, config)
    shop = {"simulated": True, "law": data.law, "pricing": data.pricing}
    write_results(out, result.tables, shop | result.summary | {"assumptions": [SIMULATED]}, dataset)
    write_rehearsal_report(Results(out))
