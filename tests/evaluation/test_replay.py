"""Stock and open orders carried from week to week."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import priceplace
from benchmarks.scoreboard import ordering
from priceplace.configuration.objects import make_plan_settings
from priceplace.configuration.validation import validate
from priceplace.evaluation.ordering_replay import as_one_warehouse, replayed_shop
from priceplace.evaluation.planners import safety_stock, weeks_of_cover
from priceplace.evaluation.replay import Decision, Suppliers, replay
from priceplace.sales.dataset import dataset_of_frames
from tests.helpers import DAYS, content, logged_runs, mlflow_client, sales, table

KEYS = ("network.reorder_every=7", "network.purchase_lead=7", "costs.default_margin=0.5")


def shop_of(units, review=1, lead=2, pack=1, minimum=0):
    """`units` is product × week. A sale earns 1, and a unit costs 0.2 at a week's end."""
    mondays = pd.date_range("2024-01-01", periods=len(units[0]), freq="7D")
    rows = pd.DataFrame(units, columns=mondays).rename("p{}".format).stack()
    orders = rows.rename_axis(["product", "date"]).reset_index(name="quantity").assign(unit_price=2)
    products = orders[["product"]].assign(unit_cost=1, case_pack=pack, min_order=minimum)
    network = {"reorder_every": review, "purchase_lead": lead, "holding_cost": 0.2}
    dataset = dataset_of_frames(orders, products=products.drop_duplicates())
    return replayed_shop(
        as_one_warehouse(dataset, make_plan_settings(validate({"network": network})))
    )


def up_to_six(morning):
    return Decision((6 - morning.stock - morning.on_order.sum(axis=1)).clip(0))


def test_a_replay_solved_by_hand():
    # It opens with 3, and 2 arrive twice. It orders up to 6: nothing at first, and then 4.
    shop = shop_of([[2] * 8 + [5, 0, 4, 1]])
    ledger = replay(shop, up_to_six, 8, 2)
    assert ledger.received[:, :4].tolist() == [[2, 2, 0, 4]]
    assert (ledger.held.tolist(), ledger.lost.tolist()) == ([[0, 2, 0, 3]], [[0, 0, 2, 0]])
    assert ledger.cost(shop) == pytest.approx(0.2 * 5 + 2)


@settings(max_examples=10)
@given(
    st.integers(0, 99), st.integers(1, 3), st.integers(0, 4), st.sampled_from([1, 6]), st.booleans()
)
def test_units_are_conserved(seed, review, lead, pack, by_cover):
    shop = shop_of(1 + np.random.default_rng(seed).poisson(2, (4, 40)), review, lead, pack, 8)
    ledger = replay(shop, partial(weeks_of_cover if by_cover else safety_stock, 1.5), 10, 5)
    periods = 5 * review + lead
    stock = ledger.opening[:, None] + (ledger.received[:, :periods] - ledger.sold).cumsum(axis=1)
    assert (stock == ledger.held).all()
    assert (stock >= 0).all()
    assert (ledger.sold + ledger.lost == shop.sales[:, 10 : 10 + periods]).all()
    ordered = ledger.received[:, lead:]
    assert (ordered % pack == 0).all()
    assert (ordered[ordered > 0] >= 8).all()


def test_a_planner_is_told_what_sold_and_what_was_promised_and_no_more():
    shop, told = shop_of([[4] * 8 + [9] * 8]), []

    def orders_ten(morning):
        told.append(morning.dataset())
        return Decision(np.array([10.0 * (morning.into == 0)]))

    ledger = replay(replace(shop, suppliers=Suppliers(lost_share=1)), orders_ten, 8, 7)
    assert list(told[3].orders.quantity[8:]) == list(ledger.sold[0, :2]) == [9, 5]
    assert told[3].stock_outs.start.tolist() == [shop.timeline.starts[10]]  # 5 is more than usual
    assert [own.arrivals.units.sum() for own in told] == [8, 14, 10, 10, 10, 10, 10]
    assert not ledger.received[0, 2:].any()


def test_suppliers_are_as_unreliable_as_asked():
    weeks_late, shares = Suppliers(0.3, 0.1, 0.8).troubles(0, 20_000)
    found = (weeks_late > 0).mean(), (shares == 0).mean(), shares[shares > 0].mean()
    assert found == pytest.approx((0.3, 0.1, 0.8), abs=0.01)


def test_a_shop_s_own_weeks_are_worked_back_from_its_receipts():
    """It sells 10 a day, gets 70 each Monday, and has 30 left each Sunday."""
    orders = pd.DataFrame({"date": DAYS, "product": "a", "quantity": 10, "unit_price": 4})
    result = priceplace.backtest(
        orders,
        pd.DataFrame({"product": ["a"], "unit_cost": 2}),
        on_hand=pd.DataFrame({"product": ["a"], "units": 30}),
        receipts=pd.DataFrame({"product": "a", "date": DAYS[::7], "units": 70}),
        forecaster="recent_mean",
        settings={"network.reorder_every": 7, "network.purchase_lead": 7, "backtest.weeks": 2},
    )
    assert (result.summary["stock"]["actual"], result.summary["fill_rate"]["actual"]) == (60, 1)
    assert result.summary["stock"]["safety_stock"] < 60
    assert result.summary["estimated_price_gain"] == 0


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
    costs = [ordering.contest_costs(start, is_ours=False).sum() for start in ordering.STARTS]
    assert costs == pytest.approx([6005, 6083, 10007, 5568], abs=0.6)
