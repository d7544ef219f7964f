from pathlib import Path

import pandas as pd
import pytest

from priceplace.sales.reading import database
from tests.helpers import table
from tests.postgres import PASSWORD, store_tables


@pytest.fixture(params=["sqlite", "postgres"])
def url(request, shop, monkeypatch):
    url = "sqlite:///shop.db" if request.param == "sqlite" else request.getfixturevalue("postgres")
    orders = pd.read_csv("orders.csv", parse_dates=["date"])
    store_tables(url, orders=orders, products=pd.read_csv("products.csv"))
    for name in ("orders", "products"):
        Path(f"{name}.sql").write_text(f"SELECT * FROM {name} WHERE product LIKE '%';\n")
    monkeypatch.setenv(database.PASSWORD, PASSWORD)
    monkeypatch.setattr(database, "_CHUNK_ROWS", 500)
    return url


def test_queries_give_the_plan_that_files_do(cli, url):
    cli("plan", "orders.csv", "data.products=products.csv", "out=files")
    cli("plan", "orders.sql", "data.products=products.sql", f"data.database={url}", "out=queries")
    pd.testing.assert_frame_equal(table("queries/prices.csv"), table("files/prices.csv"))


def test_the_digest_follows_the_result_but_not_its_order(url):
    query, orders = Path("orders.sql"), pd.read_csv("orders.csv", parse_dates=["date"])
    first = database.result_digest(query, url)
    store_tables(url, orders=orders[::-1])
    assert database.result_digest(query, url) == first
    orders.loc[700, "quantity"] += 1
    store_tables(url, orders=orders)
    assert database.result_digest(query, url) != first


def test_a_bad_query_is_named(cli, url):
    Path("orders.sql").write_text("SELECT * FROM ordres")
    printed = cli("check", "orders.sql", f"data.database={url}", code=2)
    assert "orders.sql: the database said" in printed
    assert "ordres" in printed


@pytest.mark.parametrize("url", ["postgres"], indirect=True)
def test_a_password_reaches_no_file_message_or_run(cli, shop, url, monkeypatch):
    monkeypatch.delenv(database.PASSWORD)
    key = f"data.database={url.replace('@', f':{PASSWORD}@')}"
    printed = cli("fit", "orders.sql", key, "-m", "seed=1,2", "tracking.enabled=true")
    printed += cli("init", "team", "orders.sql", key)
    printed += cli("check", "orders.sql", key.replace("@", "x@"), code=2)
    printed += cli("check", "orders.sql", key.replace("@", "@x@"), code=2)
    assert PASSWORD not in printed
    files = [file for file in shop.rglob("*") if file.is_file()]
    assert {"mlflow.db", "params.yaml", "config.yaml"} <= {file.name for file in files}
    assert [file for file in files if PASSWORD.encode() in file.read_bytes()] == []
