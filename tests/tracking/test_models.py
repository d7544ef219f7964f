"""The logged model, as MLflow's users meet it."""

import json
import re
import shutil
import sqlite3
import sys
from contextlib import chdir, closing
from pathlib import Path

import pandas as pd
import pytest

import priceplace
from tests.helpers import logged_runs, shell, table
from tests.mlflow_server import serving
from tests.postgres import PASSWORD, store_tables
from tests.test_docs import blocks_of

IN_A_NOTEBOOK = """
import pandas as pd, priceplace
from sklearn.linear_model import Ridge
class Mine(Ridge):
    pass
model = priceplace.fit(pd.read_csv("orders.csv"), forecaster=Mine())
model.save("mine.zip")
model.forecast(3).to_csv("expected.csv")
"""


def test_the_walk_from_a_database_to_a_served_model(shop, postgres):
    orders = pd.read_csv("orders.csv", parse_dates=["date"])
    product, day = orders["product"][0], "2012-12-18"
    offers = pd.DataFrame([{"product": product, "start": "2012-11-05", "end": "2012-11-07"}])
    store_tables(postgres, orders=orders, products=pd.read_csv("products.csv"), promotions=offers)
    sweep, register, serve, ask = blocks_of("experiments.md", "sh")[:4]
    sweep = re.sub(r"postgresql\S+", f"{postgres} experiment=quick jobs=1", sweep)
    printed = shell(f"set -e\n{sweep}{register}", PRICEPLACE_DATABASE_PASSWORD=PASSWORD)
    assert "By profit:" in printed
    assert "By forecast error (WAPE):" in printed

    board = table("juice/outputs/backtest/leaderboard.csv").set_index("job")
    *jobs, parent = logged_runs(shop / "juice", "priceplace-backtest")
    assert parent.data.tags["best_job"] == board.score.idxmax()
    for job in jobs:
        assert job.data.tags["mlflow.parentRunId"] == parent.info.run_id
        row = board.loc[job.data.tags["job"]]
        assert row.score == pytest.approx(job.data.metrics["profit.recommended"], abs=0.1)
        assert row.wape == pytest.approx(job.data.metrics["wape.recommended"], abs=1e-3)

    variables = (
        f"export PATH={Path(sys.executable).parent}:$PATH MLFLOW_TRACKING_URI=sqlite:///mlflow.db"
    )
    command = f"{variables}\n{serve.replace('5001', '$MLFLOW_PORT')}"
    with serving(["sh", "-c", command], "juice") as address:
        ask = ask.replace("http://127.0.0.1:5001", f"--silent {address}")
        answer = shell(ask.replace("brand-01", product).replace("1992-10-05", day))
    served = pd.DataFrame(json.loads(answer)["predictions"])
    own = priceplace.load("juice/outputs/fit/model.zip").forecast(2, {product: 2.5})
    assert list(served) == list(own)
    assert set(served.price) == {2.5}
    assert len(served) == len(own[(own["product"] == product) & (own.date == day)])


def test_an_estimator_from_a_notebook_is_served_only_on_trust(shop, monkeypatch):
    import mlflow

    from priceplace.tracking.models import log_model

    Path("notebook.py").write_text(IN_A_NOTEBOOK)
    shell("python notebook.py")
    Path("mine.zip").rename("model.zip")
    client = mlflow.MlflowClient(f"sqlite:///{shop}/mlflow.db")
    run = client.create_run(client.create_experiment("mine", str(shop / "files"))).info
    log_model(client, run.run_id, Path("model.zip"))
    with pytest.raises(priceplace.InputError, match="PRICEPLACE_TRUST_MODEL"):
        mlflow.pyfunc.load_model(f"{run.artifact_uri}/model")
    monkeypatch.setenv("PRICEPLACE_TRUST_MODEL", "true")
    expected = pd.read_csv("expected.csv", parse_dates=["date"])
    rows = expected[["product", "date"]].drop_duplicates()
    found = mlflow.pyfunc.load_model(f"{run.artifact_uri}/model").predict(rows)
    assert found["mean"].sum() == pytest.approx(expected["mean"].sum())


def test_a_database_of_an_older_mlflow_is_copied_and_migrated(cli, shop):
    import mlflow
    from alembic import command, config

    fit = ("fit", "orders.csv", "data.top=1", "tracking.enabled=true")
    Path("first").mkdir()
    with chdir("first"):
        cli(fit[0], f"../{fit[1]}", *fit[2:])
    shutil.copy("first/mlflow.db", ".")
    older = config.Config(Path(mlflow.__file__).parent / "store/db_migrations/alembic.ini")
    older.set_main_option("script_location", str(Path(older.config_file_name).parent))
    older.set_main_option("sqlalchemy.url", f"sqlite:///{shop}/mlflow.db")
    command.downgrade(older, "-1")
    before = shop / f"mlflow.db.before-{mlflow.__version__}"
    assert f"{before} is a copy" in cli(*fit)
    assert len(logged_runs(shop)) == 2
    with closing(sqlite3.connect(before)) as copy:
        assert copy.execute("SELECT count(*) FROM runs").fetchone() == (1,)
