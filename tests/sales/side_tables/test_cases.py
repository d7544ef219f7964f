"""Stock, cost and purchase files as shops have them, through to the orders that a plan places."""

from functools import cache

import pytest

from priceplace.configuration.objects import make_plan_settings
from priceplace.configuration.validation import validate
from priceplace.errors import in_words
from priceplace.operations.plans import make_plan
from priceplace.pipeline.stages.read import load_dataset
from priceplace.planning.gathering import gather_inputs
from tests.helpers import ROOT, notes_of, row_of

CASES = ROOT / "tests/cases"
MUG, CAP, PEN = "MUG-1", "CAP-2", "PEN-3"


def path_of(name):
    return str(next(CASES.glob(f"*/{name}.csv*")))


def config_of(shop, reorders=True, **changes):
    """`changes` are files in place of the shop's own tables, or further keys."""
    files = {"path": shop, "products": f"{shop}_products", "on_hand": f"{shop}_on_hand"} | changes
    data = {key: path_of(name) if isinstance(name, str) else name for key, name in files.items()}
    network = {"reorder_every": 7 if reorders else None}
    return validate({"data": {"name": "file", **data}, "network": network, "jobs": 1})


@cache
def plan_of(shop, **changes):
    config = config_of(shop, **changes)
    return make_plan(gather_inputs(load_dataset(config.data), make_plan_settings(config)), config)


def dataset_of(shop, **changes):
    return load_dataset(config_of(shop, **changes).data)


def orders_of(shop, **changes):
    plan = plan_of(shop, **changes)
    units = plan.purchases.groupby("product").units.sum()
    return units.reindex(plan.prices["product"], fill_value=0).to_dict()


def test_the_shops_as_they_are():
    assert orders_of("shop_a") == pytest.approx({MUG: 158, CAP: 91, PEN: 49}, rel=0.15)
    assert list(orders_of("shop_b").values()) == pytest.approx([108, 64, 74], rel=0.15)
    assert plan_of("shop_a").summary["cautions"] == []


def test_an_active_row_wins_over_a_draft_with_its_code():
    dataset = dataset_of("shop_a", products="draft_twin")
    mug = dataset.products.loc[MUG]
    assert (mug.status, mug.unit_cost, mug.current_price, mug["name"]) == ("active", 10, 20, "Mug")
    assert dataset.mended[["line", "reason"]].to_numpy().tolist() == [[2, "inactive_twin"]]


def test_a_running_sale_price_is_the_current_one():
    plan = plan_of("shop_a", products="sale_price", reorders=False)
    assert (row_of(plan, MUG).current_price, row_of(plan, MUG).demand) == (
        20,
        pytest.approx(140, rel=0.1),
    )


def test_a_product_export_s_own_stock_counts():
    assert set(orders_of("shop_a", products="stock_in_export", on_hand=None).values()) == {0}


def test_a_description_with_commas_and_line_breaks():
    assert dataset_of("shop_a", products="html_commas").products.unit_cost.tolist() == [7, 10, 3]


def test_suppliers_own_headers():
    dataset = dataset_of("shop_a", products="supplier_headers")
    terms = dataset.products.loc[MUG, ["lead_days", "min_order", "case_pack"]]
    assert terms.tolist() == [30, 500, 12]
    assert "'Lead Time' is taken to be in days" in " ".join(in_words(dataset.warnings))


def test_a_place_that_does_not_ship():
    plan = plan_of("shop_a", on_hand="side_location")
    assert set(plan.purchases.warehouse) == set(plan.placement.warehouse) == {"Main"}
    assert orders_of("shop_a", on_hand="side_location") == orders_of("shop_a")
    assert "Damaged is taken not to ship" in notes_of(plan)


def test_a_code_in_another_case():
    assert orders_of("shop_a", on_hand="sku_spelling") == orders_of("shop_a") | {MUG: 0}


