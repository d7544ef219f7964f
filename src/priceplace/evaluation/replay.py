"""The one replay: a shop lives under a planner, review after review, with one stock ledger.

All warehouses count as one, and a sale that finds no stock is lost.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from priceplace.advice.plan_tables import Plan
from priceplace.books.counts import USUAL_WEEKS
from priceplace.books.past_orders import past_orders
from priceplace.demand.history.panel import Timeline
from priceplace.demand.history.recent import RECENT_WEEKS, recent_mean, recent_periods
from priceplace.demand.smoothing import trailing_sums
from priceplace.sales.dataset import Dataset
from priceplace.sales.further_tables import as_side_table
from priceplace.sales.layouts import NAMES, ONE_WAREHOUSE
from priceplace.sales.side_tables.purchases import PATIENCE_DAYS

DAY = pd.Timedelta(days=1)
_PATIENCE_DAYS = 21  # after which the simple rules give up an order that has not come


@dataclass(frozen=True)
class Suppliers:
    """An order is late with the chance `late_share`, by one or two weeks, and never comes with the
    chance `lost_share`. One that comes has the share `fill_rate` of its units, on average."""

    late_share: float = 0.0
    lost_share: float = 0.0
    fill_rate: float = 1.0
    seed: int = 0

    def troubles(self, period: int, count: int) -> tuple[np.ndarray, np.ndarray]:
        """For that period's order of each product: its weeks late, and the share that comes."""
        late, weeks, lost, short = np.random.default_rng([self.seed, 13, period]).random((4, count))
        shares = (1 - 2 * short * (1 - self.fill_rate)) * (lost >= self.lost_share)
        return (late < self.late_share) * (1 + (weeks < 0.5)), shares


