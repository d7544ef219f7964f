"""What each step of a ladder gains over the current price, and how likely it is to gain at all.

The chance is over the posterior of the price curve, not over one week's noise. That posterior has
been shrunk towards the catalogue's, so it already allows for our picking the products and prices
that look best. The scenarios' own sampling error is added to it: one large order among them can
make a slow seller's price look 1% better under every curve.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from priceplace.fulfillment.problem import Placement
from priceplace.planning.price_options import PriceOptions


@dataclass(frozen=True)
class Outcome:
    """A placement at a price. `by_curve` is its expected profit under each price curve.

    `profit` is their mean, which is free of most of the scenarios' sampling error. The rest of that
    is in `residuals`: each scenario's profit, less what its demand explains.
    """

    price: float
    placement: Placement
    by_curve: np.ndarray
    residuals: np.ndarray

    @property
    def profit(self) -> float:
        return float(self.by_curve.mean())


def outcome_of(options: PriceOptions, price: float, placement: Placement) -> Outcome:
    """To first order, more demand earns the mean margin whenever stock is left over.

    The same slope makes the scenarios' mean demand a control variate for their mean profit.
    """
    problem, sold = options.problem(price), placement.shipments.sum()
    wanted, units = problem.demand.sum(axis=1), options.demand.by_curve(price)
    slope = 0.0
    if sold > 0:
        margin = (placement.shipments * problem.margin).sum() / sold
        served = (problem.demand @ (problem.margin.max(axis=0) + problem.penalty > 0)).clip(0)
        has_spare = served < placement.units.sum() - 1e-6
        slope = margin * has_spare.mean() * served.sum() / wanted.sum()
    by_curve = placement.profit + slope * (units - wanted.mean())
    return Outcome(price, placement, by_curve, placement.profits - slope * wanted)


@dataclass(frozen=True)
class Gain:
    """`value` counts what the other products gain, the lost-sale penalty and any charges.

    Where the cost of placing stock is assumed, `value` and `chance` are the lower of those with
    and without that cost, and `chance_as_assumed` is the one with it. A gain `is_worthwhile` if its
    value is more than `policy.min_gain` asks for.
    """

    value: float
    chance: float
    chance_as_assumed: float
    is_worthwhile: bool

    @classmethod
    def of(
        cls, by_curve: np.ndarray, least: float, as_assumed: np.ndarray, residuals: np.ndarray
    ) -> "Gain":
        """`residuals` is the difference of the two prices' residuals."""
        value = float(by_curve.mean())
        # A model with one curve is certain of it, and its scenarios at two prices are not paired.
        error = residuals.std() / np.sqrt(len(residuals)) if len(by_curve) > 1 else 0.0
        return cls(value, _chance(by_curve, error), _chance(as_assumed, error), value > least)


def _chance(gains: np.ndarray, standard_error: float) -> float:
    """That a gain is above 0, if it is one of these plus a normal error."""
    return float(np.mean(special.ndtr(gains / standard_error) if standard_error else gains > 0))


def gain_of(
    options: PriceOptions, new: Outcome, as_is: Outcome, charges: np.ndarray | None = None
) -> Gain:
    """`charges` is the worth of the shared limits that each first-stage column uses."""
    economics, placement, before = options.economics, new.placement, as_is.placement
    gains = new.by_curve - as_is.by_curve
    gains += economics.spillover_draws(new.price, len(gains))
    gains -= economics.penalty * (placement.lost_sales - before.lost_sales)
    if charges is not None:
        gains -= charges @ (placement.choice - before.choice)
    cautious = gains
    if economics.placement_is_assumed:
        saved = economics.placing_costs(before.choice) - economics.placing_costs(placement.choice)
        cautious = gains - max(saved, 0)
    least = options.min_gain * abs(before.objective)
    return Gain.of(cautious, least, gains, new.residuals - as_is.residuals)


def is_likely(options: PriceOptions, gain: Gain) -> bool:
    return gain.chance >= options.confidence and gain.is_worthwhile


def best_likely(options: PriceOptions, gains: Mapping[int, Gain], stay: int) -> int:
    """`gains` is by step."""
    likely = [step for step, gain in gains.items() if is_likely(options, gain)]
    return max(likely, key=lambda step: gains[step].value, default=stay)


def why_kept(options: PriceOptions, gains: list[Gain]) -> tuple[str, ...]:
    if any(gain.chance_as_assumed >= options.confidence > gain.chance for gain in gains):
        return (
            "price kept: a change would pay only because of the assumed cost of placing stock. "
            "Give weight_kg and costs.placement_per_kg",
        )
    best = int(np.argmax([gain.value for gain in gains]))
    if gains[best].chance < 0.5:
        return ("price kept: no other is likely to earn more",)
    if not gains[best].is_worthwhile:
        return ("price kept: a change would gain too little to be worth making",)
    change = "rise" if options.prices[best] > options.economics.current_price else "cut"
    return (f"price kept: a {change} is only {gains[best].chance:.0%} likely to gain",)
