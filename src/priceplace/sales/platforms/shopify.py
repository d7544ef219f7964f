"""Shopify's exports of orders, products and inventory.

The orders' shipping column is what the customer paid, so it is no cost. A variant with no SKU goes
by the name that it has on an order line, in all three.
"""

import pandas as pd

from priceplace.errors import some
from priceplace.sales.platforms.platform import (
    DISCOUNT,
    LEFT_OUT,
    LIST_PRICE,
    Export,
    Platform,
    PriceFile,
    included_tax_rate,
    marked,
    shipping_or_billing,
    spread,
)
from priceplace.sales.reading.headers import plain
from priceplace.sales.status import ACTIVE, DISCONTINUED, NOT_STOCKED

_SHIPPING, _BILLING = "shippingprovince shippingcountry", "billingprovince billingcountry"
_ORDER_AMOUNTS = "subtotal shipping taxes total discountamount"
_HANDLE = ("handle", "urlhandle")
_OPTIONS = "option1value option2value option3value"
_OPTION_NAMES = "option1name option2name option3name"
_LINKS = "option1linkedto option2linkedto option3linkedto"
_COMPARE_AT = "variantcompareatprice compareatprice"
_STATUSES = {"active": ACTIVE, "unlisted": ACTIVE, "draft": DISCONTINUED, "archived": DISCONTINUED}
_AVAILABLE = "available availablenoteditable onhand onhandcurrent"
_NO_LOCATION = f"handle title sku hscode coo {_OPTION_NAMES} {_OPTIONS}"
_TRACKER = "variantinventorytracker inventorytracker"  # blank where the quantity means nothing
_INCOMING = "incoming incomingnoteditable"
_CENT = 0.011


def _amend_orders(export: Export, cells: pd.DataFrame) -> pd.DataFrame:
    is_cancelled = export.first_of("cancelledat", "canceledat").notna()
    is_no_goods = export.words("lineitemrequiresshipping").isin(["false", "0", "no"])
    if is_no_goods.any():
        names = export.first_of("lineitemname", "lineitemsku")[is_no_goods].value_counts().index
        export.notes.append(
            f"Not planned, since Shopify says that they do not ship: {some(names)}."
        )
    subtotal, shipping, tax, total, _ = export.amounts(*_ORDER_AMOUNTS.split())
    # Prices include the tax where the order's total has nothing added for it.
    is_included = (subtotal + shipping.fillna(0) - total).abs() < tax / 2
    cells[LEFT_OUT] = marked(None, is_no_goods, "not_shipped")
    cells[DISCOUNT] = _discounts(export)
    return cells.assign(
        **shipping_or_billing(export, _SHIPPING, _BILLING),
        status=marked(cells.get("status"), is_cancelled, "cancelled"),
        tax_rate=cells.get("tax_rate", included_tax_rate(tax, total).where(is_included)),
    )


def _discounts(export: Export) -> pd.Series:
    """A line's own, and its part of what the order's lines come to beyond `Subtotal`."""
    quantity, price, own, subtotal, of_the_order = export.amounts(
        "lineitemquantity", "lineitemprice", "lineitemdiscount", "subtotal", "discountamount"
    )
    own, orders = own.abs().fillna(0), export.groups("name")
    value, is_tip = quantity * price - own, export.words("lineitemname") == "tip"

    def by_order(values: pd.Series) -> pd.Series:
        return values.groupby(orders).transform("sum")

    stated = (of_the_order.abs().fillna(0) - by_order(own)).clip(lower=0)
    excess, tips = by_order(value) - subtotal, by_order(value * is_tip)
    excess -= tips * ((excess - tips - stated).abs() < _CENT)  # `Subtotal` may leave tips out
    return own + spread(excess.fillna(stated).clip(lower=0), value * ~is_tip, orders)


def _variant_names(export: Export) -> pd.Series:
    """As on an order line: the title, and then any options."""
    title = export.shared(export.first_of("title"), *_HANDLE).astype(str)
    values = pd.concat(map(export.first_of, _OPTIONS.split()), axis=1)
    options = [" / ".join(str(v) for v in row if pd.notna(v)) for row in values.to_numpy()]
    named = pd.Series(options, title.index, str)
    return title.where(named.isin(["", "Default Title"]), title + " - " + named).astype(object)


