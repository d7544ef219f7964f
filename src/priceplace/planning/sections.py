"""A large catalogue in sections, each of which fits in a worker's memory.

Products that a plan ties together stay in one section, and so do categories as far as they fit.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from priceplace.sales.dataset import Dataset
from priceplace.sales.sampling import sample_by_rank
from priceplace.sales.side_tables.launches import LINKS

MOST_IN_ONE = 20_000  # products, which take about 10 GB; more are planned in sections
SECTION_PRODUCTS = 2_500
LEAST_LINES = 100_000  # in the mean section, since a sparse catalogue needs all its evidence
_BY_PRODUCT = (
    "promotions",
    "stock_outs",
    "price_tests",
    "adjustments",
    "drivers",
    "forecast",
    "price_list",
)


def sections_of(dataset: Dataset) -> list[np.ndarray]:
    """Sorted positions among the products, with the new ones last. Their names play no part."""
    listed = pd.concat([dataset.products, dataset.launches])
    count = min(-(-len(listed) // SECTION_PRODUCTS), len(dataset.orders) // LEAST_LINES)
    if len(listed) <= MOST_IN_ONE or count < 2 or _shares_anything(dataset):
        return [np.arange(len(listed))]
    place = _places(listed, dataset.orders, len(listed) / count)
    first_tied = pd.Series(place).groupby(_tied_groups(listed, dataset)).transform("min")
    section = first_tied.to_numpy(int) * count // len(listed)
    sold = np.unique(section[: len(dataset.products)])  # new products alone have nothing to go by
    section = sold[np.searchsorted(sold, section).clip(max=len(sold) - 1)]
    return [np.flatnonzero(section == own) for own in sold]


def _shares_anything(dataset: Dataset) -> bool:
    """Room, parcels, or a total for the whole shop."""
    orders, totals = dataset.orders, _shared_totals(dataset)
    may_pay_by_parcel = dataset.lanes.parcel_cost.any() or orders.shipping_cost.any()
    return bool(
        dataset.warehouses.capacity.notna().any()
        or (may_pay_by_parcel and "order_id" in orders)
        or totals.category.isna().any()
    )


def _shared_totals(dataset: Dataset) -> pd.DataFrame:
    rows = dataset.adjustments
    return rows[rows["product"].isna() & rows.factor.isna()]


def _places(listed: pd.DataFrame, orders: pd.DataFrame, most: float) -> np.ndarray:
    """With the categories side by side on a line, each product is at the middle of its own.

    One of more than `most` products is in equal pieces, with best sellers and slow ones in each.
    """
    product = orders["product"].cat.codes.to_numpy()
    revenue = np.bincount(product, orders.quantity * orders.unit_price, len(listed)).round(4)
    category = pd.factorize(listed.category, use_na_sentinel=False)[0]
    rank = pd.Series(-revenue).groupby(category).rank(method="first").to_numpy(int)
    piece = rank % np.ceil(np.bincount(category) / most).astype(int)[category]
    in_line = np.lexsort([piece, category, np.bincount(category, revenue)[category]])
    return pd.Series(in_line.argsort()).groupby([category, piece]).transform("mean").to_numpy()


def _tied_groups(listed: pd.DataFrame, dataset: Dataset) -> np.ndarray:
    """A number for each set of products that share terms, prices, a total, a forerunner or a
    part."""
    terms = dataset.suppliers[
        (dataset.suppliers.min_value > 0) | (dataset.suppliers.order_cost > 0)
    ]
    labels = [
        listed.price_group,
        listed.supplier.where(listed.supplier.isin(terms.supplier)),
        listed.category.where(listed.category.isin(_shared_totals(dataset).category)),
    ]
    own = pd.Series(np.arange(len(listed)), listed.index)
    ties = [own.groupby(label).transform("min") for label in labels]
    ties += [listed[link].map(own) for link in LINKS]
    ties.append(
        dataset.kits.set_index("product")
        .component.map(own)
        .loc[lambda tie: tie.index.isin(own.index)]
    )
    tied = pd.concat(ties).dropna()
    pairs = own[tied.index].to_numpy(), tied.to_numpy(int)
    graph = sparse.coo_array((np.ones(len(tied)), pairs), (len(own), len(own)))
    return sparse.csgraph.connected_components(graph, directed=False)[1]


def sliced(dataset: Dataset, sections: list[np.ndarray]) -> Iterator[Dataset]:
    """Each keeps all the shop's zones, warehouses and stock, and no note on its data."""
    sold, product = len(dataset.products), dataset.orders["product"].cat.codes.to_numpy()
    section_of = np.full(sold, -1, np.int16)
    for number, chosen in enumerate(sections):
        section_of[chosen[chosen < sold]] = number
    of_lines = section_of[product]
    for number, chosen in enumerate(sections):
        old, rows = chosen[chosen < sold], np.flatnonzero(of_lines == number)
        products, launches = (
            dataset.products.iloc[old],
            dataset.launches.iloc[chosen[len(old) :] - sold],
        )
        names = pd.Categorical.from_codes(np.searchsorted(old, product[rows]), products.index)
        own = products.index.append(launches.index)
        yield replace(
            dataset,
            orders=dataset.orders.iloc[rows].reset_index(drop=True).assign(product=names),
            products=products,
            launches=launches,
            returned=dataset.returned[:0],
            dropped=dataset.dropped[:0],
            warnings=(),
            **{kind: _rows_for(getattr(dataset, kind), own) for kind in _BY_PRODUCT},
        )


def _rows_for(table: pd.DataFrame, products: pd.Index) -> pd.DataFrame:
    """With those that are for all products."""
    rows = table[table["product"].isna() | table["product"].isin(products)]
    return rows.assign(product=rows["product"].astype("category").cat.remove_unused_categories())


def sample_of(dataset: Dataset, size: int) -> Dataset:
    """So many of the products that have sold, evenly spread by their units."""
    units = np.bincount(dataset.orders["product"].cat.codes, dataset.orders.quantity)
    return next(sliced(dataset.without_judgement(), [sample_by_rank(units, size)]))
