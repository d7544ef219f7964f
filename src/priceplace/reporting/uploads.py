"""The new prices in the form that the shop's platform imports, and a file that undoes them.

Every other cell is the export's own, since any change to one would be imported too.
"""

import json
import re
from dataclasses import dataclass

import pandas as pd

from priceplace.errors import Caution, some
from priceplace.reporting.cells import BYTE_ORDER_MARK, as_code, as_text, quoted
from priceplace.reporting.page import Results

FOLDER = "upload"
_TAB_SEPARATED = ("amazon",)


@dataclass(frozen=True)
class Row:
    """A line is `before`, a price and `after`. That price was `old`, and is `scale` times its
    `product`'s if that changes. The rows of one `group` are written together."""

    group: str
    product: str | None
    before: str
    after: str
    old: str
    scale: float
    decimal: str


@dataclass(frozen=True)
class Upload:
    """A plain list has no `restore_name`, since it shows the old prices too."""

    name: str
    restore_name: str | None
    header: str
    rows: list[Row]
    decimals: int

    def text(self, prices: pd.Series | None = None) -> str:
        """With these new `prices`, by product, or else the old ones."""
        lines = [self.header]
        for row in self.rows:
            cell = row.old
            if prices is not None and row.product in prices:
                cell = f"{prices[row.product] * row.scale:.{self.decimals}f}".replace(
                    ".", row.decimal
                )
            lines.append(
                row.before + (cell if self.name.endswith(".txt") else quoted(cell)) + row.after
            )
        return "".join(f"{line}\r\n" for line in lines)


def uploads_of(listing: pd.DataFrame, prices: pd.DataFrame) -> list[Upload]:
    """`listing` is as from `price_listing`. Changes that it lacks go in a plain list."""
    changes = prices[prices.price != prices.current_price].set_index("product")
    shown = prices[["price", "current_price"]].to_numpy()
    decimals = next((n for n in range(2, 6) if (abs(shown.round(n) - shown) < 1e-9).all()), 6)
    listed = listing[listing["product"].isin(changes.index) & (listing.price > 0)]
    uploads = [
        _for_platform(str(platform), listing[listing.group.isin(own.group)], own, changes, decimals)
        for platform, own in listed.groupby("platform")
    ]
    if len(others := changes.drop(listed["product"].unique())):
        uploads.append(_plain_list(others, decimals))
    return uploads


def upload_notes(listing: pd.DataFrame, prices: pd.DataFrame) -> list[str]:
    changed = prices["product"][prices.price != prices.current_price]
    notes: list[str] = []
    if len(on_sale := listing["product"][listing.is_on_sale & listing["product"].isin(changed)]):
        notes.append(
            Caution(
                f"Your export has a sale price for {some(on_sale.unique())}. The upload changes "
                f"the "
                "regular price, which customers will not see while that sale runs."
            )
        )
    unlisted = changed[~changed.isin(listing["product"][listing.price > 0])]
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


def write_uploads(results: Results, uploads: list[Upload]) -> None:
    prices, folder = results["prices"], results.folder / FOLDER
    new = prices[prices.price != prices.current_price].set_index("product").price
    for upload in uploads:
        folder.mkdir(exist_ok=True)
        (folder / upload.name).write_text(upload.text(new), "utf-8", newline="")
        if upload.restore_name:
            (folder / upload.restore_name).write_text(upload.text(), "utf-8", newline="")


def _for_platform(
    platform: str,
    touched: pd.DataFrame,
    changed: pd.DataFrame,
    changes: pd.DataFrame,
    decimals: int,
) -> Upload:
    """An export's prices may have tax in them that the orders' lack, so they go by the ratio."""
    is_tabbed = platform in _TAB_SEPARATED
    separator, suffix, encode = ("\t", "txt", str) if is_tabbed else (",", "csv", quoted)
    records: list[dict[str, str]] = [json.loads(cells) for cells in touched.cells]
    headers = list(records[0])
    at = headers.index(touched.price_header.iloc[0])
    has_comma = any(re.search(r",\d\d?$", record[headers[at]]) for record in records)
    rows = []
    for record, own in zip(records, touched.itertuples(), strict=True):
        cells, is_changed = (
            [encode(record.get(name, "")) for name in headers],
            own.Index in changed.index,
        )
        old = record[headers[at]]
        rows.append(
            Row(
                group=own.group,
                product=own.product if is_changed else None,
                before="".join(cell + separator for cell in cells[:at]),
                after="".join(separator + cell for cell in cells[at + 1 :]),
                old=re.sub(r"[^\d.,]", "", old) if is_tabbed else old,
                scale=own.price / changes.current_price[own.product] if is_changed else 1.0,
                decimal="," if has_comma else ".",
            )
        )
    names = f"{platform}_prices.{suffix}", f"{platform}_prices_restore.{suffix}"
    return Upload(*names, separator.join(map(encode, headers)), rows, min(decimals, 2))


def _plain_list(changes: pd.DataFrame, decimals: int) -> Upload:
    rows = [
        Row(code, code, f"{as_code(code)},{as_text(name)},{old:.{decimals}f},", "", "", 1.0, ".")
        for code, name, old in changes.reindex(columns=["name", "current_price"]).itertuples()
    ]
    return Upload(
        "prices.csv", None, f"{BYTE_ORDER_MARK}product,name,current_price,price", rows, decimals
    )
