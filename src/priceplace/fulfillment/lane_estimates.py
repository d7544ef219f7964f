"""The lanes' costs and days: from data.lanes where it has them, and else from past shipments."""

import numpy as np
import pandas as pd
from scipy import sparse

from priceplace.fulfillment.lanes import LaneCosts
from priceplace.fulfillment.parcel_fit import fit_parcels
from priceplace.fulfillment.unit_cost_fit import HALF_CREDIBLE, fit_unit_costs
from priceplace.sales import size_limits
from priceplace.sales.dataset import Dataset
from priceplace.sales.distances import miles_between
from priceplace.sales.layouts import ONE_WAREHOUSE


def estimate_lanes(
    dataset: Dataset, weights: np.ndarray, others: tuple[str, ...] = ()
) -> LaneCosts:
    """`others` are warehouses besides those of the orders and of data.lanes."""
    orders = dataset.orders
    named = {*orders.warehouse.cat.categories, *dataset.lanes.warehouse, *others}
    warehouses, zones = pd.Index(sorted(named) or [ONE_WAREHOUSE]), orders.zone.cat.categories
    size_limits.require(
        len(warehouses),
        size_limits.WAREHOUSES,
        "The number of warehouses",
        "Check data.columns.warehouse.",
    )
    shape, listed = (len(warehouses), len(zones)), _listed(dataset, warehouses)
    given = listed.dropna(subset="cost")
    past = _shipments(orders, warehouses)
    shipped = np.zeros((len(weights), len(warehouses)))
    np.add.at(shipped, (past["product"], past.warehouse), past.units)
    days = _by_lane(listed, "days", shape)
    if "days" in past:
        days = np.where(np.isnan(days), _usual_days(past, shape), days)

    past, fixed_part = _with_unit_costs(past, weights)
    is_guessed = np.bincount(past.lane, minlength=np.prod(shape)).reshape(shape) < HALF_CREDIBLE
    is_guessed[given.warehouse, given.zone] = False
    if is_learned := bool((past.cost > 0).any()):
        local = warehouses.to_numpy(object)[:, None] == zones.to_numpy(object)
        base, scale, own = fit_unit_costs(past, weights, local, miles_between(warehouses, zones))
        parcel = base * fixed_part * (scale[past["product"]] @ past.units)
    else:
        # With no shipments to learn from, lanes that are not listed cost as much as the dearest
        # that is, so that the plan does not rely on a lane that nobody has priced.
        base, scale = np.full(shape, given.cost.max() if len(given) else 0.0), np.ones(len(weights))
        own, parcel = sparse.csr_array((len(weights), base.size)), np.zeros(shape)

    is_given, of_the_table = (
        ~np.isnan(_by_lane(given, "cost", shape)),
        _by_lane(given, "parcel_cost", shape),
    )
    if np.isnan(of_the_table).all():  # its costs are then all there is to pay
        parcel[is_given] = 0.0
    else:
        is_unpriced = np.isnan(of_the_table) & (is_given | (not is_learned))
        parcel = np.where(np.isnan(of_the_table), parcel, of_the_table)
        parcel[is_unpriced] = np.nanmax(of_the_table)
        is_guessed |= is_unpriced

    sites = dataset.warehouses
    handling = sites.handling_cost.set_axis(sites.warehouse.astype(str)).reindex(warehouses)
    return LaneCosts(
        warehouses=warehouses,
        base=base,
        scale=scale,
        own=own,
        given=given[["product", "warehouse", "zone", "cost"]],
        shipped=shipped,
        known=is_learned or len(given) > 0,
        is_guessed=is_guessed,
        parcel=parcel,
        days=days,
        handling=handling.fillna(0).to_numpy(),
    )


def _listed(dataset: Dataset, warehouses: pd.Index) -> pd.DataFrame:
    """The rows of data.lanes that bear on the orders, with names as positions."""
    lanes, orders = dataset.lanes, dataset.orders
    listed = lanes.assign(
        product=orders["product"].cat.categories.get_indexer(lanes["product"].astype(object)),
        warehouse=warehouses.get_indexer(lanes.warehouse.astype(object)),
        zone=orders.zone.cat.categories.get_indexer(lanes.zone.astype(object)),
    )
    return listed[(listed.zone >= 0) & ((listed["product"] >= 0) | lanes["product"].isna())]


def _by_lane(listed: pd.DataFrame, column: str, shape: tuple[int, int]) -> np.ndarray:
    """From the lane's row for all products, or failing that the greatest of its other rows."""
    found = np.full(shape, np.nan)
    np.fmax.at(found, (listed.warehouse, listed.zone), listed[column])
    for_all = listed[listed["product"] == -1].dropna(subset=column)
    found[for_all.warehouse, for_all.zone] = for_all[column]
    return found


def _shipments(orders: pd.DataFrame, warehouses: pd.Index) -> pd.DataFrame:
    """The order lines whose warehouse is known, with names as positions."""
    positions = np.append(warehouses.get_indexer(orders.warehouse.cat.categories), -1)
    origin = positions[orders.warehouse.cat.codes]
    if len(warehouses) == 1:
        origin = np.zeros(len(orders), int)
    zone = orders.zone.cat.codes.to_numpy(np.int32)
    columns = {
        "product": orders["product"].cat.codes.to_numpy(int),
        "warehouse": origin.astype(np.int32),
        "zone": zone,
        "lane": (origin * len(orders.zone.cat.categories) + zone).astype(np.int32),
        "day": (orders.date - orders.date.min()).dt.days.to_numpy(np.int32),
        "units": orders.quantity.to_numpy(),
        "paid": orders.shipping_cost.to_numpy(),
    }
    if "order_id" in orders:
        columns["parcel"] = orders.order_id.to_numpy(int) * len(warehouses) + origin
    if "delivery_days" in orders:
        columns["days"] = orders.delivery_days.to_numpy()
    past = pd.DataFrame(columns, copy=False)
    return past if (origin >= 0).all() else past[origin >= 0]


def _usual_days(past: pd.DataFrame, shape: tuple[int, int]) -> np.ndarray:
    """The median of each lane that has had a few deliveries."""
    by_lane = past.days[past.days >= 0].groupby(past.lane).agg(["median", "size"])
    medians = by_lane["median"][by_lane["size"] >= HALF_CREDIBLE]
    return medians.reindex(range(shape[0] * shape[1])).to_numpy().reshape(shape)


def _with_unit_costs(past: pd.DataFrame, weights: np.ndarray) -> tuple[pd.DataFrame, float]:
    """The lines with a known `cost` for a unit, and the parcel's cost over that of all those units.

    A parcel's cost may stand on any one of its lines.
    """
    is_paid = past.paid.notna()
    if "parcel" in past and (past.paid > 0).any():
        lines = past[past.parcel.isin(past.parcel[is_paid])].fillna({"paid": 0.0})
        lines = lines.assign(parcel=pd.factorize(lines.parcel)[0])
        if fit := fit_parcels(lines, weights, is_by_line=len(lines) == is_paid.sum()):
            load = fit.of_a_unit[lines["product"]] @ lines.units
            return lines.assign(cost=fit.unit_costs(lines)), fit.fixed / load
    past = past if is_paid.all() else past[is_paid]
    return past.assign(cost=past.paid / past.units), 0.0
