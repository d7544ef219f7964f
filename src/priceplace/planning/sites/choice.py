"""The sites to run, what each one adds, and what a faster delivery would cost."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from priceplace.errors import InputError
from priceplace.planning.sites.inputs import SiteInputs
from priceplace.planning.sites.search import Network, Search

_BLOCK_WEEKS, _LEAST_BLOCKS = 4, 3
_MOST_PROMISES = 5
_LEAST_REACHED = 0.8  # of the orders, for a promise to be worth showing


@dataclass(frozen=True)
class Saving:
    """For a week, with the standard deviation of that over a few weeks."""

    mean: float
    sd: float

    @property
    def chance(self) -> float:
        """That it is above 0."""
        return float(special.ndtr(self.mean / max(self.sd, 1e-9)))

    def quantile(self, level: float) -> float:
        return float(self.mean + self.sd * special.ndtri(level))


@dataclass(frozen=True)
class SiteChoice:
    """`other_ways` has, for each site, the best network with its choice reversed, if there is one.

    `by_size` is the best found for each number of sites, and `by_promise` for each number of days.
    """

    chosen: Network
    today: Network | None
    other_ways: list[Network | None]
    by_size: list[Network]
    by_promise: dict[float | None, Network]
    is_reachable: np.ndarray
    is_proven: bool


def choose_sites(
    inputs: SiteInputs,
    max_days: float | None,
    progress: Callable[[Iterable[Any], int, str], Iterable[Any]] = lambda steps, *_: steps,
) -> SiteChoice:
    search = Search(inputs, max_days)
    if not search.today | search.choosable:
        raise InputError(
            "No site can be chosen. Give the candidates a fixed_cost in data.warehouses, and "
            "their costs in data.lanes."
        )
    chosen = search.best()
    while True:  # a reversed choice may lead a local search to something better
        other_ways = [
            None if inputs.is_unpriced[site] else search.best_other_way(chosen, site)
            for site in range(len(inputs.sites))
        ]
        allowed = [
            own for own in search.tried.values() if own.sites <= search.choosable | search.today
        ]
        if (best := min(allowed, key=lambda own: own.rank)) is chosen:
            break
        chosen = search.best([best.sites])
    if chosen.service.shortfall:
        raise InputError(
            f"The sites have no room for {chosen.service.shortfall:,.0f} of a week's "
            f"{inputs.zone_units.sum():,.0f} units{' within the promise' * (max_days is not None)}."
            " Raise capacity in data.warehouses, or add a candidate."
        )
    sound = sorted((own for own in allowed if not own.shortfall), key=lambda own: own.rank)
    by_size = {len(own.sites): own for own in reversed(sound)}
    by_promise, start = {max_days: chosen}, chosen
    promises = [days for days in _promises(inputs, search) if days != max_days]
    for days in progress(promises, len(promises), "Trying other promises"):
        start = by_promise[days] = Search(inputs, days).best([start.sites])
    return SiteChoice(
        chosen=chosen,
        today=search.network(search.today) if search.today else None,
        other_ways=other_ways,
        by_size=[by_size[size] for size in sorted(by_size)],
        by_promise={days: own for days, own in by_promise.items() if not own.shortfall},
        is_reachable=search.is_reachable,
        is_proven=search.tries_all,
    )


def _promises(inputs: SiteInputs, search: Search) -> list[float | None]:
    """None, and then a few that get ever faster, while most orders could be reached in time."""
    days = inputs.lanes.days[sorted(search.choosable | search.today)]
    days = np.where(np.isnan(days), np.inf, days)
    orders = inputs.zone_orders / inputs.zone_orders.sum()
    levels = np.unique(np.ceil(days[np.isfinite(days) & (orders > 0)]))
    levels = levels[(days.min(axis=0) <= levels[:, None]) @ orders >= _LEAST_REACHED]
    if not len(levels):
        return []
    steps = np.unique(np.geomspace(1, len(levels), _MOST_PROMISES + 1)[:-1].round()).astype(int)
    return [None, *levels[steps[::-1] - 1].tolist()]


def saving_of(inputs: SiteInputs, ours: Network, other: Network) -> Saving:
    """It varies with each zone's orders from one block of weeks to the next, and with the error of
    the lanes that are read off distance."""
    weekly = inputs.weekly_orders
    size = _BLOCK_WEEKS if len(weekly) >= _BLOCK_WEEKS * _LEAST_BLOCKS else 1
    blocks = weekly[len(weekly) % size :].reshape(-1, size, weekly.shape[1]).mean(axis=1)
    saved = other.service.zone_costs - ours.service.zone_costs
    by_block = blocks @ (saved / weekly.mean(axis=0).clip(1e-12))
    moved = (other.service.orders - ours.service.orders) / inputs.zone_orders.clip(1e-12)
    guessed = (moved * inputs.zone_costs * inputs.lanes.is_by_distance).sum(axis=1)
    variance = (
        by_block.var(ddof=min(len(blocks) - 1, 1)) + ((inputs.lanes.error * guessed) ** 2).sum()
    )
    return Saving(other.cost - ours.cost, float(np.sqrt(variance)))
