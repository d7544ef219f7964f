"""Price advice under a known law, on one plan and week after week, beside a plain regression."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd
from joblib import delayed

from benchmarks.common import configured
from benchmarks.scoreboard.scores import scored
from benchmarks.scoreboard.sets import dataset_of
from priceplace.configuration.objects import make_plan_settings
from priceplace.demand.history.history import History
from priceplace.demand.prices.effect import fit_price_model
from priceplace.demand.prices.learning import PriceSettings
from priceplace.evaluation.planners import OurPlan
from priceplace.evaluation.price_tests import results_of_tests
from priceplace.evaluation.rehearsal import Rehearsal
from priceplace.markets.invented import make_shop, steady_habits
from priceplace.markets.planted import plant_response
from priceplace.operations.plans import make_plan
from priceplace.sales.calendar import Calendar
from priceplace.sales.dataset import dataset_of_frames

_FIRST_SEED, _WEEKS = 9000, 16
_LAWS = ("exponential", "logit", "kinked")


@cache
def _gift_shop(products):
    """Its most ordered products that still sell in the spring of 2011, to the end of August."""
    orders = dataset_of("gift_shop").orders
    orders = orders[orders.date < "2011-08-29"]
    lately = orders["product"][orders.date.between("2011-02-01", "2011-05-08")].value_counts()
    return orders[orders["product"].isin(lately.index[:products])]


def planted(products, pricing, seed, weeks):
    habits = replace(steady_habits(_LAWS[seed % len(_LAWS)], pricing), days_ahead=7 * weeks)
    return plant_response(_gift_shop(products), seed, habits)


def steady(pricing, seed, weeks):
    return make_shop(seed, steady_habits(_LAWS[seed % len(_LAWS)], pricing, size=20))


def long_tailed(seed, weeks):
    return make_shop(seed)


def score(table, row, make, seed, weeks, as_totals=False, lists_prices=True):
    config = configured("jobs=1", f"seed={seed}")
    settings = make_plan_settings(config)
    rehearsal = Rehearsal.of(make(seed, weeks), settings, weeks, as_totals, lists_prices)
    plan = partial(make_plan, config=config, quiet=True)
    ledger = rehearsal.under(OurPlan(rehearsal.settings, plan, rehearsal.opening_prices), weeks)
    paths = rehearsal.paths(ledger, config.policy.max_change)
    profits = {rule: rehearsal.profits(prices).sum(axis=0) for rule, prices in paths.items()}
    ours, theirs, possible = (
        profits[own] - profits["kept"] for own in ("plan", "regression", "true_law")
    )
    if table == "placebo":
        ours, theirs = ((paths[own] != paths["kept"]).any(axis=0) for own in ("plan", "regression"))
        possible = np.ones(len(ours))
    scale = profits["kept"] if table == "right_prices" else possible
    names = rehearsal.shop.dataset.products.index
    found = [scored(table, row, "regression", seed, names, ours, theirs, scale)]
    if table == "one_plan":
        found += _promises(rehearsal, ledger.decisions[0].plan, ours, row, seed)
    return pd.concat(found)


def _promises(rehearsal, plan, gains, row, seed):
    """Whether the 80% intervals hold the truth, and the changes called 90% likely do gain.

    A planted product with no real sale in the week neither gains nor loses, and is not counted.
    """
    truth, names = rehearsal.truth, rehearsal.shop.dataset.products.index
    advice = plan.prices.set_index("product").loc[names].reset_index()
    usual = np.median(truth.regular[:, : truth.habits.history_days], axis=1, keepdims=True)
    actual = -truth.elasticities_at(usual)[rehearsal.own]
    holds = (advice.elasticity_q10 <= actual) & (actual <= advice.elasticity_q90)
    is_said, is_sure = advice.elasticity.notna(), (advice.gain_chance >= 0.9) & (gains != 0)
    checks = (
        ("intervals", holds, 0.8, is_said),
        ("sure_changes", is_sure & (gains > 0), 0.9, is_sure),
    )
    return [
        scored(table, row, "promised", seed, names, hits, share * counted, counted)
        for table, hits, share, counted in checks
        if counted.any()
    ]


def after_tests(make, row, seed, weeks=4):
    """Every product of a shop whose prices never moved is tested at 10% up and down."""
    truth, rng = make(seed, weeks), np.random.default_rng(seed)
    names, first, tests = truth.catalogue["product"], truth.habits.history_days, []
    lines, regular = [truth.order_lines()], truth.regular[:, -1]
    ratios = rng.permuted(np.tile([0.9, 1.1], (len(names), weeks // 2, 1)), axis=2)
    for week, ratio in enumerate(ratios.reshape(len(names), weeks).T):
        days, prices = slice(first + 7 * week, first + 7 * week + 7), (regular * ratio).round(2)
        lines.append(truth.with_prices(prices, days).order_lines(days))
        start, end = truth.days[days][[0, -1]]
        tests.append(pd.DataFrame({"product": names, "start": start, "end": end, "price": prices}))
    orders, tests = pd.concat(lines), pd.concat(tests)
    dataset = dataset_of_frames(orders, products=truth.products_table(), price_tests=tests)
    history = History.of(dataset, Calendar())
    model = fit_price_model(history, history.margins, PriceSettings())
    actual = pd.Series(truth.elasticities_at(regular[:, None]), names)
    of_plans = [own.response.elasticity_quantiles([0.1, 0.9]) for own in model.curves]
    of_plans = pd.DataFrame(of_plans, dataset.products.index, ["low", "high"])
    reviewed = results_of_tests(dataset).set_index("product")
    of_reviews = pd.DataFrame({"low": -reviewed.elasticity_q90, "high": -reviewed.elasticity_q10})
    found = []
    for source, own in (("a plan's", of_plans), ("a review's", of_reviews)):
        holds, name = actual[own.index].between(own.low, own.high), f"{row}, {source} after a test"
        found.append(
            scored("intervals", name, "promised", seed, own.index, holds.to_numpy(), 0.8, 1)
        )
    return pd.concat(found)


def jobs(small):
    """The longest come first."""
    gift, placebo = partial(planted, 200, "wandering"), partial(planted, 200, "fixed")
    wandering, right = partial(steady, "wandering"), partial(steady, "right")
    unlisted, totals = {"lists_prices": False}, {"as_totals": True}
    rows = [
        ("weekly", "gift shop, planted", partial(planted, 40, "wandering"), 2, _WEEKS, {}),
        ("weekly", "simulated", wandering, 3, _WEEKS, {}),
        ("weekly", "simulated, as totals", wandering, 3, _WEEKS, totals),
        ("right_prices", "simulated, as totals", right, 2, _WEEKS, totals),
        ("one_plan", "simulated long tail, with adverts", long_tailed, 3, 1, {}),
        ("one_plan", "gift shop, planted", gift, 3, 1, {}),
        ("one_plan", "gift shop, planted, no price list", gift, 3, 1, unlisted),
        ("one_plan", "gift shop, planted, as totals", gift, 3, 1, totals),
        ("placebo", "gift shop", placebo, 3, 1, {}),
        ("placebo", "gift shop, no price list", placebo, 3, 1, unlisted),
    ]
    for table, row, make, shops, weeks, told in rows[5:] if small else rows:
        for seed in range(_FIRST_SEED, _FIRST_SEED + (1 if small else shops)):
            yield delayed(score)(table, row, make, seed, weeks, **told)
    for row, make in (
        ("gift shop", partial(planted, 60, "fixed")),
        ("simulated", partial(steady, "fixed")),
    ):
        for seed in range(_FIRST_SEED, _FIRST_SEED + (1 if small else 6)):
            yield delayed(after_tests)(make, row, seed)
