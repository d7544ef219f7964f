"""Rhythms, closures, records and price breaks."""

import numpy as np
import pandas as pd
import pytest

import priceplace
from benchmarks.lost_sales import KnownPaths, our_order
from priceplace.planning.sourcing.reliability import RELIABLE, Outcomes
from priceplace.planning.sourcing.sourcing import OpenOrder, PriceBreaks
from tests.helpers import notes_of, row_of
from tests.planning.sourcing.shops import TODAY, after, ordered, reason, rows, steady_plan

TEN_A_DAY = KnownPaths(np.full((512, 77), 10.0))


def later_days(plan):
    return list((plan.supply_plan.date - TODAY).dt.days[:4])


def weekly_order():
    return ordered(steady_plan({"a": 100}, {"a": 0}))


def test_a_monthly_order_covers_four_weeks():
    plan = steady_plan({"a": 100}, {"a": 0}, suppliers=rows("supplier order_every", ("Alder", 28)))
    assert ordered(plan) == pytest.approx(4 * weekly_order(), rel=0.1)
    assert later_days(plan) == [0, 28, 56, 84]
    assert "no next_order" in notes_of(plan)


@pytest.mark.parametrize(("next_order", "first"), [(10, 10), (-18, 10), (3, 3)])
def test_a_plan_places_only_the_orders_before_the_next_one(next_order, first):
    terms = rows("supplier order_every next_order", ("Alder", 28, after(next_order)))
    plan = steady_plan({"a": 100}, {"a": 500}, suppliers=terms)
    assert later_days(plan)[:2] == [first, first + 28]
    if first < 7:
        assert list(plan.purchases[["date", "arrives"]].iloc[0]) == [after(3), after(10)]
    else:
        assert plan.purchases.empty
        assert f"no order can be placed before {after(10).date()}" in reason(plan, "running_out")


def test_the_order_before_a_closure_lasts_through_it():
    closed = rows("supplier start end", ("alder", after(5), after(23)))
    plan = steady_plan({"a": 100}, {"a": 0}, supplier_closures=closed)
    assert later_days(plan) == [0, 24, 28, 35]
    assert ordered(plan) == pytest.approx(24 / 7 * weekly_order(), rel=0.1)


@pytest.mark.parametrize("first", [-3, 10])
def test_a_supplier_that_closes_for_good_takes_no_further_order(first):
    closed = rows("supplier start end", ("Alder", after(first), "2099-12-31"))
    plan = steady_plan({"a": 10}, {"a": 100}, supplier_closures=closed)
    assert (plan.supply_plan.date < after(first)).all()


def receipts(days, units=100, product="a"):
    """Of weekly orders of 100."""
    placed = pd.date_range(end=after(-35), periods=20, freq="7D")
    came = placed + pd.to_timedelta(np.resize(days, 20), unit="D")
    table = {"order_date": placed, "date": came, "ordered": 100, "units": np.resize(units, 20)}
    return pd.DataFrame(table).assign(product=product)


def test_a_lead_time_is_learned_for_all_of_a_supplier_s_products_and_no_other_s():
    products = {"supplier": ["Alder", "Alder", "Birch"], "lead_days": [7, 10, 7]}
    rates = dict.fromkeys("abc", 100)
    plan = steady_plan(rates, dict.fromkeys("abc", 0), products=products, receipts=receipts(12))
    assert list((plan.purchases.arrives - TODAY).dt.days) == [12, 15, 7]
    record = plan.supplier_records.iloc[0]
    assert (record.supplier, record.lines, record.lead_days, record.late_share) == (
        "Alder",
        20,
        12,
        1,
    )


def test_one_late_receipt_does_not_overturn_what_was_stated():
    plan = steady_plan({"a": 100}, {"a": 0}, receipts=receipts(21)[:1])
    assert plan.purchases.arrives.item() == after(7)


