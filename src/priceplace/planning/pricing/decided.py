"""The prices that a price list or a price test has settled, so that a plan only stocks for them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.books.books import DAY
from priceplace.books.price_list import decided, prices_on
from priceplace.demand.history.panel import Timeline
from priceplace.sales.dataset import Dataset

BY_TEST, BY_LIST = "price_test", "price_list"


@dataclass(frozen=True)
class Decided:
    """`today` has, for each settled product, its `price` on the plan's first day, what it is
    `set_by`, `until` when that price holds, and whether it `is_by_zone`."""

    today: pd.DataFrame
    dataset: Dataset
    current: pd.Series

    @classmethod
    def of(cls, dataset: Dataset, future: Timeline, current_prices: np.ndarray) -> "Decided":
        products, (first, last) = dataset.products.index, future.all_days[[0, -1]]
        current = pd.Series(current_prices, products)
        rows = decided(dataset.price_list, dataset.history_end + DAY).astype({"product": str})
        rows = rows[(rows.start <= last) & ~(rows.end < first) & rows["product"].isin(products)]
        names = pd.Index(rows["product"].unique())
        listed = pd.DataFrame(
            {
                "price": _daily_prices(dataset, current[names], future.all_days[:1])[:, 0],
                "set_by": BY_LIST,
                "until": rows[rows.start <= first].groupby("product").end.min().reindex(names),
                "is_by_zone": names.isin(rows["product"][rows.zone.notna()]),
            },
            names,
        )
        tests = dataset.price_tests.astype({"product": str})
        tests = tests[
            (tests.start <= first) & (tests.end >= first) & tests["product"].isin(products)
        ]
        tested = tests.groupby("product").agg(price=("price", "first"), until=("end", "first"))
        tested = tested.assign(set_by=BY_TEST, is_by_zone=False)
        return cls(
            pd.concat([listed.drop(tested.index, errors="ignore"), tested]), dataset, current
        )

    def paths(self, periods: Timeline) -> dict[int, np.ndarray]:
        """By period, for the products that the price list settles, by their positions."""
        names = self.today.index[self.today.set_by == BY_LIST]
        daily = _daily_prices(self.dataset, self.current[names], periods.all_days)
        means = daily.reshape(len(names), len(periods), periods.days).mean(axis=2).round(6)
        return dict(zip(self.current.index.get_indexer(names).tolist(), means, strict=True))


def _daily_prices(dataset: Dataset, current: pd.Series, days: pd.DatetimeIndex) -> np.ndarray:
    """Product × day. The `current` price holds wherever the list says nothing."""
    so_far = pd.DataFrame({"start": pd.Timestamp(0), "price": current}).reset_index(names="product")
    rows = pd.concat([so_far, decided(dataset.price_list, dataset.history_end + DAY)])
    return prices_on(rows, current.index, days, dataset.orders).charged
