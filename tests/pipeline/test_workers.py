import os
import signal
import time
from pathlib import Path

import joblib
import pytest

from priceplace import InputError
from priceplace.configuration import workers
from priceplace.configuration.validation import validate
from priceplace.configuration.workers import make_mapper
from priceplace.pipeline.stages import compare, solve, tune
from tests.cluster import kill_a_busy_worker, local_cluster, separate_scheduler
from tests.helpers import table


def plan_in(folder):
    return [Path(folder, f"{name}.csv").read_text() for name in ("prices", "placement", "forecast")]


def test_one_job_two_jobs_and_dask_losing_a_worker_give_one_plan(cli, shop):
    pytest.importorskip("distributed", reason="the dask extra is not installed")
    cli("plan", "orders.csv", "out=one")
    cli("plan", "orders.csv", "jobs=2", "out=two")
    with local_cluster() as cluster:
        killed = kill_a_busy_worker(cluster, after_tasks=4)
        cli("plan", "orders.csv", f"dask.address={cluster.scheduler_address}", "out=dask")
    assert killed
    assert plan_in("one") == plan_in("two") == plan_in("dask")


def test_a_killed_local_worker_costs_no_result(tmp_path, capsys):
    def square_or_die_once(number):
        if number == 7 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return number**2

    results = make_mapper(validate({"jobs": 2}))(square_or_die_once, range(30), 30, "")
    assert results == [number**2 for number in range(30)]
    assert "worker died" in capsys.readouterr().err


def test_a_sweep_that_leaves_the_models_alone_fits_them_once(cli, shop, monkeypatch):
    calls = []
    for module in (compare, tune, solve):
        name = module.__name__.rpartition(".")[2]
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, n=name, f=real: (calls.append(n), f(*a)))
    cli("study", "orders.csv", "data.top=1", "-m", "costs.placement_per_kg=0,2", "out=out")
    assert calls == ["compare", "tune", "solve", "solve"]
    free, dear = table("out/sweep.csv")["profit.mid_stock_mid_price"]
    assert free > dear


@pytest.mark.parametrize("seconds_per_item", [0, 0.5])
def test_losing_the_dask_scheduler_is_one_plain_error(seconds_per_item, caplog):
    pytest.importorskip("distributed", reason="the dask extra is not installed")
    with separate_scheduler() as (address, scheduler):

        def items():
            for number in range(12):
                if number == 3:
                    scheduler.kill()
                    time.sleep(seconds_per_item)
                yield number

        mapper = make_mapper(validate({"dask": {"address": address}}))
        with pytest.raises(InputError, match="Lost the Dask scheduler"):
            mapper(abs, items(), 12, "")
    assert "Traceback" not in caplog.text


def test_small_work_stays_here_and_long_work_goes_to_workers_in_order(monkeypatch):
    def who_does(number):
        time.sleep(0.02)
        return number, os.getpid()

    monkeypatch.setattr(workers, "_DONE_HERE", workers._WorkSoFar())
    mapper = make_mapper(validate({}), quiet=True, may_be_small=True)
    assert mapper(who_does, range(3), 3, "") == [(number, os.getpid()) for number in range(3)]
    monkeypatch.setattr(workers, "_WORTH_WORKERS_SECONDS", 0.3)
    numbers, processes = zip(*mapper(who_does, range(30), 30, ""), strict=True)
    assert numbers == tuple(range(30))
    assert processes[0] == os.getpid()
    assert processes[-1] != os.getpid() or joblib.cpu_count() == 1
