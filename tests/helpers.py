import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.markets import random_catalogue
from priceplace.markets.market import Climate, make_market
from priceplace.planning.gathering import gather_inputs
from priceplace.planning.shop_inputs import Costs, PlanSettings
from priceplace.sales.calendar import BLACK_FRIDAY, Calendar
from priceplace.sales.dataset import dataset_of_frames

ROOT = Path(__file__).parents[1]


def small_market(products=3, daily_units=40, stock_days=8, seed=1, **climate):
    climate = Climate(**{"first_day": "2012-10-01", "last_day": "2012-12-16", **climate})
    return make_market(random_catalogue(products, daily_units, stock_days, seed), climate, seed)


def inputs_of(orders, selection=None, rules=None, **tables):
    rules = {
        "costs": Costs(0.25),
        "calendar": Calendar({"black_friday": BLACK_FRIDAY}),
        **(rules or {}),
    }
    return gather_inputs(dataset_of_frames(orders, selection, **tables), PlanSettings(**rules))


def orders_of(*rows):
    columns = ["date", "product", "zone", "quantity", "unit_price", "warehouse", "shipping_cost"]
    return pd.DataFrame(rows, columns=columns[: len(rows[0])])


def table(path):
    names = dict.fromkeys(["product", "zone", "warehouse", "note"], str)
    return pd.read_csv(path, dtype=names, keep_default_na=False, na_values={"p_value": [""]})


def content(path):
    return json.loads(Path(path).read_text())


DAYS = pd.date_range("2023-02-06", periods=140)


def sales(rate, price=10.0, product="a", zones=4, seed=0, days=DAYS):
    """One line for each day and zone, with Poisson units that add up to `rate` a day."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"date": days, "product": product, "unit_price": price, "rate": rate})
    frame = frame.merge(pd.DataFrame({"zone": [f"z{n}" for n in range(zones)]}), how="cross")
    frame["quantity"] = rng.poisson(frame.pop("rate") / zones)
    return frame[frame.quantity > 0]


def case(name):
    return pd.read_csv(ROOT / "tests/cases/histories" / name)


def row_of(plan, product="a"):
    return plan.prices.set_index("product").loc[product]


def notes_of(plan):
    return " ".join(plan.summary["assumptions"])


def shell(command, folder=".", **variables):
    """Run a command line with this Python's scripts on the path, and return all that it printed."""
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "DVC_NO_ANALYTICS": "1",
        **{f"GIT_{role}_NAME": "test" for role in ("AUTHOR", "COMMITTER")},
        **{f"GIT_{role}_EMAIL": "test@example.org" for role in ("AUTHOR", "COMMITTER")},
        **variables,
    }
    done = subprocess.run(
        command, shell=True, cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def stages_run(printed):
    return [line.split("'")[1] for line in printed.splitlines() if "Running stage" in line]


def bound_by_permissions():
    """What to put before a command so that it cannot write to read-only files, even as root."""
    return "setpriv --bounding-set=-dac_override " if os.geteuid() == 0 else ""


def mlflow_client(store):
    """`store` is a server's address, or a folder with mlflow.db."""
    from mlflow import MlflowClient

    return MlflowClient(store if isinstance(store, str) else f"sqlite:///{store}/mlflow.db")


def logged_runs(store, experiment=None):
    """Oldest first."""
    client = mlflow_client(store)
    found = [own for own in client.search_experiments() if experiment in (None, own.name)]
    runs = client.search_runs([own.experiment_id for own in found])
    return sorted(runs, key=lambda run: run.info.end_time)


def artifacts_of(store, run):
    return [file.path for file in mlflow_client(store).list_artifacts(run.info.run_id)]
