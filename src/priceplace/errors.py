"""The errors that users see as one short message."""

from collections.abc import Iterable


class InputError(ValueError):
    """Bad data or configuration. The message names the file, row or key, and the fix."""


class SolverError(RuntimeError):
    """A solver stopped without a proven optimum, or could not take the model."""


def some(names: Iterable[object], most: int = 5) -> str:
    """List the first few of `names`, for a message."""
    listed = [str(name) for name in names]
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest
