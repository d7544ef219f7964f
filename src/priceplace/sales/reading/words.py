"""Words in a side table's column of numbers or dates."""

import re
from datetime import date
from typing import Any

from priceplace.sales.layouts import YES_OR_NO
from priceplace.sales.reading.sheet import Sheet

ALL = 1e12  # units: what a `yes` or a date says was received
_YES = ("yes", "y", "true", "x", "ja", "oui", "si", "sí", "✓", "✔")
_NO = ("no", "n", "false", "nein", "non")
_NOT_KNOWN = re.compile(
    r"tb[acd]|unknown|\?+|asap|poa|not (stocked|tracked|set)|untracked|#(ref!|value!|div/0!)|n/?a",
    re.IGNORECASE,
)
_DATE = re.compile(r"\d+([-/.])\d+\1\d+|\d.*[a-z]{3}|[a-z]{3}.*\d", re.IGNORECASE)


def without_words(sheet: Sheet, header: str, column: str) -> Sheet:
    """A word for a value that is not known becomes a blank, and a yes or no a number."""

    def rewrite(cell: Any) -> Any:
        text = str(cell).casefold()
        if column in (*YES_OR_NO, "received") and text in _NO:
            return 0
        if column in YES_OR_NO and text in _YES:
            return 1
        if column == "received" and (text in _YES or isinstance(cell, date) or _DATE.search(text)):
            return ALL
        return None if _NOT_KNOWN.fullmatch(text) else cell

    return sheet.rewritten(header, rewrite)
