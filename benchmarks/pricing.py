"""Price advice in the simulated long-tailed shop, scored by its true law.

A plan's gain is the true change in the week's expected profit, with stock enough. The possible gain
is that of the best prices within `policy.max_change` of the true regular ones. A change loses if
the shop would earn more with that one change undone. No part's seeds were used to develop it.
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import priceplace
from benchmarks.common import verdict
from benchmarks.pooled_regression import regression_prices
from priceplace.markets.shop import Habits, make_shop

MAX_CHANGE = 0.1
SETTINGS = {"costs.placement_per_kg": 0}  # the shop's law has no such cost
SHOPS = {"listed": 24, "unlisted": 12, "well_priced": 8, "tests": 4}
FIRST_SEEDS = {"listed": 2000, "unlisted": 2000, "well_priced": 3000, "tests": 2000}
TARGETS = {"listed": (0.8, 1.25, 0.12), "unlisted": (0.55, 1.8, 0.25)}


def planned(shop, orders, **tables):
    return priceplace.plan(orders, shop.products_table(), settings=SETTINGS, **tables)


def advised_prices(shop, plan, day):
    """A product whose price the plan keeps stays at its true regular price."""
    changes = plan.prices.query("price != current_price").set_index("product").price
    return np.where(
        shop.catalogue["product"].isin(changes.index),
        changes.reindex(shop.catalogue["product"]),
        shop.prices[:, day],
    )


def best_prices(profit, current):
    """By coordinate ascent, since products' prices bear on each other."""
    prices = current.copy()
    for _ in range(2):
        for product, price in enumerate(current):
            ladder = price * np.linspace(1 - MAX_CHANGE, 1 + MAX_CHANGE, 11)
            prices[product] = max(ladder, key=lambda new: profit(one_changed(prices, product, new)))
    return prices


def one_changed(prices, product, price):
    return np.where(np.arange(len(prices)) == product, price, prices)


def score(shop, adverts_listed=True):
    today = shop.habits.history_days
    plan = planned(shop, shop.order_lines(), promotions=shop.adverts if adverts_listed else None)
    week = slice(today, today + 7)
    alone = replace(shop, base=shop.base[:, week], prices=shop.prices[:, week])
    alone = replace(alone, lifts=shop.lifts[:, week])

    def profit(prices):
        return alone.with_prices(prices, slice(7)).expected_profits(slice(7)).sum()

    current, prices = shop.prices[:, today], advised_prices(shop, plan, today)
    changed = np.flatnonzero(prices != current)
    undone = [profit(one_changed(prices, product, current[product])) for product in changed]
    summary, gain = plan.summary, profit(prices) - profit(current)
    return {
        "profit": profit(current),
        "possible": profit(best_prices(profit, current)) - profit(current),
        "gain": gain,
        "regression": profit(regression_prices(shop, adverts_listed, MAX_CHANGE)) - profit(current),
        "promised": summary["expected_gain"],
        "changes": len(changed),
        "losing": np.sum(np.array(undone) > profit(prices) + 1e-9),
        "in_range": summary["gain_q10"] <= gain <= summary["gain_q90"],
        "products": (plan.prices.status == "active").sum(),
    }


def score_tests(shop, weeks=26):
    """Follow the first plan's tests, plan again as they end, and follow that for the rest."""
    today, orders = shop.habits.history_days, shop.order_lines()
    tests, kept = planned(shop, orders).price_tests, shop.prices[:, today]
    number = pd.Series(range(len(kept)), shop.catalogue["product"])
    prices = shop.prices.copy()
    for row in tests.itertuples():
        prices[number[row.product], shop.days.slice_indexer(row.start, row.end)] = row.price
    followed, is_tested = replace(shop, prices=prices), number.index.isin(tests["product"])
    ends = sorted({shop.days.get_loc(end) + 1 for end in tests.groupby("product").end.max()})
    for start, end in zip([today, *ends], ends, strict=False):
        orders = pd.concat([orders, followed.order_lines(slice(start, end))])
        advised = advised_prices(shop, planned(shop, orders, price_tests=tests), end)
        is_free = ~number.index.isin(tests["product"][tests.end >= shop.days[end]])
        prices[is_free & is_tested, end:] = advised[is_free & is_tested, None]
    half_year = slice(today, today + 7 * weeks)
    before, after = shop.expected_profits(half_year), followed.expected_profits(half_year)
    return {
        "tests": is_tested.sum(),
        "profit_of_tested": before[is_tested].sum(),
        "gain": (after - before).sum(),
        "promised": tests.groupby("product").expected_net_gain.first().sum(),
    }


def over_seeds(scorer, seeds, habits, **options):
    rows = Parallel(-1)(delayed(scorer)(make_shop(seed, habits), **options) for seed in seeds)
    table = pd.DataFrame(rows, seeds)
    print(table.round().to_string())
    return table.sum()


def report_advice(seeds, name, habits):
    print(f"\nAdverts {name}")
    total = over_seeds(score, seeds, habits, adverts_listed=name == "listed")
    least_share, most_promise, most_losing = TARGETS[name]
    share, promise = total.gain / total.possible, total.promised / total.gain
    losing = total.losing / total.changes
    print(f"Gain {total.gain / total.profit:.2%} of a possible {total.possible / total.profit:.2%}")
    print(f"The pooled regression gets {total.regression / total.possible:.1%} of that")
    verdict("share of the possible gain", f"{share:.1%}", share >= least_share, least_share)
    verdict("promised over got", f"{promise:.2f}", 0 < promise <= most_promise, most_promise)
    verdict("changes that lose", f"{losing:.1%}", losing <= most_losing, most_losing)


def report_well_priced(seeds, habits):
    print("\nA shop whose prices are already the best")
    total = over_seeds(score, seeds, replace(habits, prices_well=True))
    changed = total.changes / total.products
    print(f"Gain {total.gain / total.profit:.3%}")
    verdict("prices changed", f"{changed:.1%}", changed <= 0.05, "5%")


def report_tests(seeds, habits):
    print("\nPrice tests, where every product has only ever had one price")
    total = over_seeds(score_tests, seeds, replace(habits, regular_changes=0, sales=0))
    gain = total.gain / total.profit_of_tested
    verdict("gain over 26 weeks, on the tested products", f"{gain:.2%}", gain > 0, "above 0")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(SHOPS))
    parser.add_argument("--seed", type=int, help=f"the first; by default {FIRST_SEEDS}")
    parser.add_argument("--shops", type=int, help=f"by default {SHOPS}")
    parser.add_argument("--spread", type=float, default=Habits.elasticity_spread)
    options = parser.parse_args()
    habits = Habits(elasticity_spread=options.spread)
    for part in options.parts:
        first = FIRST_SEEDS[part] if options.seed is None else options.seed
        seeds = range(first, first + (options.shops or SHOPS[part]))
        if part in TARGETS:
            report_advice(seeds, part, habits)
        else:
            {"well_priced": report_well_priced, "tests": report_tests}[part](seeds, habits)


if __name__ == "__main__":
    main()
