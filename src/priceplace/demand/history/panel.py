"""Units by product, period and zone, with one price for each product and period."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from priceplace.errors import InputError
from priceplace.sales import size_limits
from priceplace.sales.calendar import Event
from priceplace.sales.cleaning import Period

DAYS = {"day": 1, "week": 7}
QUARTER_WEEKS, YEAR_WEEKS = 13, 52
_RECENT_DAYS = 61
_REPEATED_ROWS = 0.01
_SAMPLED_ROWS = 500_000
WHOLE = 0.95  # a period with at least this exposure counts as complete


@dataclass(frozen=True)
class Timeline:
    """Consecutive periods, named by their first days."""

    starts: pd.DatetimeIndex
    period: Period

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def days(self) -> int:
        return DAYS[self.period]

    @property
    def per_week(self) -> int:
        return 7 // self.days

    def following(self, count: int) -> "Timeline":
        starts = pd.date_range(self.starts[-1], periods=count + 1, freq=f"{self.days}D")[1:]
        return Timeline(starts, self.period)

    def extended(self, count: int) -> "Timeline":
        starts = pd.date_range(self.starts[0], periods=len(self) + count, freq=f"{self.days}D")
        return Timeline(starts, self.period)

    @property
    def all_days(self) -> pd.DatetimeIndex:
        return pd.date_range(self.starts[0], periods=len(self) * self.days)

    def periods_until(self, later: "Timeline") -> int:
        """The number of periods between this timeline's end and the start of `later`."""
        return (later.starts[0] - self.starts[-1]).days // self.days - 1

    def touched_by(self, first_day: pd.Timestamp, last_day: pd.Timestamp) -> np.ndarray:
        """Marks the periods that have any of these days. A blank `last_day` is no end."""
        return (self.starts + pd.Timedelta(days=self.days) > first_day) & ~(self.starts > last_day)

    def share_between(self, first_day: pd.Timestamp, last_day: pd.Timestamp) -> np.ndarray:
        """The share of each period's days that are among these. A blank `last_day` is no end."""
        is_among = (self.all_days >= first_day) & ~(self.all_days > last_day)
        return is_among.reshape(len(self), self.days).mean(axis=1)

    def locate(self, dates: pd.Series) -> np.ndarray:
        """The number of the period that each date falls in."""
        return (dates - self.starts[0]).dt.days.to_numpy() // self.days

    def share_in(self, event: Event) -> np.ndarray:
        """The share of the event's days that each period has room for, from 0 to 1."""
        covered = event.covers(self.all_days).reshape(len(self), self.days).sum(axis=1)
        return np.minimum(covered / min(event.days, self.days), 1)


@dataclass(frozen=True)
class Panel:
    """`units` is sparse, product × (period, zone); `prices` is product × period.

    A price is the quantity-weighted mean over all zones, carried forward over periods with no
    sale and missing before the first one. `exposure` is the share of each period's usual trade
    that the history covers: below 1 only for a first or last week that is cut short.
    """

    products: pd.Index
    zones: pd.Index
    timeline: Timeline
    units: sparse.csr_array
    prices: np.ndarray
    exposure: np.ndarray

    def require_periods(self, least: int, purpose: str) -> None:
        if len(self.timeline) < least:
            raise InputError(
                f"The history is too short: {purpose} needs {least} {self.timeline.period}s, "
                f"and it has {len(self.timeline)}. Give more orders, or widen "
                "data.since and data.until."
            )

    def of_first(self, count: int) -> "Panel":
        if count == len(self.products):
            return self
        return replace(
            self,
            products=self.products[:count],
            units=self.units[:count],
            prices=self.prices[:count],
        )

    def cells(self, product: int) -> np.ndarray:
        """One product's units, period × zone."""
        cells = np.zeros((len(self.timeline), len(self.zones)))
        stored = slice(*self.units.indptr[product : product + 2])
        cells.flat[self.units.indices[stored]] = self.units.data[stored]
        return cells

    def totals(self) -> np.ndarray:
        """Units over all zones, product × period."""
        by_period = sparse.kron(sparse.eye_array(len(self.timeline)), np.ones((len(self.zones), 1)))
        return (self.units @ by_period).toarray()

    def daily_sales(self) -> np.ndarray:
        """Each product's mean units a day over the last two months."""
        periods = round(_RECENT_DAYS / self.timeline.days)
        covered = self.exposure[-periods:].sum() * self.timeline.days
        return self.totals()[:, -periods:].sum(axis=1) / covered


