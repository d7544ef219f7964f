"""The rows of a platform's product export that a file of new prices is made from."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from priceplace.sales.platforms.platform import Export, PriceFile
from priceplace.sales.platforms.registry import platform_of
from priceplace.sales.reading.headers import plain
from priceplace.sales.reading.sheet import Hints, Sheet
from priceplace.sales.side_tables.matching import matched
from priceplace.sales.side_tables.mends import Mends
from priceplace.sales.status import DISCONTINUED, in_our_words
from priceplace.sales.tables import Table

_COLUMNS = {"platform": str, "product": str, "group": str, "price": float, "is_on_sale": bool}
_COLUMNS |= {"cells": str, "price_header": str, "lacks": str}


def price_listing(
    sheets: Mapping[str, Sequence[Sheet]],
    tables: Mapping[str, Table],
    planned: pd.Index,
    hints: Hints,
) -> pd.DataFrame:
    """A row for each variant, with its `cells` as JSON, by header and as the export has them.

    Its `product` is blank unless it is planned and live. The rows of a `group` are imported
    together. There are none if neither the products nor the stock come as such an export. One that
    `lacks` a column has only a row that names it.
    """
    for kind in ("products", "on_hand"):
        found = [
            _rows(sheet, platform.price_file, tables[kind].rows, planned, hints)
            for sheet in sheets.get(kind, [])
            if (platform := platform_of(sheet, kind)) and platform.price_file
        ]
        if found:
            return pd.concat(found, ignore_index=True).astype(_COLUMNS)
    return pd.DataFrame(columns=list(_COLUMNS)).astype(_COLUMNS)


def _rows(
    sheet: Sheet, form: PriceFile, rows: pd.DataFrame, planned: pd.Index, hints: Hints
) -> pd.DataFrame:
    cells = sheet.cells.loc[:, ~sheet.cells.columns.duplicated()]
    spellings = {plain(header): header for header in reversed(cells.columns)}
    export = Export(replace(sheet, cells=cells), spellings, hints.decimal, ())
    if lacking := [need for need in form.needs if plain(need) not in spellings]:
        only_row = {"platform": form.name, "is_on_sale": False, "lacks": lacking[0]}
        return pd.DataFrame([only_row], columns=list(_COLUMNS))
    price_header = next(spellings[own] for own in form.price.split() if own in spellings)
    kept = [own for own in cells if plain(own) in form.kept.split() or own == price_header]
    (prices,) = export.amounts(plain(price_header))

    rows = matched(rows[rows.file == sheet.name], "product", planned, (), Mends())
    is_live = (in_our_words(rows.status) != DISCONTINUED) & rows["product"].isin(planned)
    products = rows[is_live].groupby("line")["product"].first().astype(str)
    texts = (
        cells[kept]
        .astype(object)
        .map(_text)
        .rename(columns=lambda own: form.headers.get(plain(own), own))
    )
    listed = pd.DataFrame(
        {
            "platform": form.name,
            "product": products.reindex(cells.index),
            "group": export.first_of(*form.group.split()),
            "price": prices,
            "lacks": None,
            "is_on_sale": export.first_of(*form.sale_price.split()).notna(),
            "cells": [json.dumps(row) for row in texts.to_dict("records")],
            "price_header": form.headers.get(plain(price_header), price_header),
        }
    )
    return listed[prices.notna() | export.first_of(*form.variant.split()).notna()]


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return "" if pd.isna(cell) else f"{cell:.15g}"
    return "" if cell is None else str(cell)
