"""Which of a file's headers is which of our columns."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from priceplace.errors import InputError, some
from priceplace.sales.reading.sheet import Hints

# For each column, its names from the surest to the least sure; `|` separates the ranks.
_SYNONYMS = {
    "date": "date | orderdate orderedat purchasedate invoicedate saledate salesdate transactiondate"
    " dateordered | createdat created datetime timestamp orderdatetime | week day shipdate"
    " shippingdate datum fecha",
    "product": "product | sku productsku | productid productcode stockcode itemid itemcode"
    " itemnumber itemno articlenumber asin | item article productname itemname",
    "zone": "zone | shipstate shippingstate shiptostate customerstate deliverystate destination"
    " shippingprovince destinationstate | state province stateid | region shipregion"
    " customerregion | zip zipcode shipzip shippingzip postalcode postcode shippostalcode"
    " | store storeid market | country shipcountry shippingcountry",
    "quantity": "quantity | qty units unitssold quantitysold qtysold quantityordered orderquantity"
    " orderqty quantitypurchased",
    "unit_price": "unitprice | priceperunit priceeach unitsellingprice | price saleprice"
    " salesprice sellingprice itemprice",
    "line_total": "linetotal | lineamount linerevenue extendedprice itemtotal | total totalprice"
    " totalamount revenue sales salesamount netsales subtotal amount",
    "warehouse": "warehouse | warehouseid warehousecode fulfillmentcenter fulfilmentcentre fc"
    " shipfrom shippedfrom origin depot",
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
    "price": "price",
    "strength": "strength",
    "cost": "cost | costperunit unitcost shippingcost",
}
# The orders' header for one of these need not be in the other tables.
_SHARED_WITH_ORDERS = ("date", "product", "zone", "warehouse", "status")
_CURRENCY_SUFFIX = re.compile(r"[ _(\[]+(in )?(usd|eur|gbp|brl|cad|aud|chf|r\$|[$€£¥])[)\]]?$")


@dataclass(frozen=True)
class Layout:
    required: tuple[str, ...]
    optional: tuple[str, ...]
    key: tuple[str, ...] = ()
    also: frozenset[str] = frozenset()  # further headers to load, in plain form
    is_ours: bool = False  # we write such a table, with further columns that need no remark

    @property
    def columns(self) -> tuple[str, ...]:
        return self.required + self.optional


def plain(header: object) -> str:
    """Without case, spacing, punctuation, accents or a currency."""
    text = _CURRENCY_SUFFIX.sub("", str(header).strip().casefold())
    return "".join(c for c in unicodedata.normalize("NFKD", text) if c.isalnum())


def _ranks(column: str) -> list[list[str]]:
    return [rank.split() for rank in _SYNONYMS[column].split("|")]


def vocabulary(layout: Layout, hints: Hints) -> frozenset[str]:
    """Every plain header that could matter to this table."""
    ours = {name for column in layout.columns for rank in _ranks(column) for name in rank}
    return frozenset(ours | layout.also | {plain(header) for header in hints.columns.values()})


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


def match_columns(
    name: str, headers: Sequence[str], layout: Layout, hints: Hints
) -> tuple[dict[str, str], list[str]]:
    """Our columns to the headers that hold them, and a warning for each close call."""
    found, warnings = {}, []
    for column in layout.columns:
        if wanted := hints.columns.get(column):
            same = [h for h in headers if h == wanted] or [
                h for h in headers if plain(h) == plain(wanted)
            ]
            if same:
                found[column] = _the_one(name, column, same)
            elif not layout.key or column not in _SHARED_WITH_ORDERS:
                raise InputError(
                    f"{name}: data.columns.{column} is {wanted!r}, but the headers are "
                    f"{some(headers, 12)}."
                )
    for column in (column for column in layout.columns if column not in found):
        free = [header for header in headers if header not in found.values()]
        ranks = [same for rank in _ranks(column) if (same := [h for h in free if plain(h) in rank])]
        if not ranks:
            continue
        if column == "line_total" and "unit_price" in found:
            if plain(ranks[0][0]).startswith("line"):
                warnings.append(
                    f"{name}: {found['unit_price']!r} is the price. If {ranks[0][0]!r} is "
                    "after discounts, name it in data.columns.line_total."
                )
            continue
        found[column] = _the_one(name, column, ranks[0])
        if plain(found[column]) == "weight":
            warnings.append(f"{name}: {found[column]!r} is taken to be in kg.")
        if len(ranks) > 1 and (plain(found[column]) != plain(column) or column == "status"):
            warnings.append(
                f"{name}: {found[column]!r} is read as {column}, not {ranks[1][0]!r}. "
                f"Set data.columns.{column} to change that."
            )
    if "line_total" in hints.columns and "unit_price" not in hints.columns:
        found.pop("unit_price", None)
    for column in layout.required:
        if column not in found and not (column == "unit_price" and "line_total" in found):
            raise InputError(
                f"{name}: no {column!r} column among {some((h[:30] for h in headers), 12)}. "
                f"Add it, or set data.columns.{column} to your header for it."
            )
    return found, warnings


def _the_one(name: str, column: str, headers: list[str]) -> str:
    if len(headers) > 1:
        fix = "Rename one" if len(set(headers)) == 1 else f"Set data.columns.{column} to one"
        raise InputError(f"{name}: {some(map(repr, headers))} could each be {column}. {fix}.")
    return headers[0]
