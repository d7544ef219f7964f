"""Spread work over a Dask cluster."""

import logging
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from functools import partial
from itertools import islice
from operator import call
from typing import Any

from priceplace.demand.work import on_one_thread_each
from priceplace.errors import InputError

_PATIENCE_SECONDS, _MOST_IN_A_TASK = 10, 64


def on_dask(
    job: Callable[[Any], Any], items: Iterable[Any], count: int, address: str
) -> Iterator[Any]:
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
        yield from _submitted(client, job, iter(items), count, address)
    except KilledWorker:
        raise InputError("Dask workers keep dying on one task. Give them more memory.") from None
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
    client: Any, job: Callable[[Any], Any], items: Iterator[Any], count: int, address: str
) -> Iterator[Any]:
    try:
        client.wait_for_workers(1, timeout=6 * _PATIENCE_SECONDS)
    except TimeoutError:
        raise InputError(f"The Dask scheduler at {address} has no workers. Start some.") from None
    ahead, running = 8 * sum(client.nthreads().values()), deque[Any]()
    while batch := list(islice(items, min(count // ahead + 1, _MOST_IN_A_TASK))):
        # Bound as a partial, so that Dask does not look for tasks inside the items.
        running.append(client.submit(call, partial(on_one_thread_each, job, batch), pure=False))
        if len(running) > ahead:
            yield from running.popleft().result()
    while running:
        yield from running.popleft().result()