def test_the_buffer_says_what_is_for_late_and_for_short_deliveries():
    def plan(*history):
        return steady_plan({"a": 100}, {"a": 900}, receipts=receipts(*history))

    reliable, late, short = plan(7), plan([7, 7, 14]), plan(7, [100, 50])
    assert ordered(reliable) == ordered(steady_plan({"a": 100}, {"a": 900}))
    assert ordered(late) > ordered(reliable) + 400 < ordered(short)
    assert "for late deliveries" in reason(late, "order")
    assert "short" not in reason(late, "order")
    assert "for short or lost deliveries" in reason(short, "order")
    assert short.supplier_records.fill_rate.item() == 0.75


def test_half_of_each_order_comes_so_twice_as_much_is_ordered():
    half = Outcomes(np.zeros(1, int), np.ones(1), np.array([0.5]))
    assert our_order(TEN_A_DAY, [0], 14, 0.01, 7, sourcing={"outcomes": half}) in (139, 140)


@pytest.mark.parametrize(("chance", "units"), [(0.99, 0), (0.5, 70)])
def test_an_open_order_is_replaced_if_it_is_doubtful_enough(chance, units):
    """A spare unit is held for a week at 0.07, and a missing one loses 1."""
    law = Outcomes(np.zeros(1, int), np.array([chance]), np.ones(1))
    sourcing = {"doubtful": (OpenOrder(14, 70, 0, law),)}
    assert our_order(TEN_A_DAY, [0], 14, 0.01, 7, sourcing=sourcing) == units


def test_the_chance_of_an_overdue_order_falls_smoothly():
    chances = np.array([RELIABLE.given_at_least(days).coming for days in range(1, 57)])
    assert chances[0] == pytest.approx(0.95)
    assert -0.05 < np.diff(chances).min() <= np.diff(chances).max() < 0
    assert chances[-1] < 0.01

    def plan(days):
        return steady_plan(
            {"a": 100}, {"a": 800}, arrivals=rows("product date units", ("a", after(-days), 3000))
        )

    assert "put at 94%" in reason(plan(2), "overdue")
    assert row_of(plan(2)).runs_out > row_of(plan(45)).runs_out


@pytest.mark.parametrize(
    ("units", "saving", "order"),
    [
        (100, 0.1, 100),  # which saves 10, and holds 30 for a week at 2.1
        (100, 0.01, 70),
        (50, 0.1, 70),  # more would only take the place of later orders at the same price
    ],
)
def test_a_price_break_is_taken_if_it_pays(units, saving, order):
    breaks = PriceBreaks(np.array([units]), np.array([saving]))
    usual = breaks.usual(10, 7, 0.01, 91)
    assert (
        our_order(
            TEN_A_DAY, [0], 14, 0.01, 7, cost=1, sourcing={"breaks": breaks}, usual_break=usual
        )
        == order
    )


BREAKS = rows("product min_units unit_cost", ("a", 1000, 3.0))


@pytest.mark.parametrize(
    "network", [{}, {"network.reorder_every": None, "network.purchase_lead": 0}]
)
def test_an_order_at_a_break_costs_what_the_supplier_charges_also_against_the_budget(network):
    settings = network | {"network.budget": 3100}
    plan = steady_plan({"a": 80}, {"a": 0}, settings, {"lead_days": 0}, price_breaks=BREAKS)
    assert (ordered(plan), plan.summary["purchase_cost"]) == (1000, 3000)
    assert plan.limits.used.item() == pytest.approx(3000)
    assert "reach a price break" in reason(plan, "order")


def test_a_larger_order_that_costs_more_a_unit_is_refused():
    with pytest.raises(priceplace.InputError, match="line 2: a larger order of a costs more"):
        steady_plan(
            {"a": 1},
            {"a": 0},
            price_breaks=rows("product min_units unit_cost", ("a", 1, 4), ("a", 50, 150)),
        )


def test_no_line_is_placed_for_a_trifle():
    def pins(least):
        settings, products = {"network.min_line_value": least}, {"unit_cost": [4, 0.5]}
        return ordered(
            steady_plan({"a": 100, "pin": 1}, {"a": 0, "pin": 20}, settings, products), "pin"
        )

    assert 0 < pins(0) < 20
    assert pins(None) in (0, 40)  # twice the usual price
    assert pins(12) in (0, 24)
