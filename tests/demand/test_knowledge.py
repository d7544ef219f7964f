"""What the merchant knows: adjustments, elasticities, new products and successors."""

import numpy as np
import pandas as pd
import pytest

import priceplace
from priceplace import InputError
from tests.helpers import DAYS, content, notes_of, row_of, sales, table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
AHEAD = pd.date_range(DAYS[-1], periods=61)[1:]
RATES = {"mug": 20, "cup": 10, "pen": 5}
ORDERS = pd.concat(sales(rate, product=name, zones=2, seed=rate) for name, rate in RATES.items())
PRODUCTS = pd.DataFrame(
    {"product": list(RATES), "category": ["china", "china", "desk"], "unit_cost": 4.0}
)
WEEKLY = {"network.reorder_every": 7, "network.purchase_lead": 7}


@pytest.fixture(scope="module")
def model():
    return priceplace.fit(ORDERS, PRODUCTS)


def adjustment(first=0, last=6, **cells):
    return pd.DataFrame(
        [{"start": AHEAD[0] + pd.Timedelta(days=first), "end": AHEAD[last], **cells}]
    )


def with_rows(*rows):
    return pd.concat([PRODUCTS, pd.DataFrame(rows)], ignore_index=True)


def stock(**units):
    return pd.DataFrame({"product": list(units), "units": list(units.values())})


def by_day(plan, product, column="mean"):
    return plan.forecast_totals.query("product == @product")[column].to_numpy()


def bought(plan, product):
    return plan.purchases.query("product == @product").units.sum()


@pytest.mark.parametrize("forecaster", ["pooled", "recent_mean"])
def test_a_factor_a_total_and_a_promise_change_their_own_days_and_products(forecaster):
    rows = [
        adjustment(1, 2, category="China", factor=1.5),
        adjustment(4, 5, product="mug", units=100),
        adjustment(6, 6, product="pen", extra_units=30),
        adjustment(6, 6, product="pen", extra_units=30),
    ]
    plain = priceplace.plan(ORDERS, PRODUCTS, forecaster=forecaster)
    plan = priceplace.plan(ORDERS, PRODUCTS, forecaster=forecaster, adjustments=pd.concat(rows))
    assert by_day(plan, "cup") / by_day(plain, "cup") == pytest.approx([1, 1.5, 1.5, 1, 1, 1, 1])
    assert by_day(plan, "mug")[4:6].sum() == pytest.approx(100)
    assert by_day(plan, "pen") - by_day(plain, "pen") == pytest.approx([0] * 6 + [60])
    assert by_day(plan, "pen", "q10")[6] >= 60
    assert list(plan.forecast_totals.unadjusted) == pytest.approx(
        list(plain.forecast_totals["mean"])
    )
    assert list(plan.prices.demand_unadjusted) == pytest.approx(list(plain.prices.demand))
    assert "unadjusted" not in plain.forecast_totals


def test_a_total_is_shared_over_all_its_days_and_products_whatever_the_horizon():
    fitted = priceplace.fit(
        ORDERS, PRODUCTS, adjustments=adjustment(0, 27, category="china", units=3000)
    )
    week, month = (fitted.forecast(horizon=days).query("product != 'pen'") for days in (7, 28))
    assert month["mean"].sum() == pytest.approx(3000)
    assert week["mean"].sum() == pytest.approx(month[month.date < AHEAD[7]]["mean"].sum())
    assert list(month.groupby("product")["mean"].sum()) == pytest.approx([1000, 2000], rel=0.1)


def test_a_promised_order_is_bought_with_no_buffer_and_is_no_reason_for_a_rise(model):
    products = PRODUCTS.assign(elasticity=-10 / 6)  # at which the price of 10 is the best

    def plan(**tables):
        on_hand = stock(mug=200, cup=100, pen=50)
        return priceplace.plan(
            ORDERS, products, model=model, on_hand=on_hand, settings=WEEKLY, **tables
        )

    plain, promised = plan(), plan(adjustments=adjustment(9, 9, product="mug", extra_units=2000))
    assert bought(promised, "mug") - bought(plain, "mug") == pytest.approx(2000, abs=10)
    assert row_of(promised, "mug").price == 10
    line = promised.actions.query("product == 'mug' and kind == 'order'").evidence.item()
    assert f"our own figure is {row_of(plain, 'mug').demand:.0f}" in line


def test_a_factor_that_sales_may_show_already_is_questioned(model):
    plan = priceplace.plan(ORDERS, PRODUCTS, model=model, adjustments=adjustment(-14, factor=2))
    assert "it counts twice" in " ".join(plan.summary["cautions"])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (adjustment(product="mug"), "line 1: give exactly one of"),
        (adjustment(factor=2, units=5), "exactly one of"),
        (adjustment(extra_units=-5), "negative"),
        (pd.concat([adjustment(factor=2)] * 2), "line 2: an earlier row has factor"),
    ],
)
def test_an_unclear_adjustment_is_refused(rows, words):
    with pytest.raises(InputError, match=words):
        priceplace.plan(ORDERS, adjustments=rows)


def test_what_plays_no_part_is_said(model):
    rows = pd.concat([adjustment(category="shoes", factor=2), adjustment(product="jug", factor=2)])
    cautions = " ".join(
        priceplace.plan(ORDERS, PRODUCTS, model=model, adjustments=rows).summary["cautions"]
    )
    assert "no category shoes" in cautions
    assert "not planned: product jug" in cautions
    small = {"model.n_estimators": 5, "model.max_depth": 4, "model.max_features": 3}
    plan = priceplace.plan(
        ORDERS, adjustments=adjustment(factor=2), policy="thesis", settings=small
    )
    assert "Only a plan by policy=recommended uses data.adjustments" in notes_of(plan)


