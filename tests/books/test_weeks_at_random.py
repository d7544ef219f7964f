"""A shop whose suppliers and owner do all that real ones do, week after week, beside the truth."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from priceplace.files import read_csv
from tests.helpers import DAYS, content, sales
from tests.pipeline.weekly import QUICK, save_edits

RATES = {"mug": 20, "cap": 9, "pen": 4, "bag": 14, "ink": 15}
DAY = pd.Timedelta(days=1)


@dataclass
class Line:
    """What was really ordered, and what the supplier will do about it."""

    number: str
    product: str
    ordered: float
    comes_on: pd.Timestamp
    share: float
    was_typed: bool = False
    was_told: bool = False  # the owner has said what came

    @property
    def comes(self):
        return float(np.ceil(self.share * self.ordered))


class Shop:
    def __init__(self, seed):
        self.rng, self.today, self.lines = np.random.default_rng(seed), DAYS[-1] + DAY, []
        self.orders, self.known_to = self._wanted(DAYS[-56:]), None
        self.stock = pd.Series(RATES) * [12.0, 12, 12, 12, 200]  # so that every day has an order
        self.asked = set()  # the numbers and products of the lines that had a question
        terms = {"unit_cost": 4, "supplier": list("AABBB"), "lead_days": [5, 10, 7, 3, 3]}
        pd.DataFrame({"product": list(RATES), **terms}).to_csv("products.csv", index=False)

    def chance(self, share):
        return self.rng.random() < share

    def _wanted(self, days):
        seeds = self.rng.integers(10**6, size=len(RATES))
        pairs = zip(RATES.items(), seeds, strict=True)
        lines = pd.concat(sales(rate, 10, name, 2, seed, days) for (name, rate), seed in pairs)
        return lines.sort_values("date", ignore_index=True)

    def export(self):
        """All of it, the last weeks only, or two files that overlap."""
        self.stock.rename_axis("product").rename("units").to_csv("on_hand.csv")
        since = (self.known_to or DAYS[0]) - self.rng.choice([-1, 6, 13, 200]) * DAY
        rows = self.orders[self.orders.date >= since]
        rows.to_csv("a.csv", index=False)
        rows[rows.date < self.today - 2 * DAY].to_csv("b.csv", index=False)
        return ["a.csv", "b.csv"][: 1 + self.chance(0.3)]

    def order(self, number, product, units, due, was_typed=False):
        late, share = [(0, 1), (self.rng.integers(2, 13), 1), (0, 0.7), (0, 0)][
            self.rng.choice(4, p=[0.5, 0.2, 0.2, 0.1])
        ]
        self.lines.append(Line(number, product, units, due + late * DAY, share, was_typed))

    def trade(self, weeks):
        self.known_to, days = self.today - DAY, pd.date_range(self.today, periods=7 * weeks)
        lines = self._wanted(days)
        for day in days:
            for line in (own for own in self.lines if own.comes_on == day):
                self.stock[line.product] += line.comes
            for row, line in lines[lines.date == day].iterrows():
                lines.loc[row, "quantity"] = min(line.quantity, self.stock[line["product"]])
                self.stock[line["product"]] -= lines.quantity[row]
        self.today = days[-1] + DAY
        self.orders = pd.concat([self.orders, lines[lines.quantity > 0]])

    def received(self, line):
        return line.comes * (line.comes_on < self.today)

    def write_receipts(self):
        come = [line for line in self.lines if self.received(line)]
        rows = [(own.product, own.comes_on, own.comes, own.number) for own in come]
        columns = ["product", "date", "units", "purchase_order"]
        pd.DataFrame(rows, columns=columns).to_csv("receipts.csv", index=False)
        for line in come:
            line.was_told = True


def place_orders(shop, folder):
    """With some quantities changed in the file or in the report, a line added by hand, and some
    of the report's questions answered."""
    rows, edits = read_csv(folder / "open_orders.csv"), []
    book = read_csv(folder / "purchase_book.csv").set_index(["purchase_order", "product"])
    for row in rows[rows.order_date == str(shop.today.date())].itertuples():
        units, is_edited = row.units, shop.chance(0.3)
        if is_edited and shop.chance(0.5):
            rows.loc[row.Index, "units"] = units = units + 11
        elif is_edited:
            units += 17
            edits.append(
                ("order", row.product, units, book.order_line[row.purchase_order, row.product])
            )
        shop.order(row.purchase_order, row.product, units, pd.Timestamp(row.date), is_edited)
    if shop.chance(0.4):
        number, due = f"own {len(shop.lines)}", shop.today + 9 * DAY
        added = {"product": "cap", "date": str(due.date()), "units": 33, "purchase_order": number}
        rows = pd.concat([rows, pd.DataFrame([added])])
        shop.order(number, "cap", 33, due, was_typed=True)
    rows.to_csv(folder / "open_orders.csv", index=False)

    truth = {(own.number, own.product): own for own in shop.lines}
    for row in questions(folder).query("state in ('came', 'short')").itertuples():
        if shop.chance(0.5):
            line = truth[row.purchase_order, row.product]
            edits.append(("receipt", row.product, shop.received(line), row.order_line))
            line.was_told = shop.received(line) > 0
    save_edits(folder, edits)


