"""The user's drivers of demand, such as the weather or a rival's price, as standard scores.

Each is centred and scaled by what the product has seen of it, so its units and sign do not matter.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.demand.history.history import History
from priceplace.demand.history.panel import Panel, Timeline
from priceplace.errors import Caution, InputError, Note, some
from priceplace.sales import size_limits

_KEYS = ("date", "product", "zone")


@dataclass(frozen=True)
class Driver:
    """Tables are product × period, past and future. `sd` is by product, and 0 if it never moved.

    A value that `is_missing` is forecast from the last one as an AR(1) process, which leaves its
    score the `variance`. One that `is_outside` those seen is taken at the nearest of them.
    `by_zone` has, for the products whose zones differ, period × zone scores after the history.
    """

    scores: np.ndarray
    sd: np.ndarray
    variance: np.ndarray
    is_missing: np.ndarray
    is_outside: np.ndarray
    by_zone: dict[int, np.ndarray]


def gather_drivers(
    history: History, timeline: Timeline, planned: pd.DataFrame | None = None
) -> dict[str, Driver]:
    """`timeline` starts with the history's. Past that, the rows of `planned` go first."""
    table, panel = history.dataset.drivers, history.panel
    names = [name for name in table if name not in _KEYS]
    if planned is not None and (new := [name for name in planned if name not in table]):
        raise InputError(
            f"drivers has {some(map(repr, new))}, which the model was not fitted with. Fit it "
            "with the past values too."
        )
    size_limits.require(
        len(panel.products) * len(timeline) * len(names),
        size_limits.DRIVER_CELLS,
        "Products × periods × drivers",
        "Give fewer drivers, or set data.period=week or data.top.",
    )
    found = {}
    for name in names:
        layers = _layers(table, name, panel, timeline)
        if planned is not None and name in planned:
            layers += _layers(planned, name, panel, timeline, first=len(panel.timeline))
        found[name] = _standardised(layers, history, len(timeline))
    return found


def driver_notes(drivers: dict[str, Driver], history: History, planned: slice) -> tuple[Note, ...]:
    products, past, notes = history.panel.products, len(history.panel.timeline), list[Note]()
    for name, driver in drivers.items():
        has_moved = driver.sd > 0
        if not has_moved.any():
            notes.append(f"{name} has not varied in the history, so its effect is unknown.")
            continue
        is_counted = history.is_shown[has_moved]
        if (share := driver.is_missing[has_moved, :past][is_counted].mean()) > 0.05:
            notes.append(
                f"{name} is missing in {share:.0%} of the history, and was filled in from the "
                "values before. If a blank means 0, write 0 in data.drivers."
            )
        if len(lacking := products[has_moved & driver.is_missing[:, planned].any(axis=1)]):
            notes.append(
                Caution(
                    f"No planned value of {name} for {some(lacking, 3)}: it is missing in some of "
                    "the days, and is taken to drift from its last value to its mean. Add it to "
                    "data.drivers."
                )
            )
        if len(outside := products[has_moved & driver.is_outside[:, planned].any(axis=1)]):
            notes.append(
                f"The planned {name} for {some(outside, 3)} is outside the values seen, so the "
                "forecast is that for the nearest one seen."
            )
    return tuple(notes)


@dataclass(frozen=True)
class _Layer:
    """Rows of one kind, as (period, zone, value) by product. A product or zone of -1 is all."""

    rows: dict[int, tuple[np.ndarray, np.ndarray, np.ndarray]]
    is_by_zone: bool

    def write(self, product: int, cells: np.ndarray) -> None:
        for whose in (-1, product):
            if whose in self.rows:
                period, zone, value = self.rows[whose]
                is_general = zone < 0
                cells[period[is_general]] = value[is_general, None]
                cells[period[~is_general], zone[~is_general]] = value[~is_general]


