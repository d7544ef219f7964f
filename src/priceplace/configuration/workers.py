"""Spread per-product work over cores or a Dask cluster, with a progress bar.

Items are made only as workers ask for them, so memory holds a few products' arrays at a time.
"""

import logging
import sys
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from threading import Thread
from typing import Any

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from joblib.externals.loky.process_executor import TerminatedWorkerError
from tqdm import tqdm

from priceplace.configuration.schema import Config
from priceplace.console import warn
from priceplace.demand.work import Mapper, on_one_thread
from priceplace.errors import InputError
from priceplace.garbage import collect_seldom

_DEATHS = 3
_PATIENCE_SECONDS = 10
_WORTH_WORKERS_SECONDS = 7.0  # of work in all
_SLOW_ITEM_SECONDS, _FEW_ITEMS = 0.7, 50
_TELLING_SECONDS = 0.2


def progress(items: Iterable[Any], count: int, label: str) -> Iterable[Any]:
    seconds = 0.2 if sys.stderr.isatty() else 15
    return tqdm(items, label, count, mininterval=seconds, delay=min(seconds, 2), unit="step")


def make_mapper(config: Config, quiet: bool = False, may_be_small: bool = False) -> Mapper:
    """With jobs=-1, work that `may_be_small` starts here, and goes to workers once they pay."""

    def mapper(
        job: Callable[[Any], Any], items: Iterable[Any], count: int, label: str
    ) -> list[Any]:
        job = partial(on_one_thread, job)
        if config.dask.address:
            results = _on_dask(job, items, config.dask.address)
        elif config.jobs == -1 and may_be_small:
            results = _here_until_workers_pay(job, iter(items), count)
        else:
            results = _on_cores(job, iter(items), config.jobs if count > 1 else 1)
        return list(results if quiet else progress(results, count, label))

    return mapper


@dataclass
class _WorkSoFar:
    seconds: float = 0.0


_DONE_HERE = _WorkSoFar()  # over all this process's mappers, since they share one pool of workers


def in_the_background(config: Config, job: Callable[[], Any]) -> "Future[Any]":
    """Give one long job to a worker, if there are cores to spare, while the caller goes on.

    The other workers load the planner meanwhile, and from then on get all work by product.
    """
    outcome: Future[Any] = Future()
    workers = 1 if config.dask.address else effective_n_jobs(config.jobs)
    if workers == 1:
        outcome.set_result(job())
        return outcome

    def wait() -> None:
        tasks = [job, *[_load_the_planner] * (workers - 1)]
        try:
            result, *_ = _on_cores(partial(on_one_thread, _call), iter(tasks), config.jobs)
        except BaseException as error:  # the caller meets it when it asks for the result
            outcome.set_exception(error)
        else:
            _DONE_HERE.seconds = np.inf
            outcome.set_result(result)

    Thread(target=wait, daemon=True).start()
    return outcome


def _load_the_planner() -> None:
    import_module("priceplace.planning.policies.recommended")
    for compiled in ("demand.draws", "fulfillment.transport", "planning.ordering.rollout"):
        import_module(f"priceplace.{compiled}").compile_now()


def _here_until_workers_pay(
    job: Callable[[Any], Any], items: Iterator[Any], count: int
) -> Iterator[Any]:
    """Workers take seconds to start, which a small catalogue would never win back."""
    first_seconds = later_seconds = 0.0
    for done in range(count):
        # The first item may have to load compiled code, so it tells only of a few slow ones.
        each = 0.0
        if later_seconds > _TELLING_SECONDS:
            each = later_seconds / (done - 1)
        elif done == 1 and count <= _FEW_ITEMS and first_seconds > _SLOW_ITEM_SECONDS:
            each = first_seconds
        if _DONE_HERE.seconds + each * (count - done) > _WORTH_WORKERS_SECONDS and count - done > 1:
            _DONE_HERE.seconds = np.inf
            yield from _on_cores(job, items, -1)
            return
        item, started = next(items), time.perf_counter()
        result = job(item)
        seconds = time.perf_counter() - started
        _DONE_HERE.seconds += seconds
        if done:
            later_seconds += seconds
        else:
            first_seconds = seconds
        yield result


def _on_cores(job: Callable[[Any], Any], items: Iterator[Any], jobs: int) -> Iterator[Any]:
    unanswered: deque[Any] = deque()

    def tasks() -> Iterator[Any]:
        yield from list(unanswered)
        for item in items:
            unanswered.append(item)
            yield item

    # joblib renews a worker whose memory has grown, as it does over a section. Nothing is lost.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs were given")
    for _ in range(_DEATHS):
        try:
            pool = Parallel(
                jobs, return_as="generator", max_nbytes=None, initializer=collect_seldom
            )
            for result in pool(delayed(job)(item) for item in tasks()):
                unanswered.popleft()
                yield result
            return
        except TerminatedWorkerError:
            warn("a worker died; its work is being done again.")
    raise InputError("Workers keep dying, most likely for lack of memory. Lower `jobs`.")


def _on_dask(job: Callable[[Any], Any], items: Iterable[Any], address: str) -> Iterator[Any]:
    """The scheduler holds each task's input, so it can give a dead worker's tasks to another."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("dask.address needs priceplace's `dask` extra. Install it.") from None
    for name in ("distributed.client", "distributed.batched"):
        logging.getLogger(name).disabled = True  # they log tracebacks when the scheduler goes
    try:
        client = Client(address, timeout=_PATIENCE_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {address}. Check dask.address.") from None
    try:
        yield from _submitted(client, job, items, address)
    except KilledWorker:
        raise InputError("Dask workers keep dying on one product. Give them more memory.") from None
    except Exception as error:
        # Which error a lost scheduler gives depends on when it went, and on Dask's release.
        if client.status == "running" and not isinstance(error, CancelledError | OSError):
            raise
        raise InputError(
            f"Lost the Dask scheduler at {address}. Start it again, or unset dask.address."
        ) from None
    finally:
        client.close()


def _submitted(
    client: Any, job: Callable[[Any], Any], items: Iterable[Any], address: str
) -> Iterator[Any]:
    try:
        client.wait_for_workers(1, timeout=6 * _PATIENCE_SECONDS)
    except TimeoutError:
        raise InputError(f"The Dask scheduler at {address} has no workers. Start some.") from None
    ahead, running = 8 * sum(client.nthreads().values()), deque[Any]()
    for item in items:
        # Bound as a partial, so that Dask does not look for tasks inside the item.
        running.append(client.submit(_call, partial(job, item), pure=False))
        if len(running) > ahead:
            yield running.popleft().result()
    while running:
        yield running.popleft().result()


def _call(task: Callable[[], Any]) -> Any:
    return task()
