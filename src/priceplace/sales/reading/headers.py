"""Which of a file's headers is which of our columns."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher

from priceplace.errors import InputError, some
from priceplace.sales.reading.sheet import Hints

# For each column, its names from the surest to the least sure; `|` separates the ranks.
_SYNONYMS = {
    "date": "date | orderdate orderedat purchasedate invoicedate saledate salesdate transactiondate"
    " dateordered | createdat created datetime timestamp orderdatetime | week day shipdate"
    " shippingdate datum fecha",
    "product": "product | variantsku | sku productsku | sellersku merchantsku itemsku skucode"
    " | productid productcode stockcode itemid itemcode itemnumber itemno articlenumber asin"
    " | item article productname itemname | itemtitle producttitle",
    # A bare "Name" in an order is more likely the customer's.
    "product_name": "productname | itemname | producttitle | itemtitle"
    " | productdescription itemdescription | description",
    "name": "name | productname | title | itemname | producttitle | description",
    "country": "shipcountry | shippingcountry | shiptocountry | deliverycountry | country"
    " | countryregion | countrycode",
    "zone": "zone | shipstate shippingstate shiptostate customerstate deliverystate destination"
    " shippingprovince destinationstate | state province stateid | region shipregion"
    " customerregion | zip zipcode shipzip shippingzip postalcode postcode shippostalcode"
    " | store storeid market | country shipcountry shippingcountry"
    " | shippingaddress deliveryaddress shiptoaddress | purchaseaddress customeraddress address",
    "quantity": "quantity | qty units unitssold quantitysold qtysold quantityordered orderquantity"
    " orderqty quantitypurchased",
    "unit_price": "unitprice | priceperunit priceeach unitsellingprice | price saleprice"
    " salesprice sellingprice itemprice",
    "line_total": "linetotal | lineamount linerevenue extendedprice itemtotal | total totalprice"
    " totalamount revenue sales salesamount netsales subtotal amount",
    "warehouse": "warehouse | warehouseid warehousecode fulfillmentcenter fulfilmentcentre fc"
    " shipfrom shippedfrom depot | warehousename fulfillmentlocation | origin",
    "shipping_cost": (
        "shippingcost | freight freightcost freightvalue shipcost deliverycost | shipping"
    ),
    "status": "status | orderstatus | linestatus itemstatus",
    "currency": "currency | currencycode",
    "unit_cost": "unitcost | costperunit costperitem costprice cogs purchaseprice | cost",
    "weight_kg": "weightkg | unitweightkg | weight",
    "stock": "stock | totalstock inventory stockunits unitsinstock available",
    "min_price": "minprice | minimumprice pricemin pricefloor floorprice",
    "max_price": "maxprice | maximumprice pricemax priceceiling ceilingprice",
    "capacity": "capacity | capacityunits maxunits",
    "units": "units | onhand unitsonhand quantityonhand quantity qty | stock available",
    "category": "category | productcategory | categoryname | producttype | department",
    "start": "start | startdate | starts | from | datefrom | firstday",
    "end": "end | enddate | ends | to | until | dateto | lastday",
    "kind": "kind | promotiontype | type",
    "current_price": "currentprice | regularprice listprice",
    "tax_rate": "taxrate | vatrate",
    "lead_days": "leaddays | leadtimedays",
    "case_pack": "casepack | unitspercase",
    "min_order": "minorder | minimumorder minorderquantity minimumorderquantity",
    "supplier": "supplier | suppliername vendor",
    "price_group": "pricegroup",
    "fee_rate": "feerate",
    "return_rate": "returnrate",
    "min_value": "minvalue | minimumvalue minimumordervalue minordervalue",
    "order_cost": "ordercost | costperorder",
    "price": "price",
    "strength": "strength",
    "cost": "cost | costperunit unitcost shippingcost",
}
_JOINING = ("product", "zone", "warehouse")  # their values are the same in every table
_IN_SEVERAL_TABLES = ("date", "status", "tax_rate", "units", "start", "end")
_ONLY_FILL_IN = ("product_name", "country", "name")  # so any one header for them will do
_CURRENCY_SUFFIX = re.compile(r"[ _(\[]+(in )?(usd|eur|gbp|brl|cad|aud|chf|r\$|[$€£¥])[)\]]?$")


@dataclass(frozen=True)
class Layout:
    kind: str
    required: tuple[str, ...]
    optional: tuple[str, ...]
    key: tuple[str, ...] = ()
    also: frozenset[str] = frozenset()  # further headers to load, in plain form
    is_ours: bool = False  # we write such a table, with further columns that need no remark
    loads_all: bool = False  # its headers may be data, such as the names of warehouses
    has_free_columns: bool = False  # every further column holds numbers, under the user's name

    @property
    def columns(self) -> tuple[str, ...]:
        return self.required + self.optional


def plain(header: object) -> str:
    """Without case, spacing, punctuation, accents or a currency."""
    text = _CURRENCY_SUFFIX.sub("", str(header).strip().casefold())
    return "".join(c for c in unicodedata.normalize("NFKD", text) if c.isalnum())


def _ranks(column: str) -> list[list[str]]:
    return [rank.split() for rank in _SYNONYMS[column].split("|")]


@dataclass(frozen=True)
class Vocabulary:
    """Every plain header that could matter to a table."""

    known: frozenset[str]
    loads_all: bool

    @classmethod
    def of(cls, layout: Layout, hints: Hints) -> "Vocabulary":
        ours = {name for column in layout.columns for rank in _ranks(column) for name in rank}
        own = hints.by_table.get(layout.kind, {})
        named = map(plain, (*hints.columns.values(), *own.values(), *hints.where))
        return cls(frozenset(ours.union(layout.also, named)), layout.loads_all)

    def wanted(self, headers: Sequence[str]) -> list[int]:
        """The positions of the columns to load."""
        return [
            n
            for n, header in enumerate(headers)
            if plain(header) in self.known or (header and self.loads_all)
        ]


def is_numeric(header: str, hints: Hints) -> bool:
    """Whether this is an amount of an order, and so may be read as a number straight away."""
    amounts = ("quantity", "unit_price", "line_total", "shipping_cost")
    named = [column for column, theirs in hints.columns.items() if plain(theirs) == plain(header)]
    usual = [column for column in amounts if any(plain(header) in rank for rank in _ranks(column))]
    return any(column in amounts for column in named or usual)


def find_header(
    rows: Iterable[Sequence[object]], known: frozenset[str]
) -> tuple[tuple[int, int], int]:
    """How much like a header the best of `rows` is, and its position. Titles come before it."""
    scores = [
        (len({plain(cell) for cell in row} & known), sum(str(cell).strip() != "" for cell in row))
        for row in rows
    ]
    best = max(scores, default=(0, 0))
    return best, scores.index(best) if scores else 0


def named_headers(
    name: str, headers: Sequence[str], layout: Layout, hints: Hints, is_export: bool = False
) -> dict[str, str]:
    """Our columns to the headers that the user has named for them in this table.

    A key that names no table is for the orders, if they have such a column. Another table takes it
    only where it has that header and no surer one, and a platform's export never does.
    """

    def having(wanted: str) -> list[str]:
        exact = [header for header in headers if header == wanted]
        return exact or [header for header in headers if plain(header) == plain(wanted)]

    def is_for_another_table(column: str, wanted: str) -> bool:
        if layout.kind == "orders" or column not in (*_JOINING, *_IN_SEVERAL_TABLES):
            return False
        if is_export or column == "status" or not having(wanted):
            return True
        return column not in ("units", "start", "end") and bool(having(column))

    found, own = {}, hints.by_table.get(layout.kind, {})
    for column in layout.columns:
        wanted = own.get(column) or hints.columns.get(column)
        if not wanted or (column not in own and is_for_another_table(column, wanted)):
            continue
        if not having(wanted):
            key = _key(layout, column) if column in own else f"data.columns.{column}"
            is_shared = column in _JOINING and column not in own
            scope = f" For another table, set data.columns.TABLE.{column}." if is_shared else ""
            raise InputError(
                f"{name}: {key} is {wanted!r}, but the headers are {some(headers, 12)}.{scope}"
            )
        found[column] = _the_one(name, layout, column, having(wanted))
    return found


def match_columns(
    name: str, headers: Sequence[str], layout: Layout, named: dict[str, str]
) -> tuple[dict[str, str], list[str]]:
    """Our columns to the headers that hold them, and a warning for each close call.

    A `line_total` beside a `unit_price` is there only to be compared with it.
    """
    found, warnings = dict(named), []
    for column in (column for column in layout.columns if column not in found):
        free = [header for header in headers if header not in found.values()]
        ranks = [same for rank in _ranks(column) if (same := [h for h in free if plain(h) in rank])]
        if not ranks or (column == "unit_price" and "line_total" in named):
            continue
        if column in _ONLY_FILL_IN or (column == "line_total" and "unit_price" in found):
            if headers.count(ranks[0][0]) == 1:
                found[column] = ranks[0][0]
            continue
        found[column] = _the_one(name, layout, column, ranks[0])
        if plain(found[column]) == "weight":
            warnings.append(f"{name}: {found[column]!r} is taken to be in kg.")
        is_our_name = plain(found[column]) == plain(column)
        if len(ranks) > 1 and (not is_our_name or column in ("status", "product", "warehouse")):
            passed_over = some(repr(header) for rank in ranks[1:] for header in rank)
            warnings.append(
                f"{name}: {found[column]!r} is read as {column}, not {passed_over}. "
                f"Set {_key(layout, column)} to change that."
            )
    for column in layout.required:
        if column not in found and not (column == "unit_price" and "line_total" in found):
            free = [header for header in headers if header not in found.values()]
            likely = _likeliest(column, free)
            suggestion = f", perhaps {' or '.join(map(repr, likely))}" if likely else ""
            raise InputError(
                f"{name}: no {column!r} column among {some((h[:30] for h in headers), 12)}. "
                f"Add it, or set {_key(layout, column)} to your header for it{suggestion}."
            )
    return found, warnings


def _likeliest(column: str, headers: list[str]) -> list[str]:
    """Up to three headers that contain one of the column's names, or are spelled much like one."""
    names = [name for rank in _ranks(column) for name in rank]

    def likeness(header: str) -> float:
        text = plain(header)[:60]
        return max(
            SequenceMatcher(None, text, name).ratio() + (len(name) > 2 and name in text)
            for name in names
        )

    ranked = sorted(headers, key=likeness, reverse=True)[:3]
    return [header[:60] for header in ranked if likeness(header) > 0.65]


def _key(layout: Layout, column: str) -> str:
    table = "" if layout.kind == "orders" else f"{layout.kind}."
    return f"data.columns.{table}{column}"


def _the_one(name: str, layout: Layout, column: str, headers: list[str]) -> str:
    if len(headers) > 1:
        fix = "Rename one" if len(set(headers)) == 1 else f"Set {_key(layout, column)} to one"
        raise InputError(f"{name}: {some(map(repr, headers))} could each be {column}. {fix}.")
    return headers[0]
