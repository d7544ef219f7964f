"""Each network option on a case solved by hand, and what must hold on any case."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import priceplace
from priceplace.demand.scenarios import MeanDemand
from priceplace.demand.work import in_order
from priceplace.fulfillment.backends import solve_together
from priceplace.fulfillment.decomposition import Decomposition
from priceplace.fulfillment.placement import evaluate, solve
from priceplace.fulfillment.problem import scenario_program
from priceplace.fulfillment.rounding import rounding_program
from priceplace.fulfillment.supply import NetworkOptions, SupplySchedule
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.limits.column_generation import share_limits
from priceplace.planning.limits.shared import Limits
from priceplace.planning.price_options import PriceOptions
from tests.helpers import small_market

FAR = np.array([[1.0, 6.0], [6.0, 1.0]])  # each of two warehouses is near its own zone


def economics_of(shipping, supply=None, stock=np.inf, placing=0.5, unit_cost=4.0):
    shipping = np.array(shipping, float)
    placing = np.full(len(shipping), placing)
    return ProductEconomics("a", 14.0, unit_cost, stock, shipping, placing, "highs", supply=supply)


def solved(demand, due, shipping=((1.0,),), new=0.0, moving=2.0, write_down=0.0, **network):
    """At a price of 14 and a cost of 4. `demand` and `due` are by period."""
    supply = SupplySchedule(
        np.array(due, float), new, moving, write_down, NetworkOptions(**network)
    )
    economics = economics_of(shipping, supply)
    found = economics.place(14, economics.scenarios(MeanDemand(np.array(demand, float)), 14))
    return found, supply


@pytest.mark.parametrize(
    ("moving", "profit", "moves"), [(2, 6 * (9 - 2), [(0, 0, 1, 6)]), (5.5, 6 * 4, [])]
)
def test_stock_moves_when_that_is_cheaper_than_shipping_far(moving, profit, moves):
    found, supply = solved([[0, 6]], [[10, 0]], FAR, moving=moving)
    assert found.profit == pytest.approx(profit)
    assert supply.transfers(found.choice) == moves


def test_a_move_with_a_lead_time_misses_the_first_period():
    found, supply = solved([[0, 3], [0, 3]], [[10, 0], [0, 0]], FAR, transfer_lead=1)
    assert found.profit == pytest.approx(3 * 4 + 3 * (9 - 2))
    assert list(found.units[:2]) == [7, 0]
    assert supply.transfers(found.choice) == [(0, 0, 1, 3)]


def test_an_arrival_is_sent_on_during_the_horizon():
    found, supply = solved([[0, 0], [0, 0], [0, 5]], [[0, 0], [5, 0], [0, 0]], FAR, transfer_lead=1)
    assert (found.profit, supply.transfers(found.choice)) == (5 * 7, [(1, 0, 1, 5)])


@pytest.mark.parametrize(
    ("backlog", "profit"), [(None, 2 * 9), (1.5, 2 * 9 + 4 * (9 - 3)), (5, 2 * 9)]
)
def test_orders_wait_for_an_arrival_if_they_may_and_it_pays(backlog, profit):
    assert solved([[4], [0], [2]], [[0], [0], [9]], backlog_cost=backlog)[
        0
    ].profit == pytest.approx(profit)


def test_purchases_come_after_their_lead_time_and_no_earlier_than_needed():
    demand, nothing = [[3], [3], [3]], [[0], [0], [0]]
    found, supply = solved(demand, nothing, purchase_lead=1)
    assert (found.profit, supply.purchases(found.choice)) == (6 * 8.5, [(1, 0, 6)])
    found, supply = solved(demand, nothing, purchase_lead=1, holding_cost=1)
    assert (found.profit, supply.purchases(found.choice)) == (6 * 8.5, [(1, 0, 3), (2, 0, 3)])


def test_holding_is_paid_on_what_is_there_at_the_end_of_each_period():
    assert solved([[1], [2]], [[5], [0]], holding_cost=0.25)[0].profit == pytest.approx(
        27 - 0.25 * (4 + 2)
    )


@pytest.mark.parametrize(("write_down", "units"), [(0, 10), (4, 7)])
def test_a_low_leftover_value_lowers_the_newsvendor_quantile(write_down, units):
    # Short costs 8.5 and over costs 0.5 + write_down: the 94% and the 65% quantile of 1 to 10.
    economics = economics_of(
        [[1]], SupplySchedule(np.zeros((1, 1)), np.inf, 0, write_down, NetworkOptions())
    )
    assert economics.place(14, np.arange(1.0, 11)[:, None]).units[0] == pytest.approx(units)


def literal_profit(economics, demand, choice):
    """Stock balances period by period, with the plan's moves given, solved by SciPy."""
    supply, network = economics.supply, economics.supply.network
    horizon, sites = supply.due.shape
    inflow, moves = supply.due.copy(), supply.moves_in(choice)
    inflow[0] += moves[0]
    fixed = economics.placement_cost @ moves[0]
    for period, source, target, units in supply.transfers(choice):
        assert units <= inflow[period, source] + 1e-6
        inflow[period, source] -= units
        inflow[period + network.transfer_lead, target] += units
        fixed += units * (supply.transfer_cost + network.holding_cost * network.transfer_lead)
    for period, site, units in supply.purchases(choice):
        assert period >= network.purchase_lead
        inflow[period, site] += units
        fixed += units * economics.placement_cost[site]
    waits = network.backlog_cost is not None
    cells = np.ndindex(horizon, sites, horizon, demand.shape[2])
    ships = [(t, i, due, j) for t, i, due, j in cells if t == due or (waits and t > due)]
    held = np.array(
        [[t <= u and i == k for t, i, _, _ in ships] for u, k in np.ndindex(horizon, sites)]
    )
    served = [
        [due == u and j == z for _, _, due, j in ships] for u, z in np.ndindex(demand.shape[1:])
    ]
    gain = np.array(
        [
            10 - economics.shipping[i, j] - (network.backlog_cost or 0) * (t - due)
            for t, i, due, j in ships
        ]
    )
    gain += supply.write_down + network.holding_cost * held.sum(axis=0)
    there = inflow.cumsum(axis=0).clip(0)
    fixed += network.holding_cost * there.sum() + supply.write_down * inflow.sum()
    runs = [linprog(-gain, [*held, *served], np.append(there, wanted)) for wanted in demand]
    return -np.mean([run.fun for run in runs]) - fixed


