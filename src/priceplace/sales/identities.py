"""Which order and product a line is of, and which products may be no goods at all."""

import re

import numpy as np
import pandas as pd

from priceplace.errors import Caution, Note, some

_MOST_NAMES = 3  # for the average product
_LEAST_DAYS = 5  # on which an old code sold
_HANDOVER_DAYS, _RECENT_DAYS = 14, 91
_BY_CHANCE = 0.1  # of a silence as long as the old code's
_NO_GOODS = re.compile(
    r"(\w+ )?(post|postage|shipping|delivery|carriage|freight|tips?|gratuity|donation|insurance"
    r"|(e-?)?gift ?(card|voucher|certificate)s?|fees?|charges?|commission|discount|adjust(ment)?"
    r"|(package|shipping) protection)( (fees?|charges?|costs?|insurance|protection))?[\W\d]*"
    r"|gift_\d+_\d+|amazonfee",
    re.IGNORECASE,
)


def product_names(lines: pd.DataFrame) -> pd.Series:
    """Blank if they vary so much within a product that they describe the order, or its buyer."""
    names = lines.product_name
    coded = lines.loc[names.notna() & lines["product"].notna(), ["product", "product_name"]]
    if coded.product_name.nunique() > _MOST_NAMES * coded["product"].nunique():
        return names.cat.set_categories(names.cat.categories[:0])
    return names


def with_names_for_blank_codes(lines: pd.DataFrame) -> tuple[pd.Series, list[str]]:
    """The products. A line with no code gets the one that its name has elsewhere, or its name."""
    products, names = lines["product"], lines.product_name
    if not (is_blank := products.isna() & names.notna()).any():
        return products, []
    pairs = lines[["product_name", "product"]].dropna().drop_duplicates().astype(str)
    codes = pairs.drop_duplicates("product_name", keep=False).set_index("product_name")["product"]
    stand_ins = names[is_blank].astype(str)
    filled = products.astype(str).fillna(stand_ins.map(codes).astype(str).fillna(stand_ins))
    note = (
        f"{is_blank.sum():,} of {len(lines):,} rows have no product code, so they go by the "
        f"product's name: {some(stand_ins.unique(), 3)}."
    )
    return filled.astype("category"), [note]


def recoded_products(products: pd.DataFrame, orders: pd.DataFrame) -> tuple[pd.Index, list[Note]]:
    """The codes that lately stopped selling as a new code of the same name began, and a question.

    Each counts as discontinued, unless the user has given its status or its successor.
    """
    names = products["name"].astype(str).str.casefold().dropna()
    if not (is_shared := names.duplicated(keep=False)).any():
        return products.index[:0], []
    days = orders[orders["product"].isin(names.index[is_shared])].groupby("product").date
    spans = days.agg(["min", "max", "nunique"]).join(names, how="inner").reset_index(names="code")
    pairs = spans.merge(spans, on="name", suffixes=("_old", "_new"))
    rate = pairs.nunique_old / ((pairs.max_old - pairs.min_old).dt.days + 1)
    silence = (orders.date.max() - pairs.max_old).dt.days
    gap = (pairs.min_new - pairs.max_old).dt.days
    pairs = pairs[
        (pairs.nunique_old >= _LEAST_DAYS)
        & (pairs.max_new > pairs.max_old)
        & (pairs.min_new > pairs.min_old)
        & gap.between(-_HANDOVER_DAYS, _HANDOVER_DAYS + 2 / rate)
        & ((1 - rate) ** silence < _BY_CHANCE)
        & (silence <= _RECENT_DAYS)
        & pairs.code_old.isin(products.index[products.status.isna()])
        & ~pairs.code_old.isin(products.replaces)
    ].astype({"code_old": str})
    said = some(f"{row.code_new} for {row.code_old}" for row in pairs.itertuples())
    question = Caution(
        f"Does a new code replace an old one: {said}? It has the same name, and began as the old "
        "one stopped, so that is not bought. If so, put the old code under replaces in "
        "data.products, and count its stock under the new. If not, give it the status active."
    )
    return pd.Index(pairs.code_old.unique()), [question] * bool(len(pairs))


def may_be_no_goods(products: pd.DataFrame) -> list[str]:
    """The products with no `status` whose code or name is that of postage or a fee."""
    return [
        product
        for product, name in products["name"][products.status.isna()].items()
        if _NO_GOODS.fullmatch(product) or (pd.notna(name) and _NO_GOODS.fullmatch(name))
    ]


def no_goods_warnings(products: pd.DataFrame) -> list[Note]:
    if not (likely := may_be_no_goods(products)):
        return []
    return [
        Caution(
            f"These are planned as goods, but may be postage, tips or fees: {some(likely)}. If "
            "so, set their status to not_stocked in your products table (data.products).",
            is_of_missing_data=True,
        )
    ]


def order_numbers(lines: pd.DataFrame) -> np.ndarray:
    """A number for each order, in place of its `order_id`.

    A line with no id is an order of its own. So are the lines of one id for another day or zone:
    they could not share a parcel, and two shops' exports may use the same ids.
    """
    ids = pd.factorize(lines.order_id)[0]
    keys = np.where(ids < 0, len(ids) + np.arange(len(ids)), ids)
    for column in (lines.date, lines.zone):
        codes, values = pd.factorize(column, use_na_sentinel=False)
        keys = pd.factorize(keys * len(values) + codes)[0]
    return keys.astype(np.int32)
