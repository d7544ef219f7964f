"""The products that have not sold yet, and those that they are like or replace."""

import pandas as pd

from priceplace.errors import Caution, some
from priceplace.sales.side_tables.matching import matched
from priceplace.sales.side_tables.mends import Mends, products_in
from priceplace.sales.status import UNPLANNED, in_our_words
from priceplace.sales.tables import refuse_rows

LINKS = ("like", "replaces")
_PATIENCE_DAYS = 28  # after its launch, for a first sale
_A_FEW = 5


def launch_names(
    products: pd.DataFrame, ordered: pd.Index, sold: pd.DataFrame, is_export: bool
) -> pd.Index:
    """`ordered` has every product that the orders' file names, and `sold` the lines in use.

    A catalogue has many products that never sold. So a category and a price alone mark one as
    new only among a few in a table of the user's own, and otherwise it takes a recent or coming
    launch, or a link.
    """
    names = products["product"].astype(str)
    is_unsold = ~names.isin(sold["product"].unique().astype(str))
    if not is_unsold.any():
        return pd.Index([], dtype=str)
    is_unsold &= ~in_our_words(products.status).isin(UNPLANNED)
    is_unnamed, last_day = ~names.isin(ordered), sold.date.max()
    is_recent = products.launch > last_day - pd.Timedelta(days=_PATIENCE_DAYS)
    is_marked = products[list(LINKS)].notna().any(axis=1) & is_unnamed
    unexplained = (is_unsold & is_unnamed & ~is_marked & products.launch.isna()).sum()
    if unexplained <= _A_FEW and not is_export:
        is_marked |= is_unnamed & products.category.notna() & products.current_price.notna()
    is_new = is_unsold & (is_recent | (is_marked & products.launch.isna()))
    return pd.Index(names[is_new].unique()).sort_values()


def with_checked_links(
    products: pd.DataFrame, known: pd.Index, planned: pd.Index, new: pd.Index, mends: Mends
) -> pd.DataFrame:
    """`known` has the products of any table, and `planned` those of the plan, `new` ones too."""
    is_planned = products["product"].isin(planned)
    for column in LINKS:
        if products[column].isna().all():
            products = products.assign(**{column: products[column].astype(object)})
            continue
        products = matched(products, column, known, ("product",), mends)
        links = products[column].astype(object).where(is_planned)
        if len(unknown := products[links.notna() & ~links.isin(known)]):
            refuse_rows(
                unknown,
                f"{column} names {unknown[column].iloc[0]}, which no table has. Correct it.",
            )
        is_lost = links.notna() & ~links.isin(planned)
        words = Caution(
            f"{column} plays no part for {products_in(products[is_lost])}, since "
            f"{some(links[is_lost].unique())} is not in the plan, for data.top or for want of "
            "sales."
        )
        mends.changed(products[is_lost], "unplanned_link", words)
        products = products.assign(**{column: links.mask(is_lost)})
    _refuse_circles(products)
    has_no_price = products[["current_price", *LINKS]].isna().all(axis=1)
    if len(unpriced := products[products["product"].isin(new) & has_no_price]):
        refuse_rows(unpriced, f"{products_in(unpriced)} has not sold yet. Give its current_price.")
    return products


def _refuse_circles(products: pd.DataFrame) -> None:
    """Rows are taken away while they lead to none that is left."""
    left = products[products[list(LINKS)].notna().any(axis=1)]
    while len(left):
        leads_on = left[list(LINKS)].isin(list(left["product"])).any(axis=1)
        if leads_on.all():
            refuse_rows(left, f"like and replaces go in a circle: {products_in(left)}. Clear one.")
        left = left[leads_on]