@settings(max_examples=80)
@given(
    st.integers(0, 10**6),
    st.builds(
        NetworkOptions,
        transfer_lead=st.integers(0, 3),
        purchase_lead=st.sampled_from([None, 0, 2]),
        holding_cost=st.sampled_from([0, 0.4]),
        backlog_cost=st.sampled_from([None, 0, 1.5]),
    ),
)
def test_any_options_match_the_period_by_period_model(seed, network):
    rng = np.random.default_rng(seed)
    due = rng.integers(0, 9, (3, 3)) * (rng.random((3, 3)) < 0.4)
    supply = SupplySchedule(
        due.astype(float),
        rng.choice([0, 5, np.inf]),
        rng.uniform(0.1, 3),
        rng.choice([0, 2]),
        network,
    )
    economics, demand = (
        economics_of(rng.uniform(0, 8, (3, 2)), supply),
        rng.poisson(3, (4, 3, 2)).astype(float),
    )
    problem = economics.problem(
        14, np.add.reduceat(demand, supply.stretches, axis=1).reshape(4, -1)
    )
    exact, steps = solve(problem, "highs"), Decomposition(problem, "highs")
    steps.improve(1e-6)
    assert steps.value == pytest.approx(exact.profit, rel=1e-5, abs=1e-5)
    assert exact.profit == pytest.approx(literal_profit(economics, demand, exact.choice), abs=1e-5)
    moves = supply.moves_in(exact.choice)
    bought = sum(units for *_, units in supply.purchases(exact.choice))
    assert exact.units.sum() == pytest.approx(due.sum() + moves[0].sum() + bought)
    assert moves[0].sum() <= supply.new_stock + 1e-7


def whole(problem, choice):
    return solve_together(
        [rounding_program(problem, choice)], [np.zeros((0, len(choice) + 1))], [], "highs"
    )[0][:-1]


@pytest.mark.parametrize(("placing", "units"), [(0.5, 3), (5, 2)])
def test_whole_units_go_up_or_down_by_what_they_earn(placing, units):
    # The third unit sells 0.4 of the time for 9.
    problem = economics_of([[1]], placing=placing).problem(14, np.array([[2.4]]))
    assert whole(problem, solve(problem, "highs").choice) == pytest.approx([units])


class Scattered:
    """Three scenarios for two zones."""

    def __init__(self, seed):
        self.units = np.random.default_rng(seed).uniform(1, 9, (3, 2))

    def totals(self, price):
        return self.units


@pytest.mark.parametrize("seed", range(8))
def test_shared_placement_matches_one_lp_of_all_the_products(seed):
    rng = np.random.default_rng(seed)
    options = [
        PriceOptions(
            economics_of(FAR, unit_cost=rng.uniform(2, 6)),
            Scattered(10 * seed + n),
            np.array([14.0]),
        )
        for n in range(3)
    ]
    room = np.array([rng.uniform(2, 15), rng.choice([rng.uniform(2, 15), np.inf])])
    limits = Limits(room, rng.choice([70, np.inf]))
    shared = share_limits(
        [partial(replace, own) for own in options], limits, 1e-6, "highs", in_order
    )

    programs, rows = [scenario_program(own.problem) for own in options], np.isfinite(limits.rows())
    usages = [own.economics.usage() for own in options]
    padded = [np.pad(own[rows], ((0, 0), (0, len(programs[0].gain) - 2))) for own in usages]
    found = solve_together(programs, padded, limits.rows()[rows], "highs")
    best = sum(program.gain @ x for program, x in zip(programs, found, strict=True))
    assert shared.value == pytest.approx(best, rel=1e-5)
    assert shared.bound >= best - 1e-6
    assert (sum(map(np.matmul, usages, shared.choices)) <= limits.rows() + 1e-6).all()
    pairs = zip(options, shared.choices, strict=True)
    assert shared.value == pytest.approx(sum(evaluate(own.problem, x).profit for own, x in pairs))


