"""This machine's worker processes. Each starts when it is first needed, and serves every mapper."""

import gc
import signal
import warnings
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from multiprocessing import active_children
from multiprocessing.process import BaseProcess
from threading import Lock
from typing import Any

from joblib.externals.loky import ProcessPoolExecutor
from joblib.externals.loky.process_executor import TerminatedWorkerError

from priceplace.console import warn
from priceplace.errors import InputError

_DEATHS = 3
_IDLE_SECONDS = 300
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Worker:
    """It takes calls in turn, from any thread."""

    def __init__(self) -> None:
        self._process: ProcessPoolExecutor | None = None
        self._stopped: ProcessPoolExecutor | None = None
        self._children: set[BaseProcess] = set()
        self._lock = Lock()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> "Future[Any]":
        with self._lock:
            before = set(active_children())
            future = self._submitted(function, *arguments)
            self._children |= set(active_children()) - before
            return future

    def _submitted(self, function: Callable[..., Any], *arguments: Any) -> "Future[Any]":
        if self._process:
            with suppress(BrokenExecutor):
                return self._process.submit(function, *arguments)
        # loky renews a process whose memory has grown, as over a section. Nothing is lost.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs were given")
        self._process = ProcessPoolExecutor(
            1,
            timeout=_IDLE_SECONDS,
            initializer=_begin,
            initargs=gc.get_threshold(),
            env=_ONE_THREAD,
        )
        return self._process.submit(function, *arguments)

    def settle(self, outcome: "Future[Any]", function: Callable[..., Any], *arguments: Any) -> None:
        """Wait for the call, and give `outcome` its result or its error."""
        stopped_before = self._stopped
        for _ in range(_DEATHS):
            try:
                return outcome.set_result(self.submit(function, *arguments).result())
            except TerminatedWorkerError as error:
                if self._stopped is not stopped_before:
                    return outcome.set_exception(error)
                warn("a worker died; its work is being done again.")
            except BaseException as error:
                return outcome.set_exception(error)
        return outcome.set_exception(
            InputError("Workers keep dying, most likely for lack of memory. Lower `jobs`.")
        )

    def stop(self) -> None:
        """loky's own `shutdown` fails with calls pending, and races the exit for its semaphores.
        So the process is killed, and its executor is kept for the exit to tidy up."""
        with self._lock:
            if self._process:
                for process in self._children:
                    process.terminate()
                self._stopped, self._process = self._process, None


def _begin(*gc_threshold: int) -> None:
    gc.set_threshold(*gc_threshold)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the main process to answer


_WORKERS: list[Worker] = []


def workers(count: int) -> list[Worker]:
    _WORKERS.extend(Worker() for _ in range(count - len(_WORKERS)))
    return _WORKERS[:count]


def stop_workers() -> None:
    """At once, whatever they are doing."""
    for worker in _WORKERS:
        worker.stop()
