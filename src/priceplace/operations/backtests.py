"""Replay past weeks for each policy, or with network.reorder_every for each rule."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from priceplace.advice.assumptions import assumptions_of, list_assumptions
from priceplace.configuration.objects import (
    make_plan_settings,
    make_policies,
    make_thesis_forests,
)
from priceplace.configuration.schema import Config
from priceplace.configuration.workers import make_mapper, progress
from priceplace.demand.history.panel import build_panel
from priceplace.demand.work import Mapper, in_order
from priceplace.errors import InputError, some
from priceplace.evaluation.backtest import PastWeek, Replay, past_origins, past_weeks, replay_week
from priceplace.evaluation.backtest_tables import backtest_tables
from priceplace.evaluation.ordering_replay import OURS, ordering_replay
from priceplace.evaluation.past_forests import PastForests, forests_before
from priceplace.evaluation.planners import OurPlan
from priceplace.evaluation.price_changes import price_changes, price_check, price_check_figures
from priceplace.evaluation.rehearsal import Rehearsal
from priceplace.evaluation.replay import Decision, Morning, Planner, Suppliers
from priceplace.markets.shop import Shop
from priceplace.operations.plans import make_plan
from priceplace.planning.inventory import NOTHING_ON_HAND
from priceplace.planning.policies.policy import Policy
from priceplace.planning.shop_inputs import PlanSettings
from priceplace.sales.dataset import Dataset

# Sharing out so few would keep workers waiting at every step, so they get whole weeks instead.
# With many, a week in each worker would take too much memory.
_FEW_PRODUCTS = 50
_ORDERING_ASSUMPTIONS = (
    "Sales stand in for demand, and a sale that finds no stock is lost. Each order is chosen from "
    "what would have sold until then, at the regular prices of its day.",
    "All warehouses count as one, with no limit on room or money, and no supplier's terms but "
    "its lead time. Nothing expires, and a set is bought whole. Products that had "
    "not sold before the replay are left out.",
)
_USUAL_OPENING = (
    "Every rule opens with the same stock, from recent sales. To compare with what you really "
    "held and bought, give data.on_hand, and data.receipts for all these weeks."
)
_AS_IT_WAS = (
    "Every rule opens with the stock that you had, worked back from today's. The sales that you "
    "really lost are not on record, which flatters what you did."
)


@dataclass(frozen=True)
class _Replayed:
    scores: pd.DataFrame
    price_changes: pd.DataFrame
    unforeseen: float
    assumptions: list[str]


@dataclass(frozen=True)
class Backtest:
    """The tables that `priceplace backtest` writes, by name, and its summary."""

    tables: dict[str, pd.DataFrame]
    summary: dict[str, Any]


def make_backtest(
    dataset: Dataset, config: Config, forests: Iterable[PastForests] | None = None
) -> Backtest:
    """It grows the weeks' `forests`, if it needs them and is not given them."""
    if config.network.reorder_every:
        return _replay_ordering(config, dataset)
    grown = grow_past_forests(dataset, config) if forests is None else forests
    return _replay_placement(config, dataset, grown)


def grow_past_forests(dataset: Dataset, config: Config) -> Iterable[PastForests]:
    """For each replayed week. They are tuned once, on what was known before the first."""
    origins = past_origins(dataset, config.horizon, config.backtest.weeks)
    first = dataset.as_of(origins[0].last_known_day)
    panel = build_panel(first.orders, first.period, first.last_day)
    forests = make_thesis_forests(config).tuned_on(panel, make_mapper(config, quiet=True))
    job = partial(
        forests_before, dataset=dataset, forests=forests, scenarios=config.policy.scenarios
    )
    return _by_week(job, origins, dataset, config, "Growing forests")


def _by_week(
    job: Callable[..., Any], weeks: Iterable[Any], dataset: Dataset, config: Config, label: str
) -> Iterable[Any]:
    """`job` takes a week and a `mapper`. With many products, a week is done when asked for."""
    count = config.backtest.weeks
    if len(dataset.products) <= _FEW_PRODUCTS:
        return make_mapper(config)(partial(job, mapper=in_order), weeks, count, label)
    mapper = make_mapper(config, quiet=True)
    return progress((job(week, mapper=mapper) for week in weeks), count, label)


def our_planner(
    config: Config, settings: PlanSettings, reviews: int, opening_prices: np.ndarray | None = None
) -> Planner:
    """The configured plan, with a progress bar over so many `reviews`."""
    ours = OurPlan(settings, partial(make_plan, config=config, quiet=True), opening_prices)
    ticks = iter(progress(range(reviews), reviews, "Replaying"))
    next(ticks)

    def planner(morning: Morning) -> Decision:
        decision = ours(morning)
        next(ticks, None)
        return decision

    return planner