@dataclass(frozen=True)
class ReplayedShop:
    """`sales` and `is_shown` are product × period of the `timeline`, as recorded in `dataset`; the
    second leaves out stock-outs and the time before a launch. Other arrays are by product.

    `customers` gives the order lines that they would place from a day on, at some prices. With
    none, the recorded sales are the demand. A shop that `sees_lost_sales` knows of all of it. Its
    `earlier_lines` are what came of its orders before the replay, as from Ledger.order_lines.
    """

    dataset: Dataset
    timeline: Timeline
    sales: np.ndarray
    is_shown: np.ndarray
    review: int
    leads: np.ndarray
    margins: np.ndarray
    holding_costs: np.ndarray
    customers: Callable[[pd.Timestamp, np.ndarray], pd.DataFrame] | None = None
    suppliers: Suppliers = field(default_factory=Suppliers)
    sees_lost_sales: bool = False
    earlier_lines: pd.DataFrame | None = None

    @cached_property
    def packs(self) -> tuple[np.ndarray, np.ndarray]:
        """The units in a pack, and the fewest packs in an order."""
        sizes = self.dataset.products.case_pack.fillna(1).to_numpy()
        return sizes, np.ceil(self.dataset.products.min_order.fillna(0).to_numpy() / sizes)

    def last_shown(self, end: int) -> tuple[np.ndarray, np.ndarray]:
        """`sales` and `is_shown` for only as many periods before `end` as a recent mean takes. The
        simple rules ask for it thousands of times while they are tuned."""
        if end not in self._last_shown:
            shown_last = np.argsort(self.is_shown[:, :end], kind="stable")
            periods = shown_last[:, -RECENT_WEEKS * self.timeline.per_week :]
            sales, is_shown = (
                np.take_along_axis(own, periods, 1) for own in (self.sales, self.is_shown)
            )
            self._last_shown[end] = sales, is_shown
        return self._last_shown[end]

    @cached_property
    def _last_shown(self) -> dict[int, tuple[np.ndarray, np.ndarray]]:
        return {}

    def cells(self, lines: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """Each line's product and period."""
        product = self.dataset.products.index.get_indexer(lines["product"].astype(str))
        return product, self.timeline.locate(lines.date)


@dataclass(frozen=True)
class Decision:
    """By product. With no `prices` they are left to the shop. `plan` is ours, if we decided."""

    orders: np.ndarray
    prices: np.ndarray | None = None
    plan: Plan | None = None


@dataclass(frozen=True)
class Opening:
    """The `stock` by product, and what is `coming`, product × period from the start."""

    stock: np.ndarray
    coming: np.ndarray


@dataclass
class Ledger:
    """Tables of product × period from the period `first`. `held` is the stock at a period's end.

    An order is `promised` for a period. There too are the period in which it `comes`, which is
    endless if it is lost, and the units that are then `delivered`.
    """

    first: int
    opening: np.ndarray
    received: np.ndarray
    wanted: np.ndarray
    sold: np.ndarray
    held: np.ndarray
    promised: np.ndarray
    comes: np.ndarray
    delivered: np.ndarray
    decisions: list[Decision] = field(default_factory=list)
    lines: list[pd.DataFrame] = field(default_factory=list)  # that responsive customers wanted

    @property
    def lost(self) -> np.ndarray:
        return self.wanted - self.sold

    def cost(self, shop: ReplayedShop) -> float:
        return float((shop.holding_costs @ self.held + shop.margins @ self.lost).sum())

    def order_lines(self, shop: ReplayedShop) -> pd.DataFrame:
        """Each with the day that it is `due`, and the `date` on which it comes if it ever does."""
        product, period = np.nonzero(self.promised)
        comes, placed = self.comes[product, period], period - shop.leads[product]

        def days(periods: np.ndarray) -> pd.DatetimeIndex:
            first_day = shop.timeline.starts[self.first]
            return first_day + pd.to_timedelta(periods * shop.timeline.days, unit="D")

        return pd.DataFrame(
            {
                "product": shop.dataset.products.index[product],
                "order_date": days(placed).where(placed >= 0),
                "due": days(period),
                "date": days(np.where(np.isfinite(comes), comes, np.nan)),
                "ordered": self.promised[product, period],
                "units": self.delivered[product, period],
            }
        )


@dataclass(frozen=True)
class Morning:
    """What the shop knows as a review begins, so many periods `into` the replay."""

    shop: ReplayedShop
    ledger: Ledger
    into: int

    @property
    def day(self) -> pd.Timestamp:
        return self.shop.timeline.starts[self.ledger.first + self.into]

    @property
    def stock(self) -> np.ndarray:
        return self.ledger.held[:, self.into - 1] if self.into else self.ledger.opening

    @cached_property
    def on_order(self) -> np.ndarray:
        """Product × period of the replay, by when it was promised."""
        ledger, patience = self.ledger, _PATIENCE_DAYS // self.shop.timeline.days
        given_up = np.arange(ledger.comes.shape[1]) + patience
        return ledger.promised * (np.minimum(ledger.comes, given_up) >= self.into)

    @cached_property
    def _seen(self) -> tuple[np.ndarray, np.ndarray]:
        """Over the replay so far: the units, and where an empty shelf hid the demand.

        As in the books, the day on which a product sells out still shows its demand, and so does
        such a week if it sold more than usual.
        """
        shop, ledger = self.shop, self.ledger
        if shop.sees_lost_sales:
            return ledger.wanted[:, : self.into], np.zeros((len(shop.sales), self.into), bool)
        sold, held = ledger.sold[:, : self.into], ledger.held[:, : self.into]
        usual: np.ndarray | float = 0.0
        if shop.timeline.period == "week":
            before = np.hstack([shop.sales[:, : ledger.first], sold])[:, :-1]
            usual = trailing_sums(before, USUAL_WEEKS)[:, ledger.first - 1 :] / USUAL_WEEKS
        return sold, (held <= 0) & (sold <= usual)

    @cached_property
    def is_shown(self) -> np.ndarray:
        ran_out = np.pad(self._seen[1], ((0, 0), (self.ledger.first, 0)))
        return self.shop.is_shown[:, : self.ledger.first + self.into] & ~ran_out

    def recent(self) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of a period's sales, over the last weeks in stock."""
        shop, first, (sold, ran_out) = self.shop, self.ledger.first, self._seen
        before, was_shown = shop.last_shown(first)
        is_shown = np.hstack([was_shown, shop.is_shown[:, first : first + self.into] & ~ran_out])
        is_recent = recent_periods(is_shown, shop.timeline.per_week)
        sales, count = np.hstack([before, sold]) * is_recent, is_recent.sum(axis=1)
        mean = sales.sum(axis=1) / count.clip(1)
        squares = (np.einsum("pt,pt->p", sales, sales) - count * mean**2).clip(0)
        return mean, squares / (count - 1).clip(1)

    def dataset(self) -> Dataset:
        """All of it as the tables that a plan is given."""
        shop, recorded, names = self.shop, self.shop.dataset, self.shop.dataset.products.index
        starts = shop.timeline.starts[self.ledger.first :]
        is_earlier = recorded.orders.date < starts[0]
        later = recorded.orders[~is_earlier & (recorded.orders.date < self.day)]
        later = pd.concat([later, *self.ledger.lines], ignore_index=True)
        product, period = shop.cells(later)
        before = later.quantity.groupby([product, period]).cumsum() - later.quantity
        room = self._seen[0][product, period - self.ledger.first] - before
        served = later.assign(quantity=np.minimum(later.quantity, room))[room > 1e-9]
        orders = pd.concat([recorded.orders[is_earlier], served], ignore_index=True)
        orders = orders.astype(dict.fromkeys(NAMES, str)).astype(dict.fromkeys(NAMES, "category"))
        known = replace(recorded, orders=orders).as_of(self.day - DAY)

        edges = np.diff(self._seen[1].astype(int), prepend=0, append=0)
        (product, begins), (_, ends) = np.nonzero(edges > 0), np.nonzero(edges < 0)
        spells = {"product": names[product], "start": starts[begins], "end": starts[ends] - DAY}
        lines = self.ledger.order_lines(shop)
        lots = lines[~(lines.date < self.day) & (lines.due >= self.day - PATIENCE_DAYS * DAY)]
        lines = pd.concat([shop.earlier_lines, lines], ignore_index=True)
        has_come = lines.date < self.day
        tables = {
            "stock_outs": pd.concat([known.stock_outs, pd.DataFrame(spells)]),
            "arrivals": lots.assign(date=lots.due, units=lots.ordered, warehouse=ONE_WAREHOUSE),
            "on_hand": pd.DataFrame(
                {"product": names, "units": self.stock, "warehouse": ONE_WAREHOUSE}
            ),
        }
        return replace(
            known,
            past_orders=past_orders(recorded, lines[has_come], lines[~has_come]),
            **{kind: as_side_table(kind, own) for kind, own in tables.items()},
        )


Planner = Callable[[Morning], Decision]


def usual_opening(shop: ReplayedShop, first: int) -> Opening:
    """One and a half intervals of recent sales, and one interval's at each review until the first
    order can come."""
    past = shop.sales[:, :first], shop.is_shown[:, :first]
    usual = recent_mean(*past, shop.timeline.per_week)[:, None] * shop.review
    period = np.arange(shop.leads.max())
    is_delivery = (period % shop.review == 0) & (period < shop.leads[:, None])
    return Opening(np.round(1.5 * usual[:, 0]), np.round(usual) * is_delivery)


def replay(
    shop: ReplayedShop, planner: Planner, first: int, reviews: int, opening: Opening | None = None
) -> Ledger:
    """Plan at so many reviews from the period `first`. With recorded sales, go on until each
    product's last order has been used."""
    opening, planned = opening or usual_opening(shop, first), reviews * shop.review
    products, per_week = np.arange(len(shop.sales)), shop.timeline.per_week
    periods = planned + (0 if shop.customers else int(shop.leads.max()))
    width = planned + int(shop.leads.max()) + 2 * per_week
    coming = np.pad(opening.coming, ((0, 0), (0, width - opening.coming.shape[1])))
    is_scored = np.arange(periods) < (planned + shop.leads)[:, None]
    wanted = shop.sales[:, first : first + periods] * is_scored
    flows = (coming.copy(), wanted, np.zeros(wanted.shape), np.zeros(wanted.shape))
    on_time = np.tile(np.arange(width, dtype=float), (len(coming), 1))
    ledger = Ledger(first, opening.stock, *flows, coming, on_time, coming.copy())
    stock = opening.stock
    for period in range(periods):
        if period % shop.review == 0 and period < planned:
            morning = Morning(shop, ledger, period)
            ledger.decisions.append(decision := planner(morning))
            weeks_late, shares = shop.suppliers.troubles(first + period, len(products))
            due = period + shop.leads
            comes = due + weeks_late * per_week
            ledger.promised[products, due] += decision.orders
            ledger.comes[products, due] = np.where(shares > 0, comes, np.inf)
            units = np.where(shares < 1, np.round(decision.orders * shares), decision.orders)
            ledger.delivered[products, due] += units
            ledger.received[products, comes] += units
            if shop.customers and decision.prices is not None:
                ledger.lines.append(lines := shop.customers(morning.day, decision.prices))
                product, when = shop.cells(lines)
                np.add.at(wanted, (product, when - first), lines.quantity)
        stock = stock + ledger.received[:, period]
        ledger.sold[:, period] = np.minimum(stock, wanted[:, period])
        ledger.held[:, period] = stock = stock - ledger.sold[:, period]
    ledger.held *= is_scored
    return ledger
