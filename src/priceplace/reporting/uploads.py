"""The new prices in the form that the shop's platform imports, and a file that undoes them.

After an import, customers pay the plan's price. A markdown leaves the regular price on show. Every
other cell is the export's own, since any change to one would be imported too.
"""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from priceplace.errors import Caution, Note, some
from priceplace.planning.pricing.decided import BY_PROMOTION, BY_TEST
from priceplace.reporting.cells import BYTE_ORDER_MARK, as_code, as_text, quoted
from priceplace.reporting.page import Results
from priceplace.sales.dataset import Dataset

FOLDER = "upload"
_TAB_SEPARATED = ("amazon",)
Around = tuple[str, str]  # a line before its price, and after it


@dataclass(frozen=True)
class Row:
    """One line, which is `old` as the export has it. The rows of a `group` are written together.

    Its `product`'s price is multiplied by `scale`, for tax. Under `regular` it is then written as
    a `sale`, and otherwise as a `plain` price.
    """

    group: str
    product: str | None
    old: str
    plain: Around
    sale: Around = ("", "")
    regular: float = 0.0
    scale: float = 1.0


@dataclass(frozen=True)
class Upload:
    """A plain list has no `restore_name`, since it shows the old prices too."""

    name: str
    restore_name: str | None
    header: str
    rows: list[Row]
    decimals: int
    decimal_mark: str = "."

    def text(self, prices: pd.Series, is_restore: bool = False) -> str:
        """For the products of these new `prices`. It is empty if it has none of them."""
        groups = {row.group for row in self.rows if row.product in prices}
        lines = [
            row.old
            if is_restore or row.product not in prices
            else self._line(row, prices[row.product])
            for row in self.rows
            if row.group in groups
        ]
        return "".join(f"{line}\r\n" for line in (self.header, *lines)) if lines else ""

    def _line(self, row: Row, price: float) -> str:
        cell = f"{price * row.scale + 1e-9:.{self.decimals}f}"
        before, after = row.sale if float(cell) < row.regular else row.plain
        cell = cell.replace(".", self.decimal_mark)
        return before + (cell if self.name.endswith(".txt") else quoted(cell)) + after


def new_prices(prices: pd.DataFrame) -> pd.Series:
    """By product, the plan's prices that the shop does not charge yet."""
    return prices[prices.price != prices.charged_price].set_index("product").price


def uploads_of(listing: pd.DataFrame, prices: pd.DataFrame, dataset: Dataset) -> list[Upload]:
    """For the products of these `prices`. Those that the `listing` lacks go in a plain list."""
    terms = _terms(prices, dataset)
    shown = new_prices(prices).to_numpy()
    decimals = next((n for n in range(2, 6) if (abs(shown.round(n) - shown) < 1e-9).all()), 6)
    listed = listing[listing["product"].isin(terms.index) & (listing.price > 0)]
    uploads = [
        _for_platform(str(platform), listing[listing.group.isin(own.group)], terms, decimals)
        for platform, own in listed.groupby("platform")
    ]
    if len(others := terms.drop(listed["product"].unique())):
        uploads.append(_plain_list(others, decimals))
    return uploads


def _terms(prices: pd.DataFrame, dataset: Dataset) -> pd.DataFrame:
    """By product, with whether a cut `is_a_sale`: a markdown, or one that has a last day."""
    terms = prices.set_index("product")
    terms = terms.reindex(columns=["name", "charged_price", "set_by", "until", "markdown_price"])
    products = dataset.with_launches().products.reindex(terms.index)
    until = pd.to_datetime(terms.until.where(terms.set_by != BY_TEST))
    is_a_sale = products.sell_by.notna() | terms.markdown_price.notna() | until.notna()
    return terms.assign(until=until, is_a_sale=is_a_sale, scale=1 + products.added_tax.fillna(0))


def upload_notes(listing: pd.DataFrame, prices: pd.DataFrame, dataset: Dataset) -> list[Note]:
    changed, terms = new_prices(prices), _terms(prices, dataset)
    rows = listing.join(terms[["is_a_sale", "scale"]].assign(new=changed), on="product").dropna(
        subset="new"
    )
    new = rows.new * rows.scale
    is_ended = rows.is_running & (new >= rows.price)
    is_ended |= (
        ~rows.is_running & rows.offer_price.notna() & (rows.is_a_sale | (new <= rows.offer_price))
    )
    notes: list[Note] = []
    if is_ended.any():
        notes.append(
            Caution(
                "The upload ends the sale that your export has for "
                f"{some(rows['product'][is_ended].unique())}, so that customers pay the plan's "
                "price. Skip that price to keep the sale."
            )
        )
    unlisted = changed.index.difference(listing["product"][listing.price > 0])
    if len(listing) and len(unlisted):
        lack = f"live row with a price for {some(unlisted)}"
        if listing.lacks.notna().any():
            lack = f"column {listing.lacks.dropna().iloc[0]!r}, which a safe import needs"
        notes.append(
            Caution(
                f"Your export has no {lack}. Set those prices by hand, from {FOLDER}/prices.csv."
            )
        )
    return notes


