import os
import signal
import time
from functools import partial
from multiprocessing import active_children
from pathlib import Path

import pytest

from priceplace import InputError
from priceplace.configuration import cores, workers
from priceplace.configuration.cores import on_a_worker, on_all_cores, on_workers
from priceplace.configuration.processes import stop_workers
from priceplace.configuration.validation import validate
from priceplace.configuration.workers import make_mapper
from priceplace.pipeline.stages import study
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
    for name in ("compare", "tune", "solve"):
        real = getattr(study, name)
        monkeypatch.setattr(study, name, lambda *a, n=name, f=real: (calls.append(n), f(*a)))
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


def who_does(number):
    time.sleep(0.02)
    return number, os.getpid()


@pytest.fixture
def no_work_so_far(monkeypatch):
    monkeypatch.setattr(cores._Sharing, "seconds_here", 0.0)
    stop_workers()


@pytest.mark.usefixtures("no_work_so_far")
def test_small_work_stays_here_and_long_work_is_shared_with_a_worker_in_order(monkeypatch):
    before = set(active_children())
    monkeypatch.setattr(workers, "effective_n_jobs", lambda jobs: 2)
    mapper = make_mapper(validate({}), quiet=True)
    assert mapper(who_does, range(3), 3, "") == [(n, os.getpid()) for n in range(3)]
    assert set(active_children()) <= before
    monkeypatch.setattr(cores, "_WORTH_WORKERS_SECONDS", 0.1)
    ((_, worker),) = on_workers(who_does, [0], 1)
    numbers, processes = zip(*mapper(who_does, range(40), 40, ""), strict=True)
    assert numbers == tuple(range(40))
    assert processes[0] == os.getpid()
    assert set(processes) == {os.getpid(), worker}


@pytest.mark.usefixtures("no_work_so_far")
@pytest.mark.filterwarnings("error")
def test_work_does_not_wait_for_a_busy_worker_which_can_be_stopped(monkeypatch):
    monkeypatch.setattr(cores, "_WORTH_WORKERS_SECONDS", 0)
    busy = on_a_worker(partial(time.sleep, 600))
    for _ in range(6):
        assert list(on_all_cores(who_does, range(3), 2)) == [(n, os.getpid()) for n in range(3)]
    assert not busy.done()
    stop_workers()
    assert busy.exception(timeout=60)
    assert list(on_workers(abs, [-1, -2], 1)) == [1, 2]


@pytest.mark.parametrize("share", [on_all_cores, on_workers])
def test_the_error_of_the_first_bad_item_is_the_one_raised(share, monkeypatch):
    def refuse_from_five(number):
        time.sleep(0.3 if number == 5 else 0.01)
        if number >= 5:
            raise InputError(f"Item {number} is bad.")

    monkeypatch.setattr(cores, "_WORTH_WORKERS_SECONDS", 0)
    with pytest.raises(InputError, match="Item 5 is bad"):
        list(share(refuse_from_five, range(30), 2))


def test_a_number_of_jobs_and_work_that_takes_much_memory_go_to_workers_alone(monkeypatch):
    monkeypatch.setattr(workers, "effective_n_jobs", lambda jobs: 2)
    for mapper in (
        make_mapper(validate({"jobs": 2})),
        make_mapper(validate({}), takes_much_memory=True),
    ):
        assert os.getpid() not in dict(mapper(who_does, range(6), 6, "")).values()


def test_workers_that_keep_dying_are_one_plain_error():
    with pytest.raises(InputError, match="Workers keep dying"):
        list(on_workers(os._exit, [1], 1))
