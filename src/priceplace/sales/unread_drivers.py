"""Columns of the orders that look like drivers of demand. Only data.drivers is read for those."""

import re
from collections.abc import Iterable

from priceplace.errors import Caution, some

_LIKE_A_DRIVER = re.compile(
    r"competit|(^|[^a-z])rival|weather|temperature|(^|[^a-z])rain|advert|(ads?|marketing).?spend",
    re.IGNORECASE,
)


def unread_driver_warnings(unused_headers: Iterable[str], drivers: Iterable[str]) -> list[str]:
    """Left out, a cause of both price and demand passes for the effect of price."""
    likely = [header for header in unused_headers if _LIKE_A_DRIVER.search(header)]
    if not likely or set(likely) & set(drivers):
        return []
    return [
        Caution(
            f"The forecast does not read {some(map(repr, likely))} in the orders. If your prices "
            "or sales follow it, the effect of price is misjudged. Give it by date and product in "
            "data.drivers."
        )
    ]
