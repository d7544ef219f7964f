"""The input tables and their columns."""

import re
from collections.abc import Iterable

from priceplace.sales.platforms.registry import export_headers
from priceplace.sales.reading.headers import Layout

OFFER = ("offer_price", "offer_start", "offer_end")  # a platform's sale price, and its days
OF_STOCK = ["on_hand", "incoming", "stock_pool", "reserved", "salable"]
_LAYOUTS = (
    Layout(
        "orders",
        ("date", "product", "zone", "quantity", "unit_price"),
        (
            *("warehouse", "shipping_cost", "line_total", "status", "currency", "tax_rate"),
            *("product_name", "country", "order_id", "delivery_days"),
        ),
        may_lack=("zone",),
        transient=("unit", "unit_factor", "goods_cost", "dropship"),
        also=export_headers("orders"),
    ),
    Layout(
        "products",
        ("product",),
        (
            *("unit_cost", "weight_kg", "stock", "min_price", "max_price", "category", "status"),
            *("current_price", "tax_rate", "lead_days", "case_pack", "min_order", "supplier"),
            *("name", "price_group", "fee_rate", "return_rate"),
            *("elasticity", "like", "launch", "replaces", "sell_by", "salvage_value", "list_price"),
            *("supplier_code", "shelf_life_days"),
        ),
        key=("product",),
        transient=("currency", "dropship", "min_units", *OF_STOCK, *OFFER),
        also=export_headers("products"),
    ),
    Layout(
        "lanes",
        ("warehouse", "zone", "cost"),
        ("product", "parcel_cost", "days"),
        key=("warehouse", "zone", "product"),
        may_lack=("cost",),
    ),
    Layout(
        "warehouses",
        ("warehouse",),
        ("capacity", "ships", "handling_cost", "fixed_cost", "candidate", "address"),
        key=("warehouse",),
    ),
    Layout(
        "on_hand",
        ("product", "warehouse", "units"),
        ("expires",),
        key=("product", "warehouse", "expires"),
        may_lack=("warehouse",),
        transient=(*OF_STOCK[1:], "status", "counted_on", "unit", "unit_factor", "goods_cost"),
        also=export_headers("on_hand"),
    ),
    Layout(
        "arrivals",
        ("product", "warehouse", "date", "units"),
        ("order_date", "purchase_order", "received", "rest_follows"),
        key=("product", "warehouse", "date", "purchase_order"),
        may_lack=("warehouse", "date"),
        transient=("status", "unit", "unit_factor"),
    ),
    Layout(
        "receipts",
        ("product", "date", "units"),
        (
            *("order_date", "purchase_order", "supplier", "ordered"),
            *("rest_follows", "source", "order_line"),
        ),
        transient=("unit", "unit_factor"),
    ),
    Layout(
        "price_list",
        ("product", "start", "price"),
        ("end", "zone", "source", "last_seen"),
        key=("product", "zone", "start", "end", "source", "last_seen"),
    ),
    Layout(
        "promotions",
        ("start", "end"),
        ("product", "kind", "strength", "discount"),
        key=("product", "kind", "start", "end"),
    ),
    Layout(
        "stock_outs",
        ("product", "start"),
        ("end", "warehouse"),
        key=("product", "warehouse", "start"),
        transient=("source",),
    ),
    Layout(
        "price_tests",
        ("product", "start", "end", "price"),
        (),
        key=("product", "start"),
        transient=("accepted",),
        is_ours=True,
    ),
    Layout(
        "drivers",
        ("date",),
        ("product", "zone"),
        key=("date", "product", "zone"),
        has_free_columns=True,
    ),
    Layout(
        "suppliers",
        ("supplier",),
        (
            *("min_value", "order_cost", "lead_days", "order_every", "next_order"),
            *("payment_days", "deposit"),
        ),
        key=("supplier",),
    ),
    Layout("supplier_closures", ("supplier", "start", "end"), (), key=("supplier", "start", "end")),
    Layout("price_breaks", ("product", "min_units", "unit_cost"), (), key=("product", "min_units")),
    Layout("kits", ("product", "component", "units"), (), key=("product", "component")),
    Layout(
        "forecast",
        ("product", "date", "units"),
        ("zone", "price"),
        key=("product", "date", "zone"),
        has_quantiles=True,
    ),
    Layout(
        "adjustments",
        ("start", "end"),
        ("product", "category", "factor", "units", "extra_units"),
        key=("product", "category", "start", "end"),
    ),
)
LAYOUTS = {layout.kind: layout for layout in _LAYOUTS}
SIDE_TABLES = tuple(kind for kind in LAYOUTS if kind != "orders")
NAMES = ("product", "zone", "warehouse")
TEXT = (
    *NAMES,
    *("like", "replaces", "price_group", "unit", "stock_pool", "counted_on"),
    *("status", "currency", "category", "kind", "supplier", "name", "product_name", "country"),
    *("supplier_code", "address", "purchase_order", "source", "component"),
)
DATES = (
    *("date", "start", "end", "order_date", "launch", "sell_by", "last_seen", *OFFER[1:]),
    *("expires", "next_order"),
)
COUNTS = ("units", "stock", "on_hand", "incoming", "received", "extra_units", "reserved", "salable")
# In the orders, a blank column would be large.
ONLY_IF_GIVEN = ("line_total", "order_id", "delivery_days", "unit_factor", "goods_cost", "dropship")
ONE_ZONE, ONE_WAREHOUSE = "everywhere", "main"
GIVEN, SEEN, INFERRED = "given", "seen", "inferred"  # by the user, in an export, or by us


def quantile_columns(names: Iterable[str]) -> list[str]:
    """Those of a forecast, from `q01` to `q99`, in that order."""
    return sorted((name for name in names if re.fullmatch(r"[qQ](?!00)\d\d", name)), key=str.lower)
