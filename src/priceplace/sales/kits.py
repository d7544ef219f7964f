"""Sets that are sold whole, and bought and stocked as their parts."""

from graphlib import CycleError, TopologicalSorter

import numpy as np
import pandas as pd

from priceplace.errors import Caution, some
from priceplace.sales.layouts import LAYOUTS
from priceplace.sales.side_tables.matching import matched, name_key
from priceplace.sales.side_tables.mends import Mends
from priceplace.sales.side_tables.rows import without_blanks, without_repeats
from priceplace.sales.tables import refuse_rows

PART_OF_SET = "part_of_set"
_COLUMNS = list(LAYOUTS["kits"].kept)
_LEAST_ORDERS, _NEARLY_ALL = 3, 0.9
_LEAST_WORTH = 0.6  # of a set's price or cost, that its parts must make up; a gift is worth less


def kits_of(
    lines: pd.DataFrame, rows: dict[str, pd.DataFrame], are_given: bool, mends: Mends
) -> pd.DataFrame:
    """`rows` are the side tables', by kind."""
    products = rows["products"]
    if are_given:
        known = lines["product"].cat.categories.union(products["product"].cat.categories)
        return _given_kits(rows["kits"], known.astype(str), mends)
    own = products.assign(units=products.on_hand.fillna(products.stock))
    stock = [table[["product", "units"]] for table in (rows["on_hand"], rows["arrivals"], own)]
    return _shown_kits(lines, products, pd.concat(stock, ignore_index=True), mends)


def _given_kits(rows: pd.DataFrame, known: pd.Index, mends: Mends) -> pd.DataFrame:
    """data.kits, with a set within a set replaced by its parts. `known` are the products' names."""
    layout = LAYOUTS["kits"]
    rows = without_blanks(rows, layout, mends)
    for column in layout.key:
        rows = matched(rows, column, known, layout.key, mends)
    rows = without_repeats(rows, layout, mends).astype(dict.fromkeys(layout.key, str))
    if len(empty := rows[rows.units <= 0]):
        refuse_rows(empty, "units is not above 0. Give how many of the part are in one set.")
    parts = rows.groupby("product").component.agg(list).to_dict()
    try:
        TopologicalSorter(parts).prepare()
    except CycleError as error:
        circle = rows[rows["product"].isin(error.args[1])]
        refuse_rows(circle, f"{some(circle['product'].unique())} is part of itself. Correct it.")
    kits = rows[_COLUMNS]
    inner = kits.set_axis(["component", "part", "each"], axis=1)
    while kits.component.isin(parts).any():
        kits = kits.merge(inner, how="left")
        kits = kits.assign(
            component=kits.part.fillna(kits.component), units=kits.units * kits.each.fillna(1)
        )[_COLUMNS]
    return kits.groupby(list(layout.key), as_index=False).units.sum()


def _shown_kits(
    lines: pd.DataFrame, products: pd.DataFrame, stock: pd.DataFrame, mends: Mends
) -> pd.DataFrame:
    """Those that an export shows by listing their parts on lines priced 0.

    A gift that comes with a product looks the same. So a set must have no `stock` of its own, which
    has `product` and `units`, and its parts must make up most of its worth.
    """
    if "order_id" not in lines or not (is_free := lines.unit_price == 0).any():
        return pd.DataFrame(columns=_COLUMNS).astype(
            {"product": str, "component": str, "units": float}
        )
    is_sale = (lines.quantity > 0) & lines.order_id.notna()
    paid, free = lines[is_sale & (lines.unit_price > 0)], lines[is_sale & is_free]
    candidates = paid["product"][paid.order_id.isin(free.order_id)].unique()
    kits = _always_with(paid[paid["product"].isin(candidates)], free)
    held = set(map(name_key, stock["product"][stock.units > 0].dropna().astype(str)))
    kits = kits[~kits["product"].map(name_key).isin(held) & ~kits.component.isin(kits["product"])]

    prices = paid.groupby("product").unit_price.median().rename(str)
    costs = products.unit_cost.groupby(products["product"].astype(str)).max()
    by_price, by_cost = (
        _sum_over_parts(kits, own.reindex(kits.component.unique()).fillna(0)) / own
        for own in (prices, costs.where(costs > 0))
    )
    worth = kits["product"].map(by_price.combine(by_cost, np.fmax))
    is_untold = (worth == 0) & kits.duplicated("product", keep=False)
    kits = kits[(worth >= _LEAST_WORTH) | is_untold].reset_index(drop=True)
    if len(kits):
        parts = (kits.units.map("{:g} ".format) + kits.component).groupby(kits["product"])
        sets = (f"{name} ({some(own, 3)})" for name, own in parts)
        mends.notes.append(
            Caution(
                f"Is {some(sets, 3)} a set? Its orders list those parts at a price of 0, so the "
                "parts are bought, and it is not. If that is wrong, list your sets in data.kits, "
                "or give its stock."
            )
        )
    return kits


