"""A simulated shop that follows its plan every Monday, and gives the result back as history."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.advice.plan_tables import Plan
from priceplace.evaluation.price_regression import regression_elasticities
from priceplace.markets.weekly_shop import HISTORY_WEEKS, WeeklyShop, monday_of, weekly_totals

LEAD_DAYS = 7
_OPENING_WEEKS = 3  # of recent sales, in stock at the start
Planner = Callable[[dict[str, pd.DataFrame]], Plan]


@dataclass
class _Books:
    """What the shop has on record. `due` comes next Monday, and `prices` are the regular ones."""

    products: pd.Index
    orders: pd.DataFrame
    prices: np.ndarray
    stock: np.ndarray
    due: np.ndarray
    stock_outs: pd.DataFrame
    price_tests: pd.DataFrame

    def by_product(self, rows: pd.DataFrame | None, column: str) -> np.ndarray:
        assert rows is not None
        return rows.groupby("product")[column].sum().reindex(self.products, fill_value=0).to_numpy()


def under_the_plan(
    shop: WeeklyShop, planner: Planner, weeks: int, as_totals: bool
) -> Iterator[pd.DataFrame]:
    """Each week's rows, one for each product. The shop runs every price test that is proposed."""
    books, so_far = _opening_books(shop), shop.past_prices
    for week in range(HISTORY_WEEKS, HISTORY_WEEKS + weeks):
        plan = planner(_tables(shop, books, as_totals))
        advice = plan.prices.set_index("product").loc[books.products]
        charged = np.where(advice.price != advice.current_price, advice.price, books.prices)
        tests, monday = books.price_tests, monday_of(week)
        in_test = books.products.isin(tests["product"][tests.start == monday])
        books.prices = np.where(in_test, books.prices, charged)
        assert plan.price_tests is not None
        books.price_tests = _joined(tests, plan.price_tests[list(tests)])

        sold, lost = _trade(books, shop.wanted(week, charged), monday)
        books.stock, books.due = books.stock - sold, books.by_product(plan.purchases, "units")
        yield _rows(shop, week, charged).assign(
            sold=sold,
            lost=lost,
            stock=books.stock,
            in_test=in_test,
            true_elasticity=-shop.elasticities_at(np.median(so_far, axis=1)),
            **advice[["elasticity", "elasticity_q10", "elasticity_q90"]].reset_index(drop=True),
        )
        books.stock, so_far = books.stock + books.due, np.column_stack([so_far, charged])


def under_a_regression(shop: WeeklyShop, weeks: int, max_change: float) -> Iterator[pd.DataFrame]:
    """It moves every price towards its estimate of the best, and never lacks stock."""
    orders, prices = shop.past_orders(), shop.past_prices
    for week in range(HISTORY_WEEKS, HISTORY_WEEKS + weeks):
        totals = weekly_totals(orders).pivot_table("quantity", "product", "date", "sum")
        elasticities = regression_elasticities(shop, prices, totals.fillna(0).to_numpy())
        charged = _towards(shop.best_prices(elasticities[:, None]), prices[:, -1], max_change)
        orders = pd.concat([orders, shop.wanted(week, charged)])
        prices = np.column_stack([prices, charged])
        yield _rows(shop, week, charged)


def under_the_true_law(shop: WeeklyShop, weeks: int, max_change: float) -> Iterator[pd.DataFrame]:
    """The most that steps of `max_change` can gain. With none, the prices stay as they were."""
    prices = shop.past_prices[:, -1]
    for week in range(HISTORY_WEEKS, HISTORY_WEEKS + weeks):
        prices = _towards(shop.best_prices(), prices, max_change)
        yield _rows(shop, week, prices)


def _towards(targets: np.ndarray, prices: np.ndarray, max_change: float) -> np.ndarray:
    return targets.clip(prices * (1 - max_change), prices * (1 + max_change)).round(2)


def _rows(shop: WeeklyShop, week: int, prices: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "date": monday_of(week),
            "product": shop.catalogue["product"],
            "price": prices,
            "profit": shop.expected_profits(week, prices),
        }
    )


def _opening_books(shop: WeeklyShop) -> _Books:
    spells = ["product", "start", "end"]
    return _Books(
        products=pd.Index(shop.catalogue["product"]),
        orders=shop.past_orders(),
        prices=shop.past_prices[:, -1],
        stock=np.ceil(_OPENING_WEEKS * shop.past_means[:, -4:].mean(axis=1)),
        due=np.zeros(len(shop.catalogue)),
        stock_outs=pd.DataFrame(columns=spells),
        price_tests=pd.DataFrame(columns=[*spells, "price"]),
    )


def _tables(shop: WeeklyShop, books: _Books, as_totals: bool) -> dict[str, pd.DataFrame]:
    """Totals show only mean prices, so with them the shop gives its current ones."""
    products = shop.products_table().assign(lead_days=LEAD_DAYS)
    tables = {
        "orders": weekly_totals(books.orders) if as_totals else books.orders,
        "products": products.assign(current_price=books.prices) if as_totals else products,
        "on_hand": pd.DataFrame({"product": books.products, "units": books.stock}),
        "stock_outs": books.stock_outs,
        "price_tests": books.price_tests,
    }
    return {kind: table for kind, table in tables.items() if len(table)}


def _trade(
    books: _Books, wanted: pd.DataFrame, monday: pd.Timestamp
) -> tuple[np.ndarray, np.ndarray]:
    """Serve the lines in turn, and record them. Gives the units sold, and those lost."""
    stock = books.stock[books.products.get_indexer(wanted["product"])]
    is_served = wanted.groupby("product").quantity.cumsum() <= stock
    served, lost = wanted[is_served], wanted[~is_served]
    ran_out = lost.groupby("product", as_index=False).agg(start=("date", "min"))
    books.orders = _joined(books.orders, served)
    books.stock_outs = _joined(books.stock_outs, ran_out.assign(end=monday + pd.Timedelta(days=6)))
    return books.by_product(served, "quantity"), books.by_product(lost, "quantity")


def _joined(*tables: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