def _replay_ordering(config: Config, dataset: Dataset) -> Backtest:
    keys = config.backtest
    config = config.model_copy(update={"policy": config.policy.model_copy(update={"name": OURS})})
    suppliers = Suppliers(keys.late_share, keys.lost_share, keys.fill_rate, config.seed)
    replay = ordering_replay(dataset, make_plan_settings(config), keys.weeks, suppliers)
    whole, planner = replay.whole, our_planner(config, replay.whole.settings, keys.weeks)
    gains = []

    def with_price_advice(morning: Morning) -> Decision:
        inputs = OurPlan(whole.settings, partial(make_plan, config=config)).inputs(morning)
        share_of_horizon = morning.shop.review / len(inputs.future)
        gains.append(
            make_plan(inputs, config, quiet=True).summary["expected_gain"] * share_of_horizon
        )
        return planner(morning)

    tables, figures = replay.compare(with_price_advice if replay.actual else planner)
    summary = {
        "simulated": dataset.simulated,
        "weeks": keys.weeks,
        "first_day": whole.panel.timeline.starts[replay.first].date().isoformat(),
        "last_day": dataset.history_end.date().isoformat(),
        **figures,
        **({"estimated_price_gain": sum(gains)} if gains else {}),
        "assumptions": [
            *(
                str(own)
                for own in list_assumptions(whole, whole.price_notes)
                if own != NOTHING_ON_HAND
            ),
            *_ORDERING_ASSUMPTIONS,
            _AS_IT_WAS if replay.actual else _USUAL_OPENING,
        ],
    }
    return Backtest(tables, summary)


def make_rehearsal(truth: Shop, config: Config) -> Backtest:
    if config.policy.name != OURS:
        raise InputError("rehearse reorders every week, which needs policy=recommended.")
    keys, max_change = config.rehearse, config.policy.max_change
    rehearsal = Rehearsal.of(
        truth, make_plan_settings(config), keys.weeks, keys.totals, keys.price_list
    )
    planner = our_planner(config, rehearsal.settings, keys.weeks, rehearsal.opening_prices)
    ledger = rehearsal.under(planner, keys.weeks)
    return Backtest(*rehearsal.results(ledger, max_change))


def _replay_placement(config: Config, dataset: Dataset, forests: Iterable[PastForests]) -> Backtest:
    settings = config.backtest
    replay = Replay(settings.weeks, settings.stock_days, settings.usual_cover)
    weeks = zip(past_weeks(dataset, make_plan_settings(config), replay), forests, strict=True)
    job = partial(_replayed, policies=make_policies(config), replay=replay)
    replayed = list(_by_week(job, weeks, dataset, config, "Replaying"))

    tables = backtest_tables(pd.concat(week.scores for week in replayed))
    changes = pd.concat(week.price_changes for week in replayed)
    tables["price_check"] = price_check(changes, settings.least_price_change)
    totals = tables["policies"].set_index("policy")
    unforeseen, assumptions = sum(week.unforeseen for week in replayed), replayed[-1].assumptions
    assumptions.append(
        "Prices are those charged, so profit tests stock and placement, not pricing."
    )
    days = pd.date_range(dataset.orders.date.min(), dataset.last_day)
    is_replayed = days >= tables["backtest"].date.min()
    seen = config.calendar.events_on(days[~is_replayed])
    if new := [own for own in config.calendar.events_on(days[is_replayed]) if own not in seen]:
        assumptions.append(
            f"These weeks have the history's first {some(new)}, whose effect no forecast could "
            "know. A surprise favours usual practice, which places spare stock at any cost."
        )
    if unforeseen:
        assumptions.append(
            f"{unforeseen:,.0f} units of products or zones with no earlier sale are not scored."
        )
    summary = {
        "simulated": dataset.simulated,
        "weeks": replay.weeks,
        "last_day": dataset.history_end.date().isoformat(),
        "unforeseen_units": unforeseen,
        **{measure: totals[measure].dropna().to_dict() for measure in totals},
        "prescriptiveness": totals.prescriptiveness.to_dict(),
        **price_check_figures(tables["price_check"]),
        "assumptions": assumptions,
    }
    return Backtest(tables, summary)


def _replayed(
    task: tuple[Callable[..., PastWeek], PastForests],
    policies: dict[str, Policy],
    replay: Replay,
    mapper: Mapper,
) -> _Replayed:
    make_week, forests = task
    week = make_week(forests.prices)
    plans = {
        name: forests.given_to(policy).plan(week.inputs, mapper).products
        for name, policy in policies.items()
    }
    return _Replayed(
        scores=replay_week(week, plans, replay, mapper),
        price_changes=price_changes(week, plans["recommended"]),
        unforeseen=week.unforeseen,
        assumptions=assumptions_of(week.inputs),
    )
