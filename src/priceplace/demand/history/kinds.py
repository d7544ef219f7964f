"""The groups of products that may be alike: categories, and those whose names share a word."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

_WORD = re.compile(r"[^\W\d_]{3,}")
_LEAST_NAMESAKES = 3


def categories_of(products: pd.DataFrame) -> list[np.ndarray]:
    """The members of each, by position. One that is a single product or the shop is none."""
    groups = products.groupby("category").indices.values()
    return [members for members in groups if 1 < len(members) < len(products)]


def category_numbers(products: pd.DataFrame) -> np.ndarray:
    """Products with no category share a number, and any that is alone in its own joins them."""
    category = products.category
    if category.isna().any():
        category = category.where(category.duplicated(keep=False))
    return pd.factorize(category, use_na_sentinel=False)[0]


def namesakes_of(products: pd.DataFrame) -> list[np.ndarray]:
    """Likewise for each word. A code stands in for a blank name only if it is itself a title."""
    codes = products.index.to_series()
    names = products["name"].astype(object).fillna(codes.where(codes.str.contains(" "), ""))
    members = defaultdict(list)
    for position, name in enumerate(names):
        for word in set(_WORD.findall(name.casefold())):
            members[word].append(position)
    distinct = sorted({tuple(own) for own in members.values()})
    return [np.array(own) for own in distinct if _LEAST_NAMESAKES <= len(own) < len(products)]
