"""A small shop on disk that can go on trading, for the tests of the weekly routine."""

from pathlib import Path

import pandas as pd

from priceplace.books.books import COLUMNS
from tests.helpers import DAYS, content, sales, table

RATES = {"007": 20, "850003173764": 10, "=cap": 6}
PRODUCTS = pd.DataFrame(
    {
        "product": list(RATES),
        "name": ["Crème mug", "LUNCH BAG CARS BLUE", '=HYPERLINK("x")'],
        "supplier": ["Müller/Söhne", "Müller/Söhne", "<b>Acme"],
        "unit_cost": [4.0, 8.0, 5.0],
        "case_pack": [6, None, None],
        "lead_days": [10, 7, 3],
        "elasticity": [-1.2, -1.5, -2],
    }
)
KEYS = (
    "orders.csv",
    "data.products=products.csv",
    "data.on_hand=on_hand.csv",
    "network.reorder_every=7",
    "policy.endings=null",
    "policy.recent_weeks=0",
)
# For tests of the books alone.
QUICK = (*KEYS[1:], "forecaster=recent_mean", "data.top=null")


def save_edits(folder, edits):
    """As the report does. Each is a kind, a product, a value and perhaps an order line."""
    plan_id = content(Path(folder, "summary.json"))["plan_id"]
    rows = pd.DataFrame(
        [(plan_id, *edit, None)[:5] for edit in edits], columns=COLUMNS["edits"][:5]
    )
    rows.reindex(columns=COLUMNS["edits"]).to_csv(Path(folder, "edits.csv"), index=False)


class Shop:
    """`coming` is what its suppliers will really deliver."""

    def __init__(self):
        self.today = DAYS[-1] + pd.Timedelta(days=1)
        self.prices = pd.Series(10.0, list(RATES))
        self.orders, self.coming = self._wanted(DAYS), []
        self.stock = pd.Series([280, 140, 40], list(RATES))
        PRODUCTS.to_csv("products.csv", index=False)
        self.export()

    def _wanted(self, days):
        seed = days[0].toordinal()
        return pd.concat(
            sales(rate, self.prices[name], name, zones=1, days=days, seed=seed + rate)
            for name, rate in RATES.items()
        )

    def export(self):
        self.orders.to_csv("orders.csv", index=False)
        self.stock.rename_axis("product").rename("units").to_csv("on_hand.csv")

    def place(self, lots):
        self.coming += [
            [lot.product, pd.Timestamp(lot.arrives), lot.units] for lot in lots.itertuples()
        ]

    def charge(self, prices):
        """Its sales do not respond."""
        self.prices = prices

    def on_order(self):
        return {name: sum(lot[2] for lot in self.coming if lot[0] == name) for name in RATES}

    def trade(self, weeks=1):
        days = pd.date_range(self.today, periods=7 * weeks)
        lines = self._wanted(days).sort_values("date", ignore_index=True)
        for day in days:
            for name, _, units in (lot for lot in self.coming if lot[1] == day):
                self.stock[name] += int(units)
            for row, line in lines[lines.date == day].iterrows():
                lines.loc[row, "quantity"] = min(line.quantity, self.stock[line["product"]])
                self.stock[line["product"]] -= lines.quantity[row]
        self.today = days[-1] + pd.Timedelta(days=1)
        self.coming = [lot for lot in self.coming if lot[1] >= self.today]
        self.orders = pd.concat([self.orders, lines[lines.quantity > 0]])
        self.export()


def written(folder, name):
    rows = table(Path(folder, f"{name}.csv"))
    return rows.assign(product=rows["product"].str.removeprefix("'"))


def open_units(folder):
    units = written(folder, "open_orders").groupby("product").units.sum()
    return units.reindex(list(RATES), fill_value=0).to_dict()
