"""Stock and open orders carried from week to week."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import ordering
from benchmarks.scoreboard import Shop
from priceplace.evaluation.ordering_rules import ReplayedShop, replay, safety_stock, weeks_of_cover
from tests.helpers import DAYS, content, logged_runs, mlflow_client, sales, table

KEYS = ("network.reorder_every=7", "network.purchase_lead=7", "costs.default_margin=0.5")


def trade_of(units, review=1, leads=2, pack=1, minimum=0):
    each = np.ones(len(units))
    terms = (leads * each.astype(int), pack * each, minimum * each, each, 0.2 * each)
    return ReplayedShop(np.array(units, float), np.ones(np.shape(units), bool), 1, review, *terms)


def test_a_replay_solved_by_hand():
    # It opens with 3, and 2 arrive twice. It orders up to 6: nothing at first, and then 4.
    trade = trade_of([[2] * 8 + [5, 0, 4, 1]])
    ledger = replay(trade, lambda _, due: (6 - due.sum(axis=1)).clip(0), 8, 2)
    assert ledger.received.tolist() == [[2, 2, 0, 4]]
    assert (ledger.held.tolist(), ledger.lost.tolist()) == ([[0, 2, 0, 3]], [[0, 0, 2, 0]])
    assert ledger.cost(trade) == pytest.approx(0.2 * 5 + 2)


@given(
    st.integers(0, 99), st.integers(1, 3), st.integers(0, 4), st.sampled_from([1, 6]), st.booleans()
)
def test_units_are_conserved(seed, review, lead, pack, by_cover):
    trade = trade_of(np.random.default_rng(seed).poisson(3, (4, 40)), review, lead, pack, 8)
    ledger = replay(trade, partial(weeks_of_cover if by_cover else safety_stock, trade, 1.5), 10, 5)
    stock = ledger.opening[:, None] + (ledger.received - ledger.sold).cumsum(axis=1)
    assert (stock == ledger.held).all()
    assert (stock >= 0).all()
    assert (ledger.sold + ledger.lost == trade.sales[:, 10 : 10 + 5 * review + lead]).all()
    ordered = ledger.received[:, lead:]
    assert (ordered % pack == 0).all()
    assert (ordered[ordered > 0] >= 8).all()


def test_the_backtest_compares_rules_and_learns_nothing_from_later_weeks(cli, workdir):
    orders = pd.concat([sales(20), sales(2, product="b", seed=1)])
    orders.to_csv("orders.csv", index=False)
    cli("backtest", "orders.csv", *KEYS, "backtest.weeks=3", "out=a", "tracking.enabled=true")
    rules, weeks = table("a/ordering.csv").set_index("rule"), table("a/ordering_weeks.csv")
    assert list(rules.index) == ["recommended", "weeks_of_cover", "safety_stock"]
    assert set(rules.sold + rules.lost) == {orders.quantity[orders.date >= DAYS[-28]].sum()}
    assert weeks.groupby("rule").cost.sum().to_dict() == pytest.approx(rules.cost.to_dict())
    assert rules.fill_rate["recommended"] > 0.97
    (run,) = logged_runs(workdir)
    assert run.data.metrics["saving"] == content("a/summary.json")["saving"]
    steps = mlflow_client(workdir).get_metric_history(run.info.run_id, "weekly.cost.safety_stock")
    assert len(steps) == 4

    # The last order is placed before the last two weeks, so they can change no stock received.
    is_late = orders.date >= DAYS[-14]
    orders.assign(quantity=orders.quantity * np.where(is_late, 9, 1)).to_csv(
        "orders.csv", index=False
    )
    cli("backtest", "orders.csv", *KEYS, "backtest.weeks=3", "out=b")
    later = table("b/ordering_weeks.csv")
    assert later.groupby("rule").head(2).equals(weeks.groupby("rule").head(2))
    assert table("b/ordering.csv").sold[0] < 1.5 * rules.sold["recommended"]


def test_the_organiser_s_rule_costs_what_it_did_in_the_contest_s_replays(real_data):
    shop = Shop("vn2", real_data)
    starts = pd.to_datetime(list(ordering.STARTS))
    costs = [ordering.contest_cost(shop, start, ordering.organisers_rule) for start in starts]
    assert costs == pytest.approx([6005, 6083, 10007, 5568], abs=0.6)