@pytest.mark.parametrize(
    ("limits", "units", "worth"),
    [([8, np.inf], [5, 3], [4.5, 0]), ([np.inf, 36], [5, 2], [0, 4.5 / 8])],
)
def test_a_shared_limit_goes_to_the_better_margin_and_is_worth_the_other(limits, units, worth):
    demand, price = MeanDemand(np.array([[5.0]])), np.array([14.0])
    candidates = [
        partial(PriceOptions, economics_of([[1]], unit_cost=cost), demand, price) for cost in (4, 8)
    ]
    shared = share_limits(
        candidates, Limits.of_rows(np.array(limits, float)), 1e-6, "highs", in_order
    )
    assert np.ravel(shared.choices) == pytest.approx(units, abs=1e-4)
    assert shared.charges.rows() == pytest.approx(worth, abs=1e-3)


@pytest.fixture(scope="module")
def tables():
    market = small_market(3, 30)
    orders = market.order_lines().query("warehouse in ['CA', 'TX', 'NY']")
    products = market.products_table().assign(stock=[60, None, 45.5])
    rows = [("P00000", "CA", 40), ("P00001", "CA", 50), ("P00002", "NY", 10)]
    on_hand = pd.DataFrame(rows, columns=["product", "warehouse", "units"])
    warehouses = pd.DataFrame({"warehouse": ["CA", "TX", "NY"], "capacity": [55, 40.5, 45]})
    return {"orders": orders, "products": products, "on_hand": on_hand, "warehouses": warehouses}


QUICK = {
    "policy.scenarios": 30,
    "policy.price_steps": 4,
    "model.n_estimators": 10,
    "model.max_depth": 4,
}


@pytest.mark.parametrize(
    ("policy", "options"),
    [
        ("recommended", {}),
        ("recommended", {"whole_units": True, "budget": 500}),
        (
            "recommended",
            {"whole_units": True, "transfer_lead": 2, "purchase_lead": 3, "backlog_cost": 1},
        ),
        ("thesis", {"whole_units": True}),
    ],
)
def test_a_plan_conserves_units_and_breaks_no_limit(tables, policy, options):
    plan = priceplace.plan(**tables, policy=policy, settings=QUICK | {"network": options})
    key, transfers = ["product", "warehouse"], plan.transfers
    start = plan.placement.set_index(key).units

    def by_site(rows, column="warehouse"):
        return (
            rows.groupby(["product", column])
            .units.sum()
            .rename_axis(key)
            .reindex(start.index, fill_value=0)
        )

    held, now = by_site(tables["on_hand"]), transfers.arrives == transfers.date
    assert (by_site(transfers, "source") <= held + 1e-6).all()
    new = start - held + by_site(transfers, "source") - by_site(transfers[now], "target")
    assert new.min() > -1e-6
    assert (new.groupby("product").sum() <= np.array([20, 0, 35.5]) + 1e-6).all()
    bought = by_site(plan.purchases) if plan.purchases is not None else 0
    used = (start + bought + by_site(transfers[~now], "target")).groupby("warehouse").sum()
    assert (used <= tables["warehouses"].set_index("warehouse").capacity[used.index] + 1e-6).all()
    assert list(plan.limits.used[:3]) == pytest.approx(list(used))
    assert (new + bought).groupby("product").sum() @ tables[
        "products"
    ].unit_cost.to_numpy() <= options.get("budget", np.inf) + 1e-6
    assert transfers.units.sum() >= 35 - 1e-6  # CA starts over its capacity
    assert plan.summary["gap"] <= 0.005
    if options.get("whole_units"):
        assert (pd.concat([start, transfers.units]) % 1 == 0).all()
        assert plan.summary["rounding_loss"] == pytest.approx(
            plan.summary["continuous_objective"] - plan.summary["expected_profit"]
        )


@pytest.mark.parametrize(
    ("changes", "options", "words"),
    [
        (
            {"products": {"stock": 20}},
            {},
            "stock in data.products is less than data.on_hand.*P00000, P00001",
        ),
        ({"warehouses": {"capacity": 30}}, {}, "100 units.*data.warehouses add up to 90"),
        ({}, {"transfer_lead": 7}, "capacity in data.warehouses of CA.*transfer_lead"),
        ({}, {"purchase_lead": 7}, "purchase_lead=7.*horizon=7"),
        ({"products": {"unit_cost": None}}, {"budget": 5}, "budget needs a unit_cost"),
        ({"on_hand": {"units": 1.5}}, {"whole_units": True}, "part of a unit"),
        ({"warehouses": {"capacity": -1}}, {}, "'capacity'.*negative"),
    ],
)
def test_contradictory_limits_are_named(tables, changes, options, words):
    changed = tables | {name: tables[name].assign(**columns) for name, columns in changes.items()}
    with pytest.raises(priceplace.InputError, match=words):
        priceplace.plan(**changed, settings=QUICK | {"network": options})
