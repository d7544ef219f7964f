"""numba's compiler, loaded only once it is needed, and with a cache wherever one can be kept."""

import warnings
from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import Any


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`njit` with these options, cached on disk if the package's folder or home can be written."""
    return partial(_Compiled, options)


class _Compiled:
    """Stands in for numba's dispatcher, also where other compiled code calls it."""

    def __init__(self, options: dict[str, Any], function: Callable[..., Any]) -> None:
        self._options, self._function = options, function

    @cached_property
    def _dispatcher(self) -> Any:
        from numba import njit  # slow, and many stages call no compiled code

        try:
            return njit(cache=True, **self._options)(self._function)
        except RuntimeError:  # numba found no writable folder
            _warn_once()
            return njit(**self._options)(self._function)

    def __call__(self, *arguments: Any) -> Any:
        try:
            return self._dispatcher(*arguments)
        except SystemError as error:  # numba reports Ctrl-C so, if it was returning an array
            cause: BaseException | None = error
            while isinstance(cause, SystemError):
                cause = cause.__cause__
            raise cause if isinstance(cause, KeyboardInterrupt) else error from None

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(self._dispatcher, name)


@cache
def _warn_once() -> None:
    warnings.warn(
        "priceplace has nowhere to keep compiled code, so every run compiles it again. "
        "Set NUMBA_CACHE_DIR to a folder that you can write to.",
        stacklevel=1,
    )
