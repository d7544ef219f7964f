"""The forecast without each of its parts.

A part is left out on the sets that it can bear on, from two origins each. Those that serve price
advice are also judged by the elasticities of simulated shops, whose truth is known.
"""

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import priceplace
from benchmarks.driven_shops import rival_shop
from benchmarks.scoreboard.forecasts import ours
from benchmarks.scoreboard.scores import mean_change, pinball, with_interval
from benchmarks.scoreboard.sets import REAL, fold_at, mondays_of
from priceplace.demand.forecasters.interface import Future
from priceplace.demand.forecasters.pooled.evidence import gather_evidence
from priceplace.demand.forecasters.pooled.settings import PARTS, PooledSettings
from priceplace.demand.history.ageing import age_tables
from priceplace.demand.history.bulk import are_single_orders
from priceplace.markets.invented import make_shop

WHOLE = "nothing"
OF_PRICE = ("promotions", "short_sales", "rivals", "margins", "shared_shapes")
SEEDS = range(5000, 5004)


def may_matter(part, past):
    products, timeline = past.dataset.products, past.panel.timeline
    has_year = len(timeline) >= 54 * timeline.per_week
    has_prices = past.prices.has_moved.any()
    evidence = gather_evidence(past, Future(timeline.following(1)), PooledSettings())
    return {
        "season": has_year,
        "group_seasons": has_year,
        "own_seasons": has_year,
        "weekdays": timeline.period == "day",
        "closures": timeline.period == "day",
        "bulk": are_single_orders(past.dataset.orders),
        "promotions": len(past.dataset.promotions) > 0,
        "drivers": len(past.dataset.drivers) > 0,
        "short_sales": has_prices,
        "rivals": has_prices and products.category.notna().any(),
        "margins": has_prices and products.unit_cost.notna().any(),
        "shared_shapes": has_prices,
        "ageing": bool(age_tables(past, evidence.lump, timeline)),
        "breaks": has_prices,
    }.get(part, True)


def _without(part):
    return () if part == WHOLE else (part,)


def _forecast(name, back, part):
    fold = fold_at(name, mondays_of(name)[back])
    if not may_matter(part, fold.past):
        return None
    tables = ours(fold.past, fold.future, _without(part)) | {"actual": fold.actual.to_numpy()}
    rows = pd.DataFrame({column: own.ravel() for column, own in tables.items()})
    products = fold.actual.index.repeat(fold.weeks)
    return rows.assign(set=name, origin=fold.monday, product=products, without=part).dropna()


def elasticity_errors(seed, part, has_driver=False):
    """For each product with evidence: how far its elasticity is from the truth."""
    settings = {"forecaster.without": list(_without(part))}
    if has_driver:
        shop = rival_shop(seed)
        model = priceplace.fit(shop.orders, shop.products, drivers=shop.drivers, settings=settings)
        truth = pd.Series(shop.elasticity, shop.products["product"])
    else:
        shop = make_shop(seed)
        tables = shop.order_lines(), shop.products_table()
        model = priceplace.fit(*tables, promotions=shop.adverts, settings=settings)
        truth = -shop.catalogue.set_index("product").elasticity
    found = model.effects.query("effect == 'elasticity'").set_index("product").estimate
    errors = np.abs(found - truth).dropna().rename_axis("product").reset_index(name="error")
    return errors.assign(origin=seed, without=part, has_driver=has_driver)


def main():
    folds = [(name, back) for name in REAL for back in range(2)]
    jobs = (delayed(_forecast)(*fold, part) for fold in folds for part in (WHOLE, *PARTS))
    rows = pd.concat(Parallel(-1)(jobs))
    whole = rows[rows.without == WHOLE].set_index(["set", "origin"]).sort_index()
    for part, own in rows[rows.without != WHOLE].groupby("without"):
        ratios = [
            pinball(cut)
            / pinball(whole.loc[[(name, day) for day in cut.origin.unique()]].reset_index())
            for name, cut in own.groupby("set")
        ]
        print(f"Pinball loss without {part}: {with_interval(mean_change(ratios), '+.1%')}")
    trials = [(part, False) for part in (WHOLE, *OF_PRICE)] + [(WHOLE, True), ("drivers", True)]
    jobs = (delayed(elasticity_errors)(seed, *trial) for trial in trials for seed in SEEDS)
    print(pd.concat(Parallel(-1)(jobs)).groupby(["has_driver", "without"]).error.mean())


if __name__ == "__main__":
    main()
