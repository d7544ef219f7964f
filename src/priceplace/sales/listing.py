"""A platform's product export: its prices, and the rows that a file of new ones is made from."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from priceplace.sales.layouts import OFFER
from priceplace.sales.platforms.platform import Export, PriceFile
from priceplace.sales.platforms.registry import platform_of
from priceplace.sales.reading.headers import plain
from priceplace.sales.reading.sheet import Hints, Sheet
from priceplace.sales.side_tables.matching import matched
from priceplace.sales.side_tables.mends import Mends
from priceplace.sales.side_tables.products import without_inactive_twins
from priceplace.sales.status import DISCONTINUED, in_our_words
from priceplace.sales.tables import Table, empty_rows, parse_table, stacked

_COLUMNS = dict.fromkeys(("platform", "product", "group", "cells", "roles", "lacks"), str)
_COLUMNS |= dict.fromkeys(("price", "compare_at", "offer_price"), float)  # type: ignore[arg-type]
_PRICES = ["current_price", "list_price", *OFFER]
Exported = tuple[Table, list[tuple[Sheet, PriceFile]]]


def product_export(
    sheets: Mapping[str, Sequence[Sheet]], tables: Mapping[str, Table], hints: Hints
) -> Exported | None:
    """Read as products, whether it was given as those or as the stock."""
    for kind in ("products", "on_hand"):
        found = [
            (sheet, platform.price_file)
            for sheet in sheets.get(kind, [])
            if (platform := platform_of(sheet, kind)) and platform.price_file
        ]
        if found and kind == "products":
            return tables[kind], found
        if found:
            own = replace(hints, columns={}, by_table={"products": hints.by_table.get(kind, {})})
            return parse_table([sheet for sheet, _ in found], "products", own), found
    return None


def with_exported_prices(products: Table | None, export: Table) -> Table:
    """For an export that is given as the stock. A price in the user's own table goes first."""
    shown = without_inactive_twins(export.rows, Mends()).dropna(subset="product")
    if products is None:
        rows = stacked([empty_rows("products"), shown[["product", *_PRICES, "file", "line"]]])
        return replace(export, rows=rows, skipped=export.skipped[:0], warnings=(), unused=[])
    codes = products.rows["product"].astype(str)
    shown = matched(shown, "product", pd.Index(codes.dropna().unique()), (), Mends())
    prices = shown.astype({"product": str}).drop_duplicates("product").set_index("product")
    prices = prices[_PRICES].reindex(codes).set_axis(codes.index)
    rows = products.rows.fillna(prices[products.rows.current_price.isna()])
    return replace(products, rows=rows, shows_prices=True)


def price_listing(
    exported: Exported | None, planned: pd.Index, today: pd.Timestamp, hints: Hints
) -> pd.DataFrame:
    """A row for each variant, with its `cells` as JSON, by header and as the export has them.

    Its `product` is blank unless it is planned and live, and the rows of a `group` are imported
    together. `roles` has the headers of a PriceFile's prices and dates. `offer_price` is that of a
    sale that is not over, which `is_running` or is yet to come. An export that `lacks` a column
    has only a row that names it.
    """
    found = [pd.DataFrame(columns=[*_COLUMNS, "is_running"])]
    if exported:
        rows = matched(exported[0].rows, "product", planned, (), Mends())
        rows = rows[(in_our_words(rows.status) != DISCONTINUED) & rows["product"].isin(planned)]
        found += [_rows(sheet, form, rows, today, hints) for sheet, form in exported[1]]
    listing = pd.concat(found, ignore_index=True).astype(_COLUMNS)
    return listing.assign(is_running=listing.is_running.eq(True))


def _rows(
    sheet: Sheet, form: PriceFile, live: pd.DataFrame, today: pd.Timestamp, hints: Hints
) -> pd.DataFrame:
    export = Export.of(sheet, hints.decimal)
    cells, spellings = export.sheet.cells, export.spellings
    if lacking := [need for need in form.needs if plain(need) not in spellings]:
        return pd.DataFrame([{"platform": form.name, "lacks": lacking[0]}])
    named = {
        role: [own for own in getattr(form, role).split() if own in spellings]
        for role in ("kept", "price", "sale_price", "sale_dates", "compare_at")
    }
    headers = {
        own: form.headers.get(own, spellings[own]) for held in named.values() for own in held
    }
    texts = cells[[own for own in cells if plain(own) in headers]].astype(object).map(_text)
    texts = texts.rename(columns=lambda own: headers[plain(own)])
    roles = {role: [headers[own] for own in held] for role, held in named.items()}
    if form.sale_price and not roles["sale_price"]:
        roles["absent_sale_price"] = ["Sale price"]

    price, compare_at = export.amounts(named["price"][0], next(iter(named["compare_at"]), ""))
    own = (
        live[live.file == sheet.name].drop_duplicates("line").set_index("line").reindex(cells.index)
    )
    offer = own.offer_price.where((own.offer_price < price) & ~(own.offer_end < today))
    listed = pd.DataFrame(
        {
            "platform": form.name,
            "product": own["product"].astype(str),
            "group": export.first_of(*form.group.split()),
            "price": price,
            "compare_at": compare_at,
            "offer_price": offer,
            "is_running": offer.notna() & ~(own.offer_start > today),
            "cells": [json.dumps(row) for row in texts.to_dict("records")],
            "roles": json.dumps(roles),
        }
    )
    return listed[price.notna() | export.first_of(*form.variant.split()).notna()]


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return "" if pd.isna(cell) else f"{cell:.15g}"
    return "" if cell is None or cell is pd.NaT else str(cell)