def questions(folder):
    if not (folder / "deliveries.csv").exists():
        return pd.DataFrame(columns=["purchase_order", "product", "state"])
    return read_csv(folder / "deliveries.csv").query("question.notna()")


def assert_books_hold(shop, folder):
    lines = pd.read_parquet(folder / "order_lines.parquet").astype({"product": str})
    ours, true = (own.groupby(["date", "product"]).quantity.sum() for own in (lines, shop.orders))
    assert ours.to_dict() == true.to_dict()

    book = read_csv(folder / "purchase_book.csv").set_index(["purchase_order", "product"])
    asked = questions(folder)
    shop.asked |= set(zip(asked.purchase_order, asked["product"], strict=True))
    on_order = read_csv(folder / "open_orders.csv").set_index(["purchase_order", "product"]).units
    assert set(book.query("order_date != @shop.today.strftime('%F')").index) == {
        (own.number, own.product) for own in shop.lines
    }
    for line in shop.lines:
        key = line.number, line.product
        row, is_coming = book.loc[key], line.comes > 0 and not shop.received(line)
        assert row.units == line.ordered
        assert row.source == "given" or not line.was_typed
        is_right = row.received == shop.received(line) and (key in on_order) == is_coming
        is_not_due = pd.Timestamp(row.date) >= shop.today and row.received == 0
        assert is_right or is_not_due or (key in shop.asked and not line.was_told), (line, row)
        assert key not in on_order or pd.Timestamp(row.date) >= shop.today - 57 * DAY


@pytest.mark.parametrize("seed", range(2))
def test_the_books_match_the_truth_or_ask_and_nothing_typed_is_lost(cli, seed):
    shop, previous = Shop(seed), "null"
    has_receipts, has_one_folder = seed % 2, seed % 4 > 1
    for week in range(6):
        folder = Path("plan" if has_one_folder else f"week_{week}")
        keys = [*shop.export(), *QUICK, f"out={folder}"]
        if has_receipts and week:
            shop.write_receipts()
            keys += ["data.receipts=receipts.csv"] * any(own.was_told for own in shop.lines)
        cli("plan", *keys, f"previous={previous}")
        if shop.chance(0.3):
            first = read_csv(folder / "open_orders.csv")
            cli("plan", *keys, f"previous={folder if shop.chance(0.5) else previous}")
            assert read_csv(folder / "open_orders.csv").equals(first)
        assert_books_hold(shop, folder)
        if has_receipts:
            assert "inferred" not in set(read_csv(folder / "receipts.csv").source)
        assert not any("are missing" in own for own in content(folder / "summary.json")["cautions"])
        place_orders(shop, folder)
        shop.trade(weeks=1 + shop.chance(0.2))
        previous = folder
