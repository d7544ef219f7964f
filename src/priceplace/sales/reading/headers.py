"""Which of a file's headers is which of our columns."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from priceplace.errors import InputError, some
from priceplace.sales.reading.sheet import Hints
from priceplace.sales.reading.synonyms import LOOSE_PRICES, OUTSTANDING, ranked_names

_JOINING = ("product", "zone", "warehouse")  # their values are the same in every table
_IN_SEVERAL_TABLES = (
    *("date", "status", "tax_rate", "units", "start", "end", "currency", "unit"),
    *("unit_factor", "goods_cost", "dropship"),
)
# Any one header for these will do.
_ONLY_FILL_IN = (
    *("product_name", "country", "name", "unit", "counted_on", "order_id", "purchase_order"),
    *("supplier_code", "address", "goods_cost"),
)
_CURRENCY_SUFFIX = re.compile(r"[ _(\[]+(in )?(usd|eur|gbp|brl|cad|aud|chf|r\$|[$€£¥])[)\]]?$")


@dataclass(frozen=True)
class Layout:
    kind: str
    required: tuple[str, ...]
    optional: tuple[str, ...]
    key: tuple[str, ...] = ()
    may_lack: tuple[str, ...] = ()  # required columns that are filled in for a table without them
    transient: tuple[str, ...] = ()  # optional columns that are spent on mending the others
    also: frozenset[str] = frozenset()  # further headers to know, in plain form
    is_ours: bool = False  # we write such a table, with further columns that need no remark
    has_free_columns: bool = False  # every further column holds numbers, under the user's name
    has_quantiles: bool = False  # it may have columns such as q10

    @property
    def columns(self) -> tuple[str, ...]:
        return self.kept + self.transient

    @property
    def kept(self) -> tuple[str, ...]:
        return self.required + self.optional


def plain(header: object) -> str:
    """Without case, spacing, punctuation, accents or a currency."""
    text = _CURRENCY_SUFFIX.sub("", str(header).strip().casefold())
    return "".join(c for c in unicodedata.normalize("NFKD", text) if c.isalnum())


def currency_in(header: str) -> str | None:
    found = _CURRENCY_SUFFIX.search(header.strip().casefold())
    return found[2].upper() if found else None


def names_of(kind: str, column: str) -> list[str]:
    return [name for rank in ranked_names(kind, column) for name in rank]


def known_headers(layout: Layout, hints: Hints) -> frozenset[str]:
    """Every plain header that could matter to a table."""
    ours = {name for column in layout.columns for name in names_of(layout.kind, column)}
    own = hints.by_table.get(layout.kind, {})
    named = map(plain, (*hints.columns.values(), *own.values(), *hints.where))
    return frozenset(ours.union(layout.also, named))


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
            key = key_of(layout, column) if column in own else f"data.columns.{column}"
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
    found, runners_up = dict(named), {}
    for column in (column for column in layout.columns if column not in found):
        free = [header for header in headers if header not in found.values()]
        ranks = _candidates(layout.kind, column, free)
        if not ranks or _is_superseded(column, found, named):
            continue
        if plain(ranks[0][0]) in LOOSE_PRICES and _candidates(layout.kind, "line_total", free):
            continue
        if column in _ONLY_FILL_IN or (column == "line_total" and "unit_price" in found):
            if headers.count(ranks[0][0]) == 1:
                found[column] = ranks[0][0]
            continue
        found[column] = _the_one(name, layout, column, ranks[0])
        if plain(found[column]) != plain(column) or column in ("status", "product", "warehouse"):
            runners_up[column] = [header for rank in ranks[1:] for header in rank]
    return found, [
        f"{name}: {found[column]!r} is read as {column}, not {some(passed_over)}. "
        f"Set {key_of(layout, column)} to change that."
        for column, others in runners_up.items()
        if (passed_over := [repr(header) for header in others if header != found.get("salable")])
    ]


def _candidates(kind: str, column: str, headers: list[str]) -> list[list[str]]:
    """The headers that could hold the column, in groups from the surest down."""
    left, groups = {n: plain(header) for n, header in enumerate(headers)}, []
    for rank in ranked_names(kind, column):
        if same := [n for n, name in left.items() if name in rank]:
            groups.append([headers[n] for n in same])
            left = {n: name for n, name in left.items() if n not in same}
    return groups


def _is_superseded(column: str, found: dict[str, str], named: dict[str, str]) -> bool:
    if column == "received":
        return plain(found.get("units")) in OUTSTANDING.split()
    if column in ("reserved", "salable"):
        counted = plain(found.get("units") or found.get("on_hand"))
        return counted in names_of("on_hand", "salable")
    return column == "unit_price" and "line_total" in named


def key_of(layout: Layout, column: str) -> str:
    table = "" if layout.kind == "orders" else f"{layout.kind}."
    return f"data.columns.{table}{column}"


def _the_one(name: str, layout: Layout, column: str, headers: list[str]) -> str:
    if len(headers) > 1:
        fix = "Rename one" if len(set(headers)) == 1 else f"Set {key_of(layout, column)} to one"
        raise InputError(f"{name}: {some(map(repr, headers))} could each be {column}. {fix}.")
    return headers[0]
