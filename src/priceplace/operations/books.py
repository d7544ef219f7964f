"""The configured tables, read together with the books of the last plan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from priceplace.books.books import Books, Routine
from priceplace.books.last_plan import LastPlan
from priceplace.books.opening import open_books
from priceplace.configuration.reading import hints_of, selection_of
from priceplace.configuration.schema import Config
from priceplace.evaluation.scorecard import with_last_plan_scored
from priceplace.sales.dataset import Dataset
from priceplace.sales.listing import price_listing, product_export, with_exported_prices
from priceplace.sales.reading.sheet import Sheet
from priceplace.sales.tables import Table, parse_tables


@dataclass(frozen=True)
class OpenShop:
    """`listing` has the rows of a platform's product export, if there is one."""

    dataset: Dataset
    books: Books
    listing: pd.DataFrame


def open_shop(
    sheets: Mapping[str, Sequence[Sheet]],
    last: LastPlan,
    config: Config,
    built_in: Mapping[str, Table] | None = None,
    replaces_last: bool = False,
    needs_stock: bool = True,
) -> OpenShop:
    """`sheets` go before the `built_in` tables of a configured data set. See also Routine."""
    data, hints = config.data, hints_of(config.data)
    tables = {**(built_in or {}), **parse_tables(sheets, hints)}
    exported = product_export(sheets, tables, hints)
    if exported and exported[0] is not tables.get("products"):
        tables["products"] = with_exported_prices(tables.get("products"), exported[0])
    routine = Routine(
        selection=selection_of(data),
        shop=config.shop.model_dump(exclude_none=True),
        tax_rate=config.costs.tax_rate,
        fee_rate=config.costs.fee_rate,
        start=config.start,
        replaces_last=replaces_last,
        needs_stock=needs_stock,
    )
    dataset, books, last = open_books(tables, last, routine)
    dataset = replace(
        dataset, simulated=data.is_simulated, prices_held=data.name == "olist_categories"
    )
    if last.name and needs_stock:
        books = with_last_plan_scored(books, last, dataset)
    planned, today = dataset.with_launches().products.index, dataset.last_day + pd.Timedelta(days=1)
    return OpenShop(dataset, books, price_listing(exported, planned, today, hints))
