"""Which product an order line is of, and which products may be no goods at all."""

import re

import pandas as pd

from priceplace.errors import Gap, some

_MOST_NAMES = 3  # for the average product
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


def may_be_no_goods(products: pd.DataFrame) -> list[str]:
    """The products with no `status` whose code or name is that of postage or a fee."""
    return [
        product
        for product, name in products["name"][products.status.isna()].items()
        if _NO_GOODS.fullmatch(product) or (pd.notna(name) and _NO_GOODS.fullmatch(name))
    ]


def no_goods_warnings(products: pd.DataFrame) -> list[str]:
    if not (likely := may_be_no_goods(products)):
        return []
    return [
        Gap(
            f"These are planned as goods, but may be postage, tips or fees: {some(likely)}. If "
            "so, set their status to not_stocked in your products table (data.products)."
        )
    ]
