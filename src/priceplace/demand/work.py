"""Work is done product by product, with results that do not depend on who does it."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, Protocol, TypeVar
from zlib import crc32

import numpy as np
from threadpoolctl import ThreadpoolController

Result = TypeVar("Result")


class Mapper(Protocol):
    """Applies `job` to `count` items and returns the results in order."""

    def __call__(
        self, job: Callable[[Any], Any], items: Iterable[Any], count: int, label: str
    ) -> list[Any]: ...


def in_order(job: Callable[[Any], Any], items: Iterable[Any], count: int, label: str) -> list[Any]:
    """The mapper for work that is already in a worker."""
    return [job(item) for item in items]


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def on_one_thread(job: Callable[[Any], Result], item: Any) -> Result:
    """Threaded linear algebra adds in an order that depends on the number of threads."""
    with _thread_pools().limit(limits=1):
        return job(item)


def on_one_thread_each(job: Callable[[Any], Result], items: Iterable[Any]) -> list[Result]:
    return on_one_thread(list, map(job, items))


def product_rng(seed: int, product: str, *purpose: int) -> np.random.Generator:
    """A stream of its own for each product, whatever other products there are."""
    return np.random.default_rng([seed, crc32(product.encode()), *purpose])


def product_seed(seed: int, product: str, *purpose: int) -> int:
    return int(product_rng(seed, product, *purpose).integers(2**31))
