from pathlib import Path

import pandas as pd
import pytest

from tests.helpers import content, orders_of, table

OWN = ("orders.csv", "data.products=products.csv")


def test_check_counts_every_row(cli):
    orders_of(
        ("2024-01-01", "00123", "NA", 2, 5),
        ("2024-01-02", "123", "NA", 1, 4),
        ("2024-01-03", "123", "x", -1, 4),
        ("2024-02-01", "123", "x", 1, 4),
    ).to_csv("mes données, v=2.csv", index=False)
    cli("check", "mes données, v=2.csv", "data.until=2024-01-31", "out=résultat (1)")
    check = content("résultat (1)/check.json")
    expected = {
        "rows_read": 4,
        "rows_used": 2,
        "units": 3,
        "revenue": 14,
        "products": 2,
        "zones": 1,
    }
    assert check | expected == check
    assert check["dropped"] == {"return": 1, "after_until": 1}


def test_parquet_and_csv_give_the_same_plan_within_stock_and_bounds(cli, shop):
    pd.read_csv("orders.csv", parse_dates=["date"]).to_parquet("orders.parquet")
    products = table("products.csv").assign(min_price=[77, None, None], max_price=[77, None, None])
    products.to_csv("products.csv", index=False)
    cli("plan", *OWN, "policy=thesis", "out=a")
    cli("plan", "orders.parquet", OWN[1], "policy=thesis", "out=b", "jobs=2")
    for name in ("prices.csv", "placement.csv", "forecast.csv"):
        assert Path("a", name).read_text() == Path("b", name).read_text()
    assert table("a/prices.csv").price[0] == 77
    placed = table("a/placement.csv").groupby("product").units.sum()
    assert (placed.to_numpy() <= products.stock + 1e-6).all()
    forecast = table("a/forecast.csv")
    assert (forecast.date.min(), forecast.date.max()) == ("2012-12-17", "2012-12-23")
    demand = table("a/prices.csv").eval("expected_units + lost_units")
    assert list(forecast.groupby("product")["mean"].sum()) == pytest.approx(list(demand), rel=1e-3)


def test_what_is_missing_is_said(cli, shop):
    pd.read_csv("orders.csv").iloc[:, :5].to_csv("bare.csv", index=False)
    assert "to add: Add what you pay for 3 products" in cli("plan", "bare.csv", "out=out")
    notes = " ".join(content("out/summary.json")["assumptions"])
    assert all(
        words in notes for words in ("one warehouse", "before cost of goods", "before shipping")
    )
    assert table("out/prices.csv").note.str.contains("before cost of goods").all()


def test_without_shipping_costs_stock_follows_past_shipments(cli, shop):
    orders = pd.read_csv("orders.csv").drop(columns="shipping_cost").query("product == 'P00000'")
    orders.to_csv("free.csv", index=False)
    cli("plan", "free.csv", "out=out")
    units, shipped = table("out/placement.csv").units, orders.groupby("warehouse").quantity.sum()
    assert list(units) == pytest.approx(list(units.sum() * shipped / shipped.sum()), abs=1)


def test_the_study_places_all_stock_and_both_solvers_agree(cli, shop):
    for solver in ("highs", "gurobi"):
        cli("study", *OWN, "data.top=1", f"solver={solver}", f"out={solver}")
    runs = table("highs/runs.csv")
    assert len(runs) == 2 * 9
    assert list(runs.profit) == pytest.approx(list(table("gurobi/runs.csv").profit))
    capacity = table("highs/capacity_levels.csv").iloc[0]
    orders = pd.read_csv("orders.csv").query(
        "product == @capacity['product'] and date >= '2012-10-17'"
    )
    assert capacity["mid"] == pytest.approx(orders.quantity.sum() / 61 * 7)
    placed = table("highs/stock_by_warehouse.csv").mean_units.sum()
    assert placed == pytest.approx(capacity[["low", "mid", "high"]].mean())
    # With little stock all of it sells, so profit and costs add up to its revenue (Table C.1).
    cost = table("products.csv").set_index("product").unit_cost[capacity["product"]]
    low = runs.query("capacity == 'low' and lost_units > 0")
    assert len(low) > 0
    assert list(low.profit + low.total_cost) == pytest.approx(
        list((low.price - cost) * capacity["low"])
    )


def test_every_demo_output_says_that_it_is_simulated(cli):
    assert "Simulated" in cli("plan", "data.top=1", "out=out")
    files = [*Path("out").glob("*.csv"), *Path("out").glob("[!.]*.json")]
    assert len(files) >= 5
    assert all("simulated" in file.read_text() for file in files)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["plan", "nowhere.csv"], "nowhere.csv"),
        (["plan", "products.csv"], "so add date"),
        (["plan", "split.train_ration=0.5"], "Did you mean split.train_ratio"),
        (["study", "study.capacity_days.low=-1"], "study.capacity_days.low=-1"),
        (["study", "orders.csv", "data.since=2012-12-10"], "too short"),
        (["plan", "orders.csv", "data.since=2012-12-14"], "too short"),
        (["plan", "solver=cplex"], "highs"),
        (["plan", "data=olist"], "data.dir"),
        (["plan", "data.dir=olist"], "data=olist"),
        (["plan", "seed=1,2"], "seed"),
        (["study", "-m", "split.train_ratio=0.5,2"], "split.train_ratio=2"),
        (["plna"], "--help"),
    ],
)
def test_bad_input_gives_one_message_and_no_output(cli, shop, arguments, words):
    printed = cli(*arguments, "out=out", code=2)
    assert words in printed
    assert printed.count("\n") == 1
    assert not list(Path().glob("out/[!.]*"))


def test_a_bad_cell_is_named_by_file_and_line(cli, shop):
    Path("products.csv").write_text("product,stock\nP00000,4\nP00001,four\n")
    assert "products.csv, line 3, column 'stock'" in cli("plan", *OWN, code=2)
