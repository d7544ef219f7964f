"""The recommended policy: price and placement together, on any forecaster's scenarios."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from priceplace.demand.forecasters.interface import Model
from priceplace.demand.history.history import require_history
from priceplace.demand.outlook import Outlook, PlannedDemand
from priceplace.demand.season import SeasonDemand
from priceplace.demand.smoothing import trailing_sums
from priceplace.demand.work import Mapper
from priceplace.planning.choices import Chooser
from priceplace.planning.clearance.valuation import season_of
from priceplace.planning.decisions import Decisions, Draft, ProductPlan
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.planner import decide, draft
from priceplace.planning.policies.forecasting import economics_with, future_of, history_of
from priceplace.planning.policies.outlooks import with_outlooks
from priceplace.planning.policies.price_advice import (
    break_even_margins,
    elasticity_figures,
    margin_note,
    rising_categories,
    summary_ranges,
)
from priceplace.planning.policies.promotions import along_decided_prices, promotion_table
from priceplace.planning.policies.scenario_policy import ScenarioPolicy
from priceplace.planning.policies.sets import with_sets_demand
from priceplace.planning.policies.trials import price_tests
from priceplace.planning.policies.unlisted_offers import offers_note
from priceplace.planning.price_options import OptionsFactory, PriceOptions
from priceplace.planning.projection.shop import project
from priceplace.planning.stock_ceiling import StockCeiling, best_sales

_RIVALRY = (
    "Products take sales from others in their category, so the figures assume that all the "
    "planned prices are set."
)
_LONG_SILENCE_WEEKS = 8
_GUESSED_CUT = 0.75  # of today's price, that a markdown may go to while its lift is a guess
_UNTRIED = "its rivals were never priced like this all at once, so that is an extrapolation"


@dataclass(frozen=True)
class RecommendedPolicy(ScenarioPolicy):
    """It fits the forecaster of its settings, unless it is given a fitted `model`."""

    name = "recommended"
    model: Model | None = None

    def outlook(self, inputs: PlanInputs, mapper: Mapper) -> Outlook:
        model = self.model or self.settings.forecaster.fit(history_of(inputs), mapper)
        return along_decided_prices(inputs, model.outlook(future_of(inputs, model)))

    def plan(self, inputs: PlanInputs, mapper: Mapper) -> Decisions:
        return self._decided(inputs, self.outlook(inputs, mapper), mapper)[0]

    def require_plannable(self, inputs: PlanInputs) -> None:
        require_history(inputs.panel)

    def plan_with_options(
        self, inputs: PlanInputs, mapper: Mapper
    ) -> tuple[Decisions, list[OptionsFactory]]:
        """Also the options that each product chose from. Orders are then played at the plan's
        prices, so it expects no offer."""
        inputs = replace(inputs, final_prices=True)
        fitted = self.outlook(inputs, mapper)
        decisions, economics = self._decided(inputs, fitted, mapper)
        bounded = np.array([own.within_bounds(own.current_price) for own in economics])
        return decisions, self.factories(inputs, fitted, economics, bounded)

    def chooser(self, inputs: PlanInputs, mapper: Mapper) -> Chooser:
        """With rough offers, and no charge for what a price takes from its rivals."""
        fitted, economics, bounded = self._with_sets(inputs, self.outlook(inputs, mapper), mapper)
        factories = self.factories(inputs, fitted, economics, bounded)
        return Chooser(inputs, factories, mapper, is_draft=True)

    def _with_sets(
        self, inputs: PlanInputs, fitted: Outlook, mapper: Mapper
    ) -> tuple[Outlook, list[ProductEconomics], np.ndarray]:
        """With the sets' demand for their parts. Also the current prices, within their bounds."""
        economics = economics_with(inputs, fitted)
        bounded = np.array([own.within_bounds(own.current_price) for own in economics])
        if len(inputs.dataset.kits):
            prices = self._prices_of_sets(inputs, fitted, economics, bounded, mapper)
            fitted, economics = with_sets_demand(inputs, fitted, economics, prices)
        return fitted, economics, bounded

    def _decided(
        self, inputs: PlanInputs, fitted: Outlook, mapper: Mapper
    ) -> tuple[Decisions, list[ProductEconomics]]:
        fitted, economics, bounded = self._with_sets(inputs, fitted, mapper)
        may_move = any(own.is_costed and own.min_price != own.max_price for own in economics)
        will_move = may_move or (bounded != inputs.current_prices).any()
        if will_move and any(model.rivalry for model in fitted.products):
            decisions, economics = self._decide_among_rivals(
                inputs, fitted, economics, bounded, mapper
            )
        else:
            decisions = decide(inputs, self.factories(inputs, fitted, economics, bounded), mapper)
        plans = with_outlooks(inputs, economics, fitted, decisions.products, self.settings.prices)
        tests, zone_tests, of_tests = price_tests(inputs, economics, fitted, plans, self.settings)
        decisions = replace(
            decisions,
            products=plans,
            figures=summary_ranges(plans, fitted, inputs.settings.seed) | decisions.figures,
            notes=fitted.notes
            + decisions.notes
            + rising_categories(inputs, fitted, plans)
            + offers_note(inputs, fitted, economics, plans)
            + of_tests,
            price_tests=tests,
            zone_tests=zone_tests,
            promotions=promotion_table(inputs, fitted),
            projection=project(inputs, fitted, economics, plans, mapper),
        )
        return decisions, economics

    def _prices_of_sets(
        self,
        inputs: PlanInputs,
        fitted: Outlook,
        economics: list[ProductEconomics],
        bounded: np.ndarray,
        mapper: Mapper,
    ) -> np.ndarray:
        """Of all products. The parts are bought for those that the sets will have."""
        if not any(
            own.is_set and own.is_costed and own.min_price != own.max_price for own in economics
        ):
            return bounded
        drafts = draft(inputs, self.factories(inputs, fitted, economics, bounded), mapper)
        return np.array([own.price for own in drafts])

    def _decide_among_rivals(
        self,
        inputs: PlanInputs,
        fitted: Outlook,
        economics: list[ProductEconomics],
        rivals_at: np.ndarray,
        mapper: Mapper,
    ) -> tuple[Decisions, list[ProductEconomics]]:
        """A cut would partly take sales from its rivals. Charge it for that, to first order, and
        then work out the figures again with every price where it ends up.

        Returns the economics with those charges too.
        """

        def pinned_to(prices: np.ndarray) -> list[OptionsFactory]:
            pairs = zip(economics, prices, strict=True)
            pinned = [
                own
                if own.clearance  # whose later prices must stay free
                else replace(own, current_price=price, min_price=price, max_price=price)
                for own, price in pairs
            ]
            return self.factories(inputs, fitted, pinned, prices)

        as_is = draft(inputs, pinned_to(inputs.current_prices), mapper)
        charged = _with_spillovers(economics, fitted, as_is)
        factories = self.factories(inputs, fitted, charged, rivals_at)
        chosen = draft(inputs, factories, mapper)
        prices = np.array([plan.price for plan in chosen])
        final = decide(inputs, pinned_to(prices), mapper)
        untried = fitted.rivals.untried(prices) & (prices != inputs.current_prices)
        plans = list(map(_among_rivals, charged, as_is, chosen, final.products, untried))
        return replace(final, products=plans, notes=(_RIVALRY,)), charged

    def factories(
        self,
        inputs: PlanInputs,
        fitted: Outlook,
        economics: list[ProductEconomics],
        rivals_at: np.ndarray,
    ) -> list[OptionsFactory]:
        """With the other products at the prices `rivals_at`."""
        settings, seen = inputs.settings, inputs.prices_seen(self.settings.prices.range_quantiles)
        periods = np.array(
            [
                own.replenishment.review if own.replenishment else len(inputs.future)
                for own in economics
            ]
        )
        best = best_sales(inputs.panel, periods)
        least_chance = self.settings.prices.least_chance(fitted.chance_right)
        # Tiers and coupons are no prices that a product has had.
        shelf = inputs.with_new(inputs.prices.shelf, inputs.current_prices[:, None])
        seen = np.clip(seen, *(extreme(shelf, axis=1)[:, None] for extreme in (np.min, np.max)))
        seen[:, [0, -1]] = np.column_stack([shelf.min(axis=1), shelf.max(axis=1)])
        lately = _LONG_SILENCE_WEEKS * inputs.future.per_week
        silent = inputs.with_new(inputs.history.units[:, -lately:].sum(axis=1) == 0, False)
        silent &= [bool(own.clearance and own.clearance.periods > lately) for own in economics]
        make_options = replace(self, model=None)._options  # which goes to a worker for each product
        found: list[OptionsFactory] = []
        for n, discount in enumerate(fitted.rivals.at(rivals_at)):
            model = fitted.products[n].among_rivals(discount)
            demand = PlannedDemand(
                model, len(inputs.future), self.settings.scenarios, settings.seed
            )
            figures = elasticity_figures(model)
            figures |= break_even_margins(
                model, economics[n], self.settings.prices.usual_confidence
            )
            # A new product, or one before its first season, has had no week like those to come.
            plain = model.plain_means()[: len(inputs.future)]
            most = max(best[n], trailing_sums(plain, periods[n]).max())
            if model.in_sets:
                most += trailing_sums(model.in_sets.expected[: len(plain)], periods[n]).max()
            found.append(
                partial(
                    make_options,
                    demand,
                    economics[n],
                    seen[n],
                    most,
                    figures,
                    least_chance,
                    silent[n],
                )
            )
        return found

    def _options(
        self,
        demand: PlannedDemand,
        economics: ProductEconomics,
        seen: np.ndarray,
        best: float,
        figures: dict[str, float],
        least_chance: float,
        is_silent: bool,
    ) -> PriceOptions:
        demand = replace(demand)  # its draws go when these options do
        model = demand.law
        if self.settings.max_stock is not None:
            plain = model.plain_means()[: demand.horizon].sum() + economics.in_sets
            economics = replace(
                economics, ceiling=StockCeiling(self.settings.max_stock * best, plain)
            )
        evidence, notes = model.price_evidence, model.notes
        options = self.options(demand, economics, seen, evidence.no_evidence_reason)
        if economics.clearance:
            season = season_of(model, economics, options.prices, demand.horizon)
            options = _with_season(options, season, is_silent)
        if evidence.borrows and len(options.prices) > 1:
            notes = (f"judged by similar products: {evidence.lack}", *notes)
        elif evidence.lack and economics.clearance:
            notes = (f"the lift from a markdown is a guess: {evidence.lack}", *notes)
        return replace(
            options,
            notes=options.notes + margin_note(figures) + notes,
            least_chance=least_chance,
            figures=figures | {"weekly_units_before": model.weekly_units_before},
        )


