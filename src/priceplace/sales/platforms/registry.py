"""The one list of shop platforms whose exports are recognised by their headers."""

from priceplace.sales.platforms import amazon, ebay, etsy, shopify, tiktok, woocommerce
from priceplace.sales.platforms.platform import Platform
from priceplace.sales.reading.sheet import Sheet

PLATFORMS = (
    shopify.ORDERS,
    shopify.PRODUCTS,
    shopify.INVENTORY,
    amazon.ORDERS,
    etsy.ORDERS,
    ebay.TRANSACTIONS,
    ebay.ORDERS,
    tiktok.ORDERS,
    woocommerce.ORDERS,
)


def export_headers(kind: str) -> frozenset[str]:
    return frozenset(header for own in PLATFORMS if own.kind == kind for header in own.headers)


def platform_of(sheet: Sheet, kind: str) -> Platform | None:
    return next((own for own in PLATFORMS if own.kind == kind and own.recognises(sheet)), None)
