"""Price advice under a known law, on one plan and week after week, beside a plain regression."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
from joblib import delayed

from benchmarks.common import configured
from benchmarks.scoreboard.scores import scored
from benchmarks.scoreboard.sets import dataset_of
from priceplace.configuration.objects import make_plan_settings
from priceplace.evaluation.planners import OurPlan
from priceplace.evaluation.rehearsal import Rehearsal
from priceplace.markets.invented import make_shop, steady_habits
from priceplace.markets.planted import plant_response
from priceplace.operations.plans import make_plan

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
    return scored(table, row, "regression", seed, names, ours, theirs, scale)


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
