"""Columns of the orders that look like drivers of demand. Only data.drivers is read for those."""

import re

from priceplace.errors import some

UNREAD_DRIVER = "The forecast does not read"
_LIKE_A_DRIVER = re.compile(
    r"competit|(^|[^a-z])rival|weather|temperature|(^|[^a-z])rain|advert|(ads?|marketing).?spend",
    re.IGNORECASE,
)


def unread_driver_warnings(file: str, unused_headers: list[str]) -> list[str]:
    """Left out, a cause of both price and demand passes for the effect of price."""
    likely = [header for header in unused_headers if _LIKE_A_DRIVER.search(header)]
    if not likely:
        return []
    return [
        f"{UNREAD_DRIVER} {some(map(repr, likely))} in {file}. If your prices or sales follow it, "
        "the effect of price is misjudged. Give it by date and product in data.drivers."
    ]


def is_settled(warning: str, driver_names: list[str]) -> bool:
    """Whether this is such a warning, of a column that data.drivers has."""
    return warning.startswith(UNREAD_DRIVER) and any(repr(name) in warning for name in driver_names)
