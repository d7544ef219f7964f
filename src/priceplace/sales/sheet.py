"""A table as it was found, before its cells mean anything."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np
import pandas as pd

from priceplace.errors import InputError


@dataclass(frozen=True)
class Sheet:
    """Raw cells under their own headers. The index of `cells` is the line number in `name`."""

    name: str
    cells: pd.DataFrame

    @classmethod
    def of_frame(cls, name: str, frame: pd.DataFrame) -> "Sheet":
        """Number the rows of a typed table from 1."""
        cells = frame.set_axis(pd.RangeIndex(1, len(frame) + 1)).rename(columns=str)
        return cls(name, cells)

    def refuse(self, header: str, bad: np.ndarray, problem: str) -> NoReturn:
        """Stop at the first row marked `bad`, quoting its cell."""
        first, others = int(np.argmax(bad)), int(np.sum(bad)) - 1
        value = self.cells[header].iloc[first]
        shown = "" if pd.isna(value) else str(value)[:60]
        more = f" ({others:,} more like it)" if others else ""
        raise InputError(
            f"{self.name}, line {self.cells.index[first]}, column {header!r}{more}: "
            f"{shown!r} {problem}"
        )
