"""A table as it was found, before its cells mean anything."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from pandas.api.types import is_scalar

from priceplace.errors import InputError, Note

TITLE_ROWS = 50  # at most, with the header


class AmbiguousError(InputError):
    """The file can be read in two ways, and only a key or another file can settle which."""


class AmbiguousNumberError(AmbiguousError):
    """It is the decimal mark that is in doubt, and not the order of day and month."""


@dataclass(frozen=True)
class Hints:
    """What the user has settled. None leaves it to be told from the file.

    `columns` has the headers named for no table in particular, and `by_table` the rest. `where`
    has the values that a column must have for its order row to be kept. `counts_are_whole` says
    that the orders have no part of a unit. `ignore_columns` have no bearing on the plan.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    sheet: str | None = None
    by_table: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    counts_are_whole: bool = False
    ignore_columns: Sequence[str] = ()
    database: str | None = field(default=None, repr=False)  # which may have a password


@dataclass(frozen=True)
class Sheet:
    """Raw cells under their own headers. The index of `cells` is the line number in `name`.

    `headers` lists those that are not blank. `point_is_decimal` says that the form itself, such as
    a comma-separated file, makes 1.234 a decimal.
    """

    name: str
    cells: pd.DataFrame
    headers: tuple[str, ...]
    point_is_decimal: bool = True
    warnings: tuple[Note, ...] = ()

    @classmethod
    def of_frame(cls, name: str, frame: pd.DataFrame, first_line: int = 1) -> "Sheet":
        if any(level is not None and level not in frame for level in frame.index.names):
            frame = frame.reset_index()
        lines = pd.RangeIndex(first_line, first_line + len(frame))
        cells = frame.set_axis(lines).set_axis([str(label) for label in frame.columns], axis=1)
        return cls(name, cells, tuple(cells.columns))

    def distinct(self, header: str) -> tuple[np.ndarray, list[Any]]:
        """Each row's code, and the value of each code: trimmed text, a typed value, or None.

        Columns repeat themselves, so parsing each value once is what makes reading fast.
        """
        column = self.cells[header]
        try:
            if isinstance(column.dtype, pd.CategoricalDtype) and not column.hasnans:
                codes, values = column.cat.codes.to_numpy(), column.cat.categories
                used = np.zeros(len(values), bool)
                used[codes] = True
                if not used.all():
                    codes, values = (used.cumsum() - 1)[codes], values[used]
            else:
                codes, values = pd.factorize(column, use_na_sentinel=False)
        except (TypeError, NotImplementedError):
            raise InputError(
                f"{self.name}, column {header!r}: give one plain value a cell."
            ) from None
        blank = pd.isna(np.asarray(values, dtype=object))
        return codes, [
            None if gone else _tidy(v) for v, gone in zip(values.tolist(), blank, strict=True)
        ]

    def values(self, header: str) -> pd.Series:
        """The column as trimmed text and typed values, with None for a blank."""
        codes, values = self.distinct(header)
        return pd.Series(np.array(values, object)[codes], self.cells.index, object)

    @property
    def single_headers(self) -> list[str]:
        """Those that head just one column, of plain values."""
        counts = Counter(self.cells.columns)
        first = self.cells[:1].items()
        return [h for h, own in first if h and counts[h] == 1 and all(map(is_scalar, own))]

    def few_values(self, header: str, most: int) -> list[Any]:
        """The column's values that are not blank, or none if it has more than `most`."""
        if self.cells[header][:1000].nunique() > 2 * most:  # which spares most columns the rest
            return []
        values = list(dict.fromkeys(own for own in self.distinct(header)[1] if own is not None))
        return values if len(values) <= most else []

    def with_warnings(self, warnings: Iterable[Note]) -> "Sheet":
        return replace(self, warnings=(*self.warnings, *warnings))

    def with_cells(self, columns: Mapping[str, Any]) -> "Sheet":
        return replace(self, cells=self.cells.assign(**columns))

    def rewritten(self, header: str, rewrite: Callable[[Any], Any]) -> "Sheet":
        """With `rewrite` applied to each text in the column."""
        if self.cells[header].dtype.kind in "fiuM":
            return self
        codes, values = self.distinct(header)
        values = [None if value is None else rewrite(value) for value in values]
        column = pd.Series(np.array(values, object)[codes], self.cells.index, object)
        return self.with_cells({header: column})

    def refuse(
        self, header: str, bad: np.ndarray, problem: str, kind: type[InputError] = InputError
    ) -> NoReturn:
        """Stop at the first row marked `bad`, quoting its cell."""
        first, others = int(np.argmax(bad)), int(np.sum(bad)) - 1
        value = self.cells[header].iloc[first]
        shown = "" if pd.isna(value) else str(value)[:60]
        more = f" (and {others:,} more)" if others else ""
        raise kind(
            f"{self.name}, line {self.cells.index[first]}{more}, column {header!r}: "
            f"{shown!r} {problem}"
        )


def holds_text(column: pd.Series) -> bool:
    values = column.cat.categories if isinstance(column.dtype, pd.CategoricalDtype) else column
    return isinstance(values.dtype, pd.StringDtype)


def _tidy(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    text = value.strip().strip("\ufeff\u200b")
    if text.startswith('="') and text.endswith('"'):  # how exports keep leading zeros from Excel
        text = text[2:-1]
    return None if text in ("", "--") else text
