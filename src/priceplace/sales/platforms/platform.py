"""Turn a shop platform's own export into an orders sheet."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from priceplace.sales.reading.headers import plain
from priceplace.sales.reading.sheet import Hints, Sheet

DISCOUNT = "discount on the line"


@dataclass(frozen=True)
class Platform:
    """Headers are in plain form. An export is recognised by having all of `signature`.

    `columns` gives the headers that hold each of our columns; a blank in one is filled from the
    next. `further_headers` are read too. `complete` fills in cells that the export leaves out,
    and `status` amends the status column from the export's other cells. `tax_rate` gives the rate
    of the tax that each row's price includes, or NaN.
    """

    description: str
    signature: frozenset[str]
    columns: dict[str, list[str]]
    status: Callable[[pd.DataFrame, pd.Series], pd.Series]
    further_headers: tuple[str, ...] = ()
    complete: Callable[[pd.DataFrame], pd.DataFrame] | None = None
    tax_rate: Callable[[pd.DataFrame], pd.Series] | None = None

    @property
    def headers(self) -> frozenset[str]:
        return self.signature.union(self.further_headers, *self.columns.values())

    def translate(self, sheet: Sheet, hints: Hints) -> tuple[Sheet, Hints]:
        """The orders sheet, and the hints that are still to be used on it."""
        raw = sheet.cells.rename(columns=plain)
        raw = raw.loc[:, ~raw.columns.duplicated()]
        raw = raw.mask(raw.astype(str).apply(lambda column: column.str.strip() == ""))
        if self.complete:
            raw = self.complete(raw)

        named = {c: [plain(header)] for c, header in hints.columns.items() if plain(header) in raw}
        sources, present = self.columns | named, {plain(header) for header in sheet.headers}
        cells = pd.DataFrame(
            {c: first_of(raw, headers) for c, headers in sources.items() if present & set(headers)}
        )
        zone = first_of(raw, sources["zone"])
        cells["zone"] = zone.mask(
            zone.isna() & first_of(raw, sources["quantity"]).notna(), "no address"
        )
        cells["status"] = self.status(raw, first_of(raw, sources["status"]))
        if self.tax_rate and "tax_rate" not in cells:
            cells["tax_rate"] = self.tax_rate(raw)

        warnings = (*sheet.warnings, f"{sheet.name} is read as {self.description}.")
        unused = {c: header for c, header in hints.columns.items() if c not in named}
        translated = replace(sheet, cells=cells, headers=tuple(cells), warnings=warnings)
        return translated, replace(hints, columns=unused)


def first_of(raw: pd.DataFrame, headers: list[str]) -> pd.Series:
    """In each row, the first of these cells that is not blank."""
    found = raw.filter(headers).astype(object)
    return found.bfill(axis=1).iloc[:, 0] if found.shape[1] else pd.Series(None, raw.index, object)


def amounts(raw: pd.DataFrame, header: str) -> pd.Series:
    """A column of money with no thousands separator; NaN where it is blank or absent."""
    text = first_of(raw, [header]).astype(str).str.replace(",", ".")
    return pd.to_numeric(text, errors="coerce").astype(float)


def included_tax_rate(tax: pd.Series, gross: pd.Series) -> pd.Series:
    rate = tax / (gross - tax)
    return rate.where(rate.between(0, 1, inclusive="left"))
