"""The forecast without each of its parts.

A part is left out on the sets that it can bear on, from two origins each. Those that serve price
advice are also judged by the elasticities of simulated shops, whose truth is known. The table goes
to docs/results.md.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import priceplace
from benchmarks.driven_shops import rival_shop
from benchmarks.scoreboard.forecasts import ours
from benchmarks.scoreboard.scores import mean_change, pinball, with_interval
from benchmarks.scoreboard.sets import REAL, fold_at, mondays_of
from benchmarks.scoreboard.tables import markdown, write_blocks
from priceplace.demand.forecasters.interface import Future
from priceplace.demand.forecasters.pooled.evidence import gather_evidence
from priceplace.demand.forecasters.pooled.model import PooledForecaster
from priceplace.demand.forecasters.pooled.settings import PARTS, PooledSettings
from priceplace.demand.history.ageing import age_tables
from priceplace.demand.history.bulk import are_single_orders
from priceplace.markets.invented import make_shop

WHOLE = "nothing"
OF_PRICE = ("promotions", "short_sales", "rivals", "shared_shapes", "breaks")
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
        "offers": has_prices,
        "drivers": False,  # no set has any
        "short_sales": has_prices,
        "rivals": has_prices and products.category.notna().any(),
        "margins": False,  # it bears only on price advice
        "shared_shapes": has_prices,
        "ageing": bool(age_tables(past, evidence.lump, timeline)),
        "breaks": has_prices,
    }.get(part, True)


def _without(part):
    return () if part == WHOLE else (part,)


def _forecasts(name, back):
    """With each part left out, beside the `whole`. Usual offers count where no price is told."""
    fold, found = fold_at(name, mondays_of(name)[back]), []

    def rows(future, part):
        tables = ours(fold.past, future, PooledForecaster(without=_without(part)))
        tables["actual"] = fold.actual.to_numpy()
        table = pd.DataFrame({column: own.ravel() for column, own in tables.items()})
        return table.assign(
            set=name, origin=fold.monday, product=fold.actual.index.repeat(fold.weeks)
        )

    usual = rows(fold.future, WHOLE)
    for part in (part for part in PARTS if may_matter(part, fold.past)):
        future = replace(fold.future, prices=None) if part == "offers" else fold.future
        whole = usual if future is fold.future else rows(future, WHOLE)
        found += [
            whole.assign(part=part, is_whole=True),
            rows(future, part).assign(part=part, is_whole=False),
        ]
    return pd.concat(found).dropna()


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


def _losses(rows):
    ratios = {
        name: pinball(own[~own.is_whole]) / pinball(own[own.is_whole])
        for name, own in rows.groupby("set")
    }
    most = max(ratios, key=lambda name: ratios[name][0])
    return {
        "Sets": str(len(ratios)),
        "Pinball loss": with_interval(mean_change(list(ratios.values())), "+.1%"),
        "At most": f"{ratios[most][0] - 1:+.1%}, {most}".replace("-", "−"),
    }


def main():
    folds = (delayed(_forecasts)(name, back) for name in REAL for back in range(2))
    rows = pd.concat(Parallel(-1, batch_size=1)(folds))
    losses = {part: _losses(own) for part, own in rows.groupby("part")}
    trials = [(part, False) for part in (WHOLE, *OF_PRICE)] + [(WHOLE, True), ("drivers", True)]
    jobs = (delayed(elasticity_errors)(seed, *trial) for trial in trials for seed in SEEDS)
    errors = pd.concat(Parallel(-1)(jobs)).groupby(["without", "has_driver"]).error.mean()
    of_price = {
        part: f"{errors[WHOLE, has_driver]:.2f} to {error:.2f}"
        for (part, has_driver), error in errors.items()
    }
    blank = {"Sets": "0", "Pinball loss": "", "At most": ""}
    table = markdown(
        {
            "Without": f"`{part}`",
            **losses.get(part, blank),
            "Error of the elasticity": of_price.get(part, ""),
        }
        for part in PARTS
    )
    write_blocks({"ablation": table})
    print(table)


if __name__ == "__main__":
    main()