def _always_with(paid: pd.DataFrame, free: pd.DataFrame) -> pd.DataFrame:
    """The free products that come with nearly all of a product's orders since they first did, in
    one proportion. A part that two sets share shows in the orders that have only one of them."""
    paid, free = (
        own.groupby(["order_id", own["product"].astype(str)], as_index=False).agg(
            quantity=("quantity", "sum"), date=("date", "min")
        )
        for own in (paid.reset_index(drop=True), free.reset_index(drop=True))
    )
    pairs = paid.merge(free.set_axis(["order_id", "component", "parts", "on"], axis=1))
    pairs = pairs[pairs["product"] != pairs.component]
    pairs["units"] = (pairs.parts / pairs.quantity).round(6)
    found = pairs.groupby(_COLUMNS[:2], as_index=False).agg(
        units=("units", "min"), orders=("order_id", "size"), since=("date", "min")
    )
    found = found[found.orders >= _LEAST_ORDERS]
    later = found.merge(paid).query("date >= since").groupby(_COLUMNS[:2]).size()
    alike = pairs.merge(found[_COLUMNS]).groupby(_COLUMNS[:2]).size()
    is_usual = (found.orders >= _NEARLY_ALL * later.to_numpy()) & (
        found.orders <= 2 * alike.to_numpy()
    )
    return found.loc[is_usual, _COLUMNS]


def _sum_over_parts(kits: pd.DataFrame, by_product: pd.Series) -> pd.Series:
    """By set. It is blank where any part's is."""
    values = kits.units * by_product.reindex(kits.component).to_numpy()
    return values.groupby(kits["product"].astype(str)).sum(skipna=False)


def are_parts_of_sets(lines: pd.DataFrame, kits: pd.DataFrame) -> np.ndarray:
    """Marks the unpriced lines that only list a part of a set in the same order, or failing an
    order's number on the same day."""
    if kits.empty:
        return np.zeros(len(lines), bool)
    together = "order_id" if "order_id" in lines else "date"
    sets = lines.loc[lines["product"].isin(kits["product"]), [together, "product"]]
    listed = sets.astype({"product": str}).merge(kits)[[together, "component"]]
    own = pd.MultiIndex.from_arrays([lines[together], lines["product"].astype(str)])
    is_unpriced = (lines.unit_price == 0) | lines.get("has_no_price", False)
    return own.isin(pd.MultiIndex.from_frame(listed)) & is_unpriced.to_numpy()


def with_sets_costed(
    products: pd.DataFrame, kits: pd.DataFrame, orders: pd.DataFrame
) -> pd.DataFrame:
    """A set costs at least its parts. A part that is never sold alone is priced at its cost, or
    failing that at its share of a set's price."""
    if kits.empty:
        return products
    of_parts = _sum_over_parts(kits, products.unit_cost).reindex(products.index)
    paid = orders.unit_price.groupby(orders["product"].astype(str)).median()
    shares = kits["product"].map(paid) / kits.groupby("product").units.transform("sum")
    prices = shares.fillna(paid.median()).round(2).groupby(kits.component).max()
    prices = products.unit_cost.where(products.unit_cost > 0).fillna(prices)
    is_only_a_part = products.index.isin(kits.component) & ~products.index.isin(paid.index)
    return products.assign(
        unit_cost=np.fmax(products.unit_cost, of_parts),
        current_price=products.current_price.fillna(prices[is_only_a_part]),
    )


def with_parts(orders: pd.DataFrame, kits: pd.DataFrame) -> pd.DataFrame:
    """What has left the shelves: `date`, `product` and `quantity`, with the parts of each set."""
    lines = orders[["date", "product", "quantity"]]
    if kits.empty:
        return lines
    sets = lines[lines["product"].isin(kits["product"])].astype({"product": str}).merge(kits)
    parts = sets.assign(product=sets.component, quantity=sets.quantity * sets.units)
    return pd.concat([lines, parts[lines.columns]], ignore_index=True)
