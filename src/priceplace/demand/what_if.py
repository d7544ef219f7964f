"""Forecasts from a fitted model at the user's own prices."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from priceplace.books.price_list import discounts_on
from priceplace.demand.draws import copula_ranks
from priceplace.demand.forecast_tables import grid_of, summarise, totals_table, zone_table
from priceplace.demand.forecasters.interface import Future, Model
from priceplace.demand.forecasters.set_prices import SetPrices
from priceplace.demand.history.panel import Timeline
from priceplace.demand.outlook import ProductDemand
from priceplace.demand.work import Mapper, product_rng
from priceplace.errors import InputError, Note, some
from priceplace.sales import size_limits


class WhatIf:
    """Remembers each product's last forecast, so that only those that change are drawn again."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._known: dict[int, tuple[Any, tuple[np.ndarray, np.ndarray]]] = {}

    def tables(
        self, future: Future, scenarios: int, seed: int, mapper: Mapper
    ) -> tuple[dict[str, pd.DataFrame], list[Note]]:
        """`forecast` and `forecast_totals`, and the notes on them."""
        history, periods = self._model.history, future.periods
        panel = history.panel
        current = (future.knowledge or self._model.knowledge).products.price
        rows = len(current) * len(periods) * len(panel.zones)
        size_limits.require(
            rows,
            size_limits.FORECAST_ROWS,
            "Products × horizon × zones",
            "Lower horizon or set data.top.",
        )
        outlook, prices = self._model.outlook(future), future.set_prices(len(current))
        paths = prices.or_else(current.to_numpy())
        products = [own.over_first(len(periods)) for own in outlook.along(paths)]
        paths = paths[:, : len(periods)]
        keys = [
            (periods.starts[0], scenarios, seed, is_set, *_as_bytes(own, path))
            for own, path, is_set in zip(products, paths, prices.is_set, strict=True)
        ]
        changed = [n for n, key in enumerate(keys) if self._known.get(n, (None,))[0] != key]
        job = partial(_forecast_product, scenarios=scenarios, seed=seed)
        drawn = mapper(job, ((products[n], paths[n]) for n in changed), len(changed), "Forecasting")
        self._known |= {n: (keys[n], own) for n, own in zip(changed, drawn, strict=True)}
        by_zone, totals = zip(*(self._known[n][1] for n in range(len(keys))), strict=True)
        tables = {
            "forecast": zone_table(current.index, panel.zones, periods, paths, list(by_zone)),
            "forecast_totals": totals_table(current.index, periods.starts, list(totals)),
        }
        if any(own.unadjusted is not None for own in products):
            ours = map(ProductDemand.unadjusted_means, products, (own[0] for own in totals), paths)
            tables["forecast_totals"]["unadjusted"] = np.concatenate(list(ours))
        return tables, [*outlook.notes, *_notes_on_set_prices(products, prices)]


def joint_scenarios(
    model: Model, future: Future, count: int, seed: int
) -> tuple[pd.DataFrame, list[Note]]:
    """Each product's scenarios, in an order that makes the products stray together as far as they
    have in the past (a one-factor Gaussian copula on their totals)."""
    names, zones, periods = (
        model.knowledge.products.index,
        model.history.panel.zones,
        future.periods,
    )
    size_limits.require(
        count * len(names) * len(zones) * len(periods),
        size_limits.SCENARIO_ROWS,
        "Scenarios × products × horizon × zones",
        "Lower scenarios or horizon, or set data.top.",
    )
    outlook, prices = model.outlook(future), future.set_prices(len(names))
    paths, draws = prices.or_else(model.knowledge.products.price.to_numpy()), []
    common = np.random.default_rng(seed).standard_normal(count)
    for own, path in zip(outlook.along(paths), paths, strict=True):
        cells = (count, len(periods), len(zones))
        units = np.broadcast_to(own.scenarios(count, seed).by_period(path), cells)
        totals = units.sum(axis=(1, 2))
        ranks = copula_ranks(
            totals, outlook.shop_wide_sd * totals.mean(), common, product_rng(seed, own.product)
        )
        draws.append(units[np.argsort(totals)[ranks]])
    table = grid_of(scenario=pd.RangeIndex(count), product=names, zone=zones, date=periods.starts)
    table["units"] = np.transpose(draws, (1, 0, 3, 2)).ravel()
    return table, [*outlook.notes, *_notes_on_set_prices(outlook.products, prices)]


