"""Columns that are not read, but look as if they bear on the plan.

No cell of theirs is quoted, since it may be a customer's.
"""

import re
from collections.abc import Iterable, Mapping

import pandas as pd

from priceplace.errors import Caution, Note, some
from priceplace.sales.columns import Columns
from priceplace.sales.dropshipping import DROPSHIP
from priceplace.sales.reading.headers import Layout, names_of, plain
from priceplace.sales.reading.numbers import is_number
from priceplace.sales.reading.shapes import DATES, NUMBERS, content_of
from priceplace.sales.reading.sheet import Sheet

_A_DRIVER = "a driver of demand"
_LIKE_A_DRIVER = re.compile(
    r"competit|(^|[^a-z])rival|weather|temperature|(^|[^a-z])rain|advert|(ads?|marketing).?spend"
    r"|^(on.?)?promo(tion)?$|holiday",
    re.IGNORECASE,
)
# Headers, in plain form, whose meaning is known and leaves the plan as it is.
_OF_NO_BEARING = re.compile(
    r"(customer|client|buyer|member|bill(ing|to)|ship(ping|to|ment)|delivery|payment|pay|sales?"
    r"|product|item|variant|order|stock|sub|main|unit|last|total|supplier|vendor)?"
    r"(name|id|no|number|code|ref|reference|e?mail|phone|address|city|country|region|segment|group"
    r"|channel|source|method|mode|terms|rep|person|category|brand|size|colou?r|title|description"
    r"|notes?|value|amount|price|cost|rate|weight|fee|uom|currency|barcode|ean|upc|sku|handle)"
    r"|(gross|net)?(sales|profit|margin)|balance|(device|cashier|modifier|dining|paymentterms).*"
    r"|customer(type|status)?|client|buyer|supplier|vendor|company|cashier|staff|employee|register"
    r"|gender|age(group)?|payment(type)?|carrier|courier|platform|device|rating|line(no|number|id)?"
    r"|year|quarter|month|week|(week)?day(ofweek)?|hour|time|(tax|vat|gst).*|coupon(code)?"
    r"|bin|shelf|aisle|(batch|lot)(no|number|id)?|reorder.*|(min|max|safety)(imum)?(stock|qty)?"
    r"|(last)?(updated|modified|created|sold|received|counted)(at|on|by|date)?|orderline|packs"
)
_A_COUNT, _UNDOES = re.compile("qty|quantit|units|pieces"), re.compile("refund|return|cancel|void")
# Words that suggest one of our columns, which is asked about if the table has none.
_SUGGESTS = {
    "lead_days": "leadtime|leaddays",
    "min_order": "moq|min(imum)?(order|qty|quantity)",
    "case_pack": "^(case|pack|carton)|per(case|pack|carton|box)",
    "unit_cost": "cost|valuation|(purchase|buy(ing)?)(price|rate)",
    "supplier": "^(main|primary|preferred)(supplier|vendor)",
    "status": "^(is)?(discontinued|disabled|(in)?active|archived|obsolete)$",
    "incoming": "incoming|inbound|onorder|transit",
    "dropship": "dropship",
}
_FEW = 12
_WITH_LINES = ("orders", "on_hand", "arrivals", "receipts")


def doubts_of(columns: Columns, layout: Layout, rows: pd.DataFrame) -> dict[str, str]:
    """By header, what each such column looks like. A platform's own columns are all known."""
    sheet, loaded, found = columns.sheet, columns.sheet.single_headers, {}
    for header in columns.unused:
        if layout.kind == "orders" and _LIKE_A_DRIVER.search(header):
            found[header] = _A_DRIVER
        elif lacking := [
            column
            for column, pattern in _SUGGESTS.items()
            if column in layout.columns and re.search(pattern, plain(header))
            if column not in columns.headers
        ]:
            found[header] = f"a column that the table lacks ({lacking[0]})"
        elif header in loaded and not (columns.is_export or layout.is_ours):
            found[header] = _looks_like(sheet, header, columns.headers, layout, rows)
    return {header: doubt for header, doubt in found.items() if doubt}


