"""The tables that the next plan reads, so that it knows what this one has set going."""

import pandas as pd

from priceplace.planning.deliveries import expected_deliveries
from priceplace.planning.shop_inputs import ShopInputs
from priceplace.sales.previous.last_plan import OPEN_ORDERS, TABLES


def forward_tables(
    inputs: ShopInputs, prices: pd.DataFrame, purchases: pd.DataFrame | None
) -> dict[str, pd.DataFrame]:
    dataset = inputs.dataset
    tables = {
        "ran_out": dataset.stock_outs,
        "tests_under_way": dataset.price_tests,
        "changes_under_way": _changes(inputs, prices),
    }
    tables = {name: table for name, table in tables.items() if len(table)}
    if purchases is not None or len(dataset.arrivals):
        tables["open_orders"] = _open_orders(inputs, purchases)
    return tables


def _open_orders(inputs: ShopInputs, purchases: pd.DataFrame | None) -> pd.DataFrame:
    """Only this plan's own have an `order_date`. One with no date gets the day it is expected."""
    future = inputs.future
    deliveries = expected_deliveries(inputs.dataset, future, inputs.inventory.leads)
    lots = pd.concat([deliveries.expected, deliveries.later])
    expected = future.starts[0] + pd.to_timedelta(lots.period * future.days, unit="D")
    tables = [lots.assign(date=lots.date.fillna(expected.astype(lots.date.dtype)))]
    if purchases is not None:
        tables.append(purchases.rename(columns={"date": "order_date", "arrives": "date"}))
    types = {"product": "str", "warehouse": "str", "units": "float"}
    types |= dict.fromkeys(["date", "order_date"], "datetime64[s]")
    rows = pd.concat(table.reindex(columns=OPEN_ORDERS).astype(types) for table in tables)
    return rows[rows.units > 0].sort_values(OPEN_ORDERS[:3], kind="stable", ignore_index=True)


def _changes(inputs: ShopInputs, prices: pd.DataFrame) -> pd.DataFrame:
    columns = TABLES["changes_under_way"]
    earlier = pd.DataFrame(inputs.dataset.last_plan.get("changes_under_way", {}), columns=columns)
    new = prices[prices.price != prices.current_price]
    new = new.assign(date=inputs.future.starts[0], price_before=new.current_price)[columns]
    rows = pd.concat([earlier.astype(new.dtypes), new])
    return rows.drop_duplicates("product", keep="last", ignore_index=True)