def _forecast_product(
    task: tuple[ProductDemand, np.ndarray], scenarios: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """As from `summarise`, for a product and its price in each period."""
    demand, path = task[0].scenarios(scenarios, seed), task[1]
    return summarise(demand, path, demand.by_period(path))


def _as_bytes(demand: ProductDemand, path: np.ndarray) -> tuple[bytes, ...]:
    arrays = (demand.expected, path, demand.zones.planned_shares, demand.uncertainty.log_covariance)
    return tuple(hashlib.sha1(array.tobytes()).digest() for array in arrays)


def _notes_on_set_prices(products: list[ProductDemand], prices: SetPrices) -> list[str]:
    names_by_note: dict[str, list[str]] = {}
    for own, is_set in zip(products, prices.is_set, strict=True):
        lack = own.price_evidence.no_evidence_reason
        notes = (
            *own.notes,
            *([f"history does not show the effect of its price: {lack}"] if lack else []),
        )
        for note in notes if is_set else ():
            names_by_note.setdefault(note, []).append(own.product)
    return [f"{some(names, 3)}: {note}." for note, names in names_by_note.items()]


def prices_asked(prices: Any, current: pd.Series, periods: Timeline) -> SetPrices:
    """From a table of `product`, `price` and perhaps `date`, or from a price or path by product.

    A period with no price has the current one.
    """
    rows, products = _as_rows(prices, periods), current.index
    product = products.get_indexer(rows["product"].astype(str))
    if (product < 0).any():
        raise InputError(
            f"prices names {some(rows['product'][product < 0].unique())}, which the orders lack. "
            "Check the spelling."
        )
    price = pd.to_numeric(rows.price, errors="coerce").to_numpy(float)
    if (is_bad := ~(np.isfinite(price) & (price > 0))).any():
        raise InputError(
            f"prices has no price above 0 for {some(rows['product'][is_bad].unique())}. Correct it."
        )
    dates = pd.to_datetime(rows.date, errors="coerce")
    if (is_bad := ~dates.between(periods.starts[0], periods.all_days[-1])).any():
        raise InputError(
            f"prices has the date {rows.date[is_bad].iloc[0]}, but the forecast is for "
            f"{periods.starts[0].date()} to {periods.all_days[-1].date()}. Correct it, or "
            "raise horizon."
        )
    paths, period = np.full((len(products), len(periods)), np.nan), periods.locate(dates)
    paths[product] = current.to_numpy()[product, None]
    paths[product, period] = price
    if (is_bad := paths[product, period] != price).any():
        raise InputError(
            f"prices has two for {some(rows['product'][is_bad].unique())} in one "
            f"{periods.period}. Give one."
        )
    return SetPrices.along(paths)


def rows_asked(
    rows: pd.DataFrame, products: pd.Index, history: Timeline
) -> tuple[pd.DataFrame, int]:
    """Each row's `product`, `price` and the `date` on which its period starts. Also the horizon
    that has them all."""
    if rows.empty or not {"product", "date"} <= set(rows):
        raise InputError("Give rows of product, date and perhaps price.")
    dates, first_day = pd.to_datetime(rows.date, errors="coerce"), history.following(1).starts[0]
    if len(early := rows.date[~(dates >= first_day)]):
        raise InputError(f"{early.iloc[0]} is no date from {first_day.date()} on. Correct it.")
    if len(unknown := rows["product"][~rows["product"].astype(str).isin(products)]):
        raise InputError(f"The model has no product {some(unknown.unique())}. Check the spelling.")
    periods = (dates - first_day).dt.days // history.days
    asked = rows.reindex(columns=["product", "price"]).astype({"product": str})
    asked["date"] = first_day + pd.to_timedelta(periods * history.days, unit="D")
    return asked, int(periods.max()) + 1


def with_discounts(future: Future, promotions: pd.DataFrame, current: pd.Series) -> Future:
    """For the products whose price is not set otherwise."""
    periods, prices = future.periods, future.set_prices(len(current))
    daily = discounts_on(promotions, current.index, periods.all_days)
    discounts = daily.reshape(len(current), len(periods), -1).mean(axis=2)
    is_promoted = discounts.any(axis=1) & ~prices.is_set
    paths = np.where(
        is_promoted[:, None], current.to_numpy()[:, None] * (1 - discounts), prices.paths
    )
    return replace(future, prices=replace(prices, paths=paths.round(8)))


def _as_rows(prices: Any, periods: Timeline) -> pd.DataFrame:
    if isinstance(prices, Mapping | pd.Series):
        paths = {name: np.atleast_1d(path) for name, path in prices.items()}
        if wrong := [
            name for name, path in paths.items() if path.shape not in ((1,), (len(periods),))
        ]:
            raise InputError(f"prices of {some(wrong)}: give one number, or {len(periods)}.")
        rows = grid_of(product=pd.Index(list(paths)), date=periods.starts)
        return rows.assign(
            price=np.ravel([np.resize(path, len(periods)) for path in paths.values()])
        )
    if not isinstance(prices, pd.DataFrame) or not {"product", "price"} <= set(prices):
        raise InputError(
            "Give prices as a dict by product, or as a DataFrame with product, price and "
            "perhaps date."
        )
    if "date" in prices:
        return prices
    return prices.merge(pd.DataFrame({"date": periods.starts}), how="cross")
