import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from priceplace.pipeline.cli import run
from tests.helpers import small_market
from tests.mlflow_server import team_server
from tests.postgres import postgres_server

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
gc.set_threshold(100_000)  # as the command line does


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("PRICEPLACE_TEST_DATA")
    if not folder:
        pytest.skip("PRICEPLACE_TEST_DATA does not name the folder of real sales data")
    return Path(folder)


@pytest.fixture(scope="session")
def mlflow_server(tmp_path_factory):
    with team_server(tmp_path_factory.mktemp("mlflow")) as address:
        yield address


@pytest.fixture(scope="session")
def postgres():
    with postgres_server() as url:
        yield url


@pytest.fixture
def workdir(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("MLFLOW_TRACKING_URI", "MLFLOW_EXPERIMENT_NAME", "DVC_ROOT"):
        monkeypatch.delenv(name, raising=False)
    return tmp_path


@pytest.fixture
def shop(workdir):
    """A folder with orders.csv and products.csv."""
    market = small_market()
    market.order_lines().to_csv("orders.csv", index=False)
    market.products_table().to_csv("products.csv", index=False)
    return workdir


@pytest.fixture
def cli(workdir, capsys):
    """Run a command on the tiny config and return all that it printed."""

    def invoke(*arguments, code=0):
        defaults = ["experiment=quick", "jobs=1", "tracking.enabled=false"]
        given = {str(argument).split("=")[0] for argument in arguments}
        extra = [setting for setting in defaults if setting.split("=")[0] not in given]
        exit_code = run([*map(str, arguments), *extra])
        printed = capsys.readouterr()
        assert exit_code == code, printed.err
        return printed.out + printed.err

    return invoke