def test_negative_and_repeated_counts():
    plan = plan_of("shop_a", on_hand="untidy_table")
    assert [row_of(plan, name).on_hand for name in (MUG, CAP, PEN)] == [150, 0, 40]
    assert "a negative count is 0, for CAP-2" in notes_of(plan)


def test_cancelled_and_received_purchases_are_not_coming():
    usual = orders_of("shop_a")
    expected = usual | {MUG: usual[MUG] - 50}
    assert orders_of("shop_a", arrivals="po_status") == pytest.approx(expected, abs=6)


def test_incoming_stock_counts():
    expected = orders_of("shop_b") | {"400127": 0, "TEA-green": 0}
    assert orders_of("shop_b", on_hand="incoming") == expected


def test_an_apostrophe_before_a_code():
    expected = orders_of("shop_b") | {"400127": 0, "400355": 0}
    assert orders_of("shop_b", on_hand="apostrophe") == expected


def test_a_cost_of_nought_is_unknown_unless_it_is_meant():
    files = {"products": "zero_cost", "on_hand": None, "reorders": False}
    unknown = plan_of("zero_cost_orders", **files)
    assert row_of(unknown, "A").price == row_of(unknown, "A").current_price
    assert "data.free_goods=true" in notes_of(unknown)
    free = row_of(plan_of("zero_cost_orders", **files, free_goods=True), "A")
    assert free.price < free.current_price


@pytest.mark.parametrize(
    ("name", "units", "words"),
    [
        ("unconfirmed", 6091, ""),
        ("sales_unit", 7135, "'Dozen' as 12 of PEN-3"),
        ("one_place", 6091, "planned as one zone"),
    ],
)
def test_orders(name, units, words):
    check = dataset_of(name, products=None, on_hand=None).check()
    assert (check["units"], check["zones"]) == (units, 1)
    assert words in " ".join(check["warnings"])


def test_goods_sold_by_weight():
    assert orders_of("by_weight") == pytest.approx({MUG: 1.6, CAP: 0.9, PEN: 0.5}, rel=0.2)


def test_shares_beside_per_cents():
    assert set(dataset_of("steady", products="steady_tax_mixed").products.tax_rate) == {0.2}


def test_a_supplier_in_three_spellings():
    assert dataset_of("steady", products="steady_supplier_case").products.supplier.nunique() == 2


def test_a_price_a_hundred_times_too_high_is_asked_about_first():
    plan = plan_of("steady", products="steady_odd_curprice")
    assert "SKU-000 (3,484, sold at 34.84)" in plan.summary["assumptions"][0]
    assert plan.summary["cautions"][0] == plan.summary["assumptions"][0]
    assert plan.prices.current_price[:2].tolist() == [34.84, 13.79]


def test_stock_on_hand_wins_over_a_stale_total():
    assert orders_of("steady", products="steady_products_stock_stale") == orders_of("steady")
    assert "on hand is used" in notes_of(plan_of("steady", products="steady_products_stock_stale"))


def test_subtotals_are_no_warehouse():
    assert dataset_of("steady", on_hand="steady_subtotal_rows").on_hand.equals(
        dataset_of("steady").on_hand
    )


def test_a_count_with_a_thousands_separator():
    assert dataset_of("steady", on_hand="steady_thousands_on_hand").on_hand.units[0] == 1200


def test_a_delivery_comes_on_its_eta():
    assert (
        str(dataset_of("steady", arrivals="steady_po_dates").arrivals.date[0].date())
        == "2025-04-20"
    )


def test_a_late_delivery_is_expected_and_chased():
    plan = plan_of("steady", arrivals="steady_overdue")
    (line,) = plan.actions.query("kind == 'overdue'").itertuples()
    assert (line.product, line.action) == ("SKU-002", "Chase the delivery from A")
    assert (
        row_of(plan, "SKU-002").lost_units < 0.7 * row_of(plan_of("steady"), "SKU-002").lost_units
    )


def test_two_orders_due_on_one_day_add_up():
    assert dataset_of("steady", arrivals="steady_two_pos").arrivals.units.sum() == 84
