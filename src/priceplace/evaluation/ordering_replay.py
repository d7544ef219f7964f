"""A shop's ordering, replayed on its own sales beside two simple rules and what it really did."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from priceplace.demand.history.recent import shown_periods
from priceplace.demand.origins import rolling_origins
from priceplace.evaluation.planners import tuned_rules
from priceplace.evaluation.replay import (
    Decision,
    Ledger,
    Opening,
    Planner,
    ReplayedShop,
    Suppliers,
    replay,
)
from priceplace.planning.gathering import gather_inputs
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.shop_inputs import PlanSettings
from priceplace.sales.dataset import Dataset, tidy_names
from priceplace.sales.further_tables import as_side_table
from priceplace.sales.layouts import ONE_WAREHOUSE
from priceplace.sales.status import NOT_STOCKED

OURS, ACTUAL = "recommended", "actual"
_LEAST_WEEKS = 4  # of history before the weeks that tune the rules
_TUNING_WEEKS = 26


def as_one_warehouse(dataset: Dataset, settings: PlanSettings) -> PlanInputs:
    """With each zone's cheapest lane, and no stock, limit or supplier's terms but lead times."""
    dataset = dataset.without_judgement()
    is_run = ~dataset.lanes.warehouse.isin(dataset.warehouses.query("candidate == 1").warehouse)
    lanes = dataset.lanes[is_run].sort_values("cost").drop_duplicates(["zone", "product"])
    orders = dataset.orders.assign(
        warehouse=pd.Categorical([ONE_WAREHOUSE]).repeat(len(dataset.orders))
    )
    dataset = replace(
        dataset,
        orders=tidy_names(orders),
        products=dataset.products.assign(stock=np.nan, owed=np.nan, shelf_life_days=np.nan),
        lanes=as_side_table("lanes", lanes.assign(warehouse=ONE_WAREHOUSE)),
        suppliers=as_side_table("suppliers", dataset.suppliers[["supplier", "lead_days"]]),
        supplier_closures=dataset.supplier_closures[:0],
        price_breaks=dataset.price_breaks[:0],
        spent=0.0,
        **{kind: getattr(dataset, kind)[:0] for kind in ("on_hand", "arrivals", "warehouses")},
    )
    network = replace(settings.network, budget=None, max_days=None)
    return gather_inputs(dataset, replace(settings, network=network, start=None, horizon=None))


def replayed_shop(inputs: PlanInputs, weeks_ahead: int = 0) -> ReplayedShop:
    """Costs are the plan's own, as of today, for every rule alike. What is not stocked has no
    demand. The timeline has room for the `weeks_ahead`, and for orders that come after them."""
    panel, economics = inputs.panel, inputs.economics_as_sold
    rules = [own.replenishment for own in economics if own.replenishment]
    ahead = (weeks_ahead + 2) * panel.timeline.per_week + max(rule.lead for rule in rules)
    sales = panel.totals() * (inputs.dataset.products.status != NOT_STOCKED).to_numpy()[:, None]
    margins = [
        replace(own, zone_shares=panel.cells(n).sum(axis=0)).mean_margin(own.current_price)
        for n, own in enumerate(economics)
    ]
    return ReplayedShop(
        dataset=inputs.dataset,
        timeline=panel.timeline.extended(ahead),
        sales=np.pad(sales, ((0, 0), (0, ahead))),
        is_shown=np.pad(
            shown_periods(inputs.dataset, panel), ((0, 0), (0, ahead)), constant_values=True
        ),
        review=rules[0].review,
        leads=np.array([rule.lead for rule in rules]),
        margins=np.array(margins),
        holding_costs=np.array([rule.holding_cost for rule in rules]),
    )


@dataclass(frozen=True)
class OrderingReplay:
    """`whole` is a plan's inputs on all the history. Orders start in the period `first`.

    `actual` is the stock that the shop really had then, and all that really came after.
    """

    whole: PlanInputs
    shop: ReplayedShop
    first: int
    reviews: int
    actual: Opening | None

    def ledgers(self, ours: Planner) -> tuple[dict[str, Ledger], dict[str, float]]:
        """By rule. Also the simple rules' settings, tuned on the weeks before the replay."""
        shop, per_week, lead = self.shop, self.shop.timeline.per_week, int(self.shop.leads.max())
        room = self.first - _LEAST_WEEKS * per_week - lead
        earlier = min(room, _TUNING_WEEKS * per_week) // shop.review or 1
        start = self.first - earlier * shop.review - lead
        simple = tuned_rules(shop, start, earlier)
        # The plan learns of the suppliers from the weeks that the rules were tuned on.
        tuning = replay(shop, simple["weeks_of_cover"][1], start, earlier)
        shop = replace(shop, earlier_lines=tuning.order_lines(shop))
        planners = {OURS: ours, **{name: rule for name, (_, rule) in simple.items()}}
        opening = self.actual and Opening(
            self.actual.stock,
            self.actual.coming[:, :lead] * (np.arange(lead) < shop.leads[:, None]),
        )
        found = {
            name: replay(shop, own, self.first, self.reviews, opening)
            for name, own in planners.items()
        }
        if self.actual:
            nothing = Decision(np.zeros(len(shop.sales)))
            shop = replace(shop, suppliers=Suppliers())
            found[ACTUAL] = replay(shop, lambda _: nothing, self.first, self.reviews, self.actual)
        return found, {name: setting for name, (setting, _) in simple.items()}

    def compare(self, ours: Planner) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
        ledgers, settings = self.ledgers(ours)
        flows = {name: self._flows(own) for name, own in ledgers.items()}
        weekly = pd.concat(self._by_week(own).assign(rule=name) for name, own in flows.items())
        sums = weekly.drop(columns="date").groupby("rule", sort=False).sum(min_count=1)
        totals = _with_rates(sums).assign(setting=pd.Series(settings))
        figures = {measure: totals[measure].to_dict() for measure in ("cost", "fill_rate", "stock")}
        products = pd.concat(self._by_product(own).assign(rule=name) for name, own in flows.items())
        tables = {
            "ordering": totals.reset_index(),
            "ordering_weeks": _with_rates(weekly.set_index(["date", "rule"])).reset_index(),
            "ordering_products": _with_rates(products.set_index(["product", "rule"])).reset_index(),
        }
        saving = 1 - totals.cost[OURS] / (totals.cost[list(settings)].min() or np.nan)
        return tables, {**figures, "saving": saving, "wape": {OURS: totals.wape[OURS]}}

    def _flows(self, ledger: Ledger) -> dict[str, np.ndarray]:
        """Product × period. Each of our plans is scored on its units up to the next one."""
        shop, names = self.shop, self.shop.dataset.products.index
        flows = {
            "holding_cost": shop.holding_costs[:, None] * ledger.held,
            "lost_margin": shop.margins[:, None] * ledger.lost,
            "sold": ledger.sold,
            "lost": ledger.lost,
            "held": ledger.held,
        }
        errors, scored = np.zeros((2, *ledger.held.shape))
        for number, plan in enumerate(own.plan for own in ledger.decisions if own.plan):
            rows, first = plan.forecast_totals, number * shop.review
            rows = rows[rows.date < shop.timeline.starts[self.first + first + shop.review]]
            expected = rows.groupby("product")["mean"].sum().reindex(names, fill_value=0)
            scored[:, first] = ledger.wanted[:, first : first + shop.review].sum(axis=1)
            errors[:, first] = np.abs(expected - scored[:, first])
        return flows | ({"absolute_error": errors, "scored_units": scored} if scored.any() else {})

    def _by_week(self, flows: dict[str, np.ndarray]) -> pd.DataFrame:
        timeline, periods = self.shop.timeline, flows["held"].shape[1]
        by_period = pd.DataFrame({name: own.sum(axis=0) for name, own in flows.items()})
        starts = timeline.starts[self.first : self.first + periods : timeline.per_week]
        weeks = by_period.assign(periods=1).groupby(np.arange(periods) // timeline.per_week)
        return weeks.sum().assign(date=starts)

    def _by_product(self, flows: dict[str, np.ndarray]) -> pd.DataFrame:
        sums = pd.DataFrame({name: own.sum(axis=1) for name, own in flows.items()})
        return sums.assign(periods=flows["held"].shape[1], product=self.shop.dataset.products.index)


def _with_rates(sums: pd.DataFrame) -> pd.DataFrame:
    errors = sums.reindex(columns=["absolute_error", "scored_units"])
    rates = pd.DataFrame(
        {
            "cost": sums.holding_cost + sums.lost_margin,
            "fill_rate": sums.sold / (sums.sold + sums.lost),
            "stock": sums.held / sums.periods,
        }
    )
    return (
        rates.join(sums[["holding_cost", "lost_margin", "sold", "lost"]])
        .join(errors)
        .assign(wape=errors.absolute_error / errors.scored_units.replace(0, np.nan))
    )


def ordering_replay(
    dataset: Dataset, settings: PlanSettings, reviews: int, suppliers: Suppliers
) -> OrderingReplay:
    """The last `reviews` whose orders the history has seen used up. A product that had not sold
    before them is left out, since no rule would ever stock it."""
    inputs = as_one_warehouse(dataset, settings)
    shop, panel = replayed_shop(inputs), inputs.panel
    lead, review = int(shop.leads.max()), shop.review
    least_known = lead + review + _LEAST_WEEKS * panel.timeline.per_week
    purpose = f"replaying {reviews} orders (backtest.weeks)"
    first = rolling_origins(panel, reviews, lead + review, review, least_known, purpose)[0].first
    is_known = panel.totals()[:, :first].sum(axis=1, keepdims=True) > 0
    shop = replace(shop, sales=shop.sales * is_known, suppliers=suppliers)
    actual = _what_it_had(dataset, shop, first, reviews * review + lead, is_known)
    return OrderingReplay(inputs, shop, first, reviews, actual)


def _what_it_had(
    dataset: Dataset, shop: ReplayedShop, first: int, periods: int, is_known: np.ndarray
) -> Opening | None:
    """Worked back from today's stock, if data.receipts go back to within a review of the start."""
    receipts, names = dataset.receipts, shop.dataset.products.index
    if dataset.on_hand.empty or not receipts.date.min() < shop.timeline.starts[first + shop.review]:
        return None
    receipts = receipts[receipts.date.between(shop.timeline.starts[first], dataset.history_end)]
    receipts, came = receipts[receipts["product"].isin(names)], np.zeros(shop.sales.shape)
    np.add.at(came, shop.cells(receipts), receipts.units)
    today = dataset.on_hand.units.groupby(dataset.on_hand["product"].astype(str)).sum()
    stock = today.reindex(names, fill_value=0).to_numpy() + (shop.sales - came)[:, first:].sum(
        axis=1
    )
    return Opening(stock.clip(0) * is_known[:, 0], came[:, first : first + periods] * is_known)
