"""The order lines that are left out, weighed in units and money."""

from typing import Any

import pandas as pd

from priceplace.errors import Caution, Note, some
from priceplace.sales.order_statuses import UNLISTED

COLUMNS = ["file", "line", "reason", "product", "units", "value"]
_RECENT = pd.Timedelta(weeks=13)
_OF_THE_PRODUCT, _OF_THE_SHOP = 0.2, 0.01  # shares of the recent units, and of the recent revenue
_IF_UNLISTED = 0.5  # in place of the first, where the user has listed the statuses that count
_LEAST_DAYS = 3  # on fewer, such lines are more likely corrections of stock
# The reasons that may hide demand, and what to do if they do.
_IN_DOUBT = {
    "zero_price": "If those goods left your stock as gifts, set data.keep_unpriced=true. If they "
    "are parts of a set, list it in data.kits.",
    "unpaid": "If you ship on invoice, set data.keep_unpaid=true.",
    UNLISTED: "If any of those statuses is a sale, add it to data.sale_statuses.",
    "never_priced": "Give a price in at least one of its lines.",
    **dict.fromkeys(("blank_unit_price", "blank_product"), "Fill in the blanks."),
}


def weighed(lines: pd.DataFrame, orders: pd.DataFrame) -> pd.DataFrame:
    """With `units`, and their `value`. A line with no price has its product's usual one, or
    else the shop's."""
    prices = lines.unit_price.abs().where(lines.unit_price != 0)
    if prices.hasnans:
        usual = orders.groupby("product").unit_price.median()
        prices = prices.fillna(usual.reindex(lines["product"]).set_axis(lines.index))
        prices = prices.fillna(usual.median())
    units = lines.quantity.abs()
    return lines.assign(units=units, value=(units * prices).round(2))


def totals(dropped: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """By reason: the units, their value, and the products with most."""
    found = {}
    for reason, rows in dropped[dropped.units > 0].groupby("reason", observed=True):
        most = rows.groupby("product", observed=True).units.sum().nlargest(5)
        found[str(reason)] = {
            "units": round(rows.units.sum(), 6),
            "value": round(rows.value.sum(), 2),
            "most": most.round(6).to_dict(),
        }
    return found


def left_out_warnings(left_out: pd.DataFrame, orders: pd.DataFrame) -> list[Note]:
    """Of `weighed` lines. Those that are much of a product's recent units get a caution."""
    warnings: list[Note] = []
    doubtful, since = left_out[left_out.reason.isin(_IN_DOUBT)], orders.date.max() - _RECENT
    if doubtful.empty:
        return warnings
    recent = orders[orders.date > since]
    sold = recent.groupby("product").quantity.sum()
    least_value = _OF_THE_SHOP * (recent.quantity * recent.unit_price).sum()
    for reason, rows in doubtful[doubtful.date > since].groupby("reason", observed=True):
        own = rows.groupby(rows["product"].astype(str).fillna("(blank)")).agg(
            units=("units", "sum"), value=("value", "sum"), days=("date", "nunique")
        )
        own["share"] = own.units / (own.units + sold.reindex(own.index, fill_value=0))
        least_share = _IF_UNLISTED if reason == UNLISTED else _OF_THE_PRODUCT
        own = own[(own.share >= least_share) & (own.days >= _LEAST_DAYS)]
        if len(own) and own.value.sum() >= least_value:
            said = (
                f"{row.Index} ({row.units:,.0f} units or {row.share:.0%}, worth {row.value:,.2f})"
                for row in own.sort_values("value", ascending=False).itertuples()
            )
            words = f"Lines left out as {reason} are much of the recent demand for {some(said, 3)}."
            warnings.append(Caution(f"{words} {_IN_DOUBT[str(reason)]}"))
        elif reason in ("unpaid", UNLISTED):
            words = f"{rows.units.sum():,.0f} recent units are left out as {reason}."
            warnings.append(f"{words} {_IN_DOUBT[str(reason)]}")
    return warnings
