"""Words in a side table's column of numbers or dates."""

import re
from datetime import date
from typing import Any

from priceplace.sales.reading.sheet import Sheet

YES_OR_NO = ("ships", "candidate", "rest_follows", "accepted", "dropship")
ALL = 1e12  # units: what a `yes` or a date says was received
YES = ("yes", "y", "true", "1", "x", "ja", "oui", "si", "sí", "✓", "✔")
NO = ("no", "n", "false", "0", "nein", "non")
_NOT_KNOWN = re.compile(
    r"tb[acd]|unknown|\?+|asap|poa|not (stocked|tracked|set)|untracked|#(ref!|value!|div/0!)|n/?a",
    re.IGNORECASE,
)
_DATE = re.compile(r"\d+([-/.])\d+\1\d+|\d.*[a-z]{3}|[a-z]{3}.*\d", re.IGNORECASE)


def without_words(sheet: Sheet, header: str, column: str) -> Sheet:
    """A word for a value that is not known becomes a blank, and a yes or no a number."""

    def rewrite(cell: Any) -> Any:
        text = str(cell).casefold()
        is_ticked = text in YES and text != "1"
        if column in (*YES_OR_NO, "received") and text in NO:
            return 0
        if column in YES_OR_NO and text in YES:
            return 1
        if column == "received" and (is_ticked or isinstance(cell, date) or _DATE.search(text)):
            return ALL
        return None if _NOT_KNOWN.fullmatch(text) else cell

    return sheet.rewritten(header, rewrite)
