"""Whatever stops a run, the earlier outputs stay whole."""

import errno
import signal
import subprocess
import sys
import time
from pathlib import Path
from signal import SIG_DFL, SIGINT, SIGKILL
from signal import signal as handle

import numpy as np
import pandas as pd
import pytest

from priceplace import InputError
from priceplace.demand.forecasters.pooled.regression.state_space import Series, run_filter
from priceplace.pipeline import commit, results
from priceplace.pipeline.publish import claimed, publishing
from tests.helpers import content

PLAN = [sys.executable, "-m", "priceplace", "plan", "orders.csv", "out=out", "experiment=quick"]
PLAN += ["jobs=1", "tracking.enabled=false"]


def files_in(folder):
    return {file.name: file.read_bytes() for file in Path(folder).glob("[!.]*")}


@pytest.mark.parametrize("signal", [SIGINT, SIGKILL])
def test_a_run_that_is_stopped(cli, shop, signal):
    cli("plan", "orders.csv", "out=out")
    before = files_in("out")
    process = subprocess.Popen(
        [*PLAN, "seed=1"],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: handle(SIGINT, SIG_DFL),  # a shell's background job ignores it
    )
    while not Path("out/.priceplace-draft").exists() and process.poll() is None:
        time.sleep(0.01)
    process.send_signal(signal)
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode != 0
    assert files_in("out") == before
    cli("plan", "orders.csv", "out=out", "seed=1")
    assert files_in("out") != before


def test_a_full_disk(cli, shop, monkeypatch):
    cli("plan", "orders.csv", "out=out")
    before = files_in("out")

    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(results, "write_json", full)
    assert "Free some space" in cli("plan", "orders.csv", "out=out", "seed=1", code=2)
    assert files_in("out") == before


def test_a_move_cut_short_by_a_power_failure_is_finished(workdir):
    ready = Path("out", commit.READY)
    ready.mkdir(parents=True)
    Path("out/a").write_text("new")
    (ready / "b").write_text("new")
    with claimed(Path("out")):
        assert files_in("out") == {"a": b"new", "b": b"new"}


def test_an_old_file_that_cannot_be_replaced_keeps_them_all(workdir):
    def publish(text):
        with claimed(out), publishing(out, "plan") as draft:
            for name in "abc":
                (draft / name).write_text(text)

    out = Path("out")
    publish("old")
    (out / "b").unlink()
    (out / "b").mkdir()  # stands in for a file that Windows holds open
    with pytest.raises(InputError, match="out/b cannot be replaced"):
        publish("new")
    assert [(out / name).read_text() for name in "ac"] == ["old", "old"]
    (out / "b").rmdir()
    publish("newer")
    assert files_in(out) == dict.fromkeys("abc", b"newer")


def test_a_failed_run_leaves_no_folder(cli):
    cli("plan", "missing.csv", "out=new/out", code=2)
    assert list(Path().iterdir()) == []


def test_two_runs_on_one_folder_take_turns(cli, shop):
    processes = [subprocess.Popen([*PLAN, f"horizon={horizon}"]) for horizon in (2, 5)]
    assert [process.wait() for process in processes] == [0, 0]
    last_day = content("out/summary.json")["last_day"]
    assert pd.read_csv("out/forecast.csv").date.max() == last_day


def test_only_our_own_files_are_replaced(cli, shop):
    out = Path("out")
    out.mkdir()
    (out / "notes.txt").write_text("mine")
    for names in (["a", "b"], ["b"]):
        with claimed(out), publishing(out, "plan") as draft:
            for name in names:
                (draft / name).write_text(str(len(names)))
    assert files_in(out) == {"notes.txt": b"mine", "b": b"1"}
    (out / "check.json").write_text("mine")
    assert "did not write" in cli("check", "orders.csv", "out=out", code=2)
    assert (out / "check.json").read_text() == "mine"


def test_names_stay_text_in_a_spreadsheet(cli, shop):
    names = {"P00000": "=1+1", "P00001": "-2", "P00002": "@x"}
    pd.read_csv("orders.csv").replace(names).replace({"CA": "+CA"}).to_csv(
        "orders.csv", index=False
    )
    cli("plan", "orders.csv", "out=out")
    placement = pd.read_csv("out/placement.csv")
    assert set(placement["product"]) == {"'=1+1", "'-2", "'@x"}
    assert "'+CA" in set(placement.warehouse)


def test_ctrl_c_in_compiled_code_is_an_interruption():
    series = Series(np.ones(100_000), np.ones(100_000), 7, 0.0, 1.0)
    run_filter(series, np.ones(4))
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        for _ in range(5):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
            with pytest.raises(KeyboardInterrupt):
                all(run_filter(series, np.ones(4)) for _ in range(1000))
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