def _layers(
    table: pd.DataFrame, name: str, panel: Panel, timeline: Timeline, first: int = 0
) -> list[_Layer]:
    """Rows in one period are averaged. Weekly or monthly rows hold until the next is due."""
    table = table[table[name].notna()]
    codes = {
        key: known.get_indexer(table[key].astype(object))
        for key, known in (("product", panel.products), ("zone", panel.zones))
    }
    is_known = ((codes["product"] >= 0) | table["product"].isna()) & (
        (codes["zone"] >= 0) | table.zone.isna()
    )
    rows = pd.DataFrame({**codes, "period": timeline.locate(table.date), "value": table[name]})
    rows = rows[is_known].groupby(["product", "zone", "period"], as_index=False).mean()
    if rows.empty:
        return []
    gaps = rows.groupby(["product", "zone"]).period.diff(-1).abs()
    usual_gap = gaps[rows.period + gaps < len(panel.timeline)].median() if not first else 1
    lengths = np.fmin(gaps, np.nan_to_num(usual_gap, nan=1)).astype(int)
    rows = rows.loc[rows.index.repeat(lengths)]
    rows["period"] += rows.groupby(level=0).cumcount().to_numpy()
    rows = rows[rows.period.between(first, len(timeline) - 1)]
    by_product = {
        product: (own.period.to_numpy(), own.zone.to_numpy(), own.value.to_numpy())
        for product, own in rows.groupby("product")
    }
    return [_Layer(by_product, bool((rows.zone >= 0).any()))]


def _standardised(layers: list[_Layer], history: History, periods: int) -> Driver:
    panel, past = history.panel, len(history.panel.timeline)
    is_by_zone = any(layer.is_by_zone for layer in layers)
    scores = np.full((len(panel.products), periods), np.nan)
    sd, by_zone = np.zeros(len(scores)), {}
    for product in range(len(scores)):
        cells = np.full((periods, len(panel.zones) if is_by_zone else 1), np.nan)
        for layer in layers:
            layer.write(product, cells)
        is_seen = ~np.isnan(cells[:past]) & history.is_shown[product, :, None]
        # A zone's lasting difference is already in its share of sales.
        means = np.where(is_seen, cells[:past], 0).sum(axis=0) / is_seen.sum(axis=0).clip(1)
        cells = np.where(is_seen.any(axis=0), cells - means, np.nan)
        weights = ~np.isnan(cells) * (panel.cells(product).sum(axis=0) if is_by_zone else 1.0)
        total = weights.sum(axis=1)
        values = np.nansum(cells * weights, axis=1) / np.where(total > 0, total, np.nan)
        seen = values[:past][history.is_shown[product] & (total[:past] > 0)]
        if len(seen) and seen.std() > 1e-9 * np.abs(means).max():
            sd[product], scores[product] = seen.std(), values / seen.std()
            if is_by_zone:
                before = cells[:past][is_seen]
                ahead = np.where(np.isnan(cells), values[:, None], cells)[past:]
                by_zone[product] = (
                    np.nan_to_num(ahead.clip(before.min(), before.max())) / seen.std()
                )

    is_missing = np.isnan(scores)
    shown = np.where(history.is_shown & ~is_missing[:, :past], scores[:, :past], 0)
    within = scores.clip(shown.min(axis=1, keepdims=True), shown.max(axis=1, keepdims=True))
    is_outside = np.abs(within - scores) > 1e-6
    kept = np.clip((shown[:, 1:] * shown[:, :-1]).sum() / max((shown**2).sum(), 1e-9), 0, 1)
    last_known = np.maximum.accumulate(np.where(is_missing, 0, np.arange(periods)), axis=1)
    left = kept ** (np.arange(periods) - last_known)
    filled = np.nan_to_num(np.take_along_axis(within, last_known, axis=1)) * left
    return Driver(filled, sd, (1 - left**2) * (sd > 0)[:, None], is_missing, is_outside, by_zone)
