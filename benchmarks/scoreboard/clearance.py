"""Clearing a simulated fashion shop's season, with ten weeks left and a new plan each week.

Each rule meets the same customers. Its earnings are the sales and the salvage of the stock, as a
share of what the true law of demand earns with a plain dynamic programme.
"""

import warnings

import numpy as np
import pandas as pd
from joblib import delayed
from scipy import stats
from sklearn.linear_model import PoissonRegressor

import priceplace
from benchmarks.scoreboard.fashion_shop import LIFE_WEEKS, MARKDOWNS, FashionShop, make_fashion_shop
from benchmarks.scoreboard.scores import scored

_FIRST_SEED = 9000
LAWS = ("exponential", "constant", "linear")


def best_step(means, prices, salvage, stock):
    """`means` is week × price, and `prices` fall. Demand is Poisson, with these means known."""
    units = np.arange(stock + 1)
    values = np.tile(salvage * units, (len(prices), 1))
    for week in means[::-1]:
        later = np.maximum.accumulate(values[::-1])[::-1]
        for step, (price, mean) in enumerate(zip(prices, week, strict=True)):
            sold = np.append(0, stats.poisson.sf(units[:-1], mean).cumsum())
            kept = np.convolve(stats.poisson.pmf(units, mean), later[step])[: stock + 1]
            values[step] = price * sold + kept
    return int(values[:, -1].round(9).argmax())


def ladders(shop):
    return (shop.catalogue[["list_price"]].to_numpy() * (1 - MARKDOWNS)).round(2)


def programmed(shop, base, lifts):
    prices = shop.last_prices().copy()
    for n in np.flatnonzero(shop.is_current & (shop.stock > 0)):
        ladder = ladders(shop)[n]
        is_open = ladder <= prices[n] + 0.02
        means = np.outer(base[n, shop.ages[n] :], lifts[n, is_open])
        salvage = shop.catalogue.salvage_value[n]
        prices[n] = ladder[is_open][best_step(means, ladder[is_open], salvage, int(shop.stock[n]))]
    return prices


def true_law(shop):
    return programmed(shop, shop.base, shop.lifts(ladders(shop)))


def regression(shop):
    """A Poisson regression with a level for each product, and for each category a rate of fading
    and a response to the markdown. It is told the weeks in which stock ran out, and leaves out
    those and the first three."""
    kinds = pd.get_dummies(shop.catalogue.category).to_numpy(float)
    in_stock = np.nancumsum(shop.sold, axis=1) < shop.catalogue[["bought"]].to_numpy()
    product, age = np.nonzero(in_stock & ~np.isnan(shop.sold) & (np.arange(LIFE_WEEKS) > 2))
    off = 1 - shop.prices[product, age] / shop.catalogue.list_price.to_numpy()[product]
    columns = [
        np.eye(len(kinds))[product],
        kinds[product] * age[:, None],
        kinds[product] * off[:, None],
    ]
    model = PoissonRegressor(alpha=1e-5, solver="newton-cholesky")
    model.fit(np.hstack(columns), shop.sold[product, age])
    levels, fading, response = np.split(model.coef_, [len(kinds), len(kinds) + kinds.shape[1]])
    logs = model.intercept_ + levels[:, None] + np.outer(kinds @ fading, np.arange(LIFE_WEEKS))
    return programmed(shop, np.exp(logs), np.exp(np.outer(kinds @ response, MARKDOWNS)))


def plan_of(shop):
    on_hand = shop.catalogue[["product"]].assign(units=shop.stock)[shop.is_current]
    products = shop.products_table().assign(current_price=shop.last_prices())
    with warnings.catch_warnings(action="ignore"):
        return priceplace.plan(shop.order_lines(), products, on_hand=on_hand)


def ours(shop):
    prices = plan_of(shop).prices.set_index("product").price.reindex(shop.catalogue["product"])
    return np.where(shop.is_current & prices.notna(), prices, shop.last_prices())


def earnings(shop, rule):
    """By product of the current season."""
    is_current, before = shop.is_current, np.nansum(shop.prices * shop.sold, axis=1)
    while shop.is_current.any():
        shop = shop.a_week_later(rule(shop))
    revenue = np.nansum(shop.prices * shop.sold, axis=1) - before
    return (revenue + shop.stock * shop.catalogue.salvage_value.to_numpy())[is_current]


def score(seed):
    shop = make_fashion_shop(seed, LAWS[seed % len(LAWS)])
    names, found, best = (
        shop.catalogue["product"][shop.is_current],
        earnings(shop, ours),
        earnings(shop, true_law),
    )
    peers = (
        ("simulated", "regression", regression),
        ("simulated, beside a simple rule", "sell-through", FashionShop.sell_through_prices),
    )
    return pd.concat(
        scored("clearance", row, peer, seed, names, found, earnings(shop, rule), best)
        for row, peer, rule in peers
    )


def jobs(small):
    return map(delayed(score), range(_FIRST_SEED, _FIRST_SEED + (1 if small else 4)))
