"""WooCommerce's product export, and the orders of the Advanced Order Export plugin.

The products' headers are in the site's language: here English, German, French and Spanish.
"""

import pandas as pd

from priceplace.sales.platforms.platform import (
    Export,
    Platform,
    PriceFile,
    marked,
    shipping_or_billing,
)
from priceplace.sales.reading.headers import plain
from priceplace.sales.status import DISCONTINUED, NOT_STOCKED

_SHIPPING = "statecodeshipping countrycodeshipping"
_BILLING = "statecodebilling countrycodebilling"
_TYPE = "type typ tipo"
_SKU = "sku artikelnummer ugs"
_PUBLISHED = "published veroffentlicht publie publicado"
_REGULAR_PRICE = "regularprice regularerpreis tarifregulier precionormal"
_SALE_PRICE = "saleprice angebotspreis tarifpromo preciorebajado"
_SALE_START = (
    "datesalepricestarts datumandemangebotspreisbeginnt datededebutdepromo"
    " diaenqueempiezaelpreciorebajado"
)
_SALE_END = (
    "datesalepriceends datumandemangebotspreisendet datedefindepromo"
    " diaenqueterminaelpreciorebajado"
)
_PARENT = "parent ubergeordnetesprodukt superior"


def _amend_orders(export: Export, cells: pd.DataFrame) -> pd.DataFrame:
    is_unpaid = export.words("orderstatus") == "pending"
    return cells.assign(
        **shipping_or_billing(export, _SHIPPING, _BILLING),
        status=marked(cells.get("status"), is_unpaid, "unpaid"),
    )


def _amend_products(export: Export, cells: pd.DataFrame) -> pd.DataFrame:
    """A variation takes what it lacks from its parent, and may share the parent's stock."""
    cells = cells.reindex(columns=cells.columns.union(["name", "category", "on_hand", "status"]))
    family = _families(export)
    is_parent = export.words(*_TYPE.split()).str.contains("variable")

    def of_parent(values: pd.Series) -> pd.Series:
        return values.astype(object).where(is_parent).groupby(family).transform("first")

    for column in cells.columns.intersection(["product", "category", "weight_kg", "supplier"]):
        cells[column] = cells[column].astype(object).fillna(of_parent(cells[column]))
    shares_stock = cells.on_hand.map(plain) == "parent"
    published = export.amounts(*_PUBLISHED.split())
    is_hidden = pd.concat(published, axis=1).min(axis=1) < 1
    is_no_goods = export.words(*_TYPE.split()).str.contains("virtual|external|grouped")
    status = marked(cells.status, is_hidden | of_parent(is_hidden).eq(True), DISCONTINUED)
    return cells.assign(
        product=cells["product"].fillna(cells["name"]),
        category=cells.category.astype(str).str.replace(r"([^\\]),.*", r"\1", regex=True),
        on_hand=cells.on_hand.astype(object).mask(shares_stock, of_parent(cells.on_hand)),
        stock_pool=family.where(shares_stock | is_parent),
        status=marked(status, is_no_goods, NOT_STOCKED),
    )


def _families(export: Export) -> pd.Series:
    """The ID of each row's parent, which it names by ID or by SKU, or else its own."""

    def text(headers: str) -> pd.Series:
        return export.words(*headers.split()).str.removesuffix(".0")

    ids, parents = "id:" + text("id"), text(_PARENT)
    by_sku = dict(zip(text(_SKU), ids, strict=True))
    return parents.map(by_sku).fillna(parents).where(parents != "", ids)


ORDERS = Platform(
    description="a WooCommerce order export",
    kind="orders",
    signature="orderdate itemname itemcost countrycodeshipping|countrycodebilling",
    columns={
        "date": "orderdate",
        "product": "sku",
        "product_name": "itemname",
        "quantity": "quantityrefund quantity",
        "unit_price": "itemcost",  # after coupons, and before tax
        "status": "orderstatus",
    },
    amend=_amend_orders,
    order_id="ordernumber",
    order_headers=f"orderdate orderstatus {_SHIPPING} {_BILLING}",
)
PRODUCTS = Platform(
    description="a WooCommerce product export",
    kind="products",
    signature=" ".join(own.replace(" ", "|") for own in ("id", _TYPE, _SKU, _REGULAR_PRICE)),
    columns={
        "product": _SKU,
        "name": "name nom nombre",
        "category": "categories kategorien categorias category",
        "current_price": f"currentprice {_REGULAR_PRICE}",
        "offer_price": _SALE_PRICE,
        "offer_start": _SALE_START,
        "offer_end": _SALE_END,
        "on_hand": "stock lager bestand inventario",
        "status": "status",
    },
    amend=_amend_products,
    further_headers=f"{_PUBLISHED} {_PARENT}",
    price_file=PriceFile(
        name="woocommerce",
        price=_REGULAR_PRICE,
        kept=f"id {_SKU}",
        needs=("ID",),
        group="id",
        sale_price=_SALE_PRICE,
        sale_dates=f"{_SALE_START} {_SALE_END}",
    ),
)
