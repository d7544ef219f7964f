"""Whether a product is still sold and stocked."""

import pandas as pd

from priceplace.errors import some
from priceplace.sales.reading.headers import plain

ACTIVE, DISCONTINUED, NOT_STOCKED = STATUSES = ("active", "discontinued", "not_stocked")
UNPLANNED = (DISCONTINUED, NOT_STOCKED)
_GONE = ("draft", "archived", "inactive", "disabled", "obsolete", "delisted", "deleted", "trash")
_SPELLINGS = {plain(status): status for status in STATUSES} | dict.fromkeys(_GONE, DISCONTINUED)


def in_our_words(statuses: pd.Series) -> pd.Series:
    """Blank where the word is not known."""
    return statuses.astype(object).map(lambda word: _SPELLINGS.get(plain(word)), na_action="ignore")


def read_statuses(products: pd.DataFrame) -> tuple[pd.Series, list[str]]:
    """The status column in our spelling, and a warning of words that are not ours.

    Those are no error, since a shop's own table may use the header for something else.
    """
    statuses = in_our_words(products.status)
    unknown = products[products.status.notna() & statuses.isna()]
    if unknown.empty:
        return statuses, []
    return statuses, [
        f"{unknown.file.iloc[0]}, line {unknown.line.iloc[0]}: the status "
        f"{some(map(repr, unknown.status.unique()))} counts as blank, in {len(unknown):,} of "
        f"{len(products):,} rows. Write one of {', '.join(STATUSES)}."
    ]
