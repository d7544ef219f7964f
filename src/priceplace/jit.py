"""numba's compiler, for installs where it has nowhere to keep its cache too."""

import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

from numba import njit


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`njit` with these options, cached on disk if the package's folder or home can be written."""

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return njit(cache=True, **options)(function)
        except RuntimeError:  # numba found no writable folder
            _warn_once()
            return njit(**options)(function)

    return decorate


@cache
def _warn_once() -> None:
    warnings.warn(
        "priceplace has nowhere to keep compiled code, so every run compiles it again. "
        "Set NUMBA_CACHE_DIR to a folder that you can write to.",
        stacklevel=1,
    )
