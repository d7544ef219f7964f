"""The mapper that `jobs` and `dask.address` ask for, with a progress bar.

Items are made only as workers ask for them, so memory holds a few products' arrays at a time.
"""

import sys
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from typing import Any

from joblib import effective_n_jobs
from tqdm import tqdm

from priceplace.configuration.cluster import on_dask
from priceplace.configuration.cores import on_a_worker, on_all_cores, on_workers, start_workers
from priceplace.configuration.schema import Config
from priceplace.demand.work import Mapper, on_one_thread_each


def progress(items: Iterable[Any], count: int, label: str) -> Iterable[Any]:
    seconds = 0.2 if sys.stderr.isatty() else 15
    return tqdm(items, label, count, mininterval=seconds, delay=min(seconds, 2), unit="step")


def make_mapper(config: Config, quiet: bool = False, takes_much_memory: bool = False) -> Mapper:
    """With jobs=-1 this process shares the work, unless that `takes_much_memory`: a worker gives
    its memory back, and can be replaced if it runs out."""

    def mapper(
        job: Callable[[Any], Any], items: Iterable[Any], count: int, label: str
    ) -> list[Any]:
        cores = effective_n_jobs(config.jobs)
        if config.dask.address:
            results = on_dask(job, items, count, config.dask.address)
        elif cores == 1 or count <= 1:
            return on_one_thread_each(job, items if quiet else progress(items, count, label))
        elif config.jobs == -1 and not takes_much_memory:
            results = on_all_cores(job, items, cores)
        else:
            results = on_workers(job, items, cores)
        return list(results if quiet else progress(results, count, label))

    return mapper


def expect_long_work(config: Config, module: str) -> None:
    """Start the workers that would otherwise be called in only after a while."""
    if config.jobs == -1 and not config.dask.address:
        start_workers(effective_n_jobs(-1), module)


def in_the_background(config: Config, job: Callable[[], Any]) -> "Future[Any]":
    """Give one long job to a worker, if there is a core to spare, while the caller goes on."""
    if not config.dask.address and effective_n_jobs(config.jobs) > 1:
        return on_a_worker(job)
    outcome: Future[Any] = Future()
    outcome.set_result(job())
    return outcome
