"""Prices that exist side by side, such as trade and retail, are never a change of price."""

import numpy as np
import pandas as pd

SAME = 0.01  # log prices this close count as one price
STRAY_LINES = 2  # so few at a price may be a slip
LONGEST_SALE_WEEKS = 4
_COUPONS = 0.4  # of a price's pace in its own spells, that coupons may give it at other times
# Times the size, at the cheaper of two tiers. A short sale has larger lines too.
_LARGER_LINES, _LARGER_IN_A_SALE = 1.5, 2.5
_COUPON_SHARE, _COUPON_LINES = 0.15, 30  # of the shop's cheap lines, for a discount to be usual
_ABOUT = (0.7, 1.3)  # times the gap between two prices


def without_tiers(rows: pd.DataFrame) -> pd.Series:
    """The rows' log `shelf` prices, with those around it in place of any spell at another tier.

    A row is a `product`'s `lines` of one `day` at one `log_price`, with the sum of their
    `log_size`. They are sorted.
    """
    product, gaps = rows["product"], rows.log_price - rows.shelf
    # The day of a change has both prices, and so is no sign of a tier.
    is_edge = rows.shelf.diff().ne(0) | rows.shelf.diff(-1).ne(0)
    is_edge = is_edge.groupby([product, rows.day]).transform("any")
    rows = rows.assign(
        days=rows.day.groupby(product).diff(-1).abs().fillna(1),
        odd=rows.lines * (gaps.abs() >= SAME) * ~is_edge,
        gap=gaps,
        **{name: rows[name] * (gaps.abs() < SAME) for name in ("lines", "log_size")},
    )
    shelf = rows.shelf.mask(
        _was_there_all_along(rows) | _is_for_other_sizes(rows) | _had_a_coupon(rows)
    )
    return shelf.groupby(product).ffill().groupby(product).bfill().fillna(rows.shelf)


def _was_there_all_along(rows: pd.DataFrame) -> pd.Series:
    """A quiet month with only retail orders is such a spell: that price sold before and after it
    too. So is a line or two at under half or over twice the usual price."""
    by_price = rows.groupby(["product", "shelf"])
    days, lines = by_price.days.transform("sum"), by_price.lines.transform("sum")
    other_days = rows.days.groupby(rows["product"]).transform("sum") - days
    # Some customers pay the regular price in a short sale, which makes that no tier.
    odd = rows[(rows.odd > 0) & ((rows.gap < 0) | (days > 7 * LONGEST_SALE_WEEKS))]
    odd = odd.groupby(["product", "log_price"]).agg({"odd": "sum", "gap": "mean"})
    elsewhere = rows[["product", "shelf"]].join(odd, on=["product", "shelf"])
    by_coupons = (elsewhere.gap < 0) * _COUPONS * lines / days * other_days
    is_tier = elsewhere.odd > by_coupons.clip(STRAY_LINES)
    is_far = (rows.shelf - rows.shelf.groupby(rows["product"]).transform("median")).abs() > np.log(
        2
    )
    return (is_tier & (days < other_days)) | (is_far & (lines <= STRAY_LINES))


def _had_a_coupon(rows: pd.DataFrame) -> pd.Series:
    """A single line that lies one of the shop's usual discounts under the price before it."""
    is_cheap = (rows.odd > 0) & (rows.gap < 0)
    lines = rows.odd[is_cheap].groupby((100 * np.expm1(rows.gap[is_cheap])).round()).sum()
    coupons = lines.index[lines >= max(_COUPON_SHARE * lines.sum(), _COUPON_LINES)]
    steps = (100 * np.expm1(rows.shelf.groupby(rows["product"]).diff())).round()
    return steps.isin(coupons) & (rows.groupby(["product", "shelf"]).lines.transform("sum") == 1)


def _is_for_other_sizes(rows: pd.DataFrame) -> np.ndarray:
    """Of two spells in a row, the lesser, if the cheaper has the larger lines and the two
    prices have sold together."""
    spell = (rows.shelf.diff().ne(0) | rows["product"].diff().ne(0)).cumsum().to_numpy() - 1
    sums = dict.fromkeys(("days", "lines", "log_size"), "sum")
    own = rows.groupby(spell).agg({"product": "first", "shelf": "first", **sums})
    own["size"] = own.log_size / own.lines
    own["weight"] = own.lines * np.exp(own["size"] / 2)  # between its lines and its units
    others = {side: own.groupby("product").shift(side) for side in (-1, 1)}
    near_the_other = {
        side: np.bincount(
            spell,
            rows.odd * (rows.gap / (other.shelf - own.shelf).to_numpy()[spell]).between(*_ABOUT),
        )
        for side, other in others.items()
    }
    is_lesser = np.zeros(len(own), bool)
    for side, other in others.items():
        is_long = np.minimum(own.days, other.days) > 7 * LONGEST_SALE_WEEKS
        larger = (own["size"] - other["size"]) * np.sign(other.shelf - own.shelf)
        is_tier = larger > np.log(np.where(is_long, _LARGER_LINES, _LARGER_IN_A_SALE))
        is_tier &= near_the_other[side] + np.roll(near_the_other[-side], side) > 0
        is_lesser |= (is_tier & (own.weight < other.weight)).to_numpy()
    return is_lesser[spell]
