"""A shop that sells exactly so many a day, so that its plan can be worked out by hand."""

import pandas as pd

import priceplace
from tests.helpers import DAYS

TODAY = DAYS[-1] + pd.Timedelta(days=1)


def after(days):
    return TODAY + pd.Timedelta(days=days)


def rows(columns, *values):
    return pd.DataFrame(values, columns=columns.split())


def steady_plan(rates, on_hand, settings=None, products=None, **tables):
    """Each product is priced at 10 and costs 4, from Alder with a lead time of a week. The
    forecaster doubts its level, so an order has a buffer of about a third."""
    orders = pd.concat(
        pd.DataFrame({"date": DAYS[-56:], "product": name, "quantity": rate, "unit_price": 10.0})
        for name, rate in rates.items()
    )
    if isinstance(on_hand, dict):
        on_hand = pd.DataFrame({"product": list(on_hand), "units": on_hand.values()})
    names = sorted({*rates, *on_hand["product"]})
    usual = {"product": names, "unit_cost": 4.0, "lead_days": 7, "supplier": "Alder"}
    return priceplace.plan(
        orders,
        pd.DataFrame(usual | (products or {})),
        on_hand=on_hand,
        forecaster="recent_mean",
        settings={"network.reorder_every": 7, **(settings or {})},
        **tables,
    )


def ordered(plan, product="a"):
    return plan.purchases.query("product == @product").units.sum()


def reason(plan, kind, product="a"):
    return plan.actions.query("kind == @kind and product == @product").reason.item()
