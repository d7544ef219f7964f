"""A projection as the plan's tables: the orders to come, the cash, and the seasons."""

from typing import Any

import numpy as np
import pandas as pd

from priceplace.books.books import Books
from priceplace.demand.history.panel import QUARTER_WEEKS, YEAR_WEEKS
from priceplace.errors import Note, some
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.projection.shop import payment_terms
from priceplace.planning.projection.totals import MONEY, Projection
from priceplace.planning.shop_inputs import ShopInputs
from priceplace.sales.side_tables.matching import looked_up

STOCK_FIGURES = ["mean_stock_value", "return_on_stock"]
_OF_A_SEASON = ["units_to_buy", "cost", "units", "sales", "profit", "profit_q10", "left"]
_SALES, _PURCHASES, _PAYMENTS, _STOCK = range(len(MONEY))


def season_table(inputs: PlanInputs, projection: Projection) -> pd.DataFrame | None:
    """Each product with a `sell_by` from today to then, beside the same days 52 weeks before."""
    if "profit" not in projection.products:
        return None
    products, history, future = inputs.dataset.products, inputs.history, inputs.future
    rows = projection.products.dropna(subset="profit")[["product", *_OF_A_SEASON]]
    lots = pd.concat(
        [
            inputs.dataset.on_hand,
            inputs.inventory.arrivals.drop(columns="units").rename(columns={"counted": "units"}),
        ]
    )
    rows.insert(1, "sell_by", looked_up(rows, products.sell_by))
    rows.insert(
        2,
        "in_hand",
        looked_up(rows, lots.units.groupby(lots["product"].astype(str)).sum()).fillna(0),
    )

    orders, year = history.dataset.orders, pd.Timedelta(weeks=YEAR_WEEKS)
    then = orders[orders.date >= future.starts[0] - year]
    then = then[then.date <= looked_up(then, products.sell_by) - year]
    sold = pd.DataFrame(
        {"last_year_units": then.quantity, "last_year_sales": then.quantity * then.unit_price}
    )
    sold = sold.groupby(then["product"].astype(str)).sum()
    if orders.date.min() <= future.starts[0] - year:
        sold = sold.reindex(rows["product"], fill_value=0.0)
    else:
        sold = sold[:0]
    return rows.join(sold, on="product")


def outlook_tables(
    inputs: ShopInputs, projection: Projection, books: Books
) -> tuple[dict[str, pd.DataFrame], dict[str, Any], list[Note]]:
    """Also the summary's figures, and notes."""
    first_day, edges = inputs.future.starts[0], projection.edges
    expected = projection.expected.copy()
    expected[_PAYMENTS] += _owed_already(inputs, books, edges)
    scenarios = expected[:, None] + projection.scenarios
    first_days = first_day + pd.to_timedelta(edges[:-1], unit="D")
    last_days = first_day + pd.to_timedelta(edges[1:] - 1, unit="D")

    months, firsts = np.unique(first_days.strftime("%Y-%m"), return_index=True)
    lasts = np.append(firsts[1:], len(first_days)) - 1
    cash = pd.DataFrame(
        {"month": months, "first_day": first_days[firsts], "last_day": last_days[lasts]}
    )
    for n, name in enumerate(MONEY):
        mean, drawn = (
            own[n][..., lasts] if n == _STOCK else np.add.reduceat(own[n], firsts, axis=-1)
            for own in (expected, scenarios)
        )
        cash = cash.assign(**_with_range(name, mean.clip(0), drawn.clip(0)))
    balance, balances = (
        (own[_SALES] - own[_PAYMENTS]).cumsum(axis=-1) for own in (expected, scenarios)
    )
    cash = cash.assign(**_with_range("balance", balance[lasts], balances[:, lasts]))

    in_quarter, lowest = edges[1:] <= 7 * QUARTER_WEEKS, int(balance.argmin())
    lowest_on = last_days[lowest] if balance[lowest] < 0 else first_day
    figures = {
        "last_day": last_days[-1].date().isoformat(),
        **{name: expected[n].sum() for n, name in enumerate(MONEY[:_STOCK])},
        **_with_range(
            "purchases_in_13_weeks",
            *(own[_PURCHASES] @ in_quarter for own in (expected, scenarios)),
        ),
        "lowest_balance": min(balance[lowest], 0.0),
        "lowest_balance_q10": min(np.quantile(balances.min(axis=1), 0.1), balance[lowest], 0.0),
        "lowest_on": lowest_on.date().isoformat(),
    }
    if "profit" in projection.products:
        season = projection.products[_OF_A_SEASON].sum()
        profits = projection.season_profits - projection.season_profits.mean() + season.profit
        figures["season"] = season.to_dict() | {"profit_q10": np.quantile(profits, 0.1)}
    tables = {
        "supply_plan": _supply_plan(inputs, projection),
        "cash": cash,
        "cash_balance": pd.DataFrame(
            {"date": last_days, **_with_range("balance", balance, balances)}
        ),
    }
    return tables, figures, _notes(inputs)


def _with_range(name: str, mean: Any, scenarios: np.ndarray) -> dict[str, Any]:
    low, high = np.quantile(scenarios, [0.1, 0.9], axis=0)
    return {name: mean, f"{name}_q10": np.minimum(low, mean), f"{name}_q90": np.maximum(high, mean)}


def _supply_plan(inputs: ShopInputs, projection: Projection) -> pd.DataFrame:
    rows, products = projection.orders, inputs.dataset.products
    dates = {
        name: inputs.future.starts[0] + pd.to_timedelta(rows[name].astype(int), unit="D")
        for name in ("date", "arrives")
    }
    is_costed = looked_up(rows, products.unit_cost).notna()
    rows = rows.assign(
        **dates, units=rows.units.astype(float), cost=rows.cost.astype(float).where(is_costed)
    )
    rows.insert(1, "supplier", looked_up(rows, products.supplier))
    return rows.sort_values(["date", "supplier", "product"], ignore_index=True)


def _owed_already(inputs: ShopInputs, books: Books, edges: np.ndarray) -> np.ndarray:
    """By span: the balances for the open orders, and for the receipts that are not yet due."""
    future, lots, receipts = inputs.future, inputs.inventory.arrivals, books["receipts"]
    goods = pd.concat(
        [
            lots.assign(day=lots.period * future.days, units=lots.units * lots.chance),
            receipts.assign(day=(receipts.date - future.starts[0]).dt.days.clip(upper=-1)),
        ],
        ignore_index=True,
    )
    terms = payment_terms(inputs)
    balances = (
        looked_up(goods, inputs.dataset.products.unit_cost * (1 - terms.deposit)) * goods.units
    )
    days = goods.day + looked_up(goods, terms.payment_days)
    is_known = balances.notna()
    return np.histogram(days[is_known].astype(float) + 0.5, edges, weights=balances[is_known])[0]


def _notes(inputs: ShopInputs) -> list[Note]:
    products, inventory, notes = inputs.dataset.products, inputs.inventory, list[Note]()
    if len(uncosted := products.index[products.unit_cost.isna()]):
        notes.append(
            f"The cash has no purchases or stock of {some(uncosted, 3)}, for want of a cost."
        )
    if inventory.is_shared or inventory.suppliers:
        notes.append(
            "A budget, a lack of room, and a supplier's least value and order cost bind only "
            "today's orders. The later ones in supply_plan.csv are what each product would need."
        )
    return notes
