"""Ordering on real sales: the VN2 contest under its rules, and four shops beside tuned rules."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd
from joblib import delayed

from benchmarks.common import configured
from benchmarks.scoreboard.scores import scored
from benchmarks.scoreboard.sets import dataset_of
from priceplace.configuration.objects import make_plan_settings
from priceplace.evaluation.ordering_replay import (
    OURS,
    as_one_warehouse,
    ordering_replay,
    replayed_shop,
)
from priceplace.evaluation.planners import OurPlan
from priceplace.evaluation.replay import Decision, Opening, Suppliers, replay
from priceplace.operations.plans import make_plan

STARTS = ("2023-05-22", "2023-08-21", "2023-11-20", "2024-02-19")
_CONTEST = ("network.reorder_every=1", "network.purchase_lead=2", "network.holding_cost=0.2")
_UNRELIABLE = Suppliers(late_share=0.3, lost_share=0.1, fill_rate=0.9)
_BY_DAY = ("network.reorder_every=7", "network.purchase_lead=7", "costs.default_margin=0.5")
_BY_WEEK = ("network.reorder_every=1", "network.purchase_lead=1")
_WEEKS_A_BLOCK = 4


def _our_plan(inputs, config):
    return OurPlan(inputs.settings, partial(make_plan, config=config, quiet=True))


def _costs(shop, ledger):
    """Product × period."""
    return shop.holding_costs[:, None] * ledger.held + shop.margins[:, None] * ledger.lost


@cache
def _contest():
    config = configured(*_CONTEST, "jobs=1")
    inputs = as_one_warehouse(dataset_of("vn2"), make_plan_settings(config))
    return replace(replayed_shop(inputs), sees_lost_sales=True), _our_plan(inputs, config)


def _in_stock(shop):
    """Week × product: the sales, blank in a listed stock-out. The contest knows of no launches."""
    sales = pd.DataFrame(shop.sales.T.copy(), shop.timeline.starts, shop.dataset.products.index)
    for spell in shop.dataset.stock_outs.itertuples():
        if spell.product in sales:
            sales.loc[shop.timeline.touched_by(spell.start, spell.end), spell.product] = np.nan
    return sales


def organisers_rule(sales, morning):
    """Up to four weeks of the last 13 weeks' level, times the season of all the products."""
    sales = sales[sales.index < morning.day]
    week = sales.index.isocalendar().week
    season = sales.mean(axis=1).groupby(week).mean()
    level = sales.div(season[week].to_numpy(), axis=0).tail(13).mean().fillna(0).to_numpy()
    coming = season[pd.date_range(morning.day, periods=4, freq="7D").isocalendar().week].sum()
    return Decision((level * coming - morning.stock - morning.on_order.sum(axis=1)).clip(0).round())


def contest_costs(start, is_ours):
    """By product: six orders over eight weeks."""
    shop, ours = _contest()
    sales, first = _in_stock(shop), shop.timeline.starts.get_loc(start)
    usual = sales[first - 8 : first].mean().fillna(0).to_numpy()
    opening = Opening(np.round(1.5 * usual), np.round(usual)[:, None].repeat(2, axis=1))
    ledger = replay(shop, ours if is_ours else partial(organisers_rule, sales), first, 6, opening)
    return _costs(shop, ledger).sum(axis=1)


def score_contest(start):
    ours, theirs = contest_costs(start, True), contest_costs(start, False)
    names = _contest()[0].dataset.products.index
    return scored("ordering", "vn2", "the organiser's rule", start, names, ours, theirs, theirs)


def _with_no_adverts_ahead(plan, morning):
    dataset = morning.shop.dataset
    dataset = replace(dataset, promotions=dataset.promotions.query("start < @morning.day"))
    return plan(replace(morning, shop=replace(morning.shop, dataset=dataset)))


def _from_five_weeks(plan, morning):
    """It has no sale or receipt from over five weeks before the replay."""
    shop = morning.shop
    since = shop.timeline.starts[morning.ledger.first] - pd.Timedelta(weeks=5)
    dataset = replace(shop.dataset, orders=shop.dataset.orders[shop.dataset.orders.date >= since])
    lines = shop.earlier_lines[shop.earlier_lines.order_date >= since]
    return plan(replace(morning, shop=replace(shop, dataset=dataset, earlier_lines=lines)))


_TOLD = {
    "": lambda plan, morning: plan(morning),
    ", no adverts listed ahead": _with_no_adverts_ahead,
    ", from five weeks": _from_five_weeks,
}


def score_shop(name, keys, reviews, suppliers, top=None, told=""):
    """With unreliable suppliers it is also part of a row in which each shop counts alike."""
    config = configured(*keys, "jobs=1")
    found = ordering_replay(dataset_of(name, top), make_plan_settings(config), reviews, suppliers)
    ledgers, settings = found.ledgers(partial(_TOLD[told], _our_plan(found.whole, config)))
    better = min(settings, key=lambda rule: ledgers[rule].cost(found.shop))
    ours, theirs = (_costs(found.shop, ledgers[rule]) for rule in (OURS, better))
    names, step = found.shop.dataset.products.index, _WEEKS_A_BLOCK * found.shop.timeline.per_week

    def rows(row, peer, mark, scale):
        for first in range(0, ours.shape[1], step):
            costs = (
                own[:, first : first + step].sum(axis=1) / scale for own in (ours, theirs, theirs)
            )
            yield scored("ordering", row + told, peer, f"{mark}{first}", names, *costs)

    if suppliers == Suppliers():
        return pd.concat(rows(name, better.replace("_", " "), "", 1))
    return pd.concat(
        [
            *rows(f"{name}, unreliable suppliers", better.replace("_", " "), "", 1),
            *rows("all four, unreliable suppliers", "the better rule", name[:6], theirs.sum()),
        ]
    )


def jobs(small):
    score = delayed(score_shop)
    if not small:
        yield score("gift_shop", _BY_DAY, 11, Suppliers(), top=300)
        yield from map(delayed(score_contest), STARTS)
        yield score("orange_juice", _BY_WEEK, 19, Suppliers(), told=", no adverts listed ahead")
        for told in ("", ", from five weeks"):
            yield score("gift_shop", _BY_DAY, 11, _UNRELIABLE, 100, told)
            yield score("walmart", _BY_DAY, 11, _UNRELIABLE, told=told)
            yield score("orange_juice", _BY_WEEK, 19, _UNRELIABLE, told=told)
            yield score("tuna", _BY_WEEK, 19, _UNRELIABLE, told=told)
    yield score("walmart", _BY_DAY, 11, Suppliers())
    yield score("orange_juice", _BY_WEEK, 19, Suppliers())
