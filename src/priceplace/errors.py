"""The errors and notes that users see as one short message."""

from collections.abc import Iterable


class InputError(ValueError):
    """Bad data or configuration. The message names the file, row or key, and the fix."""


class SolverError(RuntimeError):
    """A solver stopped without a proven optimum, or could not take the model."""


class Caution(str):
    """A note that could overturn a plan, so that it is read before the others and the advice."""


class Gap(Caution):
    """A caution that some data is missing. A plan ranks those by what is at stake."""


def cautions_in(notes: Iterable[str]) -> list[str]:
    return [str(note) for note in notes if isinstance(note, Caution)]


def cautions_first(notes: Iterable[str]) -> list[str]:
    return sorted(notes, key=lambda note: not isinstance(note, Caution))


def some(names: Iterable[object], most: int = 5) -> str:
    """List the first few of `names`, for a message."""
    listed = [str(name) for name in names]
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest
