"""Standard output and error that neither leak a credential nor cost a run its results."""

import errno
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

from priceplace.configuration.credentials import without_credentials

_READER_GONE = (errno.EPIPE, errno.EINVAL)  # Windows gives the second


class _SafeStream:
    """Writes "?" for what the terminal cannot show, and nothing once its reader has gone."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        encoding = self._stream.encoding or "utf-8"
        shown = without_credentials(text).encode(encoding, "replace").decode(encoding)
        self._attempt(lambda: self._stream.write(shown))
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[[], object]) -> None:
        try:
            action()
        except OSError as error:
            if error.errno not in _READER_GONE:
                raise
            with open(os.devnull, "w") as nowhere:  # as after `priceplace plan | head`
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def safe_console() -> Iterator[None]:
    streams: list[Any] = [_SafeStream(sys.stdout), _SafeStream(sys.stderr)]
    with redirect_stdout(streams[0]), redirect_stderr(streams[1]):
        try:
            yield
        finally:
            for stream in streams:
                stream.flush()


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)
