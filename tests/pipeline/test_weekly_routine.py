"""From one Monday's plan to the next, with `previous`."""

import tarfile
from pathlib import Path

import pandas as pd
import pytest

import priceplace
from priceplace.pipeline.cli import run
from tests.helpers import ROOT, artifacts_of, content, logged_runs, notes_of, row_of, sales, table
from tests.pipeline.weekly import KEYS, PRODUCTS, QUICK, Shop, open_units, save_edits, written


@pytest.fixture
def shop(workdir):
    return Shop()


@pytest.fixture
def monday(cli, shop):
    """Plan, and order what the plan says."""

    def plan(out, previous=None, *keys):
        printed = cli("plan", *KEYS, f"out={out}", f"previous={previous or 'null'}", *keys)
        shop.place(written(out, "purchases"))
        return printed

    return plan


def test_units_are_conserved_through_a_late_delivery_an_edited_order_and_a_skipped_week(
    shop, monday
):
    monday("w1")
    assert open_units("w1") == shop.on_order()
    late = next(lot for lot in shop.coming if lot[0] == "007")
    late[1] += pd.Timedelta(days=9)
    shop.trade()

    monday("w2", "w1")
    assert open_units("w2") == shop.on_order()
    rows = written("w2", "open_orders")
    is_edited = (rows["product"] == "850003173764") & (rows.order_date == "2023-07-03")
    rows.assign(units=rows.units + 25 * is_edited).to_csv("w2/open_orders.csv", index=False)
    [lot for lot in shop.coming if lot[0] == "850003173764"][-1][2] += 25
    shop.trade()

    printed = monday("w3", "w2")
    assert open_units("w3") == shop.on_order()
    assert "Late from Müller/Söhne: Crème mug." in printed
    assert list(written("w3", "actions").query("kind == 'overdue'")["product"]) == ["007"]
    shop.trade(weeks=2)

    printed = monday("w5", "w3")
    assert open_units("w5") == shop.on_order()
    assert "against a forecast of" in printed
    assert "Late" not in printed
    days = written("w5", "ran_out").query("product == '007'").iloc[0]
    mugs = shop.orders[shop.orders["product"] == "007"]
    assert not mugs.date.between(days.start, days.end).any()
    assert days.end == "2023-07-12"  # the day before the second week's order came
    assert written("w5", "prices").demand[0] == pytest.approx(20 * 17 / 1.1**1.2, rel=0.1)


def test_a_second_run_in_one_week_orders_nothing_twice(shop, monday, cli):
    monday("plan")
    shop.trade()
    monday("plan", "plan")
    first = Path("plan/purchases.csv").read_text(), open_units("plan")
    assert "takes the place of" in cli("plan", *KEYS, "out=plan", "previous=plan")
    assert (Path("plan/purchases.csv").read_text(), open_units("plan")) == first
    assert "taken as placed" in cli("plan", *KEYS, "out=again", "previous=plan")
    assert written("again", "purchases").empty
    assert open_units("again") == first[1]
    assert not Path("again/purchase_orders").exists()


def test_a_budget_is_not_spent_twice_in_one_week(shop, monday):
    monday("a", None, "network.budget=300")
    monday("b", "a", "network.budget=300")
    assert 250 < sum(content(f"{own}/summary.json")["purchase_cost"] for own in "ab") <= 300


def test_the_user_s_arrivals_replace_the_open_orders_and_incoming_is_not_added(shop, monday, cli):
    monday("w1")
    shop.trade()
    ours = shop.on_order()

    def older(*keys):
        cli("plan", *KEYS, "out=w2", "previous=w1", *keys)
        rows = written("w2", "open_orders").query("order_date != '2023-07-03'")
        return rows.groupby("product").units.sum().to_dict()

    Path("other.csv").write_text(f"product,date,units\n007,{shop.today.date()},12\n")
    assert older("data.arrivals=other.csv") == {"007": 12}
    assert "has none of 850003173764" in content("w2/summary.json")["cautions"][0]
    table("on_hand.csv").assign(incoming=[ours["007"] + 6, 1, 0]).to_csv("on_hand.csv", index=False)
    assert older() == {"007": ours["007"] + 6, "850003173764": ours["850003173764"]}


def plan_with(orders, previous=None, products=PRODUCTS[:1], **tables):
    settings = {"network.reorder_every": 7}
    return priceplace.plan(orders, products, previous=previous, settings=settings, **tables)


def later(days, weeks=0, rate=20, price=10.0):
    first = pd.Timestamp("2023-06-26") + pd.Timedelta(weeks=weeks)
    return sales(rate, price, "007", days=pd.date_range(first, periods=days))


