"""Those that a replayed shop may live under: our plan, and the simple rules to compare it with."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from priceplace.advice.plan_tables import Plan
from priceplace.evaluation.replay import Decision, Morning, Planner, ReplayedShop, replay
from priceplace.planning.gathering import gather_inputs
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.shop_inputs import PlanSettings
from priceplace.sales.dataset import Dataset
from priceplace.sales.further_tables import as_side_table

_COVERS = np.append(
    np.arange(0.5, 6, 0.125), np.arange(6, 12.1, 0.5)
)  # times the lead time and interval
_SAFETY_FACTORS = np.append(np.arange(-1, 8, 0.25), np.arange(8, 41, 2))


@dataclass(frozen=True)
class OurPlan:
    """The plan that users get. A shop with `opening_prices` follows its prices too, and runs every
    test that is proposed. Any other keeps the prices that it has."""

    settings: PlanSettings
    make_plan: Callable[[PlanInputs], Plan]
    opening_prices: np.ndarray | None = None

    def inputs(self, morning: Morning) -> PlanInputs:
        dataset = morning.dataset()
        if self.opening_prices is not None:
            dataset = with_own_prices(dataset, morning, self.opening_prices)
        return gather_inputs(dataset, replace(self.settings, start=morning.day, outlook_weeks=0))

    def __call__(self, morning: Morning) -> Decision:
        inputs, names = self.inputs(morning), morning.shop.dataset.products.index
        if self.opening_prices is None:
            inputs = inputs.pinned(inputs.current_prices, are_final=False)
        plan = self.make_plan(inputs)
        assert plan.purchases is not None
        orders = plan.purchases.groupby("product").units.sum().reindex(names, fill_value=0)
        prices = plan.prices.set_index("product").price.reindex(names).to_numpy()
        return Decision(orders.to_numpy(float), prices, plan)


def with_own_prices(dataset: Dataset, morning: Morning, opening: np.ndarray) -> Dataset:
    """With the regular prices that the shop has today, and the tests that it took up. If it keeps
    a price list, that has its changes."""
    regular, changes = pd.Series(opening, dataset.products.index), [dataset.price_list]
    tests, shop = dataset.price_tests, morning.shop
    days = shop.timeline.starts[morning.ledger.first :: shop.review]
    for day, decision in zip(days, morning.ledger.decisions, strict=False):
        in_test = regular.index.isin(tests["product"][(tests.start <= day) & (tests.end >= day)])
        new = pd.Series(decision.prices, regular.index)[~in_test & (decision.prices != regular)]
        changes.append(new.rename_axis("product").reset_index(name="price").assign(start=day))
        regular.update(new)
        if decision.plan:
            tests = as_side_table("price_tests", pd.concat([tests, decision.plan.price_tests]))
    listed = as_side_table("price_list", pd.concat(changes)) if len(changes[0]) else changes[0]
    products = dataset.products.assign(current_price=regular)
    return replace(dataset, products=products, price_list=listed, price_tests=tests)


def weeks_of_cover(cover: float, morning: Morning) -> Decision:
    """Order up to `cover` times the recent sales of a lead time and an interval."""
    return _up_to(cover * morning.recent()[0] * (morning.shop.leads + morning.shop.review), morning)


def safety_stock(factor: float, morning: Morning) -> Decision:
    """The textbook's order-up-to level: mean + `factor` × standard deviation over that time."""
    mean, variance = (own * (morning.shop.leads + morning.shop.review) for own in morning.recent())
    return _up_to(mean + factor * np.sqrt(variance), morning)


def _up_to(level: np.ndarray, morning: Morning) -> Decision:
    """To the nearest pack, but anything that is ordered meets its minimum."""
    sizes, fewest = morning.shop.packs
    packs = np.round((level - morning.stock - morning.on_order.sum(axis=1)).clip(0) / sizes)
    return Decision(np.where(packs > 0, np.maximum(packs, fewest), 0) * sizes)


def tuned_rules(shop: ReplayedShop, first: int, reviews: int) -> dict[str, tuple[float, Planner]]:
    """Each simple rule with the setting that cost least over so many reviews from `first`."""
    found: dict[str, tuple[float, Planner]] = {}
    for rule, settings in ((weeks_of_cover, _COVERS), (safety_stock, _SAFETY_FACTORS)):
        tried = [partial(rule, setting) for setting in settings]
        best = np.argmin([replay(shop, own, first, reviews).cost(shop) for own in tried])
        found[rule.__name__] = float(settings[best]), tried[best]
    return found
