"""The merchant's adjustments to the forecast, each of one kind."""

import pandas as pd

from priceplace.errors import Caution, some
from priceplace.sales.side_tables.matching import matched
from priceplace.sales.side_tables.mends import Mends, products_in
from priceplace.sales.tables import refuse_rows

KINDS = ["factor", "units", "extra_units"]


def checked_adjustments(rows: pd.DataFrame, products: pd.DataFrame, mends: Mends) -> pd.DataFrame:
    if rows.empty:
        return rows
    if len(unclear := rows[rows[KINDS].notna().sum(axis=1) != 1]):
        refuse_rows(unclear, "give exactly one of factor, units and extra_units.")
    if len(negative := rows[(rows[KINDS] < 0).any(axis=1)]):
        refuse_rows(negative, "the units are negative. Give 0 or more, or a factor under 1.")
    known = pd.Index(products.category.dropna().unique().astype(str))
    rows = matched(rows, "category", known, (), mends)
    is_lost = rows["product"].isna() & rows.category.notna() & ~rows.category.isin(known)
    words = Caution(
        f"left out, since data.products has no category {some(rows.category[is_lost].unique())}."
    )
    rows = mends.without(rows, is_lost, "unknown_category", words)
    key = ["product", "category", "start", "end"]
    for kind in ("factor", "units"):  # while two promised orders add up
        own = rows[rows[kind].notna()]
        if len(twice := own[own.duplicated(key)]):
            refuse_rows(twice, f"an earlier row has {kind} for the same days. Make them one row.")
    sell_by = products.sell_by.set_axis(products["product"].astype(str))
    is_too_late = rows.end.to_numpy() > sell_by.reindex(rows["product"].astype(str)).to_numpy()
    if len(late := rows[is_too_late & rows.factor.isna()]):
        mends.notes.append(
            Caution(
                f"{late.file.iloc[0]}, line {some(late.line)}: units of {products_in(late)} are "
                "wanted after its sell_by, so they are not planned for. Move its sell_by, or "
                "order them yourself."
            )
        )
    return rows