def timeline_of(first_day: pd.Timestamp, last_day: pd.Timestamp, period: Period) -> Timeline:
    """Weeks start on Monday."""
    origin = first_day - pd.Timedelta(days=first_day.day_of_week if period == "week" else 0)
    return Timeline(pd.date_range(origin, last_day, freq=f"{DAYS[period]}D"), period)


def build_panel(orders: pd.DataFrame, period: Period, last_day: pd.Timestamp) -> Panel:
    days = orders.date.drop_duplicates().sort_values()
    if len(days) > 5 and (apart := days.diff().min().days) >= 14:
        raise InputError(
            f"The orders' dates are all {apart} or more days apart, like monthly totals. "
            "Give daily or weekly sales."
        )
    first_day = days.iloc[0]
    timeline = timeline_of(first_day, last_day, period)
    products, zones = orders["product"].cat.categories, orders.zone.cat.categories
    smaller = "Set data.period=week, data.since or data.top."
    size_limits.require(
        len(zones),
        size_limits.ZONES,
        "The number of zones",
        "Set data.columns.zone to a coarser column.",
    )
    size_limits.require(
        len(products) * len(timeline), size_limits.PRODUCT_PERIODS, "Products × periods", smaller
    )
    size_limits.require(
        len(zones) * len(timeline), size_limits.ZONE_PERIODS, "Zones × periods", smaller
    )
    product, when = orders["product"].cat.codes.to_numpy(np.int64), timeline.locate(orders.date)
    quantity = orders.quantity.to_numpy()
    units = sparse.csr_array(
        (quantity, (product, when * len(zones) + orders.zone.cat.codes.to_numpy())),
        shape=(len(products), len(timeline) * len(zones)),
    )

    def by_period(values: np.ndarray) -> np.ndarray:
        size = len(products) * len(timeline)
        return np.bincount(product * len(timeline) + when, values, size).reshape(len(products), -1)

    with np.errstate(invalid="ignore"):
        prices = by_period(quantity * orders.unit_price.to_numpy()) / by_period(quantity)
    # Rounding removes the last-digit noise of the division, so one price stays one price.
    prices = pd.DataFrame(prices.round(8)).ffill(axis=1).to_numpy()

    exposure = np.ones(len(timeline))
    if period == "week":
        trade = np.bincount(orders.date.dt.day_of_week, minlength=7) / len(orders)
        exposure[0] -= trade[: first_day.day_of_week].sum()
        exposure[-1] -= trade[last_day.day_of_week + 1 :].sum()
    return Panel(products, zones, timeline, units, prices, exposure.clip(0.01))


def price_quantiles(orders: pd.DataFrame, quantiles: tuple[float, ...]) -> np.ndarray:
    """Quantiles of the prices paid, weighted by units: product × quantile."""
    sold = orders.groupby(["product", "unit_price"], observed=True).quantity.sum()
    prices, units = sold.index.get_level_values("unit_price").to_numpy(), sold.to_numpy()
    return np.array(
        [
            np.quantile(prices[own], quantiles, weights=units[own], method="inverted_cdf")
            for own in np.split(
                np.arange(len(sold)), np.flatnonzero(np.diff(sold.index.codes[0])) + 1
            )
        ]
    )


def repeats_rows(orders: pd.DataFrame, columns: list[str]) -> bool:
    """Whether rows agree in these columns often enough to be single orders, and not totals.

    A long history is judged by a sample of its products.
    """
    every = min(len(orders) // _SAMPLED_ROWS, len(orders["product"].cat.categories) // 100) + 1
    sample = orders.loc[orders["product"].cat.codes.to_numpy(int) % every == 0, columns]
    return bool(sample.duplicated().mean() >= _REPEATED_ROWS)


def mean_prices(orders: pd.DataFrame) -> pd.Series:
    """By product, weighted by quantity."""
    sums = (
        orders.assign(paid=orders.quantity * orders.unit_price)
        .groupby("product")[["paid", "quantity"]]
        .sum()
    )
    return (sums.paid / sums.quantity).round(8)
