"""The cheapest set of sites: by trying all if they are few, and else by local search."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from priceplace.fulfillment.lanes import require_days
from priceplace.planning.sites.inputs import SiteInputs
from priceplace.planning.sites.running_costs import Service, service_of, zone_shares

MOST_TO_TRY_ALL = 8
_NEIGHBOURS = 5  # the most alike, with which a site may be swapped

Sites = frozenset[int]


@dataclass(frozen=True)
class Network:
    """`late` is the units a week that miss the promise, though some other site would keep it."""

    sites: Sites
    service: Service
    rent: float
    late: float

    @property
    def cost(self) -> float:
        return self.service.cost + self.rent

    @property
    def shortfall(self) -> float:
        return round(self.late + self.service.shortfall, 6)

    @property
    def rank(self) -> tuple[float, float, int, list[int]]:
        """The least is the best."""
        return self.shortfall, round(self.cost, 6), len(self.sites), sorted(self.sites)


class Search:
    """It keeps every network that it has `tried`. An unknown rent counts as none."""

    def __init__(self, inputs: SiteInputs, max_days: float | None) -> None:
        self.inputs, self.max_days = inputs, max_days
        self.today = _positions(inputs.is_run_today)
        self.choosable = _positions(inputs.is_choosable)
        self.tried: dict[Sites, Network] = {}
        self._services: dict[bytes, Service] = {}
        self._in_time = np.ones(inputs.zone_costs.shape, bool)
        if max_days is not None:
            require_days(inputs.lanes.days)
            self._in_time = inputs.lanes.days <= max_days
        self.is_reachable = self._in_time[sorted(self.choosable | self.today)].sum(axis=0) > 0

    @property
    def tries_all(self) -> bool:
        return len(self.choosable) <= MOST_TO_TRY_ALL

    def network(self, sites: Sites) -> Network:
        if sites not in self.tried:
            inputs = self.inputs
            is_open = np.isin(np.arange(len(inputs.sites)), list(sites))
            shares, lacking = zone_shares(inputs, is_open, self.max_days)
            if (key := np.append(shares, lacking).tobytes()) not in self._services:
                self._services[key] = service_of(inputs, shares, lacking, self.max_days)
            late = inputs.zone_units @ (self.is_reachable & ~self._in_time[is_open].any(axis=0))
            rent = np.nansum(inputs.rent[is_open])
            self.tried[sites] = Network(sites, self._services[key], rent, late)
        return self.tried[sites]

    def best(self, starts: Iterable[Sites] = ()) -> Network:
        """With no `starts`, a local search starts from the best single site and from today's."""
        kept = self.today - self.choosable
        if self.tries_all:
            sizes = range(len(self.choosable) + 1)
            subsets = (own for size in sizes for own in combinations(self.choosable, size))
            return self._best_of(kept.union(own) for own in subsets)
        single = (kept | {site} for site in self.choosable)
        starts = list(starts) or [self._best_of(single).sites, self.today]
        return self._best_of(self._descend(own).sites for own in starts if own)

    def best_other_way(self, chosen: Network, site: int) -> Network | None:
        """The best that is found with this one site's choice reversed, if any site is left."""
        turned = chosen.sites ^ {site}
        if site in self.choosable:
            others = (own for own in self.tried if (site in own) != (site in chosen.sites))
            options = [turned, *others, *self._swaps(chosen.sites, [site])]
        else:  # a candidate with no rent is in no network that was tried
            options = [turned, *(turned - {own} for own in chosen.sites & self.choosable)]
        return self._best_of(options) if any(options) else None

    def _best_of(self, options: Iterable[Sites]) -> Network:
        return min((self.network(own) for own in options if own), key=lambda own: own.rank)

    def _descend(self, start: Sites) -> Network:
        """Open or close a site while that helps, and swap two when it does not."""
        found = self.network(start)
        while True:
            before = found
            steps = [found.sites ^ {site} for site in sorted(self.choosable)]
            gainful = [own for own in steps if own and self.network(own).rank < before.rank]
            for step in sorted(gainful, key=lambda own: self.tried[own].rank):
                found = self._best_of([found.sites, found.sites ^ step ^ before.sites])
            if found is before:
                found = self._best_of([found.sites, *self._swaps(found.sites, found.sites)])
            if found is before:
                return found

    def _swaps(self, sites: Sites, of: Iterable[int]) -> Iterator[Sites]:
        costs = self.inputs.zone_costs
        for site in sorted(self.choosable.intersection(of)):
            others = sorted(own for own in self.choosable if (own in sites) != (site in sites))
            others.sort(key=lambda own: np.abs(costs[own] - costs[site]).sum())
            yield from (sites ^ {site, own} for own in others[:_NEIGHBOURS])


def _positions(is_chosen: np.ndarray) -> Sites:
    return frozenset(np.flatnonzero(is_chosen).tolist())
