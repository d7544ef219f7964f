"""What each product offers the master problem: its value at each price and amount of new stock."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from priceplace.planning.clearance.valuation import valuation_of
from priceplace.planning.ordering.order_size import Search
from priceplace.planning.ordering.terms import OrderTerms
from priceplace.planning.ordering.valuation import AtPrice, Horizon, Valuation
from priceplace.planning.placing import Amounts
from priceplace.planning.price_options import OptionsFactory

# Values are worked out at these shares of the best size, and interpolated between them.
_SHARES = np.array([0, 0.15, 0.3, 0.4, 0.5, 0.58, 0.66, 0.74, 0.8, 0.86, 0.92, 0.96])
_ROUGHLY = Search(tolerance=0.04)  # the step that is taken is sized again
_FINELY = Search(tolerance=0.005)
_TOP_UPS = np.array([0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 9, 13])  # times the demand of an interval


@dataclass(frozen=True)
class Step:
    """One price. `values` and `slopes` are at `sizes`, which are amounts of new stock.

    A slope is the worth of one more unit of demand, and `surprises` the units more under each price
    curve. `spillovers` is what other products gain under each. `error` is the standard error of the
    gain over the current price.
    """

    price: float
    best_size: float
    sizes: np.ndarray
    values: np.ndarray
    slopes: np.ndarray
    surprises: np.ndarray
    spillovers: np.ndarray
    error: float
    ceiling: float

    def value(self, sizes: np.ndarray | float) -> np.ndarray:
        return np.interp(sizes, self.sizes, self._mean_values)

    @cached_property
    def _mean_values(self) -> np.ndarray:
        return self.values + self.slopes * self.surprises.mean() + self.spillovers.mean()

    def with_best_size(self, size: float) -> "Step":
        """Value is flat near its peak, so the peak moves and keeps its height."""
        low, high = sorted([size, self.best_size])
        is_kept = (self.sizes < low) | (self.sizes > high) | ((self.sizes == 0) & (size > 0))
        at, was = (
            np.searchsorted(self.sizes[is_kept], size),
            np.searchsorted(self.sizes, self.best_size),
        )
        return replace(
            self,
            best_size=size,
            sizes=np.insert(self.sizes[is_kept], at, size),
            values=np.insert(self.values[is_kept], at, self.values[was]),
            slopes=np.insert(self.slopes[is_kept], at, self.slopes[was]),
        )

    def by_curve(self, sizes: np.ndarray) -> np.ndarray:
        """Size × price curve."""
        values, slopes = (np.interp(sizes, self.sizes, own) for own in (self.values, self.slopes))
        return values[:, None] + slopes[:, None] * self.surprises + self.spillovers


@dataclass(frozen=True)
class Offer:
    """`as_is` is at the current price, which is the step `stay` if it is allowed.

    `profit` is the horizon's at that price, and `demand_rate` its units a period. `least_chance`
    is how likely to gain a change must be, and None for a markdown, since waiting is no safer.
    With only one step, its `fine_size` is known already.
    """

    steps: list[Step]
    as_is: Step
    stay: int | None
    terms: OrderTerms
    unit_cost: float
    profit: float
    demand_rate: float
    capital_charge: float
    sunk_loss: float
    safety: float
    least_chance: float | None
    fine_size: float | None = None

    def with_best_size(self, step: int, size: float) -> "Offer":
        steps = [own.with_best_size(size) if n == step else own for n, own in enumerate(self.steps)]
        return replace(
            self, steps=steps, as_is=self.as_is if self.stay is None else steps[self.stay]
        )

    def spending(self, size: np.ndarray | float) -> np.ndarray:
        """On so many new units."""
        return size * self.unit_cost - self.terms.saved(size)

    def amounts(self, step: int, size: float) -> Amounts:
        bought = float(self.terms.bought(size))
        ceiling = self.steps[step].ceiling
        return Amounts(size - bought, bought, ceiling, self.capital_charge, self.sunk_loss > 0)


def make_offer(
    task: tuple[OptionsFactory, float | None], horizon: Horizon, is_limited: bool, is_draft: bool
) -> Offer:
    """The task has its supplier's least order value, if the supplier has terms.

    Only if it has, or if products share a limit, are other sizes than the best worked out.
    """
    options, min_value = task[0](), task[1]
    valuation, current = valuation_of(options, horizon), options.economics.current_price
    has_curves = len(options.prices) > 1 and not options.season

    def residuals(at: AtPrice, size: float, slope: float) -> np.ndarray:
        return at.prospect(size).values - slope * at.wanted

    def step_at(at: AtPrice, search: Search, as_is: np.ndarray | None) -> tuple[Step, np.ndarray]:
        price, best = at.price, at.best_size(search)
        sizes = (
            _sizes(at, valuation, best, min_value)
            if is_limited or min_value is not None
            else np.array([best])
        )
        slopes, own = np.zeros(len(sizes)), np.zeros(1)
        if has_curves:
            knots = [*sizes[sizes < best][::4], best]
            slopes = np.interp(sizes, knots, [at.worth_of_demand(size) for size in knots])
            own = residuals(at, best, slopes[-1])
        # A model with one curve is certain of it, and its scenarios at two prices are not paired.
        error = 0.0
        if as_is is not None and has_curves and len(at.surprises) > 1:
            error = _standard_error(own - as_is)
        surprises = at.surprises if has_curves else np.zeros(1)
        step = Step(
            price=float(price),
            best_size=best,
            sizes=sizes,
            values=_values(at, valuation, sizes, best),
            slopes=slopes,
            surprises=surprises.astype(np.float32),
            spillovers=options.economics.spillover_draws(
                price, len(surprises) if options.economics.spillover_sd else 1
            ),
            ceiling=at.ceiling,
            error=error,
        )
        return step, own

    today = valuation.at(current)
    as_is, its_residuals = step_at(today, _ROUGHLY, None)

    by_price, near = {}, as_is.best_size
    for at in map(valuation.at, options.prices[options.prices != current]):
        by_price[at.price] = step_at(at, replace(_ROUGHLY, near=near), its_residuals)[0]
        near = by_price[at.price].best_size
    steps = [by_price.get(price, as_is) for price in options.prices]
    return Offer(
        steps=steps,
        as_is=as_is,
        stay=list(options.prices).index(current) if current in options.prices else None,
        terms=valuation.terms,
        unit_cost=options.economics.unit_cost,
        profit=float(today.prospect(as_is.best_size).profits.mean()),
        capital_charge=valuation.capital_charge,
        sunk_loss=valuation.sunk_loss,
        safety=valuation.safety,
        demand_rate=float(today.expected.mean()),
        least_chance=None if options.season else options.least_chance,
        fine_size=_fine_size(valuation, steps[0])
        if len(steps) == 1 and steps[0].best_size and not is_draft
        else None,
    )


def _standard_error(values: np.ndarray) -> float:
    centred = values - values.sum() / len(values)
    return math.sqrt(centred @ centred) / len(values)


def sized_finely(task: tuple[OptionsFactory, Step, float], horizon: Horizon) -> float:
    """The task ends with the offer's `safety`."""
    make_options, step, safety = task
    return _fine_size(valuation_of(make_options(), horizon, safety), step)


