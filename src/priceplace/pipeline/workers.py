"""Spread per-product work over cores, with a progress bar."""

import sys
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from joblib import Parallel, delayed
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from priceplace.demand.work import Mapper
from priceplace.pipeline.schema import Config


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _on_one_thread(job: Callable[[Any], Any], item: Any) -> Any:
    # Threaded linear algebra adds in an order that depends on the number of threads.
    with _thread_pools().limit(limits=1):
        return job(item)


def progress(items: Iterable[Any], count: int, label: str) -> Iterable[Any]:
    seconds = 0.2 if sys.stderr.isatty() else 15
    return tqdm(items, label, count, mininterval=seconds, delay=min(seconds, 2), unit="step")


def make_mapper(config: Config, quiet: bool = False) -> Mapper:
    def mapper(
        job: Callable[[Any], Any], items: Iterable[Any], count: int, label: str
    ) -> list[Any]:
        pool = Parallel(config.jobs if count > 1 else 1, return_as="generator")
        results = pool(delayed(_on_one_thread)(job, item) for item in items)
        return list(results if quiet else progress(results, count, label))

    return mapper
