"""Spread work over a Dask cluster."""

import logging
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from functools import partial
from operator import call
from typing import Any

from priceplace.errors import InputError

_PATIENCE_SECONDS = 10


def on_dask(job: Callable[[Any], Any], items: Iterable[Any], address: str) -> Iterator[Any]:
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
        running.append(client.submit(call, partial(job, item), pure=False))
        if len(running) > ahead:
            yield running.popleft().result()
    while running:
        yield running.popleft().result()
