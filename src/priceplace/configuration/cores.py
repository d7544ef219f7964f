"""Share work between this process and workers: whoever is free takes the next batch of items.

A worker takes seconds to start, and may be busy with a job in the background, so it gets no batch
until it has answered. Only the caller's thread makes items, pickles them and unpickles results: the
job that runs there may be changing an object that they share, or importing a module that they need.
"""

import math
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from importlib import import_module
from itertools import islice
from operator import call
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any

import cloudpickle

from priceplace.configuration.processes import Worker, stop_workers, workers
from priceplace.demand.work import on_one_thread, on_one_thread_each

Job = Callable[[Any], Any]
Batch = Future[tuple[list[Any] | bytes, float]]  # its results, and the seconds that they took

_BATCH_SECONDS, _MOST_IN_A_BATCH = 0.1, 64
_WORTH_WORKERS_SECONDS = 1.0
_FEW_CORES = 3  # with more, handing out the work keeps this process busy


def on_workers(job: Job, items: Iterable[Any], count: int) -> Iterator[Any]:
    """On `count` workers, while this process only hands out the items."""
    return _Sharing(job, items, count, works_here=False).results()


def on_all_cores(job: Job, items: Iterable[Any], cores: int) -> Iterator[Any]:
    """Work starts in this process, and workers are called in if it lasts."""
    return _Sharing(job, items, cores, works_here=True).results()


def on_a_worker(job: Callable[[], Any]) -> "Future[Any]":
    outcome: Future[Any] = Future()
    arguments = (outcome, _called_from_a_pickle, cloudpickle.dumps(job))
    Thread(target=workers(1)[0].settle, args=arguments, daemon=True).start()
    return outcome


def start_workers(cores: int, module: str) -> None:
    """For work that will last: they import its `module` while this process gets ready."""
    _Sharing.seconds_here = math.inf
    for worker in _helpers(cores):
        worker.submit(_import, module)


def _helpers(cores: int) -> list[Worker]:
    return workers(cores - 1 if cores <= _FEW_CORES else cores)


class _Sharing:
    seconds_here = 0.0  # of all work so far, since the workers outlast one job

    def __init__(self, job: Job, items: Iterable[Any], cores: int, works_here: bool) -> None:
        self._job, self._items, self._cores, self._works_here = job, iter(items), cores, works_here
        self._batches: deque[Batch] = deque()
        self._unclaimed: SimpleQueue[tuple[Batch, bytes] | None] = SimpleQueue()
        self._answers: list[Future[None]] = []
        self._size, self._has_more = 1, True

    def results(self) -> Iterator[Any]:
        try:
            while self._has_more or self._batches:
                self._step()
                while self._batches and self._batches[0].done():
                    done, seconds = self._batches.popleft().result()
                    results = pickle.loads(done) if isinstance(done, bytes) else done
                    fitting = int(_BATCH_SECONDS * len(results) / max(seconds, 1e-6))
                    self._size = min(max(fitting, 1), 2 * len(results), _MOST_IN_A_BATCH)
                    yield from results
        finally:
            while self._claim():
                pass
            for _ in self._answers:
                self._unclaimed.put(None)
            if not all(batch.done() for batch in self._batches):
                stop_workers()

    def _step(self) -> None:
        """Keep a batch waiting for each worker. Then do one here, or else wait for news."""
        is_worth_it = not self._works_here or _Sharing.seconds_here > _WORTH_WORKERS_SECONDS
        if is_worth_it and not self._answers:
            self._call_in_workers()
        starting = [answer for answer in self._answers if not answer.done()]
        ready = len(self._answers) - len(starting)
        running = [batch for batch in self._batches if not batch.done()]
        own = self._own_batch(ready) if self._works_here and ready < self._cores else None
        # A worker may answer while a long item is being done here.
        wanted = 2 * (len(self._answers) if self._size == 1 else ready)
        running = [batch for batch in running if not own or batch is not own[0]]
        while len(running) < wanted and (items := self._next_items()):
            running.append(self._new_batch())
            self._unclaimed.put((running[-1], cloudpickle.dumps(items)))
        if own:
            self._do_here(*own)
        elif running:
            news: list[Future[Any]] = [*running, *starting]
            wait(news, return_when=FIRST_COMPLETED)

    def _own_batch(self, ready: int) -> tuple[Batch, list[Any]] | None:
        """A batch that waits for a worker is taken back if none is ready, or at the end."""
        if (ready or self._unclaimed.empty()) and (items := self._next_items()):
            return self._new_batch(), items
        claimed = self._claim()
        return claimed and (claimed[0], pickle.loads(claimed[1]))

    def _next_items(self) -> list[Any]:
        items = list(islice(self._items, self._size))
        self._has_more = bool(items)
        return items

    def _new_batch(self) -> Batch:
        self._batches.append(Future())
        return self._batches[-1]

    def _claim(self) -> tuple[Batch, bytes] | None:
        try:
            return self._unclaimed.get_nowait()
        except Empty:
            return None

    def _do_here(self, batch: Batch, items: list[Any]) -> None:
        try:
            batch.set_result(_timed(self._job, items))
        except Exception as error:  # an earlier item's error must still come first
            batch.set_exception(error)
            self._items = iter(())
        else:
            _Sharing.seconds_here += batch.result()[1]

    def _call_in_workers(self) -> None:
        job = cloudpickle.dumps(self._job)
        for worker in _helpers(self._cores) if self._works_here else workers(self._cores):
            self._answers.append(answer := worker.submit(_import_what_it_needs, job))
            Thread(target=self._feed, args=(worker, answer, job), daemon=True).start()

    def _feed(self, worker: Worker, answer: "Future[None]", job: bytes) -> None:
        wait([answer])  # if it has failed, so will the first batch
        while claimed := self._unclaimed.get():
            worker.settle(claimed[0], _timed_from_pickles, job, claimed[1])


def _timed(job: Job, items: list[Any]) -> tuple[list[Any], float]:
    started = time.perf_counter()
    results = on_one_thread_each(job, items)
    return results, time.perf_counter() - started


def _import(module: str) -> None:
    import_module(module)


def _import_what_it_needs(job: bytes) -> None:
    pickle.loads(job)


def _called_from_a_pickle(job: bytes) -> Any:
    return on_one_thread(call, pickle.loads(job))


def _timed_from_pickles(job: bytes, items: bytes) -> tuple[bytes, float]:
    results, seconds = _timed(pickle.loads(job), pickle.loads(items))
    return cloudpickle.dumps(results), seconds
