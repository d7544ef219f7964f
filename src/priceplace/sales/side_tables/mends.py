"""The record of what was done to the rows of the side tables."""

from dataclasses import dataclass, field

import pandas as pd

from priceplace.errors import Note, reworded, some

COLUMNS = ["file", "line", "action", "reason"]


@dataclass
class Mends:
    """Each mend has a `reason` for the record, and a note that ends with `words`."""

    notes: list[Note] = field(default_factory=list)
    _records: list[pd.DataFrame] = field(default_factory=list)

    def changed(self, rows: pd.DataFrame, reason: str, words: Note) -> None:
        self._record(rows, "changed", reason, words)

    def without(
        self, rows: pd.DataFrame, is_left_out: pd.Series, reason: str, words: Note
    ) -> pd.DataFrame:
        """The other rows."""
        if not is_left_out.any():
            return rows.copy(deep=False)
        self._record(rows[is_left_out], "left_out", reason, words)
        return rows[~is_left_out]

    def table(self) -> pd.DataFrame:
        rows = pd.concat(self._records) if self._records else pd.DataFrame(columns=COLUMNS)
        rows = rows.astype({"file": str, "line": int, "action": str, "reason": str})
        return rows.drop_duplicates().sort_values(COLUMNS, ignore_index=True)

    def _record(self, rows: pd.DataFrame, action: str, reason: str, words: Note) -> None:
        if rows.empty:
            return
        for file, own in rows.groupby("file", observed=True):
            self._records.append(own[["file", "line"]].assign(action=action, reason=reason))
            note = f"{file}, line {some(sorted(own.line.unique()))}: {words}"
            self.notes.append(reworded(words, note))


def products_in(rows: pd.DataFrame) -> str:
    return some(rows["product"].dropna().unique())
