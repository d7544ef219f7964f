"""A shop with a known law of demand follows its plan every Monday, and is scored by that law."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from priceplace.evaluation.ordering_replay import as_one_warehouse, replayed_shop
from priceplace.evaluation.price_regression import by_regression
from priceplace.evaluation.replay import Ledger, Planner, ReplayedShop, replay
from priceplace.markets.shop import Shop, weekly_totals
from priceplace.planning.shop_inputs import PlanSettings
from priceplace.sales.dataset import dataset_of_frames

LEAD_DAYS = 7
_ANY_CHANGE = 10.0  # times the price
_LOSING = 0.995  # of the profit at a product's first price
_ADVICE = ["elasticity", "elasticity_q10", "elasticity_q90"]


@dataclass(frozen=True)
class Rehearsal:
    """The `shop` has those of the `truth`'s products that have sold, which are at `own` there."""

    truth: Shop
    shop: ReplayedShop
    settings: PlanSettings
    own: np.ndarray

    @classmethod
    def of(
        cls, truth: Shop, settings: PlanSettings, weeks: int, as_totals: bool, lists_prices: bool
    ) -> "Rehearsal":
        """Every rule is told the same: the orders, the products, the adverts and any price list."""
        as_given = weekly_totals if as_totals else pd.DataFrame
        tables = {
            "products": truth.products_table().assign(lead_days=LEAD_DAYS),
            "promotions": truth.adverts,
            "price_list": truth.price_list()[: None if lists_prices else 0],
        }
        given = {kind: table for kind, table in tables.items() if len(table)}
        dataset = dataset_of_frames(as_given(truth.order_lines()), **given)
        dataset = replace(
            dataset, last_day=truth.days[truth.habits.history_days - 1], simulated=True
        )
        network = replace(settings.network, reorder_every=1 if as_totals else 7)
        inputs = as_one_warehouse(dataset, replace(settings, network=network))
        names = inputs.dataset.products.index
        own = pd.Index(truth.catalogue["product"]).get_indexer(names)

        def customers(monday: pd.Timestamp, prices: np.ndarray) -> pd.DataFrame:
            week = slice(first := truth.days.get_loc(monday), first + 7)
            lines = _charging(truth, own, prices, week).order_lines(week)
            return as_given(lines[lines["product"].isin(names)])

        shop = replace(replayed_shop(inputs, weeks), customers=customers)
        return cls(truth, shop, inputs.settings, own)

    @property
    def opening_prices(self) -> np.ndarray:
        return self.truth.regular[self.own, -1]

    def under(self, planner: Planner, weeks: int) -> Ledger:
        monday = self.truth.days[self.truth.habits.history_days]
        return replay(self.shop, planner, self.shop.timeline.starts.get_loc(monday), weeks)

    def profits(self, prices: np.ndarray) -> np.ndarray:
        """Week × product, like the `prices`: what the true law expects, with stock enough."""
        starts = self.truth.habits.history_days + 7 * np.arange(len(prices))
        weeks = (slice(start, start + 7) for start in starts)
        return np.array(
            [
                _charging(self.truth, self.own, own, week).expected_profits(week)[self.own]
                for own, week in zip(prices, weeks, strict=True)
            ]
        )

    def paths(self, ours: Ledger, max_change: float | None) -> dict[str, np.ndarray]:
        """Each rule's prices, week × product. The true law's take full steps to the best."""
        weeks, opening = len(ours.decisions), self.opening_prices
        max_change = _ANY_CHANGE if max_change is None else max_change
        peer = self.under(partial(by_regression, opening, max_change), weeks)
        reach = (
            np.array([1 - min(max_change, 1), 1 + max_change]) ** np.arange(1, weeks + 1)[:, None]
        )
        best = self.truth.best_prices()[self.own].clip(
            opening * reach[:, :1], opening * reach[:, 1:]
        )
        return {
            "plan": np.array([own.prices for own in ours.decisions]),
            "regression": np.array([own.prices for own in peer.decisions]),
            "true_law": best.round(2),
            "kept": np.tile(opening, (weeks, 1)),
        }

    def results(
        self, ours: Ledger, max_change: float | None
    ) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
        """The tables, and the summary's figures. Gains are shares of the profit with no change."""
        paths = self.paths(ours, max_change)
        profits = {rule: self.profits(prices) for rule, prices in paths.items()}
        rows = self._rows(ours, paths["plan"], profits["plan"])
        by_week = pd.DataFrame(
            {rule: own.sum(axis=1) for rule, own in profits.items()}, rows.date.unique()
        )
        base = by_week.pop("kept")
        gains, known = by_week.sum() / base.sum() - 1, rows.dropna(subset="elasticity")
        possible = gains.true_law if gains.true_law > 1e-3 else np.nan
        figures = {
            "weeks": len(base),
            "gain": gains.plan,
            "regression_gain": gains.regression,
            "possible_gain": gains.true_law,
            "share": gains.plan / possible,
            "regression_share": gains.regression / possible,
            "coverage": known.true_elasticity.between(
                known.elasticity_q10, known.elasticity_q90
            ).mean(),
            "elasticity_bias": known.elasticity.mean() / known.true_elasticity.mean() - 1,
            "price_changes": np.count_nonzero(
                np.diff(paths["plan"], axis=0, prepend=paths["kept"][:1])
            ),
            "fill_rate": ours.sold.sum() / ours.wanted.sum(),
            **_losing_changes(profits["plan"], profits["kept"]),
        }
        weekly = (by_week.div(base, axis=0) - 1).reset_index(names="date")
        return {"rehearsal": rows, "rehearsal_weeks": weekly}, figures

    def _rows(self, ledger: Ledger, prices: np.ndarray, profits: np.ndarray) -> pd.DataFrame:
        names, review, rows = self.shop.dataset.products.index, self.shop.review, []
        usual = np.median(self.truth.prices[:, : self.truth.habits.history_days], axis=1)
        of_the_truth = {
            "true_elasticity": -self.truth.elasticities_at(usual[:, None])[self.own],
            "first_price": self.opening_prices,
            "best_price": self.truth.best_prices()[self.own].round(2),
        }
        tests = self.shop.dataset.price_tests
        for week, decision in enumerate(ledger.decisions):
            assert decision.plan is not None
            periods = slice(week * review, (week + 1) * review)
            monday = self.shop.timeline.starts[ledger.first + periods.start]
            columns = {
                "date": monday,
                "product": names,
                "price": prices[week],
                "profit": profits[week],
                "sold": ledger.sold[:, periods].sum(axis=1),
                "lost": ledger.lost[:, periods].sum(axis=1),
                "stock": ledger.held[:, periods.stop - 1],
                "in_test": names.isin(tests["product"][tests.start == monday]),
                "true_elasticity": of_the_truth["true_elasticity"],
            }
            advice = decision.plan.prices.set_index("product")[_ADVICE]
            rows.append(pd.DataFrame(columns).join(advice, on="product").assign(**of_the_truth))
            tests = pd.concat([tests, decision.plan.price_tests])
        return pd.concat(rows, ignore_index=True)


def _charging(truth: Shop, own: np.ndarray, prices: np.ndarray, week: slice) -> Shop:
    charged = truth.regular[:, -1].copy()
    charged[own] = prices
    return truth.with_prices(charged, week)


def _losing_changes(ours: np.ndarray, kept: np.ndarray) -> dict[str, float]:
    """A loss is taken back once the product earns again what it would have at its first price."""
    is_losing = ours < kept - (1 - _LOSING) * np.abs(kept)
    is_taken_back = is_losing.any(axis=0) & ~is_losing[-1]
    return {
        "losing_products": is_losing.any(axis=0).sum(),
        "taken_back": is_taken_back.sum(),
        "weeks_to_take_back": pd.Series(is_losing.sum(axis=0)[is_taken_back]).median(),
        "cost_of_losing": (kept - ours)[is_losing].sum() / kept.sum(),
    }