def _fine_size(valuation: Valuation, step: Step) -> float:
    """Its best size on all the scenarios."""
    return valuation.fine().at(step.price).best_size(replace(_FINELY, near=step.best_size))


def _sizes(at: AtPrice, valuation: Valuation, best: float, min_value: float | None) -> np.ndarray:
    """Those that a limit may force, and those that may top up a supplier's order."""
    terms, economics = valuation.terms, valuation.economics
    least = terms.new_stock + terms.least_order
    wanted = [
        best * _SHARES,
        [best, best - terms.pack, min(best, terms.new_stock), min(best, least)],
    ]
    breaks = terms.new_stock + np.array([*map(terms.in_packs, terms.sourcing.breaks.units)])
    breaks = breaks[breaks <= best]
    wanted.append(np.append(breaks, breaks - terms.pack))
    if min_value is not None and at.needed > 0 and not economics.sells_at_a_loss(at.price):
        if terms.review:
            more = np.append(max(best, terms.new_stock) + _TOP_UPS * at.needed, least)
            wanted.append(more.clip(max=max(at.short_of_a_surplus, best)))
        elif np.isfinite(terms.new_stock):
            alone = terms.size_at_least(
                terms.new_stock + min_value / max(economics.unit_cost, 1e-9)
            )
            wanted.append(np.append(np.linspace(best, max(alone, best), len(_TOP_UPS)), least))
    return np.unique(terms.size_at_most(np.concatenate(wanted)))


def _values(at: AtPrice, valuation: Valuation, sizes: np.ndarray, best: float) -> np.ndarray:
    """None passes that of the `best` size, whatever held it there."""
    values = np.array([at.value(size) for size in sizes])
    at_best = values[np.searchsorted(sizes, best - 1e-9)]
    if valuation.economics.service_level is not None:  # which asks for more than pays
        rising = np.maximum.accumulate(values)
        values = np.where(sizes < best, rising - rising[sizes <= best][-1] + at_best, values)
    slight = 1e-4 * valuation.economics.unit_value * np.abs(sizes - best)
    return np.minimum(values, at_best - slight)
