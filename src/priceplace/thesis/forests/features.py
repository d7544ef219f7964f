"""The thesis's five features (Table 4.4) and its two ways to split the rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from priceplace.demand.history.panel import WHOLE, Panel
from priceplace.demand.work import product_rng
from priceplace.sales.calendar import Event

FEATURES = ("sales_last_week", "price", "black_friday", "zone_sales", "zone_product_sales")
SplitKind = Literal["random", "time"]
SPLITS: tuple[SplitKind, ...] = ("random", "time")
LEAST_PERIODS = {"day": 21, "week": 6}


@dataclass(frozen=True)
class Split:
    """`ratio` of the rows train: the earliest periods, or cells drawn anew for each `run`."""

    kind: SplitKind
    ratio: float
    seed: int = 0
    run: int = 0


@dataclass(frozen=True)
class Design:
    """One product's rows, and what it takes to build rows for the periods that follow.

    `features` is row × feature, with `units`, `train` and `period` beside it. `last_week` is
    period × zone, and `zone_totals` is zone × 2: the last two features.
    """

    product: str
    features: np.ndarray
    units: np.ndarray
    train: np.ndarray
    period: np.ndarray
    last_week: np.ndarray
    zone_totals: np.ndarray

    @property
    def training(self) -> tuple[np.ndarray, np.ndarray]:
        return self.features[self.train], self.units[self.train]


def feature_rows(
    lag: np.ndarray, price: np.ndarray, flag: np.ndarray, zone: np.ndarray
) -> np.ndarray:
    """Rows in (period, zone) order from a period × zone lag and by-period and by-zone values."""
    columns = np.broadcast_arrays(lag, price[:, None], flag[:, None], zone[:, 0], zone[:, 1])
    return np.stack(columns, axis=-1).reshape(-1, len(FEATURES)).astype(np.float32)


def require_forest_history(panel: Panel) -> None:
    panel.require_periods(LEAST_PERIODS[panel.timeline.period], "the thesis's method")


def build_designs(panel: Panel, split: Split, black_friday: Event) -> Iterator[Design]:
    """Yield each product's design. Both zone totals add up training rows only."""
    timeline, zones = panel.timeline, len(panel.zones)
    require_forest_history(panel)
    usable = np.flatnonzero(panel.exposure >= WHOLE)
    usable = usable[usable >= timeline.per_week]
    flag = timeline.share_in(black_friday)[usable] > 0

    def training_units(product: int) -> tuple[np.ndarray, np.ndarray]:
        train = _training_mask(split, str(panel.products[product]), len(usable), zones)
        return train, (panel.cells(product)[usable] * train).sum(axis=0)

    zone_sales = sum(training_units(product)[1] for product in range(len(panel.products)))
    for product, name in enumerate(panel.products):
        train, own_sales = training_units(product)
        cells = panel.cells(product) / panel.exposure[:, None]
        totals = np.column_stack([zone_sales, own_sales])
        # Before a product's first sale it has no price; 0 says so without looking ahead.
        price = np.nan_to_num(panel.prices[product, usable])
        yield Design(
            product=name,
            features=feature_rows(cells[usable - timeline.per_week], price, flag, totals),
            units=panel.cells(product)[usable].ravel(),
            train=train.ravel(),
            period=np.repeat(usable, zones),
            last_week=cells[-timeline.per_week :],
            zone_totals=totals,
        )


def _training_mask(split: Split, product: str, periods: int, zones: int) -> np.ndarray:
    def kept(count: int) -> int:
        return count if split.ratio >= 1 else int(np.clip(round(split.ratio * count), 1, count - 1))

    if split.kind == "time":
        return np.repeat(np.arange(periods) < kept(periods), zones).reshape(periods, zones)
    order = product_rng(split.seed, product, split.run).permutation(periods * zones)
    return (order < kept(periods * zones)).reshape(periods, zones)
