"""Ordering on real sales: the VN2 inventory contest, and two shops against tuned simple rules.

VN2 is replayed under its own rules, through `priceplace.plan`. Walmart and the gift shop go through
the replay of `priceplace backtest`, with a margin of half the price.
"""

import argparse
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import stats

import priceplace
from benchmarks.common import configured, real_data, verdict
from benchmarks.lost_sales import costs
from benchmarks.scoreboard import WEEK, Shop
from priceplace.configuration.objects import make_plan_settings, make_policy
from priceplace.configuration.workers import make_mapper
from priceplace.evaluation.ordering_replay import ordering_replay

STARTS = ("2023-05-22", "2023-08-21", "2023-11-20", "2024-02-19")
ORGANISERS_COST = 27_663
HOLDING, LEAD = 0.2, 2
CONTEST = {
    "network.reorder_every": 1,
    "network.purchase_lead": LEAD,
    "network.holding_cost": HOLDING,
}
ZIPKIN = {1: 5.44, 2: 6.09, 3: 6.53, 4: 6.84}  # the published optima, by lead time
LEAD_DAYS, WEEKLY_HOLDING_OVER_MARGIN, ORDERS = (7, 21), (0.02, 0.2), 12


def contest_cost(shop, start, rule):
    """Six orders over eight weeks. A unit costs 0.2 at a week's end, and a lost sale 1."""
    usual = shop.units.where(shop.in_stock).loc[start - 8 * WEEK : start - WEEK].mean().fillna(0)
    stock, arriving, cost = (1.5 * usual).round(), [usual.round()] * LEAD, 0.0
    for week in range(8):
        monday = start + week * WEEK
        stock = stock + arriving[week]
        if week < 6:
            arriving.append(rule(shop, monday, stock, arriving[week + 1]))
        demand = shop.units.loc[monday]
        cost += (demand - stock).clip(lower=0).sum()
        stock = (stock - demand).clip(lower=0)
        cost += HOLDING * stock.sum()
    return cost


def organisers_rule(shop, monday, stock, on_order):
    sales = shop.units.where(shop.in_stock).loc[: monday - WEEK]
    week = sales.index.isocalendar().week
    season = sales.mean(axis=1).groupby(week).mean()
    level = sales.div(season[week].to_numpy(), axis=0).tail(13).mean().fillna(0)
    coming = pd.date_range(monday, periods=4, freq="7D").isocalendar().week
    return (level * season[coming].sum() - stock - on_order).clip(lower=0).round()


def our_rule(shop, monday, stock, on_order):
    dataset = shop.dataset

    def lots(units):
        return units.rename_axis("product").reset_index(name="units").assign(warehouse="store")

    plan = priceplace.plan(
        dataset.orders[dataset.orders.date < monday],
        dataset.products.dropna(axis=1, how="all").reset_index(names="product"),
        stock_outs=dataset.stock_outs.query("start < @monday")[["product", "start", "end"]],
        on_hand=lots(stock),
        arrivals=lots(on_order).assign(date=monday + WEEK),
        settings=CONTEST,
    )
    return plan.purchases.groupby("product").units.sum().reindex(stock.index, fill_value=0)


def contest(folder, starts):
    shop, days = Shop("vn2", folder), pd.to_datetime(list(starts))
    table = pd.DataFrame(
        {
            "organiser": [contest_cost(shop, day, organisers_rule) for day in days],
            "ours": Parallel(-1)(delayed(contest_cost)(shop, day, our_rule) for day in days),
        },
        days,
    )
    print(table.round().T.to_string())
    theirs, ours = table.sum()
    if tuple(starts) == STARTS:
        verdict("the organiser's rule", f"{theirs:,.0f}", round(theirs) == ORGANISERS_COST, 27_663)
    saving = 1 - ours / theirs
    verdict(
        "our cost", f"{ours:,.0f}, {saving:.1%} less", saving >= 0.109, "the winner's 10.9% less"
    )