def _with_season(options: PriceOptions, season: SeasonDemand, is_silent: bool) -> PriceOptions:
    """Later markdowns may go to any depth, but today's needs evidence."""
    highest = options.prices[-1]
    if is_silent and len(options.prices) > 1:
        why = "price kept: it has not sold for weeks, and there is time to mark it down later"
        return replace(options, season=season, prices=options.prices[-1:], why_held=why)
    is_allowed = (options.prices >= _GUESSED_CUT * highest) | (not season.is_guessed)
    is_allowed[-2:] = True
    return replace(options, season=season, prices=options.prices[is_allowed])


def _with_spillovers(
    economics: list[ProductEconomics], fitted: Outlook, as_is: list[Draft]
) -> list[ProductEconomics]:
    """A rival's discount takes from the profit that a product has the stock for.

    The error in rivalry is shared within a category, so its standard deviations add up.
    """
    exposed = np.array(
        [
            plan.profit * (1 - plan.stock_out_chance) * own.is_costed
            for plan, own in zip(as_is, economics, strict=True)
        ]
    )
    means = fitted.rivals.spillover(exposed * [model.rivalry for model in fitted.products])
    sds = fitted.rivals.spillover(exposed * [model.rivalry_sd for model in fitted.products])
    return [
        own if own.clearance else replace(own, spillover=mean, spillover_sd=abs(sd))
        for own, mean, sd in zip(economics, means, sds, strict=True)
    ]


def _among_rivals(
    economics: ProductEconomics,
    as_is: Draft,
    chosen: Draft,
    final: ProductPlan,
    is_untried: bool,
) -> ProductPlan:
    """The figures at all the final prices, with the curve, chance and notes of the choice.

    With no cost, more sales from a rival's rise are not known to be a gain.
    """
    if economics.clearance:
        return final
    assert final.earnings is not None
    gains = final.earnings - (as_is.earnings if economics.is_costed else final.earnings)
    gains += chosen.later_gain
    figures = final.figures | gains.as_gain_figures()
    figures["gain_chance"] = chosen.gain_chance
    figures["demand_at_current_price"] = as_is.demand
    notes = (*chosen.notes, _UNTRIED) if is_untried else chosen.notes
    shift = final.placement.profit - chosen.profit
    curve = {name: own + shift * (name != "price") for name, own in chosen.curve.items()}
    return replace(final, curve=curve, notes=notes, figures=figures, gains=gains)
