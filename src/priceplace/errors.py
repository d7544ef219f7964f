"""The errors and notes that users see as one short message."""

from collections.abc import Iterable
from dataclasses import dataclass, replace


class InputError(ValueError):
    """Bad data or configuration. The message names the file, row or key, and the fix."""


class SolverError(RuntimeError):
    """A solver stopped without a proven optimum, or could not take the model."""


@dataclass(frozen=True)
class Caution:
    """A note that could overturn a plan, so that it is read before the others and the advice.

    One that `is_of_missing_data` is shown with the others of its kind, by what is at stake.
    """

    text: str
    is_of_missing_data: bool = False

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Listing:
    """A note that names a few of many products, where its `wording` has `{}`. That may also have
    an `{amount}` that they add up to."""

    wording: str
    names: tuple[str, ...]
    amount: float = 0.0
    is_caution: bool = False

    def __str__(self) -> str:
        return self.wording.format(some(self.names), amount=self.amount)


Note = str | Caution | Listing


def joined(notes: Iterable[Note]) -> list[Note]:
    """With each note once, and the listings of one wording as one."""
    found: dict[Note, Note] = {}
    for note in notes:
        if isinstance(note, Listing) and isinstance(before := found.get(note.wording), Listing):
            names = tuple(dict.fromkeys(before.names + note.names))
            note = replace(note, names=names, amount=before.amount + note.amount)
        found[note.wording if isinstance(note, Listing) else note] = note
    return list(found.values())


def _is_caution(note: Note) -> bool:
    return isinstance(note, Caution) or (isinstance(note, Listing) and note.is_caution)


def cautions_in(notes: Iterable[Note]) -> list[str]:
    return in_words(filter(_is_caution, notes))


def gaps_in(notes: Iterable[Note]) -> list[str]:
    return [note.text for note in notes if isinstance(note, Caution) and note.is_of_missing_data]


def cautions_first(notes: Iterable[Note]) -> list[Note]:
    return sorted(notes, key=lambda note: not _is_caution(note))


def reworded(note: Note, text: str) -> Note:
    """A caution stays one."""
    return replace(note, text=text) if isinstance(note, Caution) else text


def in_words(notes: Iterable[Note]) -> list[str]:
    return [str(note) for note in notes]


def some(names: Iterable[object], most: int = 5) -> str:
    """List the first few of `names`, for a message."""
    listed = [str(name) for name in names]
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest
