"""The whole shop's months ahead. A one-factor Gaussian copula joins the products' scenarios."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pandas as pd
from scipy import special

from priceplace.demand.draws import copula_ranks, stratified
from priceplace.demand.outlook import Outlook
from priceplace.demand.work import Mapper
from priceplace.planning.decisions import ProductPlan
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.inputs import LONGEST_WINDOW_DAYS, PlanInputs
from priceplace.planning.projection.product import ProductProjection, Settled
from priceplace.planning.projection.totals import MONEY, Projection
from priceplace.planning.shop_inputs import ShopInputs

_SCENARIOS = 500
_AT_ONCE = 40  # products, whose scenarios a worker adds up


def periods_projected(inputs: PlanInputs) -> int:
    """For which a projection needs demand."""
    if not (days := _days_projected(inputs)):
        return 0
    calendars = (own.order_days for own in inputs.inventory.sourcing if own.order_days)
    needed = [own.covered_from(days) for own in calendars if own.days[0] < days]
    longest = LONGEST_WINDOW_DAYS // inputs.future.days
    return min(max([days // inputs.future.days, *needed]), longest)


def _days_projected(inputs: PlanInputs) -> int:
    return 7 * inputs.settings.outlook_weeks if inputs.settings.network.reorder_every else 0


def payment_terms(inputs: ShopInputs) -> pd.DataFrame:
    """`deposit` and `payment_days` by product. With none, goods are paid for when they come."""
    terms = inputs.dataset.suppliers.astype({"supplier": str}).set_index("supplier")
    products = inputs.dataset.products
    return (
        terms[["deposit", "payment_days"]]
        .reindex(products.supplier)
        .set_axis(products.index)
        .fillna(0)
    )


def project(
    inputs: PlanInputs,
    fitted: Outlook,
    economics: list[ProductEconomics],
    plans: list[ProductPlan],
    mapper: Mapper,
) -> Projection | None:
    if not (days := _days_projected(inputs)):
        return None
    first_day = inputs.future.starts[0]
    months = pd.date_range(first_day, first_day + pd.Timedelta(days=days), freq="MS")
    edges = np.union1d(np.arange(0, days + 1, 7), (months - first_day).days)
    job = _Job(
        edges, len(inputs.future), inputs.future.days, inputs.settings.seed, fitted.shop_wide_sd
    )
    settled, count = (
        enumerate(_settled(inputs, fitted, economics, plans)),
        -(-len(plans) // _AT_ONCE),
    )
    batches = (list(islice(settled, _AT_ONCE)) for _ in range(count))
    return Projection.total(mapper(job, batches, count, "Looking ahead"))


def _settled(
    inputs: PlanInputs, fitted: Outlook, economics: list[ProductEconomics], plans: list[ProductPlan]
) -> Iterator[Settled]:
    """The best sellers first, so that no name matters. A price that is advised stays."""
    products, future, paying = inputs.dataset.products, inputs.future, payment_terms(inputs)
    periods = len(fitted.products[0].expected)
    decided = inputs.decided.paths(future.extended(periods - len(future)))
    of_rivals = fitted.rivals.at(np.array([plan.price for plan in plans]))
    ends = ((products.sell_by - future.starts[0]).dt.days + 1).fillna(np.inf).to_numpy()
    salvage_values = products.salvage_value.fillna(0).to_numpy()
    for n in np.argsort([-own.figures["demand"] for own in plans], kind="stable").tolist():
        plan, own = plans[n], economics[n]
        lots = own.supply.purchases(plan.placement.choice) if own.supply else []
        size = sum(units for _, _, units in lots) + (own.supply.new_stock if own.supply else 0)
        path, days = np.full(periods, plan.price), own.sourcing.order_days
        if own.set_by and n not in decided:
            path[len(future) :] = inputs.current_prices[n]
        # A season that has another order to come, and no markdown, goes on like any product.
        may_order = days and not days.is_todays and days.window * future.days < ends[n]
        is_last = plan.path and (plan.path.gain > 0 or not may_order)
        yield Settled(
            economics=replace(
                own,
                net_share=own.net_share
                if n not in decided
                else inputs.economics_as_sold[n].net_share,
            ),
            law=fitted.products[n].among_rivals(of_rivals[n]),
            path=path,
            prices=decided.get(n, path),
            size=size if np.isfinite(size) else 0.0,
            safety=plan.safety,
            seasons=plan.path.seasons if plan.path and is_last else None,
            end=ends[n],
            salvage_value=salvage_values[n],
            deposit=paying.deposit.iloc[n],
            payment_days=paying.payment_days.iloc[n],
        )


@dataclass(frozen=True)
class _Job:
    edges: np.ndarray
    horizon: int
    period_days: int
    seed: int
    shop_wide_sd: float

    def __call__(self, batch: list[tuple[int, Settled]]) -> Projection:
        common = special.ndtri(stratified(np.random.default_rng([self.seed, 6]), _SCENARIOS))
        expected = np.zeros((len(MONEY), len(self.edges) - 1))
        scenarios = np.zeros((len(MONEY), _SCENARIOS, len(self.edges) - 1))
        season_profits, orders, rows = np.zeros(_SCENARIOS), [], []
        for place, product in batch:
            own = ProductProjection(product, self.edges, self.horizon, self.period_days, self.seed)
            name, sold = product.economics.product, own.sold
            rng = np.random.default_rng([self.seed, place, round(sold.sum())])
            ranks = copula_ranks(sold, own.shared_sd(self.shop_wide_sd), common, rng)
            picks = np.argsort(sold, kind="stable")[ranks]
            expected += own.expected
            scenarios += own.money[:, picks] - own.money.mean(axis=1, keepdims=True)
            rows.append({"product": name, **own.stock_figures()})
            if season := own.season():
                rows[-1] |= season[0]
                season_profits += season[1][picks]
            lines = zip(*own.order_days, own.orders, own.cost_of(own.orders), strict=True)
            orders += [(name, *line) for line in lines if line[2] > 0]
        table = pd.DataFrame(orders, columns=["product", "date", "arrives", "units", "cost"])
        return Projection(
            self.edges, expected, scenarios, season_profits, table, pd.DataFrame(rows)
        )
