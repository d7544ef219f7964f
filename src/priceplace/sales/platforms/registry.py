"""The one list of shop platforms whose exports are recognised by their headers."""

from priceplace.sales.platforms import amazon, ebay, etsy, shopify, tiktok, woocommerce
from priceplace.sales.platforms.platform import Platform, as_stock_table
from priceplace.sales.reading.sheet import Sheet

_OF_PRODUCTS = (
    shopify.PRODUCTS,
    woocommerce.PRODUCTS,
    amazon.INVENTORY,
    amazon.INVENTORY_BY_CONDITION,
)
PLATFORMS = (
    *_OF_PRODUCTS,
    *map(as_stock_table, _OF_PRODUCTS),
    shopify.ORDERS,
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