def count(units):
    return pd.DataFrame({"product": ["007"], "units": units})


def test_with_no_new_count_the_last_is_brought_forward_and_an_order_that_never_comes_is_dropped():
    orders = sales(20, product="007")
    first, week = plan_with(orders, on_hand=count(280)), later(7)
    second = plan_with(pd.concat([orders, week]), first)
    assert row_of(second, "007").on_hand == 280 - week.quantity.sum()
    assert "No stock was counted" in notes_of(second)

    weeks = later(70, rate=3)
    stuck = plan_with(pd.concat([orders, weeks]), first, on_hand=count(280 - weeks.quantity.sum()))
    assert (stuck.open_orders.order_date == stuck.summary["first_day"]).all()
    assert "taken not to be coming" in notes_of(stuck)


def test_an_advised_deep_cut_that_was_made_is_the_current_price():
    orders, pinned = sales(20, product="007"), PRODUCTS[:1].assign(max_price=7)
    first, both = (
        plan_with(orders, products=pinned, on_hand=count(900)),
        pd.concat([orders, later(7, price=7.0)]),
    )
    assert row_of(plan_with(both, on_hand=count(760)), "007").current_price == 10
    second = plan_with(both, first, on_hand=count(760))
    assert row_of(second, "007").current_price == 7
    assert "Of 1 price change advised, 1 can be seen" in " ".join(second.summary["since_last_plan"])


def test_a_released_plan_serves_as_previous(cli, workdir):
    with tarfile.open(ROOT / "tests/released/workspace.tar.gz") as archive:
        archive.extractall(workdir)
    keys = ("data=file", "data.products=data/tables/products.csv", "network.purchase_lead=1")
    cli("plan", *keys, "data.on_hand=data/tables/on_hand.csv", "previous=outputs/plan", "out=next")
    assert "has no open_orders.csv" in " ".join(content("next/summary.json")["assumptions"])
    older = table("next/purchase_book.csv").query("advised == ''")
    assert (
        0
        < older.units.sum()
        == pytest.approx(table("outputs/plan/purchases.csv").units.sum(), abs=0.1)
    )


def test_a_folder_with_no_books_serves_as_previous(shop, cli, workdir):
    with tarfile.open(ROOT / "tests/released/d530d31/previous.tar.gz") as archive:
        archive.extractall(workdir)
    for folder in ("w1", "w2"):
        shop.place(written(folder, "purchases"))
        shop.trade()
    cli("plan", *KEYS, "previous=w2", "out=w3")
    shop.place(written("w3", "purchases"))
    assert open_units("w3") == shop.on_order()
    assert written("w3", "receipts").units.tolist() == [21, 90, 42]
    # It had begun a test that nobody accepted, and advised a rise that was not made.
    assert "set_by" not in table("w3/prices.csv")
    assert written("w3", "decisions").outcome[0] == "not_made"

    shop.orders[shop.orders.date > "2023-06-20"].to_csv("orders.csv", index=False)
    assert "Export all your orders this once" in cli("plan", *KEYS, "previous=w2", "out=short")


def test_no_command_loses_an_open_order_or_what_was_typed(shop, cli):
    def plan(*keys, code=0):
        return cli("plan", "orders.csv", *QUICK, *keys, code=code)

    plan("out=w1")
    numbers = set(written("w1", "purchases").purchase_order)
    assert "which replaced_orders.csv keeps" in plan("out=w1", "policy.service_level=0.6")
    assert set(written("w1", "replaced_orders").purchase_order) == numbers

    with Path("w1/open_orders.csv").open("a") as file:
        file.write("007,main,2023-07-20,500,\n")
    assert "your edits in open_orders.csv" in plan("out=w1", code=2)
    plan("out=w1", "previous=w1")
    assert 500 in set(written("w1", "open_orders").units)
    assert "set previous=w1" in plan("out=w1", code=2)

    sheet = next(Path("w1/purchase_orders").glob("*.csv"))
    sheet.write_text(sheet.read_text() + "typed")
    assert "Move those files away" in plan("out=w1", "previous=w1", code=2)
    sheet.unlink()
    shop.trade()
    assert "set previous=w1" in plan("out=w1", code=2)
    assert "open orders" in cli("forecast", "orders.csv", "out=w1", code=2)

    save_edits("w1", [("order", "007", 6, 1)])
    Path("w1/edits.csv").write_text(Path("w1/edits.csv").read_text().replace("2023", "2022"))
    assert "report of another plan" in plan("out=w2", "previous=w1", code=2)


def test_dvc_refuses_a_previous_that_it_would_delete(shop, cli):
    cli("params", "previous=results/plan")
    assert run(["stage", "fingerprint"]) == 2


