"""The one list of shop platforms whose exports are recognised by their headers."""

from priceplace.sales.platforms.amazon import AMAZON
from priceplace.sales.platforms.shopify import SHOPIFY
from priceplace.sales.reading.headers import plain
from priceplace.sales.reading.sheet import Hints, Sheet

PLATFORMS = (SHOPIFY, AMAZON)
EXPORT_HEADERS = frozenset(header for platform in PLATFORMS for header in platform.headers)


def translate_export(sheet: Sheet, hints: Hints) -> tuple[Sheet, Hints]:
    """A sheet that is no platform's export is left as it is."""
    present = {plain(header) for header in sheet.headers}
    for platform in PLATFORMS:
        if platform.signature <= present:
            return platform.translate(sheet, hints)
    return sheet, hints
