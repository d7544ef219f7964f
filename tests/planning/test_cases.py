"""One shop with a product below cost, tight room, or a very large minimum."""

import pandas as pd
import pytest

import priceplace
from tests.helpers import ROOT, row_of


def table(name):
    return pd.read_csv(ROOT / "tests/cases/plans" / name)


@pytest.fixture(scope="module")
def plan():
    orders = table("priced.csv.gz")
    model = priceplace.fit(orders, table("priced_products.csv"))

    def planned(products="priced_products.csv", settings=None, **tables):
        settings = {"network.reorder_every": 7, **(settings or {})}
        on_hand = table("priced_on_hand.csv")
        return priceplace.plan(
            orders, table(products), on_hand=on_hand, model=model, settings=settings, **tables
        )

    return planned


def test_stock_below_cost_sells_and_gets_one_instruction_from_today_s_price(plan):
    result = plan("below_cost.csv")
    row, lines = row_of(result, "SKU-003"), result.actions.query("product == 'SKU-003'")
    assert row.expected_units == pytest.approx(79, abs=0.5)
    assert row.expected_profit < 0
    (line,) = lines.itertuples()
    assert line.action.startswith("Raise 47.51 to ")
    assert "it would take 55.87 to cover its costs" in line.reason  # with 0.87 for shipping


def test_room_that_holds_orders_back_binds_and_has_a_worth(plan):
    settings = {"network.transfer_lead": 3, "network.whole_units": True}
    limits = plan(warehouses=table("tight_room.csv"), settings=settings).limits
    assert limits.binding.all()
    assert (limits.worth > 0).all()
    assert (limits.used <= limits.limit).all()


def test_two_years_supply_is_not_ordered_unremarked(plan):
    lines = plan("big_minimum.csv").actions.query("product == 'SKU-005' and step == 'look'")
    assert "Ask the supplier for a smaller minimum" in list(lines.action)