def against_simple_rules(shop, lead):
    """The forecast does not depend on the cost of holding, so one fit a week serves both."""
    fits, rows = {}, []
    for ratio in WEEKLY_HOLDING_OVER_MARGIN:
        keys = [f"network.purchase_lead={lead}", f"network.carrying_rate={ratio * 365 / 7}"]
        config = configured("network.reorder_every=7", "costs.default_margin=0.5", "jobs=1", *keys)
        policy, mapper = make_policy(config), make_mapper(config, quiet=True)
        dataset = replace(shop.dataset, products=shop.dataset.products.assign(unit_cost=np.nan))
        replay = ordering_replay(dataset, make_plan_settings(config), ORDERS)

        def ours(period, due, replay=replay, policy=policy, mapper=mapper):
            inputs = replay.known_at(period)
            if period not in fits:
                fits[period] = policy.outlook(inputs, mapper)
            return replay.our_orders(inputs, fits[period], due, policy, mapper)

        tables, _ = replay.compare(ours)
        rows.append(tables["ordering"].assign(shop=shop.name, lead=lead, ratio=ratio))
    return pd.concat(rows)


def shops(folder):
    cases = product([Shop(name, folder) for name in ("gift_shop", "walmart")], LEAD_DAYS)
    table = pd.concat(Parallel(-1)(delayed(against_simple_rules)(*case) for case in cases))
    table = table.set_index(["shop", "lead", "ratio", "rule"])
    print(table[["cost", "fill_rate", "stock", "setting"]].round(3).to_string())
    for case, own in table.cost.unstack().iterrows():
        saving = 1 - own.recommended / own.drop("recommended").min()
        verdict(f"{case} against the better rule", f"{saving:.1%} less", saving > 0, "less")


def zipkin():
    """Poisson demand of 5, holding 1 and a margin of 9 (Zipkin, 2008)."""
    found = Parallel(-1)(delayed(costs)(stats.poisson(5), 1 / 9, lead, 14, 34) for lead in ZIPKIN)
    for (lead, published), (optimal, ours) in zip(ZIPKIN.items(), 9 * np.array(found), strict=True):
        shown = f"{ours:.3f}, {ours / optimal - 1:.1%} over the optimum of {optimal:.3f}"
        verdict(f"lead time {lead}", shown, ours <= 1.02 * published, f"within 2% of {published}")


def seed_noise(folder):
    """The share of the units ordered that another seed moves, with a week's sales on hand."""
    dataset = Shop("gift_shop", folder).dataset.as_of(pd.Timestamp("2011-09-25"))
    lately = dataset.orders[dataset.orders.date > dataset.last_day - 8 * WEEK]
    weekly = lately.groupby("product", observed=False).quantity.sum() / 8
    on_hand = pd.DataFrame(
        {"product": weekly.index, "warehouse": "main", "units": weekly.round().to_numpy()}
    )
    settings = {
        "network.reorder_every": 7,
        "network.purchase_lead": 14,
        "costs.default_margin": 0.5,
    }
    for name, top in (("20 best sellers", 20), ("whole shop", None)):
        own, orders = settings | {"data.top": top}, dataset.orders
        model = priceplace.fit(orders, on_hand=on_hand, settings=own, jobs=-1)
        plans = (
            priceplace.plan(orders, on_hand=on_hand, model=model, seed=seed, settings=own, jobs=-1)
            for seed in range(3)
        )
        units = pd.concat([plan.purchases.groupby("product").units.sum() for plan in plans], axis=1)
        first, *others = units.fillna(0).to_numpy().T
        moved = [np.abs(other - first).sum() / first.sum() for other in others]
        verdict(
            name, " and ".join(f"{share:.1%}" for share in moved), max(moved) < 0.05, "under 5%"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["zipkin", "seeds", "contest", "shops"])
    parser.add_argument("--starts", nargs="+", default=STARTS, help="Mondays to replay VN2 from")
    options = parser.parse_args()
    if "zipkin" in options.parts:
        zipkin()
    folder = real_data()
    if "seeds" in options.parts:
        seed_noise(folder)
    if "contest" in options.parts:
        contest(folder, options.starts)
    if "shops" in options.parts:
        shops(folder)


if __name__ == "__main__":
    main()
