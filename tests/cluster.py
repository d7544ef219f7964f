"""A real Dask scheduler and two worker processes on loopback."""

import logging
import subprocess
import sys
import time
from contextlib import contextmanager
from threading import Thread

import psutil

from tests.mlflow_server import free_port


@contextmanager
def local_cluster():
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        yield cluster


@contextmanager
def separate_scheduler():
    """Yield the address and the process of a scheduler that can be killed, with one worker."""
    port, dask = free_port(), [sys.executable, "-m", "dask"]
    address, local = f"tcp://127.0.0.1:{port}", ["--host", "127.0.0.1", "--no-dashboard"]
    local += ["--dashboard-address", "127.0.0.1:0"]
    commands = [["scheduler", "--port", str(port)], ["worker", address, "--no-nanny"]]
    processes = [
        subprocess.Popen([*dask, *command, *local], stderr=subprocess.DEVNULL)
        for command in commands
    ]
    try:
        yield address, processes[0]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def kill_a_busy_worker(cluster, after_tasks):
    """Start watching, and return the list that the killed worker's address will be put in."""
    killed, scheduler = [], cluster.scheduler
    start = scheduler.n_tasks

    def watch():
        for _ in range(120_000):
            for nanny in cluster.workers.values():
                state = scheduler.workers.get(nanny.worker_address)
                if state and state.processing and scheduler.n_tasks >= start + after_tasks:
                    killed.append(nanny.worker_address)
                    return psutil.Process(nanny.pid).kill()
            time.sleep(0.005)

    Thread(target=watch, daemon=True).start()
    return killed