def _amend_products(export: Export, cells: pd.DataFrame) -> pd.DataFrame:
    """What belongs to the product is on its first variant's row only."""
    price, compared, grams = (
        first.fillna(second)
        for first, second in (
            export.amounts("variantprice", "price"),
            export.amounts(*_COMPARE_AT.split()),
            export.amounts("variantgrams", "weightvaluegrams"),
        )
    )
    for column in cells.columns.intersection(["category", "supplier", "status"]):
        cells[column] = export.shared(cells[column], *_HANDLE)
    is_gift_card = export.shared(export.first_of("giftcard"), *_HANDLE).map(plain) == "true"
    is_no_goods = export.words("variantrequiresshipping", "requiresshipping") == "false"
    status = cells.reindex(columns=["status"]).status.map(plain).map(_STATUSES)
    names, is_picture = _variant_names(export), price.isna() & cells["product"].isna()
    cells["product"] = cells["product"].where(cells["product"].notna(), names)
    cells[LEFT_OUT] = marked(None, is_picture, "picture_row")
    if "on_hand" in cells and (tracker := set(_TRACKER.split()) & set(export.spellings)):
        cells["on_hand"] = cells.on_hand.where(export.first_of(*tracker).notna())
    at_one_price = export.first_of(*_HANDLE).astype(str) + " at " + price.astype(str)
    at_one_price = at_one_price.where(cells[LEFT_OUT].isna() & price.notna())
    groups = at_one_price.where(at_one_price.duplicated(keep=False))
    return cells.assign(
        price_group=cells["price_group"].fillna(groups) if "price_group" in cells else groups,
        name=names,
        current_price=price.where(price > 0),
        list_price=cells.reindex(columns=["list_price"])
        .list_price.astype(object)
        .fillna(compared.where(compared > price)),
        weight_kg=grams.where(grams > 0) / 1000,
        status=marked(status, is_gift_card | is_no_goods, NOT_STOCKED),
    )


def _amend_inventory(export: Export, cells: pd.DataFrame) -> pd.DataFrame:
    """One form has a row for each location, and the other a column."""
    cells["product"] = cells["product"].where(cells["product"].notna(), _variant_names(export))
    if "units" not in cells:
        cells = pd.concat(
            cells.assign(warehouse=place, units=export.first_of(header))
            for header, place in export.spellings.items()
            if header not in _NO_LOCATION.split()
        )
    is_stocked = cells.units.notna() & (cells.units.map(plain) != "notstocked")
    nowhere = cells.index.difference(cells.index[is_stocked])
    reasons = marked(None, pd.Series(True, nowhere), "not_stocked")
    return pd.concat([cells[is_stocked], reasons.to_frame(LEFT_OUT)]).sort_index(kind="stable")


ORDERS = Platform(
    description="a Shopify order export",
    kind="orders",
    signature="name lineitemquantity lineitemprice",
    columns={
        "date": "createdat",
        "product": "lineitemsku",
        "product_name": "lineitemname",
        "quantity": "lineitemquantity",
        "unit_price": "lineitemprice",
        LIST_PRICE: "lineitemprice",
        "status": "financialstatus",
    },
    amend=_amend_orders,
    further_headers="lineitemrequiresshipping",
    money=f"lineitemprice lineitemdiscount {_ORDER_AMOUNTS}",
    order_id="name",
    order_headers="createdat financialstatus currency cancelledat canceledat "
    f"{_SHIPPING} {_BILLING} {_ORDER_AMOUNTS}",
)
PRODUCTS = Platform(
    description="a Shopify product export",
    kind="products",
    signature="handle|urlhandle title variantsku|sku variantprice|price option1value|costperitem",
    columns={
        "product": "variantsku sku",
        "name": "handle urlhandle",  # which every row has
        "unit_cost": "costperitem unitcost",
        "category": "type productcategory category",
        "supplier": "supplier vendor",
        "status": "status",
        "on_hand": "variantinventoryqty inventoryquantity",
    },
    amend=_amend_products,
    further_headers=f"{_OPTIONS} {_TRACKER} giftcard variantrequiresshipping requiresshipping",
    money=f"variantprice price {_COMPARE_AT} costperitem variantgrams weightvaluegrams",
    # Without the options an import deletes the variants, and without the status drafts go live.
    price_file=PriceFile(
        name="shopify",
        price="variantprice price",
        kept=f"handle urlhandle title {_OPTION_NAMES} {_OPTIONS} {_LINKS} variantsku sku status",
        needs=("Option1 Name", "Option1 Value", "Status"),
        group="handle urlhandle",
        variant=_OPTIONS,
        compare_at=_COMPARE_AT,
    ),
)
INVENTORY = Platform(
    description="a Shopify inventory export",
    kind="on_hand",
    signature="handle sku option1value|location",
    columns={
        "product": "sku",
        "warehouse": "location",
        "name": "handle",
        "units": _AVAILABLE,
        "incoming": _INCOMING,
    },
    amend=_amend_inventory,
    further_headers=_NO_LOCATION,
)