def test_the_order_lines_have_no_customer_and_are_not_logged(shop, cli, workdir):
    private = {"Email": "ann@example.org", "Customer": "Ann Other", "Order number": "#A77"}
    orders = shop.orders.drop(columns="zone").assign(**private, Address="9 Elm St, Troy, NY 12180")
    orders.to_csv("orders.csv", index=False)
    cli("plan", "orders.csv", *QUICK, "out=w1", "tracking.enabled=true")
    lines = pd.read_parquet("w1/order_lines.parquet")
    assert (lines.quantity.sum(), set(lines.source)) == (orders.quantity.sum(), {"orders.csv"})
    assert not any(own in lines.to_csv() for own in (*private.values(), "Elm", "12180"))
    logged = artifacts_of(workdir, logged_runs(workdir)[0])
    assert ("open_orders.csv" in logged, "order_lines.parquet" in logged) == (True, False)


def test_a_review_knows_the_books_of_later_plans(shop, monday, cli):
    """The mug runs out in the first week, as its plan foresaw. Each week's changes are made."""
    shop.stock["007"] = 60
    shop.export()
    previous, advised = None, []
    for out in ("w1", "w2", "w3"):
        printed = monday(out, previous)
        prices = written(out, "prices").set_index("product")
        advised.append((prices.price != prices.current_price).sum())
        shop.charge(prices.price)
        shop.trade()
        previous = out
    assert f"Of {advised[1]} price changes advised, {advised[1]} can be seen" in printed
    assert f"its third rise, {prices.price['007'] / 10 - 1:+.0%} so far" in " ".join(
        written("w3", "actions").reason
    )
    scores = table("w3/scorecard.csv")
    assert list(scores.changes_made) == advised[:2]
    assert scores.lost_units[0] == pytest.approx(4 * 20 / 1.1**1.2, abs=20)

    for keys in ([], ["previous=w3"]):
        assert f"{advised[0]} of {advised[0]} advised" in cli(
            "review", "orders.csv", "review.plan=w1", *keys, "out=review"
        )
        assert written("review", "review").outcome[0] == "out_of_stock"
    assert "second rise, +21% so far" in Path("review/report.html").read_text()


def test_a_wrong_previous_is_named(shop, monday, cli):
    assert "holds no plan" in cli("plan", *KEYS, "previous=.", code=2)
    monday("w1")
    assert "Give newer orders" in cli("plan", *KEYS, "previous=w1", "data.until=2023-06-01", code=2)
    Path("w1/open_orders.csv").write_text("product,warehouse,date,units\n007,main,2023-07-06,-3\n")
    assert "open_orders.csv, line 2" in cli("plan", *KEYS, "previous=w1", code=2)


def test_purchase_orders_open_in_a_spreadsheet_and_old_ones_go(shop, monday, cli):
    monday("out", None, "shop.name=Lantern", "shop.address=4 Mill Lane, Leeds", "shop.currency=EUR")
    names = sorted(file.name for file in Path("out/purchase_orders").iterdir())
    assert names == [
        f"{own}.{form}" for own in ("Müller_Söhne", "b_Acme") for form in ("csv", "html", "xlsx")
    ]
    sheet = pd.read_excel("out/purchase_orders/b_Acme.xlsx", header=None, engine="calamine")
    heading = dict(sheet.iloc[1:7, :2].to_numpy())
    assert (
        heading["Number"] == written("out", "purchases").set_index("product").purchase_order["=cap"]
    )
    assert (heading["Buyer"], heading["Currency"]) == ("Lantern, 4 Mill Lane, Leeds", "EUR")
    assert sheet.iloc[-2, :2].tolist() == ["=cap", '=HYPERLINK("x")']
    path = Path("out/purchase_orders/Müller_Söhne.csv")
    assert path.read_bytes().startswith(b"\xef\xbb\xbfproduct,")
    order, purchases = table(path), written("out", "purchases").query("supplier != '<b>Acme'")
    assert list(order["product"]) == ['="007"', '="850003173764"']
    assert list(order.total) == list(purchases.units * [4, 8])
    assert (order.name[0], float(order.packs[0]) * 6) == ("Crème mug", order.units[0])
    assert list(order.deliver_by) == list(purchases.arrives)

    Path("out/purchase_orders/mine.txt").write_text("mine")
    shop.stock[:] = 140, 70, 9000
    shop.trade()
    cli("plan", *KEYS, "out=out", "previous=out")
    assert "Lantern" in Path("out/purchase_orders/Müller_Söhne.html").read_text()
    assert sorted(file.name for file in Path("out/purchase_orders").iterdir()) == [
        *names[:3],
        "mine.txt",
    ]
