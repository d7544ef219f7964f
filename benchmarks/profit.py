"""Expected profit as a share of the best possible, on simulated markets with known demand.

Every plan is scored on fresh draws from the true law, with the true shipping costs. The best
possible plan knows both but not the draws, and has the same price range on a ladder twice as
fine. Seeds below 2000 were used while developing the policy; the default ones were not.
"""

import argparse
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.common import configured, verdict
from benchmarks.markets import future_totals, random_catalogue
from priceplace.configuration.objects import make_plan_settings, make_policy
from priceplace.configuration.workers import make_mapper
from priceplace.demand.history.panel import price_quantiles
from priceplace.fulfillment.placement import evaluate
from priceplace.markets.market import Climate, make_market
from priceplace.planning.gathering import gather_inputs
from priceplace.sales.dataset import dataset_of_frames
from priceplace.sales.states import STATES

SHAPES = ("constant", "linear", "exponential", "logistic")
DAILY_UNITS = {"dense": 150, "sparse": 6}
STOCK_DAYS = {"tight": 5, "ample": 16}
DRAWS = 1000


def true_profits(task, market):
    number, economics, price_range, decisions = task
    economics = replace(economics, shipping=market.shipping(number))

    def demand(price, draws, seed):
        return future_totals(market, number, price, 7, draws, np.random.default_rng([seed, number]))

    for steps in (11, 9):  # a coarse ladder, then a fine one around its best step
        prices = np.linspace(*price_range, steps)
        problems = [economics.problem(price, demand(price, 300, 0)) for price in prices]
        ladder = [economics.place_closely(problem) for problem in problems]
        best = np.argmax([step.profit for step in ladder])
        price, price_range = prices[best], prices[np.clip([best - 1, best + 1], 0, steps - 1)]
    decisions["best"] = (price, economics.place(price, demand(price, DRAWS, 1)).units)
    return {
        name: evaluate(economics.problem(price, demand(price, DRAWS, 2)), units).profit
        for name, (price, units) in decisions.items()
    }


def score_market(market, policies):
    config = configured("costs.placement_per_kg=0.25")  # what placing costs in these markets
    mapper = make_mapper(config)
    dataset = dataset_of_frames(market.order_lines(), products=market.products_table())
    inputs = gather_inputs(dataset, make_plan_settings(config))
    assert list(inputs.panel.zones) == list(STATES.index)
    ranges = price_quantiles(dataset.orders, (0.05, 0.95))
    if "thesis" in policies:
        thesis = policies["thesis"]
        tuned = replace(thesis, forests=thesis.forests.tuned_on(inputs.panel, mapper))
        policies = policies | {
            "thesis": tuned,
            "thesis_by_profit": replace(tuned, choose_by="profit"),
        }
    plans = {name: policy.plan(inputs, mapper).products for name, policy in policies.items()}
    tasks = []
    for number, row in market.catalogue.iterrows():
        decisions = {
            name: (own[number].price, own[number].placement.units) for name, own in plans.items()
        }
        decisions["usual"] = (row.usual_price, row.stock * inputs.lanes.usual_shares(number))
        tasks.append((number, inputs.economics[number], ranges[number], decisions))
    profits = pd.DataFrame(
        mapper(partial(true_profits, market=market), tasks, len(tasks), "Scoring")
    )
    return 100 * profits.sum().drop("best") / profits.best.sum()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=2000)
    parser.add_argument("--products", type=int, default=17, help="in a market; the thesis has 17")
    parser.add_argument("--without-thesis", action="store_true")
    options = parser.parse_args()
    policies = {"recommended": make_policy(configured("policy.max_change=null"))}
    if not options.without_thesis:
        policies["thesis"] = make_policy(configured("policy=thesis"))
    shares = {}
    for seed, kind in enumerate(product(SHAPES, DAILY_UNITS, STOCK_DAYS), options.seed):
        catalogue = random_catalogue(
            options.products, DAILY_UNITS[kind[1]], STOCK_DAYS[kind[2]], seed
        )
        shares[kind] = score_market(make_market(catalogue, Climate(kind[0]), seed), policies)
    table = pd.DataFrame(shares).T
    print(table.round(1).to_string(), table.agg(["mean", "min"]).round(2).to_string(), sep="\n")
    mean, worst = table.recommended.mean(), table.recommended.min()
    verdict("mean share of the best profit", f"{mean:.2f}%", mean >= 98.5, "98.5%")
    verdict("worst market", f"{worst:.2f}%", worst >= 97, "97%")


if __name__ == "__main__":
    main()
