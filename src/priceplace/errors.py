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


class Listing(str):
    """A note that names a few of many products. Those with one `wording` can be joined."""

    wording: str
    names: list[str]

    @classmethod
    def of(cls, wording: str, names: Iterable[str]) -> "Listing":
        """`wording` has `{}` where the names go."""
        listed = list(names)
        note = cls(wording.format(some(listed)))
        note.wording, note.names = wording, listed
        return note


def joined(notes: Iterable[str]) -> list[str]:
    """With each note once."""
    found: dict[str, str] = {}
    for note in notes:
        if isinstance(note, Listing) and isinstance(before := found.get(note.wording), Listing):
            note = Listing.of(note.wording, [*before.names, *note.names])
        found[note.wording if isinstance(note, Listing) else note] = note
    return list(found.values())


def cautions_in(notes: Iterable[str]) -> list[str]:
    return [str(note) for note in notes if isinstance(note, Caution)]


def cautions_first(notes: Iterable[str]) -> list[str]:
    return sorted(notes, key=lambda note: not isinstance(note, Caution))


def some(names: Iterable[object], most: int = 5) -> str:
    """List the first few of `names`, for a message."""
    listed = [str(name) for name in names]
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest
