"""Turn a shop platform's own export into one of our tables."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from priceplace.sales.reading.headers import Layout, match_columns, named_headers, plain
from priceplace.sales.reading.numbers import read_numbers
from priceplace.sales.reading.rows import data_rows, leave_out
from priceplace.sales.reading.sheet import Hints, Sheet

# Columns that only a platform gives.
DISCOUNT = "discount on the line"  # off its total
LIST_PRICE = "price before discounts"
LEFT_OUT = "left out as"  # a reason
HAS_NO_PRICE = "has no price"  # but is demand
NO_ADDRESS = "no address"
_ADDED = ("unit_cost", "weight_kg", "supplier", "lead_days", "case_pack", "min_order", "dropship")


@dataclass(frozen=True)
class Export:
    """A platform's sheet. `spellings` maps its plain headers to the file's own."""

    sheet: Sheet
    spellings: dict[str, str]
    decimal: str | None
    money: tuple[str, ...]
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, sheet: Sheet, decimal: str | None, money: tuple[str, ...] = ()) -> "Export":
        cells = sheet.cells.loc[:, ~sheet.cells.columns.duplicated()]
        spellings = {plain(header): header for header in reversed(cells.columns) if header}
        return cls(replace(sheet, cells=cells), spellings, decimal, money)

    def first_of(self, *headers: str) -> pd.Series:
        """In each row, the first of these cells that is not blank."""
        found = pd.Series(None, self.sheet.cells.index, object)
        for header in filter(self.spellings.__contains__, headers):
            found = found.where(found.notna(), self.sheet.values(self.spellings[header]))
        return found

    def words(self, *headers: str) -> pd.Series:
        """The same in lower case, and empty where it is blank."""
        return self.first_of(*headers).fillna("").astype(str).str.casefold()

    def amounts(self, *headers: str) -> list[pd.Series]:
        """As numbers, NaN where blank or absent. All of `money` helps settle the decimal mark."""
        present = [self.spellings[h] for h in {*self.money, *headers} if h in self.spellings]
        numbers = read_numbers(self.sheet, sorted(present), self.decimal)[0]
        index = self.sheet.cells.index
        return [pd.Series(numbers.get(self.spellings.get(h, ""), np.nan), index) for h in headers]

    def with_cells(self, columns: dict[str, pd.Series]) -> "Export":
        own = {self.spellings[header]: cells for header, cells in columns.items()}
        return replace(self, sheet=self.sheet.with_cells(own))

    def shared(self, values: pd.Series, *group_headers: str) -> pd.Series:
        """With blanks filled from the other rows of the same order, or other such group."""
        return values.where(
            values.notna(), values.groupby(self.groups(*group_headers)).transform("first")
        )

    def groups(self, *headers: str) -> np.ndarray:
        """Numbers the rows alike that have one value there. A blank is a group of its own."""
        codes = pd.factorize(self.first_of(*headers))[0]
        return np.where(codes < 0, len(codes) + np.arange(len(codes)), codes)


class Translation(NamedTuple):
    """The sheet under our column names, and the file, line and reason of the rows left out.

    `origins` has the user's header for each of our columns, and `unused` the headers not read.
    """

    sheet: Sheet
    skipped: pd.DataFrame
    origins: dict[str, str]
    unused: list[str]


@dataclass(frozen=True)
class PriceFile:
    """What a platform's import of prices takes from its export. Headers are as in Platform.

    The file has the `kept` columns and the first of `price`, under any other `headers` that the
    import wants. It cannot be made without the columns that it `needs`, which are spelled in full.
    The rows that agree in `group` go together, if they have a price or a `variant`.

    A sale shows in one of two ways: as a `sale_price` beside the price, in force within its
    `sale_dates`, or as a price under the one to `compare_at`.
    """

    name: str
    price: str
    kept: str
    needs: tuple[str, ...]
    group: str
    variant: str = ""
    sale_price: str = ""
    sale_dates: str = ""
    compare_at: str = ""
    headers: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Platform:
    """Headers are in plain form, and separated by spaces.

    An export has each header of `signature`, or one of its spellings between bars. `columns` gives
    the headers that hold each of our columns; a blank in one is filled from the next. `amend` then
    works out the rest, and may read `further_headers` and the `money`. The cells of `order_headers`
    are given on one row of each order, which `order_id` names.
    """

    description: str
    kind: str
    signature: str
    columns: dict[str, str]
    amend: Callable[[Export, pd.DataFrame], pd.DataFrame]
    further_headers: str = ""
    money: str = ""
    order_id: str = ""
    order_headers: str = ""
    price_file: PriceFile | None = None

    @property
    def headers(self) -> list[str]:
        lists = [self.further_headers, self.money, self.order_id, self.order_headers]
        if form := self.price_file:
            lists += [form.kept, form.sale_price, form.sale_dates, form.compare_at]
        return " ".join([self.signature, *self.columns.values(), *lists]).replace("|", " ").split()

    def recognises(self, sheet: Sheet) -> bool:
        present = {plain(header) for header in sheet.headers}
        return all(present.intersection(need.split("|")) for need in self.signature.split())

    def translate(self, sheet: Sheet, layout: Layout, hints: Hints) -> Translation:
        export = Export.of(sheet, hints.decimal, tuple(self.money.split()))
        sheet, spellings = export.sheet, export.spellings
        named = named_headers(sheet.name, sheet.headers, layout, hints, is_export=True)
        sources = self._sources(sheet, layout, spellings, named)
        read = {*self.headers, *(header for held in sources.values() for header in held)}
        unused = [header for header in sheet.headers if plain(header) not in read]
        first = {c: spellings[held[0]] for c, held in sources.items()}
        lead = first.get(layout.required[0]) or next(iter(first.values()))
        sheet, not_data = data_rows(sheet, first | {layout.required[0]: lead}, layout)

        export = self._with_order_cells(replace(export, sheet=sheet))
        given = {column: export.first_of(*held) for column, held in sources.items()}
        cells = self.amend(export, pd.DataFrame(given).reindex(columns=[*given, LEFT_OUT]))
        cells = _as_named(cells, {column: given[column] for column in named})
        for column in hints.where:
            if column not in cells and plain(column) in spellings:
                cells[spellings[plain(column)]] = export.first_of(plain(column))
        if self.kind == "orders":
            cells["product"] = cells.get("product")  # where there is none, its name stands in
            places = cells.reindex(columns=["zone", "country"]).astype(object)
            cells["zone"] = places.zone.mask(places.isna().all(axis=1), NO_ADDRESS)

        reasons = cells.pop(LEFT_OUT)
        notes = (f"{sheet.name} is read as {self.description}.", *export.notes)
        sheet = replace(sheet, cells=cells, headers=tuple(cells), warnings=sheet.warnings + notes)
        sheet, left_out = leave_out(sheet, reasons)
        origins = {own: header for own, header in first.items() if own in layout.columns}
        if "warehouse" in cells and "warehouse" not in origins:  # its headers are the warehouses
            unused = [header for header in unused if header not in set(cells.warehouse)]
        return Translation(sheet, pd.concat([not_data, left_out]), origins, unused)

    def _sources(
        self, sheet: Sheet, layout: Layout, spellings: dict[str, str], named: dict[str, str]
    ) -> dict[str, list[str]]:
        """The plain headers that hold each column. Users add some of their own to an export."""
        listed = " ".join(self.columns.values()).split()
        wanted = {column: [plain(column)] for column in layout.kept if plain(column) not in listed}
        if self.kind == "orders":
            wanted["order_id"] = self.order_id.split()
        wanted |= {column: headers.split() for column, headers in self.columns.items()}
        wanted |= {column: [plain(header)] for column, header in named.items()}
        held = {column: [h for h in own if h in spellings] for column, own in wanted.items()}
        sources = {column: headers for column, headers in held.items() if headers}
        if layout.kind == "products":
            taken = {*self.headers, *(h for headers in sources.values() for h in headers)}
            free = [own for header, own in spellings.items() if header not in taken]
            terms = Layout(layout.kind, (), tuple(own for own in _ADDED if own not in sources))
            added = match_columns(sheet.name, free, terms, {})[0]
            sources |= {column: [plain(header)] for column, header in added.items()}
        return sources

    def _with_order_cells(self, export: Export) -> Export:
        filled = {
            header: export.shared(export.first_of(header), self.order_id)
            for header in self.order_headers.split()
            if header in export.spellings
        }
        return export.with_cells(filled)


def as_stock_table(products: Platform) -> Platform:
    """The same export of products, given as data.on_hand."""

    def amend(export: Export, cells: pd.DataFrame) -> pd.DataFrame:
        cells = products.amend(export, cells)
        return cells.assign(units=cells.get("on_hand", np.nan))

    return replace(products, kind="on_hand", amend=amend)


def _as_named(cells: pd.DataFrame, named: dict[str, pd.Series]) -> pd.DataFrame:
    """A column that the user has named stands as it is, and a named price is what was paid."""
    for price, other in (("unit_price", "line_total"), ("line_total", "unit_price")):
        if price in named and other not in named:
            cells = cells.drop(columns=[other, DISCOUNT, LIST_PRICE], errors="ignore")
    if "zone" in named:
        cells = cells.drop(columns="country", errors="ignore")
    return cells.assign(**named)


def marked(column: pd.Series | None, is_marked: pd.Series, word: str) -> pd.Series:
    """A column of words, which may be absent so far, with this one in the marked rows."""
    before = pd.Series(None, is_marked.index, object) if column is None else column.astype(object)
    return before.mask(is_marked, word)


def spread(discount: pd.Series, values: pd.Series, orders: np.ndarray) -> pd.Series:
    """Each line's part of its order's `discount`, in proportion to the lines' `values`."""
    total = values.groupby(orders).transform("sum")
    return (discount.clip(upper=total) * values / total.where(total > 0)).fillna(0)


def shipping_or_billing(export: Export, shipping: str, billing: str) -> dict[str, pd.Series]:
    """Each address is the headers of its region and its country."""
    is_shipped = export.first_of(*shipping.split()).notna()
    return {
        column: export.first_of(to).where(is_shipped, export.first_of(payer))
        for column, to, payer in zip(
            ("zone", "country"), shipping.split(), billing.split(), strict=True
        )
    }


def included_tax_rate(tax: pd.Series, gross: pd.Series) -> pd.Series:
    rate = tax / (gross - tax)
    return rate.where(rate.between(0, 1, inclusive="left"))