def write_uploads(results: Results, listing: pd.DataFrame, dataset: Dataset) -> None:
    """A promotion that starts before the next plan gets a folder for its own day."""
    prices, summary = results["prices"], results.summary
    _write(results.folder / FOLDER, prices, listing, dataset)
    if "promotions" not in results:
        return
    planned, first_day = results["promotions"], pd.Timestamp(summary["first_day"])
    days = (pd.to_datetime(planned.start) - first_day).dt.days
    soon = planned[days.between(1, (summary["days_to_next_plan"] or 7) - 1)]
    for start, own in soon.sort_values("price").groupby("start"):
        on_the_day = (
            own[["product", "price", "end"]]
            .drop_duplicates("product")
            .merge(
                prices.filter(["product", "name", "price"]).rename(
                    columns={"price": "charged_price"}
                )
            )
        )
        on_the_day = on_the_day.assign(set_by=BY_PROMOTION, until=on_the_day.end)
        _write(
            results.folder / f"{FOLDER}_{pd.Timestamp(start):%Y_%m_%d}",
            on_the_day,
            listing,
            dataset,
        )


def _write(folder: Path, prices: pd.DataFrame, listing: pd.DataFrame, dataset: Dataset) -> None:
    new = new_prices(prices)
    for upload in uploads_of(listing, prices[prices["product"].isin(new.index)], dataset):
        folder.mkdir(exist_ok=True)
        (folder / upload.name).write_text(upload.text(new), "utf-8", newline="")
        if upload.restore_name:
            (folder / upload.restore_name).write_text(upload.text(new, True), "utf-8", newline="")


def _for_platform(
    platform: str, touched: pd.DataFrame, terms: pd.DataFrame, decimals: int
) -> Upload:
    is_tabbed = platform in _TAB_SEPARATED
    separator, suffix, encode = ("\t", "txt", str) if is_tabbed else (",", "csv", quoted)
    touched = touched.join(terms[["until", "is_a_sale", "scale"]], on="product")
    records: list[dict[str, str]] = [json.loads(cells) for cells in touched.cells]
    roles, headers = json.loads(touched.roles.iloc[0]), list(records[0])
    if "absent_sale_price" in roles and touched.is_a_sale.any():
        roles["sale_price"] = roles["absent_sale_price"]
        headers += roles["sale_price"]
    price = roles["price"][0]
    has_comma = any(re.search(r",\d\d?$", record[price]) for record in records)

    def around(cells: dict[str, str], header: str) -> Around:
        texts, at = [encode(cells.get(name, "")) for name in headers], headers.index(header)
        return separator.join([*texts[:at], ""]), separator.join(["", *texts[at + 1 :]])

    rows = []
    for cells, own in zip(records, touched.itertuples(), strict=True):
        if is_tabbed:  # which takes no currency sign
            cells[price] = re.sub(r"[^\d.,]", "", cells[price])
        old = separator.join(encode(cells.get(name, "")) for name in headers)
        if pd.isna(own.scale) or not own.price > 0:
            rows.append(Row(own.group, None, old, ("", "")))
        else:
            rows.append(
                Row(own.group, own.product, old, *_forms(cells, own, roles, around), own.scale)
            )
    names = f"{platform}_prices.{suffix}", f"{platform}_prices_restore.{suffix}"
    return Upload(*names, separator.join(map(encode, headers)), rows, decimals, ".,"[has_comma])


def _forms(
    cells: dict[str, str],
    own: Any,
    roles: dict[str, list[str]],
    around: Callable[[dict[str, str], str], Around],
) -> tuple[Around, Around, float]:
    """A row's plain form, that of a sale, and the price under which the second is used."""
    price = roles["price"][0]
    if roles["sale_price"]:
        sale_price, dates = roles["sale_price"][0], roles["sale_dates"]
        cleared = cells | dict.fromkeys([sale_price, *dates], "")
        begun = cells if own.is_running else cleared
        if dates[1:] and pd.notna(own.until):
            begun = begun | {dates[1]: f"{own.until.date()} 23:59:59"}
        regular = own.price if own.is_running or own.is_a_sale else 0.0
        return (
            around(cleared if own.is_running else cells, price),
            around(begun, sale_price),
            regular,
        )
    if roles["compare_at"]:
        compare_at, is_running = roles["compare_at"][0], own.compare_at > own.price
        begun = cells if is_running else cells | {compare_at: cells[price]}
        regular = np.fmax(own.compare_at, own.price) if is_running or own.is_a_sale else 0.0
        return around(cells | {compare_at: ""}, price), around(begun, price), regular
    return around(cells, price), ("", ""), 0.0


def _plain_list(terms: pd.DataFrame, decimals: int) -> Upload:
    rows = [
        Row(
            code,
            code,
            "",
            (f"{as_code(code)},{as_text(name)},{old:.{decimals}f},", ""),
            scale=scale,
        )
        for code, name, old, scale in terms.assign(old=terms.charged_price * terms.scale)[
            ["name", "old", "scale"]
        ].itertuples()
    ]
    return Upload(
        "prices.csv", None, f"{BYTE_ORDER_MARK}product,name,current_price,price", rows, decimals
    )