@pytest.mark.parametrize("elasticity", [-2, 2])
def test_the_merchants_elasticity_gives_lerners_price(model, elasticity):
    products = PRODUCTS.assign(unit_cost=5.3, elasticity=[elasticity, np.nan, np.nan])
    plan = priceplace.plan(ORDERS, products, model=model, settings={"policy.change_cost": 0})
    mug = row_of(plan, "mug")
    assert (mug.price, mug.elasticity) == pytest.approx((2 * 5.3, -2), abs=0.21)
    assert mug.demand / mug.demand_at_current_price == pytest.approx((mug.price / 10) ** -2)
    assert row_of(plan, "cup").price == 10


def test_a_new_product_sells_like_its_model_from_its_launch(model):
    products = with_rows({"product": "jug", "like": "MUG", "launch": AHEAD[9], "unit_cost": 4.0})
    plan = priceplace.plan(ORDERS, products, model=model, on_hand=stock(mug=200), settings=WEEKLY)
    assert by_day(plan, "jug") == pytest.approx(by_day(plan, "mug") * (np.arange(14) >= 9))
    assert row_of(plan, "jug").price == 10
    assert 100 < bought(plan, "jug") <= 210
    assert "Planned as new" in " ".join(plan.summary["cautions"])


def test_a_young_products_first_sale_does_not_end_its_likeness():
    orders = pd.concat([ORDERS, ORDERS.tail(1).assign(product="jug", quantity=1)])
    alone, alike = (
        row_of(priceplace.plan(orders, with_rows({"product": "jug", "like": like})), "jug").demand
        for like in (None, "mug")
    )
    assert alone < 20 < 70 < alike < 140


def test_a_category_and_a_price_are_enough_where_there_were_launches():
    def launched(kind, rate):
        return [
            sales(rate, product=f"{kind}{n}", seed=n, days=DAYS[40 + 10 * n :]) for n in range(5)
        ]

    orders = pd.concat([sales(50, product="toy"), *launched("toy", 8), *launched("art", 1)])
    names = [*orders["product"].unique(), "toy_new", "art_new"]
    products = pd.DataFrame(
        {"product": names, "category": [name[:3] for name in names], "current_price": 10}
    )
    demand = priceplace.fit(orders, products).forecast().groupby("product")["mean"].sum()
    assert (demand.toy_new, demand.art_new) == pytest.approx((56, 7), rel=0.25)


def test_a_catalogues_unsold_products_are_no_launches(model):
    unsold = [{"product": f"dud{n}", "category": "desk", "current_price": 9} for n in range(6)]
    old = {"product": "flop", "current_price": 9, "launch": DAYS[0]}
    plan = priceplace.plan(ORDERS, with_rows(*unsold, old), model=model)
    assert len(plan.prices) == 3
    assert "To plan a new one, give its launch" in notes_of(plan)


def test_a_successor_takes_over_when_the_old_stock_is_gone(model):
    def plan(products):
        return priceplace.plan(
            ORDERS, products, model=model, on_hand=stock(mug=190), settings=WEEKLY
        )

    before, after = (
        plan(PRODUCTS),
        plan(with_rows({"product": "jug", "replaces": "mug", "unit_cost": 4.0})),
    )
    assert by_day(after, "mug") + by_day(after, "jug") == pytest.approx(by_day(before, "mug"))
    assert by_day(after, "mug").sum() == pytest.approx(190)
    assert not by_day(after, "jug")[:8].any()
    assert bought(after, "mug") == 0 < by_day(after, "jug").sum() < bought(after, "jug")
    assert after.actions.query("product == 'mug'").empty


def test_a_successor_inherits_from_a_product_that_is_gone_already():
    orders = ORDERS[(ORDERS["product"] != "mug") | (ORDERS.date < DAYS[-70])]
    plan = priceplace.plan(orders, with_rows({"product": "jug", "replaces": "mug"}))
    assert (row_of(plan, "jug").demand, row_of(plan, "mug").demand) == pytest.approx(
        (140, 0), rel=0.1
    )


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([{"product": "jug", "like": "vase"}], "like names vase, which no table has"),
        ([{"product": "jug", "like": "urn"}, {"product": "urn", "replaces": "jug"}], "circle"),
        ([{"product": "jug", "launch": AHEAD[0]}], "jug has not sold yet. Give its current_price"),
    ],
)
def test_a_new_product_with_nothing_to_go_by_is_refused(rows, words):
    with pytest.raises(InputError, match=words):
        priceplace.plan(ORDERS, with_rows(*rows))


def test_the_report_and_the_review_show_both_figures(cli):
    later = sales(40, product="mug", days=AHEAD[:7]), sales(10, product="cup", days=AHEAD[:7])
    pd.concat([ORDERS, *later]).to_csv("orders.csv", index=False)
    with_rows({"product": "jug", "like": "mug"}).to_csv("products.csv", index=False)
    adjustment(product="mug", factor=2).to_csv("adjustments.csv", index=False)
    tables = "data.products=products.csv", "data.adjustments=adjustments.csv", "data.top=null"
    cli("plan", "orders.csv", *tables, f"data.until={DAYS[-1].date()}", "out=plan")
    with open("plan/report.html", encoding="utf-8") as page:
        assert "<button>Before your adjustments" in page.read()
    assert "Your adjustments helped" in cli(
        "review", "orders.csv", "data.top=null", "review.plan=plan", "out=review"
    )
    mug, summary = (
        table("review/review.csv").set_index("product").loc["mug"],
        content("review/summary.json"),
    )
    assert mug.forecast_units == pytest.approx(2 * mug.forecast_unadjusted, abs=0.02)
    assert summary["unadjusted_error"] == pytest.approx(
        mug.actual_units - mug.forecast_unadjusted, abs=0.02
    )
