"""The choice of warehouses as tables, with its summary."""

from typing import Any

import numpy as np
import pandas as pd

from priceplace.planning.sites.choice import SiteChoice, saving_of
from priceplace.planning.sites.inputs import SiteInputs
from priceplace.planning.sites.search import Network

_ACTIONS = {
    (True, True): "keep",
    (True, False): "close",
    (False, True): "open",
    (False, False): "leave shut",
}


def site_tables(
    inputs: SiteInputs, choice: SiteChoice, max_days: float | None
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    chosen, today = choice.chosen, choice.today
    networks = [("today", today)] * bool(today) + [("chosen", chosen)]
    networks += [("best of its size", own) for own in choice.by_size if own is not chosen]
    tables = {
        "warehouses": pd.DataFrame([_site(inputs, choice, n) for n in range(len(inputs.sites))]),
        "zones": _zones(inputs, chosen),
        "networks": pd.DataFrame(
            [{"network": name, **_figures(inputs, own, max_days)} for name, own in networks if own]
        ),
    }
    if not np.isnan(inputs.lanes.days).all():
        rows = [
            {"max_days": days, **_figures(inputs, own, days)}
            for days, own in choice.by_promise.items()
        ]
        promises = pd.DataFrame(rows).astype({"max_days": float})
        tables["promises"] = promises.sort_values("max_days", ascending=False, na_position="first")
    summary = _figures(inputs, chosen, max_days) | {
        "weeks": len(inputs.weekly_orders),
        "orders": inputs.weekly_orders.sum(axis=1).mean(),
        "max_days": max_days,
    }
    if today:
        saving = saving_of(inputs, chosen, today)
        summary |= {
            "cost_today": today.cost,
            "days_today": _mean_days(inputs, today.service.orders),
            "saving": saving.mean,
            "saving_q10": saving.quantile(0.1),
            "saving_q90": saving.quantile(0.9),
        }
    if max_days is not None and None in choice.by_promise:
        summary["promise_cost"] = chosen.cost - choice.by_promise[None].cost
    return tables, summary


def _names(inputs: SiteInputs, sites: frozenset[int]) -> str:
    return ", ".join(inputs.sites[sorted(sites)])


def _mean_days(inputs: SiteInputs, orders: np.ndarray) -> float:
    is_known = ~np.isnan(inputs.lanes.days) & (orders > 0)
    days, weights = inputs.lanes.days[is_known], orders[is_known]
    return float(np.average(days, weights=weights)) if is_known.any() else np.nan


def _figures(inputs: SiteInputs, network: Network, max_days: float | None) -> dict[str, Any]:
    service, on_time = network.service, np.nan
    if max_days is not None:
        on_time = service.orders[inputs.lanes.days <= max_days].sum() / service.orders.sum()
    return {
        "sites": len(network.sites),
        "warehouses": _names(inputs, network.sites),
        "cost": network.cost,
        "shipping_cost": service.shipping,
        "split_cost": service.splits,
        "handling_cost": service.handling,
        "safety_stock_cost": service.safety_stock,
        "fixed_cost": network.rent,
        "safety_units": service.safety_units,
        "days": _mean_days(inputs, service.orders),
        "on_time": on_time,
    }


def _site(inputs: SiteInputs, choice: SiteChoice, site: int) -> dict[str, Any]:
    chosen, other, rent = choice.chosen, choice.other_ways[site], inputs.rent[site]
    is_open, is_run_today = site in chosen.sites, bool(inputs.is_run_today[site])
    row = {
        "warehouse": inputs.sites[site],
        "open": is_open,
        "run_today": is_run_today,
        "action": _ACTIONS[is_run_today, is_open],
        "fixed_cost": rent,
        **dict.fromkeys(["break_even_rent", "break_even_q10", "break_even_q90"], np.nan),
        **dict.fromkeys(["saving", "chance", "shipping_saved", "splits_saved"], np.nan),
        **dict.fromkeys(["handling_saved", "safety_stock_saved", "other_rent_saved"], np.nan),
        "days_saved": np.nan,
        "units": chosen.service.units[site],
        "products": chosen.service.products[site],
        "lanes": _source_of_lanes(inputs, site),
    }
    if inputs.is_unpriced[site]:
        return row | {"note": "It stays as it is, since none of its lanes has a known cost."}
    if other is None or (is_open and other.shortfall):
        need = "to keep the promise" if other and other.late else "for its room"
        return row | {"note": f"It is needed {need}." if other else "It is the only site."}
    ours, theirs = (chosen, other) if is_open else (other, chosen)
    saving, paid = saving_of(inputs, ours, theirs), np.nan_to_num(rent)
    instead = theirs.sites - ours.sites, ours.sites - theirs.sites - {site}
    notes = [
        f"{words} {_names(inputs, own)}."
        for words, own in zip(("It takes the place of", "It goes with"), instead, strict=True)
        if own
    ]
    return row | {
        "break_even_rent": saving.mean + paid,
        "break_even_q10": saving.quantile(0.1) + paid,
        "break_even_q90": saving.quantile(0.9) + paid,
        "saving": saving.mean + paid - rent,
        "chance": np.nan if np.isnan(rent) else saving.chance,
        "shipping_saved": theirs.service.shipping - ours.service.shipping,
        "splits_saved": theirs.service.splits - ours.service.splits,
        "handling_saved": theirs.service.handling - ours.service.handling,
        "safety_stock_saved": theirs.service.safety_stock - ours.service.safety_stock,
        "other_rent_saved": theirs.rent - ours.rent + paid,
        "days_saved": _mean_days(inputs, theirs.service.orders)
        - _mean_days(inputs, ours.service.orders),
        "note": " ".join(notes),
    }


def _source_of_lanes(inputs: SiteInputs, site: int) -> str:
    """Each source that prices any of them, by its share of the orders."""
    lanes, given = inputs.lanes, inputs.lanes.known.given
    is_listed = np.isin(np.arange(len(inputs.zones)), given.zone[given.warehouse == site])
    sources = np.select(
        [lanes.is_unpriced[site], lanes.is_by_distance[site], is_listed],
        ["unknown", "distance", "table"],
        "past shipments",
    )
    orders = pd.Series(inputs.zone_orders).groupby(sources).sum()
    return " and ".join(orders[orders > 0].sort_values(ascending=False, kind="stable").index)


def _zones(inputs: SiteInputs, network: Network) -> pd.DataFrame:
    """A row for each lane that takes any order. A split order counts for the hub."""
    orders = network.service.orders
    zone, site = np.nonzero(orders.T > 1e-9)
    table = pd.DataFrame(
        {
            "zone": inputs.zones[zone],
            "warehouse": inputs.sites[site],
            "orders": orders[site, zone],
            "share": orders[site, zone] / inputs.zone_orders[zone],
            "order_cost": inputs.zone_costs[site, zone] / inputs.zone_orders[zone],
            "days": inputs.lanes.days[site, zone],
        }
    )
    return table.iloc[np.lexsort([-table.share, zone, -inputs.zone_orders[zone]])]