def _looks_like(
    sheet: Sheet, header: str, read: dict[str, str], layout: Layout, rows: pd.DataFrame
) -> str:
    word, content = plain(header), content_of(sheet, header)
    few = sheet.few_values(header, _FEW)
    if content is None or (len(few) == 1 and str(few[0]) in ("0", "0.0", "0.00")):
        return ""
    if re.search("conversion|factor$|multiplier|per(uom|unit)$", word) and content == NUMBERS:
        is_one = len(few) == 1 and str(few[0]) in ("1", "1.0")
        if not (is_one or re.search("cost|price|currency", word)):
            return "a factor between units (unit_factor)"
    if layout.kind not in _WITH_LINES or _OF_NO_BEARING.fullmatch(word):
        return ""
    if layout.kind == "on_hand" and content == DATES:
        return "a date on stock, which all counts as fit for sale"
    if layout.kind == "orders" and "discount" in word:
        is_net = "line_total" in read or "net" in plain(read.get("unit_price"))
        return "" if is_net else "a discount that the price lacks (name the net line_total)"
    if content == NUMBERS and (layout.kind == "on_hand" or _A_COUNT.search(word)):
        is_known = word in names_of("on_hand", "reserved") or (
            "unit_factor" in read and "stock" in word
        )
        is_same = sheet.values(header).equals(sheet.values(read.get("quantity") or read["units"]))
        return "" if is_known or is_same else "a second count"
    is_seldom = content == DATES and sheet.values(header).notna().mean() < 0.5
    if is_seldom or (_UNDOES.search(word) and len(few) != 1):
        return "a mark on rows that were undone (status)"
    if any(DROPSHIP.search(str(own)) for own in few):
        return "a mark on dropshipped rows (warehouse)"
    are_codes = all(not is_number(own) or re.fullmatch(r"-?\d+(\.0)?", str(own)) for own in few)
    if not few or not are_codes or content == DATES:
        return ""
    codes, values = sheet.distinct(header)
    kinds = pd.Series(pd.factorize(pd.Series(values, dtype=object))[0][codes], rows.index)
    keys = ["product", "product_name", "zone", "warehouse"] * (layout.kind == "orders")
    if not 1 < kinds.nunique() < len(rows) or any(_follows(kinds, rows[own]) for own in keys):
        return ""
    return f"{kinds.nunique()} kinds of rows, which all count alike (status, if some are no sales)"


def _follows(kinds: pd.Series, names: pd.Series) -> bool:
    """Whether it only describes these, as a brand does a product."""
    return not names.hasnans and kinds.groupby(names, observed=True).nunique().max() == 1


def cautions_of(
    kind: str, file: str, doubts: Mapping[str, str], drivers: Iterable[str]
) -> list[Note]:
    """`drivers` are the columns of data.drivers."""
    cautions: list[Note] = []
    likely = [header for header, doubt in doubts.items() if doubt == _A_DRIVER]
    if likely and set(likely).isdisjoint(drivers):
        cautions.append(
            Caution(
                f"The forecast does not read {some(map(repr, likely))} in the orders. If your "
                "prices or sales follow it, the effect of price is misjudged. Give it by date and "
                "product in data.drivers."
            )
        )
    if said := [
        f"{own!r} looks like {doubt}" for own, doubt in doubts.items() if own not in likely
    ]:
        key = "data.columns" if kind == "orders" else f"data.columns.{kind}"
        cautions.append(
            Caution(
                f"{file}: does a column that is not read bear on the plan? {'; '.join(said[:8])}. "
                f"If so, correct the table, or set {key}.NAME to it, with the name in brackets. If "
                "not, list it in data.ignore_columns."
            )
        )
    return cautions
