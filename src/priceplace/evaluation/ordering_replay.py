"""Replay a shop's ordering on its own history, beside two simple rules.

All warehouses count as one, sales stand in for demand, and prices stay as they were known to be.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from priceplace.demand.history.recent import shown_periods
from priceplace.demand.outlook import Outlook
from priceplace.demand.work import Mapper
from priceplace.evaluation.ordering_rules import Ledger, ReplayedShop, Rule, replay, tuned_rules
from priceplace.evaluation.origins import rolling_origins
from priceplace.planning.choices import Chooser
from priceplace.planning.gathering import gather_inputs, sites_with_costs
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.policies.recommended import (
    RecommendedPolicy,
    economics_with,
)
from priceplace.planning.shop_inputs import PlanSettings
from priceplace.sales.dataset import Dataset
from priceplace.sales.status import NOT_STOCKED

OURS = "recommended"
_LEAST_WEEKS = 4  # of history before the weeks that tune the rules
_TUNING_WEEKS = 26


@dataclass(frozen=True)
class OrderingReplay:
    """`whole` is the plan's inputs on all of `dataset`. Orders start in the period `first`."""

    dataset: Dataset
    whole: PlanInputs
    shop: ReplayedShop
    first: int
    orders: int

    def known_at(self, period: int) -> PlanInputs:
        start = self.whole.panel.timeline.starts[period]
        past = self.dataset.as_of(start - pd.Timedelta(days=1))
        return gather_inputs(past, replace(self.whole.settings, start=start))

    def our_orders(
        self,
        inputs: PlanInputs,
        fitted: Outlook,
        due: np.ndarray,
        policy: RecommendedPolicy,
        mapper: Mapper,
    ) -> np.ndarray:
        known = self.whole.panel.products.get_indexer(inputs.panel.products)
        economics = []
        for own, lots in zip(economics_with(inputs, fitted), due[known], strict=True):
            assert own.replenishment is not None
            coming = np.pad(lots, (0, len(inputs.future)))[: len(inputs.future)]
            rule, price = replace(own.replenishment, due=coming), own.current_price
            economics.append(replace(own, replenishment=rule, min_price=price, max_price=price))
        factories = policy.factories(inputs, fitted, economics, inputs.current_prices)
        orders = np.zeros(len(due))
        orders[known] = [choice.size for choice in Chooser(inputs, factories, mapper).choose()[0]]
        return orders

    def our_rule(self, policy: RecommendedPolicy, mapper: Mapper) -> Rule:
        def rule(period: int, due: np.ndarray) -> np.ndarray:
            inputs = self.known_at(period)
            fitted = policy.outlook(inputs, mapper)
            return self.our_orders(inputs, fitted, due, policy, mapper)

        return rule

    def compare(self, ours: Rule) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
        """The simple rules are tuned on the weeks that end where the replay starts."""
        shop = self.shop
        room = self.first - _LEAST_WEEKS * shop.per_week - int(shop.leads.max())
        earlier = min(room, _TUNING_WEEKS * shop.per_week) // shop.review or 1
        tuning_start = self.first - earlier * shop.review - int(shop.leads.max())
        simple = tuned_rules(shop, tuning_start, earlier)
        rules = {OURS: ours, **{name: rule for name, (_, rule) in simple.items()}}
        weekly = pd.concat(
            self._by_week(replay(shop, rule, self.first, self.orders)).assign(rule=name)
            for name, rule in rules.items()
        )
        sums = weekly.drop(columns="date").groupby("rule", sort=False).sum()
        totals = _with_rates(sums).assign(setting=pd.Series({k: v for k, (v, _) in simple.items()}))
        figures = {measure: totals[measure].to_dict() for measure in ("cost", "fill_rate", "stock")}
        best_simple = totals.cost.drop(OURS).min()
        tables = {
            "ordering": totals.reset_index(),
            "ordering_weeks": _with_rates(weekly.set_index(["date", "rule"])).reset_index(),
        }
        return tables, {**figures, "saving": 1 - totals.cost[OURS] / (best_simple or np.nan)}

    def _by_week(self, ledger: Ledger) -> pd.DataFrame:
        shop, periods = self.shop, ledger.held.shape[1]
        by_period = pd.DataFrame(
            {
                "holding_cost": shop.holding_costs @ ledger.held,
                "lost_margin": shop.margins @ ledger.lost,
                "sold": ledger.sold.sum(axis=0),
                "lost": ledger.lost.sum(axis=0),
                "held": ledger.held.sum(axis=0),
                "periods": 1,
            }
        )
        starts = self.whole.panel.timeline.starts[self.first : self.first + periods : shop.per_week]
        return by_period.groupby(np.arange(periods) // shop.per_week).sum().assign(date=starts)


def _with_rates(sums: pd.DataFrame) -> pd.DataFrame:
    rates = pd.DataFrame(
        {
            "cost": sums.holding_cost + sums.lost_margin,
            "fill_rate": sums.sold / (sums.sold + sums.lost),
            "stock": sums.held / sums.periods,
        }
    )
    return rates.join(sums[["holding_cost", "lost_margin", "sold", "lost"]])


def ordering_replay(dataset: Dataset, settings: PlanSettings, orders: int) -> OrderingReplay:
    """The last `orders` reviews whose orders the history has seen used up."""
    emptied = {kind: getattr(dataset, kind)[:0] for kind in ("on_hand", "arrivals")}
    emptied["warehouses"] = sites_with_costs(dataset)
    suppliers = dataset.suppliers.assign(min_value=np.nan, order_cost=np.nan)
    dataset = replace(
        dataset, products=dataset.products.assign(stock=np.nan), suppliers=suppliers, **emptied
    )
    network = replace(settings.network, budget=None)
    inputs = gather_inputs(dataset, replace(settings, network=network, start=None, horizon=None))
    shop, panel = _replayed_shop(inputs), inputs.panel
    lead, review = int(shop.leads.max()), shop.review
    least_known = lead + review + _LEAST_WEEKS * shop.per_week
    purpose = f"replaying {orders} orders (backtest.weeks)"
    origins = rolling_origins(panel, orders, lead + review, review, least_known, purpose)
    return OrderingReplay(dataset, inputs, shop, origins[0].first, orders)


def _replayed_shop(inputs: PlanInputs) -> ReplayedShop:
    """Costs are today's, for every rule alike. What is not stocked is left out."""
    panel, products, economics = inputs.panel, inputs.dataset.products, inputs.economics_as_sold
    sales = panel.totals() * (products.status != NOT_STOCKED).to_numpy()[:, None]
    rules = [own.replenishment for own in economics if own.replenishment]
    by_zone = (panel.cells(n).sum(axis=0) for n in range(len(economics)))
    return ReplayedShop(
        sales=sales,
        is_shown=shown_periods(inputs.dataset, panel),
        per_week=panel.timeline.per_week,
        review=rules[0].review,
        leads=np.array([rule.lead for rule in rules]),
        case_packs=products.case_pack.fillna(1).to_numpy(),
        min_orders=products.min_order.fillna(0).to_numpy(),
        margins=np.array(
            [
                replace(own, zone_shares=shares).mean_margin(own.current_price)
                for own, shares in zip(economics, by_zone, strict=True)
            ]
        ),
        holding_costs=np.array([rule.holding_cost for rule in rules]),
    )
