import numpy as np
import pandas as pd
import pytest

from priceplace.demand.scenarios import MeanDemand
from priceplace.evaluation.dual_prices import Outlook
from priceplace.evaluation.simulation import Orders, play
from priceplace.planning.price_options import PriceOptions
from tests.helpers import content
from tests.planning.test_network import economics_of


def orders_of(zones, most=np.inf):
    count = len(zones)
    return Orders(np.linspace(0, 0.4, count), np.array(zones), np.ones(count), np.full(count, most))


def test_dual_prices_save_a_warehouse_for_the_zone_that_needs_it():
    # The first zone is nearly as cheap from either; only the first warehouse is near the second.
    choices = PriceOptions(
        economics_of([[1, 1], [2, 8]], placing=0),
        MeanDemand(np.array([[0.25, 2.0]])),
        np.array([14.0]),
    )
    stock, orders = np.array([1, 1]), orders_of([0, 1])
    assert play(choices, 14, stock, orders).profit == 9 + 2
    assert (
        play(choices, 14, stock, orders, Outlook(choices, choices.prices), may_decline=False).profit
        == 8 + 9
    )


def test_no_decision_sees_a_later_order():
    rng = np.random.default_rng(0)
    demand = MeanDemand(np.full((1, 4), 10.0))
    choices = PriceOptions(economics_of(rng.uniform(1, 7, (3, 4))), demand, np.array([14.0]))
    outlook, zones, stock = (
        Outlook(choices, choices.prices),
        rng.integers(0, 4, 30),
        np.array([6, 6, 6]),
    )
    # With a price that they will not pay, the later orders earn nothing, whatever they are.
    most = np.where(np.arange(30) < 15, np.inf, 0)
    first, second = (
        play(choices, 14, stock, orders_of([*zones[:15], *later], most), outlook)
        for later in (zones[15:], [0] * 15)
    )
    assert first.equals(second)
    assert first.sold + first.lost == 15


@pytest.mark.parametrize("zones", [[], [0, 0]])
def test_with_no_buyer_the_stock_only_costs_its_placing(zones):
    demand = MeanDemand(np.ones((1, 1)))
    choices = PriceOptions(economics_of([[1]], placing=0.5), demand, np.array([14.0]))
    outcome = play(choices, 14, np.array([4]), orders_of(zones, most=10))
    assert outcome.tolist() == [-2, 0, 0, 0, 0]


class Halving:
    def by_period(self, price):
        return np.full((1, 2, 1), 8.0 if price == 14 else 4.0)


def test_re_pricing_raises_the_price_when_stock_runs_low():
    choices = PriceOptions(economics_of([[1]], placing=0), Halving(), np.array([14.0, 20.0]))
    time = np.append(np.linspace(0, 0.9, 8), np.linspace(1, 1.9, 8))
    orders = Orders(time, np.zeros(16, int), np.ones(16), np.tile([20, 14], 8))
    outlook, stock = Outlook(choices, choices.prices), np.array([11])
    assert play(choices, 14, stock, orders, outlook, False).profit == 11 * 9
    assert play(choices, 14, stock, orders, outlook, False, reprice=True).profit == 8 * 9 + 3 * 15


@pytest.mark.parametrize("data", [["orders.csv"], ["data.top=1"]])
def test_units_are_conserved_and_hindsight_is_best(cli, shop, data):
    cli("simulate", *data, "simulate.stock_days=5", "out=out")
    rounds = pd.read_csv("out/simulation.csv").query("rule != 'dual_prices_repriced'")
    profit = rounds.pivot(index="round", columns="rule", values="profit")
    assert (profit.hindsight >= profit.max(axis=1) - 1e-6).all()
    assert (rounds.eval("sold + lost").groupby(rounds["round"]).std() < 1e-6).all()
    total, summary = profit.sum(), content("out/summary.json")
    assert summary["gap_closed"] == pytest.approx(
        (total.dual_prices - total.cheapest) / (total.hindsight - total.cheapest)
    )
    assert ("repricing_gain" in summary) == summary["simulated"]


@pytest.mark.parametrize(("near_demand", "declined"), [(40.0, 1), (3.0, 0)])
def test_a_far_order_is_declined_only_when_a_better_one_is_all_but_sure(near_demand, declined):
    demand = MeanDemand(np.array([[near_demand, 0.0]]))
    choices = PriceOptions(economics_of([[1, 8]]), demand, np.array([14.0]))
    outcome = play(choices, 14, np.array([2]), orders_of([1]), Outlook(choices, choices.prices))
    assert outcome.declined == declined


def test_whole_orders_are_played_under_every_rule(cli):
    settings = ["data.size=10", "simulate.rounds=2", "simulate.stock_days=8"]
    printed = cli("simulate", "data=basket_shop", "forecaster=recent_mean", *settings, "out=out")
    rules = pd.read_csv("out/rules.csv", index_col="rule")
    ours = rules.loc[["cheapest", "fewest_parcels", "zone_ranks", "dual_prices", "hindsight"]]
    assert ours.sold.tolist() == pytest.approx([ours.sold.iloc[0]] * 5)
    assert ours.shipping_cost.idxmin() == "hindsight"
    assert rules.shipping_cost.dual_prices < rules.shipping_cost.cheapest_placed_apart
    assert rules.extra_parcels.fewest_parcels < rules.extra_parcels.cheapest
    assert "a round over fewest_parcels_placed_apart (95% interval" in printed
